"""A small sheet to type or paste into."""

import csv
import io
from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QBrush, QColor, QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from creditdesk.gui.theme import colours
from creditdesk.gui.widgets.basics import tooltip
from creditdesk.language import tr

_SPARE_ROWS, _MOST_PASTED = 8, 2000


class EntryGrid(QTableWidget):
    edited = Signal()

    def __init__(self, name: str, headings: Sequence[str], figures: int) -> None:
        """`figures` is the column that is aligned right."""
        super().__init__(_SPARE_ROWS, len(headings))
        self._figures = figures
        self.setAccessibleName(name)
        self.setHorizontalHeaderLabels(headings)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)
        self.setWordWrap(False)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        for title, keys, act in (
            (tr("Paste"), QKeySequence(QKeySequence.StandardKey.Paste), self.paste),
            (tr("Insert a row"), QKeySequence("Ins"), self.insert_row),
            (tr("Remove the row"), QKeySequence("Ctrl+Del"), self.remove_rows),
        ):
            action = QAction(title, self, shortcut=keys, shortcutContext=Qt.ShortcutContext.WidgetShortcut)
            action.triggered.connect(act)
            self.addAction(action)
        self.itemChanged.connect(self._follow)

    @property
    def rows(self) -> tuple[tuple[str, ...], ...]:
        """Without the empty ones at the end."""
        rows = [
            tuple(
                item.text().strip() if (item := self.item(row, column)) else ""
                for column in range(self.columnCount())
            )
            for row in range(self.rowCount())
        ]
        while rows and not any(rows[-1]):
            rows.pop()
        return tuple(rows)

    def display(self, rows: Sequence[Sequence[str]]) -> None:
        self.clearContents()
        self._write(rows, 0, 0)
        self.setCurrentCell(len(rows) if len(rows) < 2 else 0, 0)

    def mark(self, causes: Mapping[tuple[int, int], str]) -> None:
        """By row and column. Other cells lose their marks."""
        self.blockSignals(True)
        for row in range(self.rowCount()):
            for column in range(self.columnCount()):
                if (cause := causes.get((row, column), "")) or self.item(row, column):
                    item = self._cell(row, column)
                    item.setBackground(QColor(colours().decline_fill) if cause else QBrush())
                    item.setToolTip(tooltip(cause or item.text()))
        self.blockSignals(False)

    def paste(self) -> None:
        lines = io.StringIO(QGuiApplication.clipboard().text()[:100_000])
        # Quotes belong to the answer, where they mark a category.
        rows = list(csv.reader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))[:_MOST_PASTED]
        self._write(rows, max(self.currentRow(), 0), max(self.currentColumn(), 0))

    def insert_row(self) -> None:
        self.insertRow(row := max(self.currentRow(), 0))
        self.setCurrentCell(row, max(self.currentColumn(), 0))
        self._follow()

    def remove_rows(self) -> None:
        for row in sorted({index.row() for index in self.selectedIndexes()}, reverse=True):
            self.removeRow(row)
        self._follow()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):  # which would press the dialog's button
            self.setCurrentCell(min(self.currentRow() + 1, self.rowCount() - 1), self.currentColumn())
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            for item in self.selectedItems():
                item.setText("")
        else:
            super().keyPressEvent(event)

    def _write(self, rows: Sequence[Sequence[str]], top: int, left: int) -> None:
        self.setRowCount(max(self.rowCount(), top + len(rows)))
        self.blockSignals(True)
        for row, texts in enumerate(rows, top):
            for column, text in enumerate(texts[: self.columnCount() - left], left):
                self._cell(row, column).setText(text)
        self.blockSignals(False)
        self._follow()

    def _cell(self, row: int, column: int) -> QTableWidgetItem:
        if (item := self.item(row, column)) is None:
            self.setItem(row, column, item := QTableWidgetItem())
        return item

    def _follow(self) -> None:
        self.setRowCount(max(self.rowCount(), len(self.rows) + _SPARE_ROWS))
        self.blockSignals(True)
        for row in range(self.rowCount()):
            self._cell(row, self._figures).setTextAlignment(
                Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            )
        self.blockSignals(False)
        self.edited.emit()
