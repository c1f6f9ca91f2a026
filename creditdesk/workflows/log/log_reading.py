"""Reading the decision log."""

from collections.abc import Iterator
from datetime import date

from creditdesk.engine.decision.entries import Logged
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress
from creditdesk.language import tr
from creditdesk.store import log
from creditdesk.store.log import Filter
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.products import stored_policy

_ROWS_A_READ = 2000


def entries(
    workspace: Workspace, wanted: Filter, sort_key: str, descending: bool, offset: int, limit: int
) -> list[Logged]:
    with workspace.reading() as db:
        return log.page(db, wanted, sort_key, descending, offset, limit)


def entry(workspace: Workspace, entry_hash: str) -> Logged:
    with workspace.reading() as db:
        return log.get(db, entry_hash)


def policy_of(workspace: Workspace, logged: Logged) -> Policy:
    with workspace.reading() as db:
        return stored_policy(db, logged.entry.policy_hash)


def in_order(workspace: Workspace, wanted: Filter, last: int, progress: Progress) -> Iterator[Logged]:
    """The decisions up to number `last`, in short reads, so that the Desk can go on recording meanwhile."""
    reached = 0
    while reached < last:
        with workspace.reading() as db:
            found = log.after(db, wanted, reached, _ROWS_A_READ)
        yield from (log.opened(item, number) for number, item in found.items() if number <= last)
        reached = max(found, default=last)
        progress(min(reached / last, 1))


def require_period(since: date | None, until: date | None) -> None:
    if since and until and since > until:
        raise CreditDeskError(
            tr("The period starts on {since}, after it ends on {until}.", since=since, until=until)
        )
