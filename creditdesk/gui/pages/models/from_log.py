"""Learning a model from the log, and seeing it against the active one before it goes into the draft."""

from concurrent.futures import Future

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Cancelled, Progress
from creditdesk.gui import formats
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import Runner, Working, wait_for
from creditdesk.gui.widgets.basics import (
    Choice,
    Notice,
    Scrolling,
    button,
    column,
    holding,
    label,
    restyle,
    row,
)
from creditdesk.gui.widgets.dialogs import Dialog
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.models import log_sample, relearning
from creditdesk.workflows.models.challenge_words import ComparedMeasure, measures, verdict
from creditdesk.workflows.models.log_sample import LoggedLoans
from creditdesk.workflows.models.relearning import Relearned
from creditdesk.workflows.policy.successor import Successor, successor

_COLUMNS: list[Col[ComparedMeasure]] = [
    Col(tr("Measure"), lambda each: each.name),
    Col(tr("Active"), lambda each: formats.percent(each.active, each.places), numeric=True),
    Col(tr("New"), lambda each: formats.percent(each.new, each.places), numeric=True),
    Col(tr("Finding"), lambda each: each.finding, stretch=True),
]


def learn_from_log(parent: QWidget, session: Session) -> None:
    workspace, product = session.workspace, session.product
    logged = wait_for(
        parent, tr("Reading the log…"), lambda progress: log_sample.read_log(workspace, product, progress)
    )
    dialog = FromLogDialog(parent, session, logged)
    if dialog.ask() and dialog.found:
        learned, proposed = dialog.found
        session.propose_model(learned.model, learned.book, proposed.policy)


class FromLogDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session, logged: LoggedLoans) -> None:
        super().__init__(parent, tr("Learn from our own decisions"))
        self._logged, self._draft, self._runner = logged, session.draft.policy, Runner(self)
        self.found: tuple[Relearned, Successor] | None = None
        ways = [(tr("Build a new scorecard"), False)]
        if logged.can_recalibrate:
            ways.append((tr("Recalibrate: same points, new risk"), True))
        self.way, self.fields = Choice(tr("What to learn"), ways).fitted(), QListWidget()
        self.fields.setAccessibleName(tr("Fields that may be scored"))
        for name in logged.offered:
            item = QListWidgetItem(logged.product.policy.label(name), self.fields)
            item.setCheckState(Qt.CheckState.Checked)
        self.verdict, self.refusal, self._working = Notice("info"), Notice("decline"), Working(self._runner)
        self.table = TableView(tr("The new model against the active one"), _COLUMNS)
        self.table.wrap()
        self.basis, self.changes, self.notes = label("", "muted"), label(), label()
        details = column(
            self.basis,
            label(tr("If you put it in the draft"), "heading"),
            self.changes,
            label(tr("Notes"), "heading"),
            self.notes,
            None,
        )
        self._results = holding(column(self.verdict, self.table, (Scrolling(holding(details)), 1)))
        self.adopt = button(tr("Put it in the draft"), self.accept, primary=True)
        choices = column(self.way, label(tr("Fields that may be scored"), "muted"), (self.fields, 1))
        self.lay_out(
            label(logged.known.in_words()),
            (
                row(
                    (choices, 2),
                    (column(self._working, self.refusal, (self._results, 1000), None), 5),
                    gap=16,
                ),
                1,
            ),
            row(None, self.adopt, button(tr("Close"), self.reject)),
        )
        self.resize(1080, 620)
        self.way.on_change(self._learn)
        self.fields.itemChanged.connect(self._learn)
        self._learn()

    def _learn(self) -> None:
        logged, draft, recalibrates = self._logged, self._draft, self.way.value
        ignored = [
            name
            for place, name in enumerate(logged.offered)
            if self.fields.item(place).checkState() is not Qt.CheckState.Checked
        ]

        def learn(progress: Progress) -> tuple[Relearned, Successor]:
            learned = (
                relearning.recalibrate(logged)
                if recalibrates
                else relearning.build(logged, ignored, progress)
            )
            return learned, successor(logged, learned, draft)

        self.found = None
        self.fields.setEnabled(not recalibrates)
        self.adopt.setEnabled(False)
        self.refusal.say("")
        self._results.hide()
        self._working.show()
        self._runner.submit(learn, self._show)

    def _show(self, ended: Future[tuple[Relearned, Successor]]) -> None:
        self._working.hide()
        try:
            self.found = learned, proposed = ended.result()
        except (Cancelled, CreditDeskError) as refusal:
            self.refusal.say(str(refusal) or tr("Stopped."))
            return
        restyle(self.verdict, "tone", "approve" if learned.is_better else "info")
        self.verdict.say(verdict(learned))
        rows = list(measures(learned.challenge)) if learned.challenge else []
        self.table.display(rows)
        self.table.fit_height(len(rows) + 1)
        self.table.setVisible(bool(rows))
        self.basis.setText(formats.dates(learned.basis))
        changes = (*proposed.changes, tr("Nothing is decided with it until the draft is activated."))
        for place, lines in ((self.changes, changes), (self.notes, learned.notes)):
            place.setText("\n".join(f"• {formats.dates(line)}" for line in lines))
        self._results.show()
        self.adopt.setEnabled(True)
