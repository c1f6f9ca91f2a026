"""Moving a workspace from a file to a server."""

from creditdesk.engine.errors import CreditDeskError, in_steps
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.engine.users import Action
from creditdesk.language import tr
from creditdesk.store import server_copy
from creditdesk.store.verify import verify
from creditdesk.store.workspace import Transaction, Workspace
from creditdesk.workflows import access

AFTERWARDS = tr("Work only on the server from now on: what is recorded in the file will not reach it.")


def check_source(source: Workspace) -> None:
    """For refusing before the server is touched."""
    access.check(source, Action.ADMINISTER)
    if source.path is None:
        raise CreditDeskError(
            tr("This workspace is already on a server. To move it, use PostgreSQL's pg_dump.")
        )


def copy_workspace(source: Workspace, target: Workspace, progress: Progress = unwatched) -> dict[str, int]:
    """Whole or not at all. Returns the rows of each table. `target` must be opened anew afterwards."""
    check_source(source)
    if target.path is not None:
        raise CreditDeskError(tr("A workspace is copied to a server. Give a postgresql:// address."))
    with target.reading() as copy:
        _refuse_unless_empty(target, copy)
    if faults := verify(source, stage(progress, 0, 0.3)).faults:
        raise CreditDeskError(
            tr(
                "The log is damaged, so nothing was copied. {fault} Restore the workspace from a backup.",
                fault=faults[0],
            )
        )
    with (
        in_steps(AFTERWARDS) as done,
        access.noting_export(source, f"The whole workspace, to {target.name}") as original,
    ):
        with target.writing() as copy:
            _refuse_unless_empty(target, copy)
            rows = server_copy.copy_tables(original, copy, stage(progress, 0.3, 1))
        done.append(tr("The workspace is copied, but the file's own log could not note that."))
    return rows


def _refuse_unless_empty(target: Workspace, db: Transaction) -> None:
    if not server_copy.is_empty(db):
        raise CreditDeskError(
            tr("{database} is not empty, so nothing was copied. Name a new database.", database=target.name)
        )
