"""Dialogs that clean up after themselves."""

from collections.abc import Callable

from PySide6.QtWidgets import QDialog, QWidget

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Cancelled
from creditdesk.gui import formats
from creditdesk.gui.tasks import shut_down_runners
from creditdesk.gui.theme import MARGIN
from creditdesk.gui.widgets.basics import Notice, Part, button, column, label, row
from creditdesk.language import tr


class Dialog(QDialog):
    def __init__(self, parent: QWidget | None, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setLocale(formats.editors_locale())

    def lay_out(self, *parts: Part) -> None:
        """Under its title, which not every desktop shows in the frame."""
        self.setLayout(column(label(self.windowTitle(), "title"), *parts, margin=MARGIN))

    def ask(self) -> bool:
        """Show it once, and say whether it was accepted."""
        try:
            return bool(self.exec())
        finally:
            self.discard()

    def run(self) -> None:
        """Raises Cancelled unless it is accepted."""
        if not self.ask():
            raise Cancelled

    def discard(self) -> None:
        shut_down_runners(self)
        self.deleteLater()


class FormDialog(Dialog):
    """Stays open, with the cause, while `submit` refuses."""

    def __init__(
        self, parent: QWidget | None, title: str, verb: str, submit: Callable[[], object], *parts: Part
    ) -> None:
        super().__init__(parent, title)
        self.setMinimumWidth(460)
        self._submit, self.refusal = submit, Notice("decline")
        self.confirm = button(verb, self.submit, primary=True)
        self.lay_out(*parts, self.refusal, None, row(None, self.confirm, button(tr("Cancel"), self.reject)))

    def submit(self) -> None:
        try:
            self._submit()
        except CreditDeskError as refusal:
            self.refusal.say(str(refusal))
        else:
            self.accept()
