"""Correcting a customer's record, and merging two."""

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from creditdesk.engine.decision.people import Customer
from creditdesk.engine.errors import CreditDeskError
from creditdesk.gui import messages
from creditdesk.gui.case import words
from creditdesk.gui.tasks import Runner
from creditdesk.gui.widgets.basics import label, lead_down, line
from creditdesk.gui.widgets.dialogs import FormDialog
from creditdesk.gui.widgets.fields import DateField, Field
from creditdesk.gui.widgets.table import TableView
from creditdesk.language import tr
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.customers import matches, records


def edit(parent: QWidget, workspace: Workspace, customer: Customer) -> None:
    name, born, contact = Field(tr("Name")), DateField(tr("Date of birth")), Field(tr("Contact"))
    address = QPlainTextEdit(customer.address, tabChangesFocus=True)
    address.setMaximumHeight(80)
    for field, value in ((name, customer.name), (born, customer.born), (contact, customer.contact)):
        field.write(value)

    def save() -> None:
        try:
            day = born.read()
        except ValueError as fault:
            raise CreditDeskError(tr("Date of birth: {fault}.", fault=fault)) from None
        now = Customer(
            "", name.line.text(), str(day) if day else None, address.toPlainText(), contact.line.text()
        )
        records.edit(workspace, customer.number, now)

    FormDialog(
        parent,
        tr("Customer {number}", number=customer.number),
        tr("Save"),
        save,
        name,
        born,
        Field(tr("Address"), address),
        contact,
        label(tr("Past decisions and letters keep what was known at the time."), "muted"),
    ).run()


def merge(parent: QWidget, workspace: Workspace, kept: Customer, table: TableView[Customer]) -> None:
    search, runner = line(tr("Name or customer number"), kept.name), Runner(table)

    def look() -> None:
        typed = search.text()
        runner.start(
            lambda _: matches.search(workspace, typed).customers,
            lambda found: table.display([each for each in found if each.number != kept.number]),
        )

    def submit() -> None:
        if (other := table.current) is None:
            raise CreditDeskError(tr("Choose the other record."))
        question = tr(
            "Are {other} and {kept} one person? Their loans and history become one. This cannot be undone.",
            other=words.named(other),
            kept=words.named(kept),
        )
        messages.choose(dialog, question, {"yes": tr("Merge")})
        records.merge(workspace, other.number, kept.number)

    lead = label(
        tr("Choose another record of {customer}. Its number will lead here too.", customer=words.named(kept))
    )
    dialog = FormDialog(parent, tr("Merge customers"), tr("Merge"), submit, lead, search, (table, 4))
    dialog.resize(560, 440)
    search.textEdited.connect(look)
    lead_down(search, table)
    look()
    dialog.run()
