import gc
import sys
import threading
from collections import deque

import pytest
from PySide6.QtCore import QEvent, QLocale
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QMessageBox

from creditdesk import CreditDeskError
from creditdesk.engine.progress import Cancelled
from creditdesk.gui import messages, start
from creditdesk.gui.tasks import Runner, database_waits_off_this_thread
from creditdesk.gui.window import MainWindow
from creditdesk.workflows import products


class User:
    """Stands in for the person at the screen: types, reads messages and answers dialogs."""

    def __init__(self, qtbot):
        self.qtbot = qtbot
        self.told, self.files, self.answers, self.dialogs = [], deque(), deque(), deque()
        self.windows = []

    def open(self, workspace):
        window = MainWindow(workspace)
        self.windows.append(window)
        window.resize(1366, 730)
        window.show()
        window.activateWindow()
        self.qtbot.waitUntil(window.isActiveWindow)
        self.wait(window)
        return window

    def visit(self, window, name):
        window.show_page(name)
        self.wait(window)
        return window.pages.page(name)

    def wait(self, widget):
        for _ in range(2):
            QApplication.processEvents()
            self.qtbot.waitUntil(
                lambda: not any(r.is_busy for r in widget.findChildren(Runner)), timeout=60_000
            )

    def type(self, field, text):
        line = getattr(field, "line", field)
        line.selectAll()
        self.qtbot.keyClick(line, "\b")
        self.qtbot.keyClicks(line, text)

    def pick(self, choice, value):
        choice.select(value)
        assert choice.currentIndex() >= 0
        choice.activated.emit(choice.currentIndex())

    def answer(self, dialog):
        if isinstance(dialog, QMessageBox):
            self.told.append(dialog.text())
            if len(dialog.buttons()) > 1:
                wanted = self.answers.popleft()
                next(button for button in dialog.buttons() if wanted in button.text()).click()
            return 0
        dialog.show()
        self.dialogs.popleft()(dialog)
        dialog.hide()
        if parent := dialog.parentWidget():
            parent.activateWindow()
        return dialog.result()


@pytest.fixture(scope="session")
def styled_app(qapp, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CREDITDESK_HOME", str(tmp_path_factory.mktemp("home")))
        start.prepare(qapp)
    return qapp


@pytest.fixture
def user(qtbot, styled_app, monkeypatch):
    """Fails the test on an unexpected error, or a leaked window or thread."""
    QLocale.setDefault(QLocale("en_US"))
    person, errors = User(qtbot), []

    def report(kind, error, trace):
        messages.report(kind, error, trace) if isinstance(
            error, CreditDeskError | Cancelled
        ) else errors.append(error)

    for dialog in (QDialog, QMessageBox):
        monkeypatch.setattr(dialog, "exec", lambda dialog: person.answer(dialog))
    for name in ("getOpenFileName", "getSaveFileName"):
        monkeypatch.setattr(QFileDialog, name, lambda *_: (str(person.files.popleft()), ""))
    monkeypatch.setattr(sys, "excepthook", report)
    with database_waits_off_this_thread():
        yield person
        for window in person.windows:
            window.close()
            window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    if errors:
        raise errors[0]
    assert [widget for widget in QApplication.topLevelWidgets() if widget.isVisible()] == []
    assert [thread for thread in threading.enumerate() if thread.name.startswith("creditdesk")] == []


@pytest.fixture
def window(user, workspace, product):
    return user.open(products.open_workspace(workspace.path))


@pytest.fixture
def type_application(user):
    def type_application(desk, row):
        desk.start_new()
        for key, field in desk.form.fields.items():
            value = row.get(key.removeprefix("details.") if "." in key else key.title())
            if value is not None and value == value:
                user.type(field, f"{value * 100:g}" if key == "rate" else str(value))

    return type_application
