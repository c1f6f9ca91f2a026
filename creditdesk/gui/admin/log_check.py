"""Checking the log against a hash from an earlier export."""

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.users import Action
from creditdesk.gui import messages
from creditdesk.gui.shell import Shell
from creditdesk.gui.tasks import wait_for
from creditdesk.language import tr
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import access
from creditdesk.workflows.log import audit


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
