"""The form under the application's title."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame

from creditdesk.gui.pages.desk.form import ApplicationForm
from creditdesk.gui.theme import MARGIN
from creditdesk.gui.widgets.basics import Scrolling, button, column, label, row
from creditdesk.language import tr
from creditdesk.workflows.applications.desk_session import DeskSession


class FormCard(QFrame):
    form: ApplicationForm

    def __init__(self, state: DeskSession, cancel: Callable[[], None], remove: Callable[[], None]) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._state, self._title, self._area = state, label("", "title"), Scrolling()
        self._cancel = button(tr("Cancel"), cancel, tip=tr("Leave the decision as it was."))
        self._cancel.setShortcut("Esc")
        self.remove = button(
            tr("Remove"), remove, tip=tr("Take this undecided application out of the queue.")
        )
        self.setLayout(
            column(row((self._title, 1), self._cancel, self.remove), (self._area, 1), margin=MARGIN)
        )

    def build(self) -> ApplicationForm:
        """For the product as it is now."""
        self.form = ApplicationForm(self._state)
        self._area.hold(self.form)
        return self.form

    def scroll_to_top(self) -> None:
        self._area.verticalScrollBar().setValue(0)

    def show_heading(self) -> None:
        state = self._state
        reference = state.queued.application.reference if state.queued else ""
        if state.is_correcting:
            self._title.setText(tr("Correcting {reference}", reference=reference))
        else:
            self._title.setText(reference or tr("New application"))
        self._cancel.setHidden(not state.is_correcting)
        self.form.take_reference(reference)
        self.remove.setHidden(not state.may_remove)
