"""What whoever works in a workspace should be kept aware of."""

from dataclasses import dataclass

from creditdesk.store import network_drive
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.admin import clock
from creditdesk.workflows.samples import sample


@dataclass(frozen=True)
class Reminders:
    """Each is empty if it does not apply."""

    network_drive: str
    synthetic_data: str
    clock: str


def reminders_for(workspace: Workspace) -> Reminders:
    return Reminders(
        network_drive=network_drive.warning(workspace.path),
        synthetic_data=sample.SYNTHETIC_NOTICE if sample.is_sample(workspace) else "",
        clock=clock.warning(workspace),
    )
