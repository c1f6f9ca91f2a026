"""Choosing a file, and seeing how it was read."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QSpinBox, QWidget

from creditdesk.engine.errors import CreditDeskError
from creditdesk.files.tables import ReadOptions, Table
from creditdesk.gui import formats, messages
from creditdesk.gui.questions import open_table
from creditdesk.gui.widgets.basics import Choice, button, column, holding, label, row, say
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 50, 80


def dropped_file(event: QDropEvent) -> Path | None:
    urls = event.mimeData().urls()
    return Path(urls[0].toLocalFile()) if len(urls) == 1 and urls[0].isLocalFile() else None


def first_values(table: Table, column: str) -> str:
    texts = table.texts(column).values[:200]
    return ", ".join(list(dict.fromkeys(filter(None, texts)))[:4])


class TableSource(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.path: Path | None = None
        self.table: Table | None = None
        self._name, self._notes = (
            label(tr("Excel, OpenDocument or CSV. You can also drop it here."), "muted"),
            label("", "caution"),
        )
        self.sheet = Choice(tr("Sheet")).fitted()
        self.header_row = QSpinBox(minimum=1, maximum=9999)
        self.header_row.setKeyboardTracking(False)
        self.header_row.setAccessibleName(tr("Row of column names"))
        self._sheet_part = holding(row(label(tr("Sheet")), self.sheet))
        self._settings = holding(
            row(self._sheet_part, label(tr("Column names in row"), wrap=False), self.header_row)
        )
        choose = button(tr("Choose a file…"), self._choose)
        self.setFocusProxy(choose)
        self.preview = TableView[int](tr("Preview"), [])
        self.setLayout(
            column(
                row(choose, (self._name, 1), self._settings),
                self._notes,
                (self.preview, 1),
            )
        )
        self._settings.hide()
        self._notes.hide()
        self.sheet.on_change(lambda: self._read_again(ReadOptions(sheet=self.sheet.value)))
        self.header_row.valueChanged.connect(self._move_header)

    def required(self) -> Table:
        if self.table is None:
            raise CreditDeskError(tr("Choose a file first."))
        return self.table

    def load(self, path: Path, options: ReadOptions | None = None) -> None:
        self.show_table(path, open_table(self, path, options))

    def show_table(self, path: Path, table: Table) -> None:
        self.path, self.table = path, table
        self._display(table)
        self.changed.emit()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(dropped_file(event) is not None)

    def dropEvent(self, event: QDropEvent) -> None:
        if path := dropped_file(event):
            self.load(path)

    def _choose(self) -> None:
        self.load(messages.file_to_open(self, tr("Choose a file"), messages.TABLES))

    def _move_header(self, header_row: int) -> None:
        if self.table and header_row != self.table.header_row:
            self._read_again(replace(self.table.options, sheet=self.table.sheet, header_row=header_row))

    def _read_again(self, options: ReadOptions) -> None:
        try:
            if self.path:
                self.load(self.path, options)
        finally:
            self._display(self.required())  # after a refusal, the controls return to what was really read

    def _display(self, table: Table) -> None:
        self._name.setText(
            tr(
                "{name}: {count} rows, {columns} columns",
                name=table.name,
                count=formats.number(len(table)),
                columns=len(table.columns),
            )
        )
        say(self._notes, " ".join(table.notes))
        self.sheet.offer((name, name) for name in table.sheets)
        self.sheet.select(table.sheet)
        self._sheet_part.setHidden(len(table.sheets) < 2)
        self.header_row.setValue(table.header_row)
        self._settings.show()
        columns = [_preview_column(table, name) for name in table.columns[:_PREVIEW_COLUMNS]]
        self.preview.display(range(min(len(table), _PREVIEW_ROWS)), columns)


def _preview_column(table: Table, name: str) -> Col[int]:
    texts = table.texts(name).values
    return Col(name, lambda number: texts[number] or "", numeric=table.kind(name) == "number")
