"""Tables of records: each column says how to show one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFont, QIcon
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
)

from creditdesk.gui.tasks import Runner
from creditdesk.gui.theme import GAP
from creditdesk.gui.widgets.basics import tooltip

T = TypeVar("T")
Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_TOP = QModelIndex()
# Combined once, since Qt asks for them for every cell that it paints.
_READ_ONLY = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemNeverHasChildren
_EDITABLE = _READ_ONLY | Qt.ItemFlag.ItemIsEditable
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
ROWS_A_PAGE = 200
_LINES_MEASURED = 8  # the one with most letters need not be the widest


@dataclass(frozen=True)
class Col(Generic[T]):
    title: str
    text: Callable[[T], str]
    numeric: bool = False
    stretch: bool = False
    tip: str = ""
    icon: Callable[[T], QIcon | None] | None = None
    ink: Callable[[T], str | None] | None = None
    fill: Callable[[T], QColor | None] | None = None
    bold: Callable[[T], bool] | None = None
    edit: Callable[[T, str], None] | None = None


class Rows(QAbstractTableModel, Generic[T]):
    """The record itself is in UserRole, apart from its text."""

    def __init__(self, parent: QObject, columns: Sequence[Col[T]]) -> None:
        super().__init__(parent)
        self.columns = columns
        self.rows: Sequence[T] = []

    def replace(self, rows: Sequence[T]) -> None:
        """Keeps the scroll position and selection if the number of rows is the same."""
        if len(rows) and len(rows) == len(self.rows):
            self.rows = rows
            self.dataChanged.emit(self.index(0, 0), self.index(len(rows) - 1, len(self.columns) - 1))
        else:
            self.reset(rows)

    def amend(self, rows: Sequence[T]) -> None:
        """Repaints only the rows that differ, so each cell must depend on its record alone."""
        former, self.rows = self.rows, rows
        for number, (old, new) in enumerate(zip(former, rows, strict=True)):
            if old != new:
                self.dataChanged.emit(self.index(number, 0), self.index(number, len(self.columns) - 1))

    def reset(self, rows: Sequence[T]) -> None:
        self.beginResetModel()
        self.rows = rows
        self.endResetModel()

    def rowCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        describe = _BY_ROLE.get(role)
        return describe(self.columns[index.column()], self.rows[index.row()]) if describe else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if orientation is Qt.Orientation.Vertical or section >= len(self.columns):
            return None
        column = self.columns[section]
        if role == _Role.TextAlignmentRole:
            return _alignment(column, None)
        if role == _Role.ToolTipRole:
            return tooltip(column.tip)
        return column.title if role == _Role.DisplayRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        if not index.isValid():
            return Qt.ItemFlag.NoItemFlags
        return _EDITABLE if self.columns[index.column()].edit else _READ_ONLY

    def setData(self, index: Index, value: Any, role: int = _Role.EditRole) -> bool:
        edit = self.columns[index.column()].edit
        if edit:
            edit(self.rows[index.row()], str(value))
        return edit is not None


def _alignment(column: Col[Any], row: object) -> Qt.AlignmentFlag:
    return _RIGHT if column.numeric else _LEFT


def _font(column: Col[T], row: T) -> QFont | None:
    if not (column.bold and column.bold(row)):
        return None
    font = QFont()
    font.setBold(True)
    return font


_BY_ROLE: dict[int, Callable[[Col[Any], Any], Any]] = {
    _Role.DisplayRole: lambda column, row: column.text(row),
    _Role.EditRole: lambda column, row: column.text(row),
    _Role.ToolTipRole: lambda column, row: None if column.numeric else tooltip(column.text(row)),
    _Role.UserRole: lambda column, row: row,
    _Role.TextAlignmentRole: _alignment,
    _Role.FontRole: _font,
    _Role.DecorationRole: lambda column, row: column.icon and column.icon(row),
    _Role.BackgroundRole: lambda column, row: column.fill and column.fill(row),
    _Role.ForegroundRole: lambda column, row: (
        QColor(ink) if column.ink and (ink := column.ink(row)) else None
    ),
}


class PagedRows(Rows[T]):
    """Fetches a page at a time, off the GUI thread, as the user scrolls."""

    loaded = Signal()
    """The first page of a new query has arrived."""

    def __init__(self, parent: QObject, columns: Sequence[Col[T]]) -> None:
        super().__init__(parent, columns)
        self.runner = Runner(self)
        self._fetch: Callable[[Sequence[T]], list[T]] = lambda rows: []
        self._has_more = False

    def query(self, fetch: Callable[[Sequence[T]], list[T]]) -> None:
        """`fetch` is given the rows so far, and returns up to ROWS_A_PAGE more."""
        self._fetch, self._has_more = fetch, False
        self.runner.start(lambda _: fetch([]), self._show_first)

    def canFetchMore(self, parent: Index) -> bool:
        return self._has_more and not self.runner.is_busy

    def fetchMore(self, parent: Index) -> None:
        fetch, rows = self._fetch, self.rows
        self.runner.start(lambda _: fetch(rows), self._append)

    def _show_first(self, rows: list[T]) -> None:
        self.reset(rows)
        self._has_more = len(rows) == ROWS_A_PAGE
        self.loaded.emit()

    def _append(self, more: list[T]) -> None:
        self._has_more = len(more) == ROWS_A_PAGE
        if more:
            self.beginInsertRows(_TOP, len(self.rows), len(self.rows) + len(more) - 1)
            self.rows = [*self.rows, *more]
            self.endInsertRows()


class _Wrapping(QStyledItemDelegate):
    """Qt measures wrapped text without the theme's padding, and would then cut off its last line."""

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        padded = QStyleOptionViewItem(option)
        padded.rect = option.rect.adjusted(0, 0, -GAP, 0)
        return super().sizeHint(padded, index)


class TableView(QTableView, Generic[T]):
    picked = Signal(object)
    """The record that the user has moved to."""

    def __init__(self, name: str, columns: Sequence[Col[T]] | Rows[T], *, lines: int = 1) -> None:
        super().__init__(showGrid=False, wordWrap=lines > 1)
        self.setAlternatingRowColors(True)
        self.setAccessibleName(name)
        self.source = columns if isinstance(columns, Rows) else Rows(self, columns)
        self.setModel(self.source)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(10)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() * lines + 9)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setResizeContentsPrecision(30)
        self.source.modelReset.connect(self._fit_columns)
        self.selectionModel().selectionChanged.connect(self._announce)
        self._is_selecting = False
        self._fit_columns()

    @property
    def current(self) -> T | None:
        selected = self.selectionModel().selectedRows()
        return self.source.rows[selected[0].row()] if selected else None

    def display(self, rows: Sequence[T], columns: Sequence[Col[T]] | None = None) -> None:
        if columns is None:
            self.source.replace(rows)
            self._fit_columns()
        else:
            self.source.reset([])
            self.source.columns = columns
            self.source.reset(rows)

    def wrap(self) -> None:
        """Rows grow to show all their text. For short tables, as each row is measured."""
        self.setWordWrap(True)
        self.setProperty("wraps", True)
        self.setItemDelegate(_Wrapping(self))
        self.verticalHeader().setMinimumSectionSize(self.fontMetrics().height() + 9)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)

    def fit_height(self, rows: int) -> None:
        header = self.horizontalHeader().sizeHint().height()
        self.setFixedHeight(
            rows * self.verticalHeader().defaultSectionSize() + max(header, self.fontMetrics().height() + 10)
        )

    def highlight(self, is_wanted: Callable[[T], bool]) -> None:
        """Select a row without it counting as the user's pick."""
        self._is_selecting = True
        position = next((number for number, row in enumerate(self.source.rows) if is_wanted(row)), None)
        if position is None:
            self.clearSelection()
        else:
            self.selectRow(position)
        self._is_selecting = False

    def _announce(self) -> None:
        if not self._is_selecting and self.current is not None:
            self.picked.emit(self.current)

    def _fit_columns(self) -> None:
        """From the texts of a few rows: Qt's own measuring asks for every role of every cell."""
        header, metrics, rows = self.horizontalHeader(), self.fontMetrics(), self.source.rows
        some = [rows[number] for number in range(0, len(rows), max(1, len(rows) // ROWS_A_PAGE))]
        for position, column in enumerate(self.source.columns):
            if column.stretch:
                header.setSectionResizeMode(position, QHeaderView.ResizeMode.Stretch)
                continue
            header.setSectionResizeMode(position, QHeaderView.ResizeMode.Interactive)
            lines = {line for row in some for line in column.text(row).split("\n")}
            longest = sorted(sorted(lines), key=len)[-_LINES_MEASURED:]
            widest = max(map(metrics.horizontalAdvance, longest), default=0)
            cell = widest * (1.15 if column.bold else 1.04) + (22 if column.icon else 0)
            title = metrics.size(0, column.title).width() + (14 if header.isSortIndicatorShown() else 0)
            header.resizeSection(position, min(round(max(cell, title)) + 20, 260))
