"""Asking who is there, and locking the window when nobody is."""

from functools import partial

from PySide6.QtCore import QEvent, QObject, QTimer, Signal
from PySide6.QtWidgets import QApplication, QLineEdit, QWidget
from shiboken6 import isValid

from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import button, card, label, line, row
from creditdesk.gui.widgets.dialogs import FormDialog
from creditdesk.language import tr
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.admin import users

_SIGNS_OF_LIFE = (QEvent.Type.KeyPress, QEvent.Type.MouseButtonPress, QEvent.Type.Wheel)


def password_line(name: str) -> QLineEdit:
    made = line(name, placeholder=name)
    made.setEchoMode(QLineEdit.EchoMode.Password)
    return made


class SignInDialog(FormDialog):
    def __init__(self, parent: QWidget | None, workspace: Workspace, proposed: str = "") -> None:
        name, password = line(tr("Name"), proposed, tr("Name")), password_line(tr("Password"))

        def submit() -> None:
            typed = name.text(), password.text()
            password.clear()
            wait_for(self, tr("Signing in…"), lambda _: users.sign_in(workspace, *typed))

        super().__init__(parent, tr("Sign in"), tr("Sign in"), submit, label(workspace.name), name, password)
        self.name, self.password = name, password
        (password if name.text() else name).setFocus()


def signed_in(parent: QWidget | None, workspace: Workspace) -> Workspace:
    """Closes the workspace, and raises Cancelled, if it has accounts and nobody signs in."""
    try:
        if users.has_users(workspace) and not workspace.signed_in:
            SignInDialog(parent, workspace).run()
    except BaseException:
        workspace.close()
        raise
    return workspace


class IdleWatch(QObject):
    expired = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.timer = QTimer(self, singleShot=True)
        self.timer.timeout.connect(self.expired)

    def watch(self, minutes: int | None) -> None:
        """None stops watching, so that a workspace without accounts pays nothing for it."""
        app = QApplication.instance()
        assert app is not None
        app.removeEventFilter(self)
        self.timer.stop()
        if minutes:
            app.installEventFilter(self)
            self.timer.start(minutes * 60_000)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in _SIGNS_OF_LIFE:
            self.timer.start()
        return False


class ScreenLock(QObject):
    """Covers every window, so that work in progress is hidden and kept. While locked, nobody is signed in."""

    released = Signal(bool)
    """Whether it is the same person who came back."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.covers: list[QWidget] = []
        self._disabled: list[QWidget] = []

    def engage(self, workspace: Workspace) -> None:
        former, workspace.signed_in = workspace.signed_in, None
        buttons = []
        for window in filter(QWidget.isVisible, QApplication.topLevelWidgets()):
            self._disabled += [
                part
                for part in window.children()
                if isinstance(part, QWidget) and not part.isWindow() and part.isEnabled()
            ]
            unlock = button(tr("Sign in"), partial(self._unlock, window, workspace, former), primary=True)
            cover = card(
                None,
                row(None, label(tr("CreditDesk is locked"), "title", wrap=False), None),
                row(None, unlock, None),
                None,
            )
            cover.setParent(window)
            cover.setGeometry(window.rect())
            cover.show()
            window.installEventFilter(self)
            self.covers.append(cover)
            buttons.append(unlock)
        for part in self._disabled:
            part.setEnabled(False)
        for unlock in buttons:
            unlock.setFocus()
            unlock.setShortcut("Return")

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() is QEvent.Type.Resize and isinstance(watched, QWidget):
            for cover in filter(isValid, self.covers):
                if cover.parent() is watched:
                    cover.setGeometry(watched.rect())
        return False

    def _unlock(self, window: QWidget, workspace: Workspace, former: str | None) -> None:
        SignInDialog(window, workspace, former or "").run()
        for part in filter(isValid, self._disabled):  # a progress dialog may have gone meanwhile
            part.setEnabled(True)
        for cover in filter(isValid, self.covers):
            cover.window().removeEventFilter(self)
            cover.hide()
            cover.deleteLater()
        self.covers, self._disabled = [], []
        self.released.emit(workspace.signed_in == former)
