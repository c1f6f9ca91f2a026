"""The matrix of moves, and the counts behind one row."""

from functools import partial

import numpy as np
from PySide6.QtCore import QModelIndex
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QWidget

from creditdesk.gui import formats
from creditdesk.gui.pages.delinquency.scenario import ScenarioEditor
from creditdesk.gui.theme import BAD_SERIES, GOOD_SERIES, tint
from creditdesk.gui.widgets.basics import column, label
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr


class MatrixTab(QWidget):
    def __init__(self, editor: ScenarioEditor) -> None:
        super().__init__()
        self._editor = editor
        self._names: list[str] = []
        self._matrix, self._worsening = editor.chain.matrix, editor.chain.worsening
        self.matrix = TableView[int](tr("Roll rates"), [])
        self.matrix.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectItems)
        self.matrix.setStyleSheet(
            "QTableView::item, QHeaderView::section { padding-left: 0; padding-right: 1px; }"
        )
        self.matrix.horizontalHeader().setMinimumSectionSize(12)
        self._from = label("", "heading")
        self.moves = TableView[int](
            tr("Moves from the chosen state"),
            [
                Col(tr("To"), lambda target: self._names[target], stretch=True),
                Col(
                    tr("Roll rate"),
                    lambda target: formats.percent(self._matrix[self._origin, target], 2),
                    numeric=True,
                ),
                Col(tr("Times seen"), self._count, numeric=True),
                Col(
                    tr("95% interval"),
                    self._interval,
                    numeric=True,
                    tip=tr("Where the true rate lies, 95 times in 100."),
                ),
            ],
        )
        hint = label(
            tr(
                "Roll rates: the percentage of accounts in each row's state that are in the column's "
                "state a month later. Double-click one to change it."
            ),
            "muted",
        )
        self.setLayout(column(hint, (self.matrix, 5), self._from, (self.moves, 2), margin=6))
        self.matrix.selectionModel().currentChanged.connect(self._choose)

    @property
    def _origin(self) -> int:
        return min(max(self.matrix.currentIndex().row(), 0), len(self._names) - 1)

    def refresh(self) -> None:
        chain = self._editor.chain
        self._matrix, self._worsening = chain.matrix, chain.worsening
        if self._names != chain.names:
            self._names = chain.names
            columns = [
                Col[int](
                    str(target + 1),
                    partial(self._chance, target),
                    numeric=True,
                    stretch=True,
                    tip=name,
                    fill=partial(self._fill, target),
                    edit=partial(self._edit, target),
                )
                for target, name in enumerate(self._names)
            ]
            self.moves.display([])
            self.matrix.display(range(len(self._names)), [Col(tr("From"), self._row_name), *columns])
            self.matrix.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Fixed)
        self.matrix.viewport().update()
        self._show_moves()

    def _row_name(self, origin: int) -> str:
        name = f"{origin + 1}. {self._names[origin]}"
        return tr("{state} (little data)", state=name) if self._editor.chain.states[origin].thin else name

    def _chance(self, target: int, origin: int) -> str:
        chance = 100 * self._matrix[origin, target]
        if not chance:
            return ""
        no_room_for_a_decimal = 99.95 if len(self._names) < 15 else 9.95
        return formats.number(chance, 1 if chance < no_room_for_a_decimal else 0)

    def _fill(self, target: int, origin: int) -> QColor | None:
        chance = self._matrix[origin, target]
        return (
            tint(BAD_SERIES if self._worsening[origin, target] else GOOD_SERIES, 0.4 * chance**0.5)
            if chance
            else None
        )

    def _edit(self, target: int, origin: int, text: str) -> None:
        if text != self._chance(target, origin):  # closing the editor unchanged must not round the chance
            self._editor.set_chance(origin, target, formats.typed_in_cell(text, as_percent=True))

    def _choose(self, cell: QModelIndex) -> None:
        if cell.column() > 0 and self._editor.chain.states[cell.row()].kind == "open":
            self._editor.choose_move((cell.row(), cell.column() - 1))
        self._show_moves()

    def _show_moves(self) -> None:
        state = self._editor.chain.states[self._origin]
        self._from.setText(
            tr("From “{state}”: few moves were seen, so they are smoothed", state=state.name)
            if state.thin
            else tr("From “{state}”", state=state.name)
        )
        self.moves.display(np.flatnonzero(self._matrix[self._origin]).tolist())

    def _count(self, target: int) -> str:
        evidence = self._editor.evidence
        return formats.number(evidence.counts[self._origin][target]) if evidence else formats.NO_FIGURE

    def _interval(self, target: int) -> str:
        evidence = self._editor.evidence
        if evidence is None or self._editor.chain.states[self._origin].kind != "open":
            return formats.NO_FIGURE
        return formats.span(
            *(formats.percent(end[self._origin][target], 2) for end in (evidence.low, evidence.high))
        )
