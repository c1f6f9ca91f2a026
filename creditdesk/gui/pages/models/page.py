"""The Models page."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtGui import QShowEvent, QUndoStack
from PySide6.QtWidgets import QWidget

from creditdesk.engine.assessment.scored import Scored
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.scoring.contract import Model
from creditdesk.files.documents import read_model, write_model
from creditdesk.gui import messages
from creditdesk.gui.pages.models.assessment.imported import assess_a_file
from creditdesk.gui.pages.models.assessment.view import AssessmentView
from creditdesk.gui.pages.models.bins import edit_bins
from creditdesk.gui.pages.models.compare import CompareView
from creditdesk.gui.pages.models.from_log import learn_from_log
from creditdesk.gui.pages.models.lifetimes import LifetimesView
from creditdesk.gui.pages.models.overview import Overview, why_untested
from creditdesk.gui.pages.models.ranking import CharacteristicsView
from creditdesk.gui.pages.page import Page
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import Runner, wait_for
from creditdesk.gui.widgets.basics import (
    Choice,
    Notice,
    Scrolling,
    button,
    column,
    holding,
    menu_button,
    row,
    tabs,
)
from creditdesk.language import tr
from creditdesk.workflows import products
from creditdesk.workflows.access import note_export
from creditdesk.workflows.models import comparing, workbooks

_NOT_A_METHOD = tr(
    "No method made these points. “Learn from the log…” compares them with a learned scorecard."
)
_KEEPS_ROWS = tr(
    "This model keeps the details and outcomes of your past customers, and its file will hold them. "
    "Share it only with those who may see that data."
)


class _NeedsLoans(QWidget):
    """A view of the past loans, or why there are none."""

    def __init__(self, view: QWidget) -> None:
        super().__init__()
        self.view, self.notice = view, Notice("info")
        self.setLayout(column(self.notice, (view, 1000), None, margin=6))
        view.hide()

    def set_ready(self, why_not: str = "") -> None:
        self.view.setHidden(bool(why_not))
        self.notice.say(why_not)


class ModelsPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._loader, self._assessor = Runner(self), Runner(self)
        self._model, self._policy = session.product.model, session.product.policy
        self._book: LoanBook | None = None
        self._stale: set[QWidget] = set()
        self.which = Choice(
            tr("Model shown"), [(tr("Active model"), False), (tr("Draft model"), True)]
        ).fitted()
        self.overview, self.assessment = (
            Overview(lambda: edit_bins(self, session), lambda: session.edit_wanted.emit(self._model)),
            AssessmentView(),
        )
        self.holdout = self.overview.holdout
        self.compare, self.characteristics = CompareView(session), CharacteristicsView()
        self._assessed, self._compared, self._ranked = (
            _NeedsLoans(view) for view in (Scrolling(self.assessment), self.compare, self.characteristics)
        )
        self.lifetimes, self._outlook = LifetimesView(), Notice("info")
        self._by_age = holding(column(self._outlook, (self.lifetimes, 1), margin=6))
        self.tabs = tabs(
            {
                tr("Model"): holding(column(self.overview, margin=6)),
                tr("How well it works"): self._assessed,
                tr("Compare"): self._compared,
                tr("Characteristics"): self._ranked,
                tr("Defaults by age"): self._by_age,
            }
        )
        tools = row(
            self.which,
            button(tr("Build a new model…"), lambda: session.set_up_wanted.emit(True), primary=True),
            button(
                tr("Learn from the log…"),
                lambda: learn_from_log(self, session),
                tip=tr("Build or recalibrate a model from your own decisions and their outcomes."),
            ),
            menu_button(
                tr("Import"), {tr("Model file…"): self._import, tr("Scores to assess…"): self.assess_file}
            ),
            menu_button(
                tr("Export"),
                {
                    tr("Report on the model…"): self.report,
                    tr("Figures of “How well it works”…"): self.export_assessment,
                    tr("Comparison of methods…"): self.export_comparison,
                    tr("Scorecard as a workbook…"): lambda: self.export_scorecard(".xlsx"),
                    tr("Scorecard as SQL…"): lambda: self.export_scorecard(".sql"),
                    tr("Scorecard as PMML…"): lambda: self.export_scorecard(".pmml"),
                    tr("Model file…"): self.export,
                },
            ),
        )
        self.tabs.setCornerWidget(holding(tools))
        self._imported = Notice("info", "", button(tr("Back to the model"), self._load))
        self.setLayout(column(self._imported, (self.tabs, 1)))
        self.tabs.currentChanged.connect(self._fill_tab)
        self.which.on_change(self._load)
        session.product_changed.connect(self._follow_product)
        session.draft.changed.connect(self._follow_draft)
        self._active, self._draft_model = session.product.policy, session.product.policy.model
        self.which.hide()
        self.tabs.setTabVisible(self.tabs.indexOf(self._by_age), self._model.lifetimes is not None)
        self._follow_draft()

    def undo_stack(self) -> QUndoStack:
        return self.session.draft.history

    def showEvent(self, event: QShowEvent) -> None:
        """Past loans may have been added on another page."""
        super().showEvent(event)
        if not event.spontaneous():
            self._load()

    def _follow_product(self) -> None:
        if self._active != self.session.product.policy:
            self._active = self.session.product.policy
            self.compare.forget()  # its profits were under the former policy
        self._offer_draft()

    def _follow_draft(self) -> None:
        if self._draft_model != self.session.draft.policy.model:
            self._offer_draft()

    def _offer_draft(self) -> None:
        self._draft_model = self.session.draft.policy.model
        differs = self._draft_model != self.session.product.policy.model
        self.which.setVisible(differs)
        self.which.select(differs)
        if self.isVisible():
            self._load()

    def _load(self) -> None:
        workspace = self.session.workspace
        policy = self.session.draft.policy if self.which.value else self.session.product.policy
        self._loader.start(
            lambda _: (products.model(workspace, policy.model), products.book(workspace, policy.model)),
            lambda loaded: self._show(*loaded, policy),
        )

    def _show(self, model: Model, book: LoanBook | None, policy: Policy) -> None:
        self._model, self._book, self._policy = model, book, policy
        self._assessor.cancel()
        self._imported.say("")
        self.overview.display(
            model, book, policy, is_draft=self.which.value, can_edit=policy.model == self._draft_model
        )
        self.lifetimes.display(model)
        self._outlook.say(" ".join(model.lifetimes.in_words()) if model.lifetimes else "")
        self.tabs.setTabVisible(self.tabs.indexOf(self._by_age), model.lifetimes is not None)
        for tab in (self._assessed, self._compared, self._ranked):
            tab.set_ready(why_untested(model) if book is None else "")
        if book is not None and not model.training.rows:
            self._compared.set_ready(_NOT_A_METHOD)
        elif book is not None:
            self.compare.use(model, book)
        if book is not None:
            self._assessed.view.hide()  # until it shows this model's figures
        self._stale = {self._assessed, self._ranked}
        self._fill_tab()

    def _fill_tab(self) -> None:
        """Each is worked out when it is first looked at."""
        tab, model, book, policy = self.tabs.currentWidget(), self._model, self._book, self._policy
        if book is None or tab not in self._stale:
            return
        self._stale.remove(tab)
        if tab is self._assessed:
            self._assessor.start(lambda _: comparing.scored_book(book, model, policy), self._assess)
        else:
            loans = wait_for(self, tr("Reading the past loans…"), lambda _: book.past_loans(model.inputs))
            self.characteristics.display(loans, policy)

    def _assess(self, scored: Scored) -> None:
        self.assessment.display(scored)
        self._assessed.set_ready()

    def assess_file(self) -> None:
        scored = assess_a_file(self)
        self._assessor.cancel()
        self._stale.discard(self._assessed)
        self._assess(scored)
        self._imported.say(tr("“How well it works” now shows the scores in your file."))
        self.tabs.setCurrentWidget(self._assessed)

    def report(self) -> None:
        workspace = self.session.workspace
        product = replace(self.session.product, model=self._model, policy=self._policy)
        path = messages.file_to_save(
            self, tr("Save the model report"), tr("{name} model.xlsx", name=product.policy.name)
        )
        wait_for(
            self,
            tr("Writing the report…"),
            lambda progress: workbooks.export_model(workspace, product, path, progress),
        )
        self.session.announced.emit(tr("The model report was written to {path}.", path=path))

    def export_assessment(self) -> None:
        study, cutoff = self.assessment.study, self.assessment.cutoff
        if study is None or not self.assessment.isVisible() or not self.assessment.isEnabled():
            raise CreditDeskError(tr("Open “How well it works” first, and choose the cutoff there."))
        self._save(
            tr("Assessment.xlsx"),
            lambda path: workbooks.export_assessment(self.session.workspace, study.assessment, cutoff, path),
        )

    def export_comparison(self) -> None:
        comparison = self.compare.standings.comparison
        if comparison is None or self.compare.standings.isHidden():
            raise CreditDeskError(tr("Compare some methods first."))
        self._save(
            tr("Methods compared.xlsx"),
            lambda path: workbooks.export_comparison(self.session.workspace, comparison, path),
        )

    def _save(self, name: str, write: Callable[[Path], None]) -> None:
        path = messages.file_to_save(self, tr("Export to Excel"), name)
        wait_for(self, tr("Exporting…"), lambda _: write(path))
        self.session.announced.emit(tr("Wrote {path}.", path=path))

    def export_scorecard(self, suffix: str) -> None:
        from creditdesk.workflows.models import scorecard_export  # the window opens without it

        recipe, workspace = (
            scorecard_export.scorecard_recipe(self._model, self._policy),
            self.session.workspace,
        )
        name = tr("{name} scorecard", name=self._policy.name) + suffix
        path = messages.file_to_save(self, tr("Export the scorecard"), name)
        wait_for(self, tr("Exporting…"), lambda _: scorecard_export.export_scorecard(recipe, path, workspace))
        self.session.announced.emit(tr("Wrote {path}.", path=path))

    def export(self) -> None:
        if self._model.keeps_past_rows:
            messages.choose(self, _KEEPS_ROWS, {"export": tr("Export it")})
        path = messages.file_to_save(
            self, tr("Export the model"), tr("{name} model.json", name=self._policy.name)
        )
        write_model(self._model, path)
        note_export(self.session.workspace, "Model file")
        self.session.announced.emit(tr("The model was written to {path}.", path=path))

    def _import(self) -> None:
        self.session.propose_model(
            read_model(messages.file_to_open(self, tr("Import a model"), tr("Models (*.json)"))), None
        )
