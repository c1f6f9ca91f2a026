"""Where this installation keeps its own files."""

import os
import uuid
from contextlib import suppress
from pathlib import Path

import platformdirs

from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr


def home() -> Path:
    """The user's data folder, or CREDITDESK_HOME."""
    folder = Path(os.environ.get("CREDITDESK_HOME") or platformdirs.user_data_dir("CreditDesk", False))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CreditDeskError(
            tr(
                "Cannot use the folder {folder}: {cause}. Set CREDITDESK_HOME to one that you can write.",
                folder=folder,
                cause=error.strerror,
            )
        ) from error
    return folder


def installation_id() -> str:
    """Tells this installation's log entries from another's. Losing it only starts a new chain."""
    marker = home() / "installation"
    with suppress(OSError, ValueError):
        return uuid.UUID(marker.read_text()).hex
    identity = uuid.uuid4().hex
    with suppress(OSError):
        marker.write_text(identity)
    return identity
