"""The policy being edited, with undo."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoStack

from creditdesk.engine.decision.policy import Policy
from creditdesk.gui.undo import Change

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
        if policy != self.policy:
            self._check_allowed()
            self.history.push(Change(what, self.show, self.policy, policy, is_typing=is_typing))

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
