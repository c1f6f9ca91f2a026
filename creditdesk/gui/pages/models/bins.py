"""The dialog in which bins are edited, refitted and undone."""

from collections.abc import Callable
from concurrent.futures import Future

import numpy as np
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QCheckBox, QWidget

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.scoring.contract import Settings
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
from creditdesk.workflows.models.bin_editing import BinEdits, Revision
from creditdesk.workflows.models.overview import PointsLine

_TRENDS = [
    (tr("Points may go either way"), "free"),
    (tr("Points must rise"), "rising"),
    (tr("Points must fall"), "falling"),
]


class BinEditor(Dialog):
    def __init__(self, parent: QWidget, edits: BinEdits, title_of: Callable[[str], str]) -> None:
        super().__init__(parent, tr("Edit bins"))
        self.resize(1040, 620)
        self.edits, self._runner = edits, Runner(self)
        self.names = TableView[str](
            tr("Characteristics"), [Col(tr("Characteristic"), title_of, stretch=True)]
        )
        self.rows = TableView[PointsLine](
            tr("Bins"),
            [
                Col(tr("Answer"), lambda item: item.text, stretch=True),
                Col(tr("Points"), lambda item: formats.number(item.points), numeric=True),
                Col(tr("Loans"), lambda item: formats.number(item.loans), numeric=True),
                Col(
                    tr("Bad rate"),
                    lambda item: formats.percent(item.bad_rate) if item.loans else "",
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
        self.trend.on_change(lambda: self._edit(lambda: edits.set_trend(self._name, self.trend.value)))
        self.age.clicked.connect(lambda: self._refit(edits.protect_older_applicants(self.age.isChecked())))
        QShortcut(QKeySequence.StandardKey.Undo, self, self.undo)
        QShortcut(QKeySequence.StandardKey.Redo, self, self.redo)
        self._list()

    @property
    def _name(self) -> str:
        return self.names.current or ""

    @property
    def _row(self) -> int:
        return self.rows.currentIndex().row()

    def split(self) -> None:
        self._edit(lambda: self.edits.split(self._name, self._typed()))

    def move_edge(self) -> None:
        self._edit(lambda: self.edits.move_upper_edge(self._name, self._row, self._typed()))

    def merge(self) -> None:
        self._edit(lambda: self.edits.merge_with_next(self._name, self._row))

    def regroup(self, alone: bool = False) -> None:
        self._edit(lambda: self.edits.regroup(self._name, self.category.value, None if alone else self._row))

    def undo(self) -> None:
        if self.edits.can_undo and not self._runner.is_busy:
            self.edits.undo()
            self._list()

    def redo(self) -> None:
        if self.edits.can_redo and not self._runner.is_busy:
            self.edits.redo()
            self._list()

    def _typed(self) -> float:
        if not self.value.text().strip():
            raise CreditDeskError(tr("Type a value first."))
        return formats.typed_in_cell(self.value.text())

    def _edit(self, change: Callable[[], Settings]) -> None:
        try:
            self._refit(change())
        except CreditDeskError as refusal:
            self.refusal.say(str(refusal))

    def _refit(self, settings: Settings) -> None:
        self.refusal.say("")
        self.state.setText(tr("Fitting again…"))
        self._tools.setEnabled(False)
        self.use.setEnabled(False)
        self._runner.submit(lambda progress: self.edits.refit(settings, progress), self._arrive)

    def _arrive(self, ended: Future[Revision]) -> None:
        try:
            self.edits.keep(ended.result())
        except CreditDeskError as refusal:
            self.refusal.say(str(refusal))
        finally:
            self._tools.setEnabled(True)
            self._list()

    def _list(self) -> None:
        edits = self.edits
        names, chosen = edits.latest.model.inputs.names, self.names.current
        self.names.source.reset(names)
        self.names.selectRow(names.index(chosen) if chosen in names else 0)
        before, now = formats.number(edits.first.auc, 3), formats.number(edits.latest.auc, 3)
        self.state.setText(
            tr(
                "Holdout AUC {now}, against {before} before your edits. Edges chosen by eye make it look "
                "a little better than it is.",
                now=now,
                before=before,
            )
            if edits.can_undo
            else tr("Holdout AUC {now}. Choose a row, then change it.", now=now)
        )
        self._undo.setEnabled(edits.can_undo)
        self.use.setEnabled(edits.can_undo)
        self._redo.setEnabled(edits.can_redo)

    def _show(self) -> None:
        shown = self.edits.characteristic(self._name)
        has_ranges = shown.trend is not None
        self.rows.source.reset(shown.lines)
        self.rows.selectRow(0)
        for tool in (self._for_numbers, self.trend):
            tool.setVisible(has_ranges)
        self._for_categories.setVisible(not has_ranges)
        self.age.setVisible(shown.is_age)
        self.age.setChecked(self.edits.latest.model.settings.protect_older_applicants)
        if has_ranges:
            self.trend.select(shown.trend)
        else:
            self.category.offer((name, name) for name in shown.categories)
        self.plot.clear()
        self.plot.line(
            tr("Points"), np.arange(1.0, len(shown.points) + 1), shown.points, GOOD_SERIES, dots=True
        )


def edit_bins(parent: QWidget, session: Session) -> None:
    """Edits the draft policy's model, so that several rounds of editing add up."""
    model, model_hash = session.draft_model(), session.draft.policy.model
    book = wait_for(
        parent, tr("Loading the past loans…"), lambda _: products.book(session.workspace, model_hash)
    )
    edits = BinEdits(model, book)
    if BinEditor(parent, edits, session.draft.policy.label).ask():
        session.propose_model(edits.latest.model, edits.latest.book)
