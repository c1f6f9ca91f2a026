"""Exporting and erasing personal data, and checking the log against a hash from an earlier export."""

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
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.store.held import Who
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import access
from creditdesk.workflows.admin import erasure, person, person_export
from creditdesk.workflows.log import audit


def erase_person(window: Shell, workspace: Workspace) -> None:
    words, chosen = _pick(window, workspace, tr("Erase a person"))
    _erase(
        window,
        workspace,
        wait_for(window, tr("Looking…"), lambda _: erasure.plan_person(workspace, words, chosen)),
    )


def erase_customer(window: Shell, workspace: Workspace, number: str) -> None:
    access.check(workspace, Action.ADMINISTER)
    window.save_typing()
    _erase(
        window,
        workspace,
        wait_for(window, tr("Looking…"), lambda _: erasure.plan_customer(workspace, number)),
    )


def export_person(window: Shell, workspace: Workspace) -> None:
    words, chosen = _pick(window, workspace, tr("Export what is held on a person"))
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


def _pick(window: Shell, workspace: Workspace, title: str) -> tuple[str, set[Who]]:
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


def erase_expired(window: Shell, workspace: Workspace) -> None:
    access.check(workspace, Action.ADMINISTER)
    form = SettingsForm(erasure.retention(workspace), {"": ["months"]})

    lead = label(
        tr(
            "Older applications lose their reference, name, details, notes and letters, and a customer with "
            "nothing newer loses their record. Import outcomes first: they are matched by reference, so a loan "
            "that is still running can no longer be followed."
        )
    )
    FormDialog(window, tr("Erase old records"), tr("Continue…"), form.required, lead, form).run()
    period = form.record
    plan = wait_for(window, tr("Looking…"), lambda _: erasure.plan_expired(workspace, period))
    answers = {"keep": tr("Keep them"), "trust": tr("Their dates and today's are right")}
    if plan.doubt and messages.choose(window, plan.doubt, answers) == "trust":
        plan = wait_for(
            window, tr("Looking…"), lambda _: erasure.plan_expired(workspace, period, trust_clock=True)
        )
    _erase(window, workspace, plan)


def _erase(window: Shell, workspace: Workspace, plan: erasure.ErasurePlan) -> None:
    question = "\n\n".join(
        filter(
            None,
            (
                tr("Erase for good? This cannot be undone."),
                plan.summary,
                plan.reach,
                plan.warning,
                plan.caution,
            ),
        )
    )
    messages.choose(
        window,
        question,
        {"erase": tr("Erase anyway") if plan.warning or plan.caution or plan.held.shared else tr("Erase")},
    )
    product_id = window.product_id
    window.put_pages_away()  # or the Desk would save the application on its screen again
    try:
        notes = wait_for(window, tr("Erasing…"), lambda _: erasure.erase(workspace, plan, knowingly=True))
    finally:
        window.show_product(product_id)
    messages.tell(window, "\n\n".join([tr("Erased. {summary}", summary=plan.summary), *notes]))


def verify_against_hash(window: Shell, workspace: Workspace) -> None:
    access.check(workspace, Action.READ)
    expected = messages.ask_text(
        window,
        tr("Check the log against a hash"),
        tr("Paste “Latest hash of the log” from an earlier export's About sheet:"),
    )
    if not expected:
        raise CreditDeskError(tr("No hash was given, so nothing was checked."))
    result = wait_for(
        window, tr("Verifying…"), lambda progress: audit.verify(workspace, progress, expected=expected)
    )
    intact = tr(
        "The log is intact, and holds the entry with that hash. Decisions read: {decisions:,}.",
        decisions=result.decisions,
    )
    messages.tell(window, "\n".join(result.faults[:10]) or intact, is_warning=not result.ok)
