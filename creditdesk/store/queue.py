"""Applications that wait at the Desk, and those that it has decided."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import sqlalchemy as sa

from creditdesk.engine.customers.case import State
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Application
from creditdesk.store import states
from creditdesk.store.encoding import (
    application_from,
    application_values,
    known_by,
    matches,
    search_text,
    to_json,
)
from creditdesk.store.states import Due
from creditdesk.store.tables import applications, entries, is_unused, rows_among

_LARGEST_INTEGER = 2**31 - 1


class Status(StrEnum):
    OPEN = "open"
    REFERRED = "referred"
    DECIDED = "decided"

    @classmethod
    def after(cls, decision: Verdict) -> "Status":
        return cls.REFERRED if decision is Verdict.REFER else cls.DECIDED


View = Status | State | Due
"""What the queue can be narrowed to."""


@dataclass(frozen=True)
class Queued:
    id: int
    status: Status
    application: Application
    entry_hash: str | None
    """Its latest log entry."""


@dataclass(frozen=True)
class Arrival:
    application: Application
    fingerprint: str | None = None
    """Recognises an imported row when it comes again."""
    status: Status = Status.OPEN
    entry_hash: str | None = None


def add(db: sa.Connection, product_id: int, arrivals: Sequence[Arrival]) -> list[int]:
    rows = [
        {
            **_content(arrival.application),
            "product_id": product_id,
            "status": arrival.status.value,
            "fingerprint": arrival.fingerprint,
            "entry_hash": arrival.entry_hash,
        }
        for arrival in arrivals
    ]
    return sorted(db.scalars(sa.insert(applications).returning(applications.c.id), rows)) if rows else []


def has_fingerprints(db: sa.Connection) -> bool:
    return not is_unused(db, applications.c.fingerprint)


def by_fingerprint(db: sa.Connection, fingerprints: Iterable[str]) -> dict[str, Queued]:
    return {row.fingerprint: _queued(row) for row in _among(db, applications.c.fingerprint, fingerprints)}


def by_entry(db: sa.Connection, hashes: Iterable[str]) -> dict[str, Queued]:
    """By the hash of their latest entry."""
    return {row.entry_hash: _queued(row) for row in _among(db, applications.c.entry_hash, hashes)}


def matching(db: sa.Connection, product_id: int, keys: Iterable[str]) -> list[tuple[str, Queued]]:
    """Those that are known by these keys, each with its key, oldest first."""
    rows = sorted(_among(db, applications.c.known_by, keys), key=lambda row: row.id)
    return [(row.known_by, _queued(row)) for row in rows if row.product_id == product_id]


def _among(db: sa.Connection, column: sa.ColumnElement[str], values: Iterable[str]) -> Iterator[Any]:
    return rows_among(db, sa.select(applications), column, values)


def save(db: sa.Connection, queued: Iterable[Queued]) -> None:
    rows = [
        {
            **_content(item.application),
            "status": item.status.value,
            "entry_hash": item.entry_hash,
            "key": item.id,
        }
        for item in queued
    ]
    if rows:
        db.execute(sa.update(applications).where(applications.c.id == sa.bindparam("key")), rows)


def remove(db: sa.Connection, application_id: int) -> None:
    db.execute(sa.delete(applications).where(applications.c.id == application_id))


def get(db: sa.Connection, application_id: int) -> Queued | None:
    return by_id(db, [application_id]).get(application_id)


def by_id(db: sa.Connection, ids: Sequence[int]) -> dict[int, Queued]:
    """Those that are still in the queue."""
    rows = db.execute(sa.select(applications).where(applications.c.id.in_(ids)))
    return {row.id: _queued(row) for row in rows}


def listed(
    db: sa.Connection, product_id: int, status: View | None, search: str, before: int | None, limit: int
) -> list[Queued]:
    """Newest first."""
    query = sa.select(applications).where(
        applications.c.product_id == product_id, *matches(applications.c.search, search)
    )
    if isinstance(status, Status):
        query = query.where(applications.c.status == status.value)
    elif status is not None:
        query = query.where(_stands(status, is_rare=states.is_rare(db, status)))
    if before is not None:
        query = query.where(applications.c.id < before)
    query = query.order_by(applications.c.id.desc()).limit(min(limit, _LARGEST_INTEGER))
    return [_queued(row) for row in db.execute(query)]


def counts(db: sa.Connection, product_id: int) -> dict[Status, int]:
    status = applications.c.status
    query = sa.select(status, sa.func.count()).where(applications.c.product_id == product_id).group_by(status)
    return dict.fromkeys(Status, 0) | {Status(name): number for name, number in db.execute(query)}


def standing_so(db: sa.Connection, wanted: State | Due) -> dict[int, int]:
    """How many there are, by product."""
    product, test = applications.c.product_id, _stands(wanted, is_rare=states.is_rare(db, wanted))
    query = sa.select(product, sa.func.count()).where(test).group_by(product)
    return {row[0]: row[1] for row in db.execute(query)}


def _stands(wanted: State | Due, *, is_rare: bool) -> sa.ColumnElement[bool]:
    """From the state's index where few stand so, and from the queue where a batch has left many."""
    hashes = sa.select(entries.c.hash).where(states.is_in(entries.c.id, wanted, indexed=is_rare))
    latest = applications.c.entry_hash
    return latest.in_(hashes) if is_rare else hashes.where(entries.c.hash == latest).exists()


def _content(application: Application) -> dict[str, str]:
    return {
        "body": to_json(application_values(application)),
        "search": search_text(application),
        "known_by": known_by(application),
    }


def _queued(row: sa.Row[Any]) -> Queued:
    return Queued(row.id, Status(row.status), application_from(json.loads(row.body)), row.entry_hash)
