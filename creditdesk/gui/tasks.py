"""Work off the GUI thread."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from PySide6.QtCore import QEventLoop, QObject, Qt, Signal, Slot
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QDialog, QProgressBar, QWidget

from creditdesk.engine.progress import Cancelled, Progress
from creditdesk.gui.widgets.basics import button, column, label, row
from creditdesk.language import tr

T = TypeVar("T")
_SECONDS_BEFORE_A_DIALOG = 0.08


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
        self._thread.shutdown()

    @Slot(object)
    def _deliver(self, future: Future[Any]) -> None:
        if self._awaited and self._awaited[0] is future:
            ended, self._awaited = self._awaited[1], None
            ended(future)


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

    def __init__(self, parent: QWidget, title: str) -> None:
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


def wait_for(parent: QWidget, title: str, job: Callable[[Progress], T]) -> T:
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
