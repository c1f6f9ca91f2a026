"""The policy being edited, with undo."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoStack

from creditdesk.engine.decision.policy import Policy
from creditdesk.gui.tasks import Saver
from creditdesk.gui.undo import Change

_PAUSE_BEFORE_SAVING_MS = 500


class Draft(QObject):
    changed = Signal()

    def __init__(
        self,
        parent: QObject,
        policy: Policy,
        check_allowed: Callable[[], object],
        save: Callable[[Policy], object],
    ) -> None:
        super().__init__(parent)
        self.policy, self._check_allowed, self._save = policy, check_allowed, save
        self.saver, self._is_unsaved, self._is_allowed = Saver(self), False, False
        self.history = QUndoStack(self)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_BEFORE_SAVING_MS)
        self._pause.timeout.connect(self._save_meanwhile)

    def edit(self, policy: Policy, what: str, *, is_typing: bool = False) -> None:
        if policy != self.policy:
            if not self._is_allowed:  # not at every keystroke: each save checks again
                self._check_allowed()
                self._is_allowed = True
            self.history.push(Change(what, self.show, self.policy, policy, is_typing=is_typing))

    def start_from(self, policy: Policy) -> None:
        self.history.clear()
        self._pause.stop()
        self.policy, self._is_unsaved = policy, False
        self.changed.emit()

    def show(self, policy: Policy) -> None:
        self.policy, self._is_unsaved = policy, True
        self._pause.start()
        self.changed.emit()

    def flush(self) -> None:
        self._pause.stop()
        self.saver.finish()
        if self._is_unsaved:
            self._save(self.policy)
            self._is_unsaved = False

    def _save_meanwhile(self) -> None:
        policy = self.policy

        def take(ended: Future[object]) -> None:
            self._is_allowed = ended.exception() is None
            ended.result()
            if self.policy is policy:
                self._is_unsaved = False

        if self.saver.is_busy:
            self._pause.start()
        else:
            self.saver.save(partial(self._save, policy), take)
