"""The list of pages. Those that an officer does not need fold away under one row."""

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from creditdesk.gui import messages
from creditdesk.gui.pages.stack import OFFICERS_PAGES, PAGES, TITLES
from creditdesk.gui.widgets.basics import tooltip
from creditdesk.language import tr

_FOLD = tr("Management")
_PRESSES = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space)


class Rail(QListWidget):
    page_chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("rail")
        self.setAccessibleName(tr("Pages"))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.page, self.is_open = PAGES[0], True
        self._user: str | None = None
        self._rows = {name: QListWidgetItem(title, self) for name, title in TITLES.items()}
        self.fold = QListWidgetItem()
        self.fold.setToolTip(tooltip(tr("Show or hide the pages for managers and analysts.")))
        small = self.font()
        small.setPointSizeF(small.pointSizeF() * 0.8)
        self.fold.setFont(small)
        self.insertItem(len(OFFICERS_PAGES), self.fold)
        for position in range(self.count()):
            self.item(position).setSizeHint(QSize(0, self.fontMetrics().height() + 22))
        self.setFixedWidth(max(map(self.fontMetrics().horizontalAdvance, TITLES.values())) + 46)
        self._set_open(True)
        self.currentItemChanged.connect(self._follow)
        self.itemClicked.connect(self._press)

    def arrange_for(self, user: str, *, is_officer: bool) -> None:
        """As that user last left it. `user` is empty in a workspace without users."""
        if user != self._user:
            self._user = user
            self._set_open(bool(messages.preferences().value(self._key, not is_officer, bool)))

    def select(self, name: str) -> None:
        """A page that is reached another way opens the fold, which is not remembered."""
        self.page = name
        self._set_open(self.is_open or name not in OFFICERS_PAGES)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _PRESSES:
            self._press(self.currentItem())
        else:
            super().keyPressEvent(event)

    @property
    def _key(self) -> str:
        return f"management pages/user {self._user}"

    def _follow(self, item: QListWidgetItem) -> None:
        name = next((name for name, row in self._rows.items() if row is item), self.page)
        if name != self.page:
            self.page = name
            self.page_chosen.emit(name)

    def _press(self, item: QListWidgetItem) -> None:
        if item is self.fold:
            self._set_open(not self.is_open)
            messages.preferences().setValue(self._key, self.is_open)

    def _set_open(self, is_open: bool) -> None:
        self.is_open = is_open
        self.fold.setText(f"{_FOLD} {'▾' if is_open else '▸'}")
        for name, row in self._rows.items():
            row.setHidden(not is_open and name not in OFFICERS_PAGES)
        self.setCurrentItem(self._rows[PAGES[0] if self._rows[self.page].isHidden() else self.page])
