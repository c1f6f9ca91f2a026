"""An officer with no mouse."""

from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication
from shiboken6 import isValid


class Keyboard:
    """Each key goes to whatever has the focus, and is counted."""

    def __init__(self, user, window):
        self.user, self.window, self.strokes = user, window, 0

    @property
    def focus(self):
        return QApplication.activePopupWidget() or QApplication.focusWidget() or self.window

    def press(self, *keys):
        for each in keys:
            self.user.wait(self.window)
            self.strokes += 1
            combination = QKeySequence(each)[0]
            QTest.keyClick(self.focus, combination.key(), combination.keyboardModifiers())
            if each.startswith("Alt"):  # a button's own key holds it down for a moment
                buttons = self.window.findChildren(QAbstractButton)
                held = [button for button in buttons if button.isDown()]
                self.user.qtbot.waitUntil(
                    lambda held=held: not any(isValid(one) and one.isDown() for one in held)
                )
        self.user.wait(self.window)

    def write(self, text):
        self.strokes += len(text)
        for letter in text:
            QTest.keyClick(self.focus, letter)

    def tab_to(self, widget):
        for _ in range(80):
            if self.focus is widget:
                return
            self.strokes += 1
            QTest.keyClick(self.focus, "\t")
        raise AssertionError(f"Tab never reaches {widget.accessibleName()}")

    def fill(self, fields, answers):
        for key, field in fields.items():
            if key in answers:
                self.tab_to(field.editor)
                self.write(answers[key])

    def in_dialog(self, act):
        """For the next one that opens."""

        def answer(dialog):
            dialog.activateWindow()
            self.user.qtbot.waitUntil(dialog.isActiveWindow)
            act(dialog)

        self.user.dialogs.append(answer)
