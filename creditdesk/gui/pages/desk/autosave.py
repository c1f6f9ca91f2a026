"""Saving the draft while the officer types."""

from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress

from PySide6.QtCore import QObject, QTimer, Signal

from creditdesk.engine.errors import CreditDeskError
from creditdesk.gui.pages.desk.sharing import SharingNotices
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import Saver
from creditdesk.store.queue import Queued
from creditdesk.store.refusals import Unreachable
from creditdesk.workflows.applications import desk
from creditdesk.workflows.applications.desk_session import DeskSession

_PAUSE_BEFORE_SAVING_MS = 700


class Autosave(QObject):
    saved = Signal()

    def __init__(self, parent: QObject, session: Session, state: DeskSession) -> None:
        super().__init__(parent)
        self._state, self._saver = state, Saver(self)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_BEFORE_SAVING_MS)
        self.notices = SharingNotices(session, state, self._saver)
        self._pause.timeout.connect(self._save_quietly)
        self._saver.pace_changed.connect(session.saving_pace_changed)
        self.notices.looked.connect(self._catch_up)

    def after_a_pause(self) -> None:
        self._pause.start()

    def finish(self) -> None:
        """Land the save under way, for whatever must come after it."""
        self._saver.finish()

    def flush(self) -> None:
        self._pause.stop()
        self.finish()
        with self.notices.watching():
            was_saved = self._state.save()
        if was_saved:
            self.saved.emit()

    @contextmanager
    def held(self) -> Iterator[None]:
        """A save that started behind a question would race what follows, and queue the application twice."""
        was_due = self._pause.isActive()
        self._pause.stop()
        try:
            self.finish()
            with self.notices.watching():
                yield
        finally:
            if was_due and self._state.is_unsaved:
                self._pause.start()

    def _save_meanwhile(self, *unsaid: type[CreditDeskError]) -> None:
        application = self._state.application

        def take(ended: Future[Queued]) -> None:
            with suppress(*unsaid), self.notices.watching():
                self._state.take_saved(ended.result(), application)
                self.saved.emit()

        if job := self._state.saving():
            self._saver.save(job, take)

    def _save_quietly(self) -> None:
        """The notices say what stands in the way. While the server is away, typing does not wait for it."""
        if self._saver.is_busy:
            self._pause.start()
        elif not self.notices.is_offline:
            self._save_meanwhile(Unreachable, desk.ChangedMeanwhile)

    def _catch_up(self) -> None:
        if not (self._pause.isActive() or self._saver.is_busy) and self.notices.clash.isHidden():
            self._save_meanwhile(CreditDeskError)  # a refusal was shown when typing paused
