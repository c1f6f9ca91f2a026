"""Comparing methods in the background."""

from concurrent.futures import Future

from PySide6.QtGui import QEnterEvent
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Cancelled, Progress
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.settings import settings_of
from creditdesk.gui.pages.models.methods import MethodSettings
from creditdesk.gui.pages.models.standings import StandingsView
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import Runner, Working, wait_for
from creditdesk.gui.widgets.basics import Scrolling, button, card, column, holding, label, row, tooltip
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.language import tr
from creditdesk.workflows.models import comparing, out_of_time
from creditdesk.workflows.models.comparing import Contest, Contestant, ModelComparison
from creditdesk.workflows.models.methods import describe_method, offered_methods, title_of

_QUICK = ("scorecard", "logistic", "lda", "tree")
_TICKS_A_ROW = 7
_INVITATION = tr(
    "Each ticked method is built from your past loans, and tested on loans that it has not seen. "
    "Point at one to read what it does."
)


class _Tick(QCheckBox):
    def __init__(self, method: str) -> None:
        super().__init__(title_of(method))
        self._method = method

    def enterEvent(self, event: QEnterEvent) -> None:
        """Reading a summary imports the method, so it waits until someone may want it."""
        self.setToolTip(tooltip(describe_method(self._method).summary))
        super().enterEvent(event)


class CompareView(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._subject: tuple[Model, LoanBook] | None = None
        self.runner = Runner(self)
        self.ticks, grid = {name: _Tick(name) for name in offered_methods()}, QGridLayout()
        for place, (name, tick) in enumerate(self.ticks.items()):
            tick.setChecked(name in _QUICK)
            grid.addWidget(tick, *divmod(place, _TICKS_A_ROW))
        self.start = button(tr("Compare"), self._start, primary=True)
        self.working = Working(self.runner)
        self.status, self.advanced = label(_INVITATION, "muted"), QCheckBox(tr("Show advanced settings"))
        self.on_later = QCheckBox(tr("Test on the later loans"))
        self.on_later.setToolTip(
            tooltip(tr("Out of time: each method is built from the earlier loans alone."))
        )
        self.contest = SettingsForm(Contest(), {"": ["accept_rate", *list(settings_of(Contest))[:-1]]})
        self.methods = MethodSettings(tr("Settings of"), comparing.SHARED_SETTINGS)
        folded = holding(row((column(self.contest, None), 1), (self.methods, 1), gap=24))
        self.standings = StandingsView()
        controls = row(self.start, self.working, (self.status, 1), self.on_later, self.advanced)
        content = holding(column(card(grid, controls, folded), self.standings, None))
        self.setLayout(column(Scrolling(content)))
        folded.hide()
        self.standings.hide()
        self.advanced.toggled.connect(folded.setVisible)

        self.standings.adoption_wanted.connect(self._adopt)
        self._say(_INVITATION)

    def use(self, model: Model, book: LoanBook) -> None:
        """Results stay while the loans are the same, so that adopting one method does not lose the others."""
        former, self._subject = self._subject, (model, book)
        self.on_later.setVisible(out_of_time.is_dated(book, model))
        if former is None or former[0] != model:
            self.methods.start_from(model.method, model.settings)
            self.ticks[model.method].setChecked(True)
        if former and not comparing.same_ground(former, self._subject):
            self.forget()

    def forget(self) -> None:
        self.runner.cancel()
        self.standings.hide()
        self._say(_INVITATION)

    def _start(self) -> None:
        if self._subject is None:
            return

        (model, book), policy, contest = self._subject, self._session.product.policy, self.contest.required()
        chosen = {name: self.methods.settings(name) for name, tick in self.ticks.items() if tick.isChecked()}
        on_later = self.on_later.isChecked() and not self.on_later.isHidden()

        def compare(progress: Progress) -> ModelComparison:
            how = out_of_time.on_later_loans(book, model, contest) if on_later else contest
            return comparing.compare(book, model, policy, chosen, how, progress)

        self.runner.submit(compare, self._finish)
        self._say(tr("Comparing… You can use the other pages meanwhile."))

    def _finish(self, ended: Future[ModelComparison]) -> None:
        self._say(tr("Stopped.") if isinstance(ended.exception(), Cancelled) else _INVITATION)
        self.standings.display(ended.result())
        self.standings.show()
        self.advanced.setChecked(False)
        self._session.announced.emit(tr("The comparison of methods is ready on the Models page."))

    def _say(self, status: str) -> None:
        self.status.setText(status)
        self.start.setHidden(self.runner.is_busy)
        self.working.setVisible(self.runner.is_busy)

    def _adopt(self, comparison: ModelComparison, entry: Contestant | None) -> None:
        if entry is None:
            raise CreditDeskError(tr("Select the method to adopt."))
        model, book = wait_for(
            self,
            tr("Building it from all the loans…"),
            lambda progress: comparing.adopt(comparison, entry, progress),
        )
        self._session.propose_model(model, book)
