"""The policy being edited, with undo."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from creditdesk.engine.decision.policy import Policy

_PAUSE_BEFORE_SAVING_MS = 500


class Draft(QObject):
    changed = Signal()
    settled = Signal()
    """The user has paused: time to save."""

    def __init__(self, parent: QObject, policy: Policy, check_allowed: Callable[[], object]) -> None:
        super().__init__(parent)
        self.policy, self._check_allowed = policy, check_allowed
        self.history = QUndoStack(self)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_BEFORE_SAVING_MS)
        self._pause.timeout.connect(self.settled)

    def edit(self, policy: Policy, what: str, *, is_typing: bool = False) -> None:
        """Typing that goes on in one field undoes as one step."""
        if policy != self.policy:
            self._check_allowed()
            self.history.push(_Edit(self, policy, what, is_typing))

    def start_from(self, policy: Policy) -> None:
        self.history.clear()
        self._pause.stop()
        self.policy = policy
        self.changed.emit()

    def show(self, policy: Policy) -> None:
        self.policy = policy
        self._pause.start()
        self.changed.emit()

    def flush(self) -> None:
        if self._pause.isActive():
            self._pause.stop()
            self.settled.emit()


class _Edit(QUndoCommand):
    def __init__(self, draft: Draft, after: Policy, what: str, is_typing: bool) -> None:
        super().__init__(what)
        self.draft, self.before, self.after, self.is_typing = draft, draft.policy, after, is_typing

    def id(self) -> int:
        return 1 if self.is_typing else -1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other.text() != self.text():
            return False
        self.after = other.after
        return True

    def redo(self) -> None:
        self.draft.show(self.after)

    def undo(self) -> None:
        self.draft.show(self.before)
