"""Starting the window."""

import gc
import os
import sys
from typing import cast

from PySide6.QtCore import QLocale, QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Cancelled
from creditdesk.gui import messages, theme
from creditdesk.gui.admin import backups, connect
from creditdesk.gui.admin.sign_in import signed_in
from creditdesk.gui.recent import recent_workspaces
from creditdesk.gui.tasks import database_waits_off_this_thread
from creditdesk.gui.window import MainWindow
from creditdesk.language import tr
from creditdesk.store.address import is_address
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.samples import sample


def run(location: str | None) -> int:
    """A failure to start is shown in a dialog, since there may be no console, and then raised as a refusal."""
    app = cast(QApplication, QApplication.instance() or QApplication(sys.argv[:1]))
    sys.excepthook = messages.report
    with database_waits_off_this_thread():
        try:
            prepare(app)
            workspace = signed_in(None, _open_named(location) if location else last_workspace())
            with theme.styled_afterwards(app):
                window = MainWindow(workspace)
            window.show()
        except Cancelled:
            return 0
        except Exception as error:
            cause = messages.explain(error)
            messages.tell(None, tr("CreditDesk cannot start.\n\n{cause}", cause=cause), is_warning=True)
            raise CreditDeskError(cause) from error
        _say_if_read_only(window)
        return app.exec()


def _open_named(location: str) -> Workspace:
    if is_address(location):
        return connect.open_named(location)
    return backups.open_or_restore(None, location, create=True)


def _say_if_read_only(window: MainWindow) -> None:
    path = window.workspace.path
    if path and not all(os.access(each, os.W_OK) for each in (path, path.parent)):
        messages.tell(
            window,
            tr(
                "{path} or its folder is read-only. You can look at it, but nothing can be saved or recorded.",
                path=path,
            ),
            is_warning=True,
        )


def prepare(app: QApplication) -> None:
    app.setApplicationName("CreditDesk")
    app.setWindowIcon(QIcon(str(theme.ASSETS / "icon.svg")))
    app.setStyle("Fusion")
    if QLocale().language() is QLocale.Language.C:
        QLocale.setDefault(QLocale("en_US"))
    theme.apply(app, str(messages.preferences().value("appearance", "system")))
    _collect_garbage_on_this_thread(app)


def last_workspace() -> Workspace:
    """The one used last, or else the sample."""
    for path in recent_workspaces()[:1]:
        try:
            if is_address(path):
                return connect.reconnect(None, path)
            if path != str(sample.sample_path()):
                return backups.open_or_restore(None, path)
        except Cancelled:
            break
        except CreditDeskError as refusal:
            messages.tell(
                None, tr("{refusal}\n\nThe sample opens instead.", refusal=refusal), is_warning=True
            )
    return sample.open_sample()


def _collect_garbage_on_this_thread(app: QApplication) -> None:
    """Python would collect on whichever thread allocates, and Qt objects freed on a worker crash."""

    def collect() -> None:
        young, middle, old = (
            count > limit for count, limit in zip(gc.get_count(), gc.get_threshold(), strict=True)
        )
        if young and middle and old:
            gc.collect(2)
        elif young and middle:
            gc.collect(1)
        elif young:
            gc.collect(0)

    gc.disable()
    gc.freeze()
    timer = QTimer(app, interval=1000)
    timer.timeout.connect(collect)
    timer.start()
