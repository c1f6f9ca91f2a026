"""Picking out one person, and exporting what is held on them."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QAbstractItemView, QWidget

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.users import Action
from creditdesk.gui import formats, messages
from creditdesk.gui.shell import Shell
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import label
from creditdesk.gui.widgets.dialogs import FormDialog
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.store.held import Who
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import access
from creditdesk.workflows.admin import person, person_export


def export_person(window: Shell, workspace: Workspace) -> None:
    words, chosen = pick(window, workspace, tr("Export what is held on a person"))
    _export(
        window,
        " ".join(min(chosen)),
        lambda path: person_export.export_person(workspace, words, chosen, path),
    )


def export_customer(parent: QWidget, workspace: Workspace, number: str) -> None:
    access.check(workspace, Action.ADMINISTER)
    _export(parent, number, lambda path: person_export.export_customer(workspace, number, path))


def _export(parent: QWidget, whose: str, write: Callable[[Path], None]) -> None:
    path = messages.file_to_save(parent, tr("Export what is held on a person"), f"{whose.strip()}.xlsx")
    wait_for(parent, tr("Exporting…"), lambda _: write(path))
    messages.tell(parent, "\n\n".join([tr("Saved as {name}.", name=path.name), person_export.READ_IT_FIRST]))


def pick(window: Shell, workspace: Workspace, title: str) -> tuple[str, set[Who]]:
    """The words that were looked for, and which of those found are the person."""
    access.check(workspace, Action.ADMINISTER)
    window.save_typing()
    words = messages.ask_text(window, title, tr("Their name, customer number or reference:"))
    found = wait_for(window, tr("Looking…"), lambda _: person.find(workspace, words))
    if not found:
        raise CreditDeskError(
            tr("No customer, application, account or past loan matches '{words}'.", words=words)
        )
    table = TableView[Who](
        tr("People found"),
        [
            Col(tr("Reference"), lambda who: who.reference),
            Col(tr("Name"), lambda who: who.name, stretch=True),
            Col(tr("Customer"), lambda who: ", ".join(sorted(each.number for each in found[who].customers))),
            Col(
                tr("Born"),
                lambda who: ", ".join(formats.dates(each.born) for each in found[who].customers if each.born),
            ),
            Col(tr("Decisions"), lambda who: formats.number(len(found[who].decisions)), numeric=True),
            Col(
                tr("In the queue"),
                lambda who: formats.number(len(found[who].applications) + len(found[who].places)),
                numeric=True,
            ),
            Col(tr("Accounts"), lambda who: formats.number(len(found[who].accounts)), numeric=True),
            Col(tr("Past loans"), lambda who: formats.number(len(found[who].past_loans)), numeric=True),
        ],
    )
    table.setSelectionMode(QAbstractItemView.SelectionMode.MultiSelection)
    table.display(list(found))
    chosen: set[Who] = set()

    def submit() -> None:
        chosen.update(table.source.rows[index.row()] for index in table.selectionModel().selectedRows())
        if not chosen:
            raise CreditDeskError(tr("Click at least one row."))

    lead = label(
        tr(
            "Click every row that is this person. Two people can share a name. "
            "A row with a customer's number brings all that is theirs."
        )
    )
    dialog = FormDialog(window, title, tr("Continue…"), submit, lead, (table, 9))
    dialog.resize(960, 420)
    dialog.run()
    return words, chosen
