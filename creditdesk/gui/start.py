"""Starting the window."""

import gc
import sys

from PySide6.QtCore import QLocale, QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Cancelled
from creditdesk.gui import messages, theme
from creditdesk.gui.admin import backups, connect
from creditdesk.gui.admin.sign_in import signed_in
from creditdesk.gui.recent import recent_workspaces
from creditdesk.gui.window import MainWindow
from creditdesk.language import tr
from creditdesk.store.address import is_address
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import products
from creditdesk.workflows.samples import sample


def run(location: str | None) -> int:
    named = products.open_workspace(location, create=True) if location and not is_address(location) else None
    app = QApplication(sys.argv[:1])
    prepare(app)
    sys.excepthook = messages.report
    try:
        if location and not named:
            named = connect.open_named(location)
        workspace = signed_in(None, named or last_workspace())
        with theme.styled_afterwards(app):
            window = MainWindow(workspace)
    except Cancelled:
        return 0
    window.show()
    return app.exec()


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
