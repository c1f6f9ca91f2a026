"""The customers who may be the person being named, for someone to confirm."""

from collections.abc import Collection, Sequence
from contextlib import suppress

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QListWidget, QWidget

from creditdesk.engine.decision.people import Customer
from creditdesk.engine.progress import Progress
from creditdesk.gui.case import words
from creditdesk.gui.tasks import Runner
from creditdesk.gui.widgets.basics import column, go_to, label, on_down, reveal
from creditdesk.language import tr
from creditdesk.store.refusals import Unreachable
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.customers.matches import Match, likely

_ROWS_IN_VIEW = 4


class _Choices(QListWidget):
    chosen = Signal()
    left = Signal()

    def event(self, event: QEvent) -> bool:
        """Esc is the list's, though the page has a use for it too."""
        if event.type() is QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            event.setAccepted(event.key() == Qt.Key.Key_Escape)
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.chosen.emit()
        elif key == Qt.Key.Key_Escape or (key == Qt.Key.Key_Up and self.currentRow() == 0):
            self.left.emit()
        else:
            super().keyPressEvent(event)


class MatchList(QWidget):
    """Under the box for a name. It is no tab stop: Down leads into it."""

    taken = Signal(object)
    refused = Signal(object)
    """All that were proposed, of whom the person is none."""

    def __init__(self, workspace: Workspace, name: QLineEdit) -> None:
        super().__init__()
        self._workspace, self._name, self._runner = workspace, name, Runner(self)
        self.proposed: Sequence[Match] = ()
        self.choices = _Choices()
        self.choices.setObjectName("matches")
        self.choices.setAccessibleName(tr("Customers who may be this person"))
        self.choices.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.choices.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.choices.chosen.connect(self._confirm)
        self.choices.itemClicked.connect(self._confirm)
        self.choices.left.connect(name.setFocus)
        on_down(name, self.enter)
        hint = label(tr("Already a customer? Press Down, then Enter."), "caution")
        self.setLayout(column(hint, self.choices, gap=2))
        self.hide()

    def look_for(self, person: Customer, passed: Collection[str] = (), *, only_strong: bool = False) -> None:
        """`passed` holds the keys of those not to propose."""
        workspace = self._workspace

        def search(_: Progress) -> list[Match]:
            with suppress(Unreachable):  # typing goes on while the server is away, and recording asks again
                found = (match for match in likely(workspace, person) if match.key not in passed)
                return [match for match in found if match.is_strong or not only_strong]
            return []

        if person.number or not person.name:
            self.propose(())
        else:
            self._runner.start(search, self.propose)

    def propose(self, matches: Sequence[Match]) -> None:
        self._runner.cancel()
        if list(matches) == list(self.proposed):
            return
        if not matches and self.choices.hasFocus():
            self._name.setFocus()
        self.proposed, choices = matches, self.choices
        choices.clear()
        choices.addItems([*map(_in_words, matches), tr("None of these")])
        shown = range(min(choices.count(), _ROWS_IN_VIEW))
        choices.setFixedHeight(sum(map(choices.sizeHintForRow, shown)) + 2 * choices.frameWidth())
        self.setVisible(bool(matches))
        if matches and self._name.hasFocus():
            reveal(choices)

    def enter(self) -> None:
        if self.proposed:
            go_to(self.choices)
            self.choices.setCurrentRow(0)

    def _confirm(self) -> None:
        proposed, position = self.proposed, self.choices.currentRow()
        if position < 0:
            return
        self.propose(())
        if position < len(proposed):
            self.taken.emit(proposed[position])
        else:
            self.refused.emit(proposed)


def _in_words(match: Match) -> str:
    known = words.particulars(match.customer)
    if (earlier := match.earlier) and earlier.personal:
        known = tr(
            "{reference}, approved on {day}",
            reference=earlier.reference,
            day=words.day(earlier.entry.decided_on),
        )
    return f"{words.named(match.customer)}\n{known}".strip()
