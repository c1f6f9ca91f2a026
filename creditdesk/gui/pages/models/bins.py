"""The dialog in which bins are edited, refitted and undone."""

from collections.abc import Callable
from concurrent.futures import Future

import numpy as np
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QCheckBox, QWidget

from creditdesk.engine.assessment.ranking import roc_curve
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.scoring.scorecard import Scorecard, ScorecardSettings, editing
from creditdesk.engine.scoring.scorecard.bins import Bins, CategoryBins, NumberBins
from creditdesk.engine.scoring.scorecard.table import PointsRow
from creditdesk.gui import formats
from creditdesk.gui.plots.plot import Plot
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import Runner, wait_for
from creditdesk.gui.theme import GOOD_SERIES
from creditdesk.gui.widgets.basics import Choice, Notice, button, card, column, holding, label, line, row
from creditdesk.gui.widgets.dialogs import Dialog
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows import products
from creditdesk.workflows.models import fitting

_TRENDS = [
    (tr("Points may go either way"), "free"),
    (tr("Points must rise"), "rising"),
    (tr("Points must fall"), "falling"),
]


class BinEditor(Dialog):
    def __init__(
        self, parent: QWidget, model: Scorecard, book: LoanBook, title_of: Callable[[str], str]
    ) -> None:
        super().__init__(parent, tr("Edit bins"))
        self.resize(1040, 620)
        self._runner, self._first, self._loans = Runner(self), (model, book), book.past_loans(model.inputs)
        self.steps: list[tuple[Scorecard, LoanBook]] = [self._first]
        self._undone: list[tuple[Scorecard, LoanBook]] = []
        self.names = TableView[str](
            tr("Characteristics"), [Col(tr("Characteristic"), title_of, stretch=True)]
        )
        self.rows = TableView[PointsRow](
            tr("Bins"),
            [
                Col(tr("Answer"), lambda item: item.label, stretch=True),
                Col(tr("Points"), lambda item: formats.number(item.points), numeric=True),
                Col(tr("Loans"), lambda item: formats.number(item.loans), numeric=True),
                Col(
                    tr("Went bad"),
                    lambda item: formats.percent(item.bads / item.loans) if item.loans else "",
                    numeric=True,
                ),
            ],
        )
        self.plot = Plot(tr("Points by bin"), tr("Range or group, in the order above"), tr("Points"))
        self.value, self.category, self.trend = (
            line(tr("Value"), placeholder=tr("a number")),
            Choice(tr("Category")),
            Choice(tr("Direction"), _TRENDS).fitted(),
        )
        self._for_numbers = holding(
            row(
                label(tr("At the value"), wrap=False),
                (self.value, 1),
                button(tr("Split the range that holds it"), self.split),
                button(
                    tr("End the chosen row"), self.move_edge, tip=tr("Move its upper edge to this value.")
                ),
            )
        )
        self._for_categories = holding(
            row(
                (self.category, 1),
                button(tr("Move into this group"), self.regroup),
                button(tr("Give it its own"), lambda: self.regroup(alone=True)),
            )
        )
        self.age = QCheckBox(tr("Applicants of 62 or more get at least the points of the best younger group"))
        self.refusal, self.state = Notice("decline"), label()
        self._undo, self._redo = button(tr("Undo"), self.undo), button(tr("Redo"), self.redo)
        self.use = button(tr("Put in the draft policy"), self.accept, primary=True)
        self._tools = holding(
            column(
                row(button(tr("Merge the chosen row with the next"), self.merge), None, self.trend),
                self._for_numbers,
                self._for_categories,
                self.age,
            )
        )
        right = card((self.rows, 3), self._tools, self.refusal, (self.plot, 2))
        footer = row(self._undo, self._redo, (self.state, 1), button(tr("Cancel"), self.reject), self.use)
        self.setLayout(column((row((card(self.names), 1), (right, 3)), 1), footer, margin=14))
        self.names.picked.connect(self._show)
        self.trend.on_change(lambda: self._edit(lambda: self._bins.changed({"trend": self.trend.value})))
        self.age.clicked.connect(
            lambda: self._refit(
                self.model.settings.changed({"protect_older_applicants": self.age.isChecked()})
            )
        )
        QShortcut(QKeySequence.StandardKey.Undo, self, self.undo)
        QShortcut(QKeySequence.StandardKey.Redo, self, self.redo)
        self._list()

    @property
    def model(self) -> Scorecard:
        return self.steps[-1][0]

    @property
    def _place(self) -> int:
        return self.model.inputs.names.index(self.names.current or "")

    @property
    def _bins(self) -> Bins:
        return self.model.tables[self._place].bins

    @property
    def _row(self) -> int:
        return self.rows.currentIndex().row()

    def split(self) -> None:
        if isinstance(bins := self._bins, NumberBins):
            self._edit(lambda: editing.split(bins, self._typed()))

    def move_edge(self) -> None:
        if isinstance(bins := self._bins, NumberBins):
            self._edit(lambda: editing.move_upper_edge(bins, self._row, self._typed()))

    def merge(self) -> None:
        self._edit(lambda: editing.merge_with_next(self._bins, self._row))

    def regroup(self, alone: bool = False) -> None:
        if isinstance(bins := self._bins, CategoryBins):
            self._edit(lambda: editing.regroup(bins, self.category.value, None if alone else self._row))

    def undo(self) -> None:
        self._step(self.steps, self._undone, keep=1)

    def redo(self) -> None:
        self._step(self._undone, self.steps, keep=0)

    def _step(
        self, source: list[tuple[Scorecard, LoanBook]], target: list[tuple[Scorecard, LoanBook]], keep: int
    ) -> None:
        if len(source) > keep and not self._runner.is_busy:
            target.append(source.pop())
            self._list()

    def _typed(self) -> float:
        if not self.value.text().strip():
            raise CreditDeskError(tr("Type a value first."))
        return formats.typed_in_cell(self.value.text())

    def _edit(self, change: Callable[[], Bins]) -> None:
        settings = self.model.settings
        try:
            self._refit(
                settings.changed({"fixed_bins": {**settings.fixed_bins, self.names.current: change()}})
            )
        except CreditDeskError as refusal:
            self.refusal.say(str(refusal))

    def _refit(self, settings: ScorecardSettings) -> None:
        self.refusal.say("")
        self.state.setText(tr("Fitting again…"))
        self._tools.setEnabled(False)
        self.use.setEnabled(False)
        self._runner.submit(
            lambda progress: fitting.refit(self._loans, self._first[1], "scorecard", settings, progress),
            self._arrive,
        )

    def _arrive(self, ended: Future[tuple[Model, LoanBook]]) -> None:
        try:
            model, book = ended.result()
            assert isinstance(model, Scorecard)
            self.steps.append((model, book))
            self._undone.clear()
        except CreditDeskError as refusal:
            self.refusal.say(str(refusal))
        finally:
            self._tools.setEnabled(True)
            self._list()

    def _list(self) -> None:
        names, chosen = self.model.inputs.names, self.names.current
        self.names.source.reset(names)
        self.names.selectRow(names.index(chosen) if chosen in names else 0)
        before, now = (
            formats.number(roc_curve(book.score, book.bad).auc, 3)
            for _, book in (self._first, self.steps[-1])
        )
        self.state.setText(
            tr(
                "Holdout AUC {now}, against {before} before your edits. Edges chosen by eye flatter it a little.",
                now=now,
                before=before,
            )
            if len(self.steps) > 1
            else tr("Holdout AUC {now}. Choose a row, then change it.", now=now)
        )
        for control, is_usable in (
            (self._undo, len(self.steps) > 1),
            (self.use, len(self.steps) > 1),
            (self._redo, self._undone),
        ):
            control.setEnabled(bool(is_usable))

    def _show(self) -> None:
        table, bins = self.model.tables[self._place], self._bins
        self.rows.source.reset(table.rows())
        self.rows.selectRow(0)
        for tool in (self._for_numbers, self.trend):
            tool.setVisible(isinstance(bins, NumberBins))
        self._for_categories.setVisible(isinstance(bins, CategoryBins))
        self.age.setVisible(self.model.inputs.characteristics[self._place].is_age)
        self.age.setChecked(self.model.settings.protect_older_applicants)
        if isinstance(bins, NumberBins):
            self.trend.select(bins.trend)
        else:
            self.category.offer((name, name) for group in bins.groups for name in group)
        self.plot.clear()
        self.plot.line(
            tr("Points"),
            np.arange(1.0, bins.ordinary + 1),
            np.array(table.points[: bins.ordinary], float),
            GOOD_SERIES,
            dots=True,
        )


def edit_bins(parent: QWidget, session: Session) -> None:
    """Edits the draft policy's model, so that several rounds of editing add up."""
    model, model_hash = session.draft_model(), session.draft.policy.model
    book = wait_for(
        parent, tr("Loading the past loans…"), lambda _: products.book(session.workspace, model_hash)
    )
    if not isinstance(model, Scorecard) or not model.tables:
        raise CreditDeskError(
            tr("Only a single scorecard has bins to edit, and the draft policy's model is not one.")
        )
    if book is None:
        raise CreditDeskError(
            tr("Editing bins needs past loans. Add them on the Policy page, with “Learn from past loans…”.")
        )
    editor = BinEditor(parent, model, book, session.draft.policy.label)
    if editor.ask():
        session.propose_model(*editor.steps[-1])
