"""Labels, buttons and layouts, made one way throughout."""

import html
from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise
from typing import Any, TypeVar

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QGuiApplication, QKeySequence, QMouseEvent, QShortcut, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QMenu,
    QPushButton,
    QScrollArea,
    QStackedWidget,
    QTableView,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from creditdesk.gui.theme import GAP, MARGIN

Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
"""Something to lay out, with its stretch if it has one. None is empty space that stretches."""
Box = TypeVar("Box", bound=QBoxLayout)


def label(text: str = "", role: str = "", *, wrap: bool = True, tip: str = "") -> QLabel:
    """Always plain text, so that a user's `<b>` is no markup."""
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setProperty("role", role)
    made.setToolTip(tooltip(tip))
    return made


def quoting(text: str = "", role: str = "") -> QLabel:
    """For what a user typed: one endless word, such as a web address, must not widen the window."""
    made = label(text, role)
    made.setMinimumWidth(1)
    return made


def say(target: QLabel, text: str) -> None:
    """A label with nothing to say takes no room."""
    target.setText(text)
    target.setHidden(not text)


def tooltip(text: str) -> str:
    return f"<qt>{html.escape(text).replace(chr(10), '<br>')}</qt>" if text else ""


def restyle(widget: QWidget, name: str, value: object) -> None:
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def button(text: str, clicked: Callable[[], object], *, primary: bool = False, tip: str = "") -> QPushButton:
    made = QPushButton(text, autoDefault=False, default=primary)
    made.setProperty("role", "primary" if primary else "")
    made.setToolTip(tooltip(tip))
    made.clicked.connect(lambda: clicked())
    return made


def link(text: str, clicked: Callable[[], object] = lambda: None, *, tip: str = "") -> QPushButton:
    made = button(text, clicked, tip=tip)
    made.setProperty("role", "link")
    return made


def menu_button(text: str, actions: dict[str, Callable[[], object]]) -> QPushButton:
    made = QPushButton(text, autoDefault=False)
    made.setProperty("role", "menu")
    menu = QMenu(made)
    for title, act in actions.items():
        menu.addAction(title).triggered.connect(lambda _=False, act=act: act())
    made.setMenu(menu)
    return made


def on_keys(owner: QWidget, keys: str, act: Callable[[], object]) -> None:
    """Acts once, and again only after Ctrl is let go: not every system marks a held key's repeats as such."""
    held = QTimer(owner, interval=20)

    def press() -> None:
        if not held.isActive():
            held.start()
            act()

    def look() -> None:
        if not QGuiApplication.queryKeyboardModifiers() & Qt.KeyboardModifier.ControlModifier:
            held.stop()

    held.timeout.connect(look)
    for each in {keys, keys.replace("Return", "Enter")}:
        QShortcut(QKeySequence(each), owner, press)


def on_down(box: QLineEdit, act: Callable[[], object]) -> None:
    """In that box alone. PySide ignores a context that is given to the constructor beside a callable."""
    QShortcut(QKeySequence("Down"), box, act).setContext(Qt.ShortcutContext.WidgetShortcut)


def lead_down(search: QLineEdit, results: QTableView) -> None:
    def enter() -> None:
        results.setFocus()
        results.selectRow(0)

    on_down(search, enter)


def tab_in_order(holder: QWidget, *then: QWidget) -> None:
    """Tab follows the order of making, which is wrong for what was added to `holder` afterwards."""
    inside = (each for each in holder.findChildren(QWidget) if each.window() is holder.window())
    stops = [
        each for each in inside if each.focusPolicy() & Qt.FocusPolicy.TabFocus and not each.focusProxy()
    ]
    for before, after in pairwise([*stops, *then]):
        QWidget.setTabOrder(before, after)


def line(name: str, text: str = "", placeholder: str = "") -> QLineEdit:
    made = QLineEdit(text, placeholderText=placeholder)
    made.setAccessibleName(name)
    return made


class Choice(QComboBox):
    """Ignores the wheel, so that scrolling a form never changes an answer."""

    def __init__(self, name: str, options: Iterable[tuple[str, Any]] = ()) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self._values: list[Any] = []
        self.offer(options)

    def offer(self, options: Iterable[tuple[str, Any]]) -> None:
        pairs = list(options)
        self._values = [value for _, value in pairs]  # kept here, as Qt would turn enums into plain text
        self.clear()
        self.addItems([text for text, _ in pairs])

    def fitted(self) -> "Choice":
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        return self

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()] if self.currentIndex() >= 0 else None

    def select(self, value: Any) -> None:
        self.setCurrentIndex(self._values.index(value) if value in self._values else -1)

    def on_change(self, changed: Callable[[], object]) -> None:
        """For what the user picks, not what the program selects."""
        self.activated.connect(lambda: changed())

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


def row(*parts: Part, margin: int = 0, gap: int = GAP) -> QHBoxLayout:
    return _filled(QHBoxLayout(), parts, margin, gap)


def column(*parts: Part, margin: int = 0, gap: int = GAP) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, margin, gap)


def _filled(box: Box, parts: Iterable[Part], margin: int, gap: int) -> Box:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(gap)
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            box.addStretch(1)
        elif isinstance(item, QLayout):
            box.addLayout(item, stretch)
        else:
            box.addWidget(item, stretch)
    return box


def empty(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()
        elif inner := item.layout():
            empty(inner)
            inner.deleteLater()


def holding(layout: QLayout) -> QWidget:
    holder = QWidget()
    holder.setLayout(layout)
    return holder


def card(*parts: Part, margin: int = MARGIN) -> QFrame:
    made = QFrame()
    made.setProperty("role", "card")
    made.setLayout(column(*parts, margin=margin))
    return made


def tabs(pages: dict[str, QWidget]) -> QTabWidget:
    made = QTabWidget(usesScrollButtons=False)
    for title, page in pages.items():
        made.addTab(page, title)
    return made


class Tick(QWidget):
    """A check box whose text wraps, and stays plain."""

    def __init__(self, text: str, remark: str = "") -> None:
        super().__init__()
        self.box = QCheckBox()
        self.box.setAccessibleName(text)
        words = column(quoting(text), *([label(remark, "muted")] if remark else []), gap=0)
        self.setLayout(parts := row(self.box, (words, 1), gap=2))
        parts.setAlignment(self.box, Qt.AlignmentFlag.AlignTop)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() is Qt.MouseButton.LeftButton:
            self.box.click()


class Stack(QStackedWidget):
    """Takes the room that it is given. Asking it for a height for each width would lay the whole window out
    again whenever a figure changes."""

    def hasHeightForWidth(self) -> bool:
        return False


class Scrolling(QScrollArea):
    """Scrolls down, never sideways."""

    def __init__(self, content: QWidget | None = None) -> None:
        super().__init__(widgetResizable=True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        if content:
            self.hold(content)

    def hold(self, content: QWidget) -> None:
        content.setObjectName("content")
        if former := self.takeWidget():
            former.setParent(self)
            former.hide()
            former.deleteLater()
        self.setWidget(content)


def reveal(widget: QWidget) -> None:
    """Scroll to it, once whatever has just appeared is laid out."""
    area = widget.parentWidget()
    while area and not isinstance(area, QScrollArea):
        area = area.parentWidget()
    if isinstance(area, QScrollArea):
        QTimer.singleShot(20, widget, partial(area.ensureWidgetVisible, widget, 0, 150))


def go_to(widget: QWidget) -> None:
    widget.setFocus()
    reveal(widget)


class Notice(QFrame):
    """A tinted note, hidden while it has nothing to say."""

    def __init__(self, tone: str, text: str = "", *actions: QWidget) -> None:
        super().__init__()
        self.setProperty("tone", tone)
        self.label = label()
        layout, edge = row((self.label, 1), *actions), 3 if actions else GAP
        layout.setContentsMargins(GAP, edge, edge, edge)
        self.setLayout(layout)
        self.label.setText(text)
        if not text:
            self.hide()

    def say(self, text: str) -> None:
        self.label.setText(text)
        self.setHidden(not text)
