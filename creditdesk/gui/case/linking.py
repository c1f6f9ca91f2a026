"""Mending whose a decided application is."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.entries import Logged
from creditdesk.engine.decision.people import Capacity, Customer
from creditdesk.gui import messages
from creditdesk.gui.case import words
from creditdesk.gui.case.matches import MatchList
from creditdesk.gui.widgets.basics import button, label, line, row
from creditdesk.gui.widgets.dialogs import Dialog
from creditdesk.language import tr
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.customers import records
from creditdesk.workflows.customers.matches import Match


class LinkDialog(Dialog):
    def __init__(self, parent: QWidget, workspace: Workspace, logged: Logged, name: str) -> None:
        super().__init__(parent, tr("Link to a customer"))
        self.setMinimumSize(460, 340)
        self.match: Match | None = None
        self.name = line(tr("Name or customer number"), name)
        self.matches = MatchList(workspace, self.name)
        self.new = button(tr("Make a &new customer"), self.accept)
        self.lay_out(
            label(tr("Type a name or a customer number. The decision stays as it was made.")),
            self.name,
            self.matches,
            None,
            row(self.new, None, button(tr("Cancel"), self.reject)),
        )

        def look() -> None:
            self.matches.look_for(Customer(name=self.name.text().strip()), {logged.hash})

        self.name.textEdited.connect(look)
        self.matches.taken.connect(self._take)
        self.matches.refused.connect(lambda: self.new.setFocus())
        self.name.setFocus()
        look()

    def _take(self, match: Match) -> None:
        self.match = match
        self.accept()


def link(parent: QWidget, workspace: Workspace, logged: Logged, capacity: Capacity, name: str) -> None:
    dialog = LinkDialog(parent, workspace, logged, name)
    dialog.new.setVisible(capacity is Capacity.APPLICANT)  # a new record takes the applicant's name
    dialog.run()
    number = records.customer_of(workspace, dialog.match).number if dialog.match else None
    records.link(workspace, logged, number, capacity)


def unlink(parent: QWidget, workspace: Workspace, logged: Logged, person: Customer) -> None:
    question = tr(
        "Take this application off the file of {customer}? The decision stays as it was made.",
        customer=words.named(person),
    )
    messages.choose(parent, question, {"yes": tr("Unlink")})
    records.unlink(workspace, logged, person.number)
