"""Work off the GUI thread."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QEvent, QEventLoop, QObject, Qt, QTimer, Signal, Slot
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QApplication, QDialog, QProgressBar, QWidget

from creditdesk.engine.progress import Cancelled, Progress
from creditdesk.gui.widgets.basics import button, column, label, row
from creditdesk.language import tr
from creditdesk.store.waiting import waiting_with

T = TypeVar("T")
_SECONDS_BEFORE_A_DIALOG = 0.08
_SECONDS_UNNOTICED = 0.2  # a commit to a slow disk stays under this, so that it shows nothing
_FIRST_PAINT_MS = 400
_MS_BEFORE_A_SAVE_IS_SLOW = 1000
_WAITING = tr("Waiting for the workspace. Someone else may be saving or importing…")
_waiters = ThreadPoolExecutor(thread_name_prefix="waiter")


class Runner(QObject):
    """Runs one job at a time. Starting another cancels the last, so a stale result never lands."""

    progressed = Signal(float)
    _ended = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._thread = ThreadPoolExecutor(1, "creditdesk-work")
        self._stop = threading.Event()
        self._awaited: tuple[Future[Any], Callable[[Future[Any]], None]] | None = None
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def is_busy(self) -> bool:
        return self._awaited is not None

    def start(self, job: Callable[[Progress], T], done: Callable[[T], object]) -> None:
        """`done` runs on the GUI thread. An error in `job` is raised there instead."""

        def pass_on(ended: Future[T]) -> None:
            done(ended.result())

        self.submit(job, pass_on)

    def submit(self, job: Callable[[Progress], T], ended: Callable[[Future[T]], None]) -> Future[T]:
        self.cancel()
        self._stop = stop = threading.Event()

        def progress(share: float) -> None:
            if stop.is_set():
                raise Cancelled
            self.progressed.emit(share)

        future = self._thread.submit(job, progress)
        self._awaited = (future, ended)
        future.add_done_callback(self._ended.emit)
        return future

    def ask_to_stop(self) -> None:
        """The job ends with Cancelled, unless it is already past its last chance to."""
        self._stop.set()

    def cancel(self) -> None:
        self._stop.set()
        awaited, self._awaited = self._awaited, None
        if awaited:
            awaited[0].cancel()

    def shut_down(self) -> None:
        self.cancel()
        _stand_by(self._thread.shutdown, tr("Finishing the work under way…"))

    @Slot(object)
    def _deliver(self, future: Future[Any]) -> None:
        if _Standstill.current and self._awaited:  # one that was shut down may be gone by then
            _Standstill.current.postponed.append(partial(self._ended.emit, future))
        else:
            self._land(future)

    def _land(self, future: Future[Any]) -> None:
        if self._awaited and self._awaited[0] is future:
            ended, self._awaited = self._awaited[1], None
            ended(future)


class Saver(Runner):
    """Saves while the user types on. No save is dropped or overtaken: each lands before the next starts."""

    pace_changed = Signal()
    """`is_slow` is another."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.is_slow = False
        self._patience = QTimer(self, singleShot=True, interval=_MS_BEFORE_A_SAVE_IS_SLOW)
        self._patience.timeout.connect(lambda: self._set_slow(True))

    def save(self, job: Callable[[], T], ended: Callable[[Future[T]], None]) -> None:
        def land(future: Future[T]) -> None:
            self._patience.stop()
            self._set_slow(False)
            ended(future)

        self.finish()
        self._patience.start()
        self.submit(lambda _: job(), land)

    def finish(self) -> None:
        """Land the save under way, for whatever must come after it."""
        if self._awaited:
            future = self._awaited[0]
            _stand_by(future.exception)
            self._land(future)

    def _set_slow(self, is_slow: bool) -> None:
        if is_slow != self.is_slow:
            self.is_slow = is_slow
            self.pace_changed.emit()


def after_first_paint(owner: QWidget, start: Callable[[], object]) -> None:
    """For background work that can wait: begun at once, it would take turns with the opening of the window."""
    QTimer.singleShot(_FIRST_PAINT_MS, owner, lambda: start() if owner.isVisible() else None)


def shut_down_runners(owner: QObject) -> None:
    for runner in owner.findChildren(Runner):
        runner.shut_down()


class Working(QWidget):
    """How far a runner's job has come, and a Cancel that stops it."""

    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self._runner, self._bar = runner, QProgressBar(textVisible=False, maximum=0)
        self.cancel = button(tr("Cancel"), self.stop)
        self.setLayout(row((self._bar, 1), self.cancel))
        runner.progressed.connect(self._show_share)

    def stop(self) -> None:
        self._runner.ask_to_stop()
        self.cancel.setText(tr("Stopping…"))
        self.cancel.setEnabled(False)

    def setVisible(self, visible: bool) -> None:
        """Hidden, it is made ready for the next job."""
        super().setVisible(visible)
        if not visible:
            self._bar.setMaximum(0)
            self.cancel.setText(tr("Cancel"))
            self.cancel.setEnabled(True)

    @Slot(float)
    def _show_share(self, share: float) -> None:
        self._bar.setMaximum(1000)
        self._bar.setValue(round(1000 * share))


class _ProgressDialog(QDialog):
    """Stays until the work has really stopped, so what it says of the outcome is true."""

    def __init__(self, parent: QWidget | None, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("CreditDesk")
        self.setModal(True)
        self.setMinimumWidth(380)
        self.runner = Runner(self)
        self._working = Working(self.runner)
        self.setLayout(column(label(title), self._working, margin=18))

    def reject(self) -> None:
        self._working.stop()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.reject()
        event.ignore()


def wait_for(parent: QWidget | None, title: str, job: Callable[[Progress], T]) -> T:
    """Run `job` behind a progress dialog, and return its result or raise its error."""
    dialog, loop = _ProgressDialog(parent, title), QEventLoop()
    future = dialog.runner.submit(job, lambda _: loop.quit())
    finished = threading.Event()
    future.add_done_callback(lambda _: finished.set())
    if not finished.wait(_SECONDS_BEFORE_A_DIALOG):
        dialog.show()
        loop.exec()
    dialog.runner.shut_down()
    dialog.hide()
    dialog.deleteLater()
    return future.result()


class _Standstill(QDialog):
    """The window is drawn and moved, but starts nothing: the step that waits may be half done.

    So input is refused, and the window's timers and finished jobs have their turn afterwards.
    """

    current: "_Standstill | None" = None
    over = Signal()

    def __init__(self, title: str) -> None:
        super().__init__(QApplication.activeWindow())
        self.setWindowTitle("CreditDesk")
        self.setModal(True)
        self.setMinimumWidth(380)
        self.setLayout(column(label(title), QProgressBar(textVisible=False, maximum=0), margin=18))
        self.postponed: list[Callable[[], None]] = []

    def last_until(self, future: Future[Any]) -> None:
        app, loop = QApplication.instance(), QEventLoop()
        assert app is not None
        self.over.connect(loop.quit, Qt.ConnectionType.QueuedConnection)
        future.add_done_callback(lambda _: self.over.emit())
        outer, _Standstill.current = _Standstill.current, self
        app.installEventFilter(self)
        try:
            self.show()
            loop.exec()
        finally:
            app.removeEventFilter(self)
            _Standstill.current = outer
            had_focus = self.isActiveWindow()
            self.hide()
            if had_focus and (parent := self.parentWidget()):
                parent.activateWindow()
            self.deleteLater()
            for deliver in self.postponed:
                deliver()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A timer whose event is withheld runs on, and fires after its next interval."""
        return event.type() is QEvent.Type.Timer and isinstance(watched, QTimer) and bool(watched.parent())

    def reject(self) -> None:
        """The database ends the wait, with an answer or a time-out."""


def _stand_by(call: Callable[[], T], title: str = _WAITING) -> T:
    future = _waiters.submit(call)
    if not wait([future], _SECONDS_UNNOTICED).done:
        _Standstill(title).last_until(future)
    return future.result()


def database_waits_off_this_thread() -> AbstractContextManager[None]:
    """Any slot may then use the workspace, and the window stays alive behind a lock or a silent server."""
    return waiting_with(_stand_by)
