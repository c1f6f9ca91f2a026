"""What the order of the log says about its times."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple

import sqlalchemy as sa

from creditdesk.store.hash_chain import written_here
from creditdesk.store.tables import entries, personal


class Timed(NamedTuple):
    hash: str
    is_personal: bool
    """Whether it is a decision that still has personal data."""
    recorded_at: datetime
    not_before: datetime
    """The latest time on it, or on any entry that is known to have come before it."""


def in_order(db: sa.Connection) -> Iterator[Timed]:
    """Entries written here follow their numbers, whichever computer wrote them. Imported ones follow their chain."""
    own = written_here(db)
    columns = (entries.c.hash, personal.c.entry_id, entries.c.about, entries.c.recorded_at, entries.c.chain)
    query, is_own = sa.select(*columns).outerjoin_from(entries, personal), entries.c.chain.in_(own)
    latest: dict[str | None, datetime] = {}
    for part in (
        query.where(is_own).order_by(entries.c.id),
        query.where(~is_own).order_by(entries.c.chain, entries.c.sequence),
    ):
        for name, private, about, text, chain in db.execute(part):
            line, moment = None if chain in own else chain, datetime.fromisoformat(text)
            latest[line] = max(moment, latest.get(line, moment))
            yield Timed(name, private is not None and not about, moment, latest[line])


def latest_time(db: sa.Connection, among: int) -> datetime | None:
    """Of those written here, `among` so many of the log's last entries."""
    last = db.scalar(sa.select(sa.func.max(entries.c.id))) or 0
    recent = sa.select(entries.c.recorded_at, entries.c.chain).where(entries.c.id > last - among)
    own = written_here(db)
    return max(
        (datetime.fromisoformat(text).astimezone(UTC) for text, chain in db.execute(recent) if chain in own),
        default=None,
    )
