"""Decisions in the log: writing them, and finding them again."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from operator import itemgetter
from typing import Any, NamedTuple

import sqlalchemy as sa

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Entry, Figures, Logged, Personal
from creditdesk.language import tr
from creditdesk.store import log_filter, states
from creditdesk.store.encoding import application_from, from_json, restored, timestamp
from creditdesk.store.hash_chain import DECISION, Sealed, extend
from creditdesk.store.log_filter import Filter as Filter
from creditdesk.store.tables import entries, personal, rows_among
from creditdesk.store.tables import states as states_table
from creditdesk.store.workspace import DamagedWorkspace

_COLUMNS = sa.select(
    entries,
    personal.c.body.label("personal"),
    *personal.c["salt", "reference", "search", "known_by", "follows"],
)
WITH_PERSONAL = _COLUMNS.outerjoin(personal)
_SEALED = itemgetter(*map(_COLUMNS.selected_columns.keys().index, ("hash", "body", "salt", "personal")))
_ENTRY_FIELDS = frozenset(field.name for field in fields(Entry))
_FIGURES_FIELDS = frozenset(field.name for field in fields(Figures))


@dataclass(frozen=True)
class Event:
    """An entry that is not a decision."""

    kind: str
    recorded_at: datetime
    officer: str
    facts: dict[str, Any]


class Newest(NamedTuple):
    """The latest entry; 0 and "" in an empty log."""

    number: int
    hash: str


class Recognition(NamedTuple):
    known_by: str
    chain: str
    logged: Logged


def events(db: sa.Connection, offset: int, limit: int) -> list[Event]:
    """Newest first. The steps of a case are shown with it, and not here."""
    query = WITH_PERSONAL.where(entries.c.decision.is_(None), entries.c.about.is_(None)).order_by(
        entries.c.recorded_at.desc(), entries.c.id.desc()
    )
    contents = (sound(sealed(row), row.id) for row in db.execute(query.offset(offset).limit(limit)))
    return [
        Event(item["kind"], datetime.fromisoformat(item["recorded_at"]), item["officer"], item["facts"])
        for item in contents
    ]


def append(db: sa.Connection, chain: str, records: Sequence[tuple[Entry, Personal]]) -> list[str]:
    """Add decisions to the end of `chain`, inside a writing transaction, and return their hashes."""
    additions = (
        (
            {
                **vars(entry),
                "recorded_at": timestamp(entry.recorded_at),
                "figures": vars(entry.figures),
                "recommendation": str(entry.recommendation),
                "decision": str(entry.decision),
                "kind": DECISION,
            },
            private,
        )
        for entry, private in records
    )
    return extend(db, chain, additions)


def page(
    db: sa.Connection, wanted: Filter, sort_key: str, descending: bool, offset: int, limit: int
) -> list[Logged]:
    """The numbers are found first, from indexes, so that only the rows shown are read."""
    order = [column.desc() if descending else column.asc() for column in (entries.c[sort_key], entries.c.id)]
    if entries.c[sort_key].nullable:  # the engines differ on where a blank goes
        order[0] = order[0].nulls_last() if descending else order[0].nulls_first()
    numbers = log_filter.first_numbers(db, wanted, sort_key, order, offset + limit, offset)
    found = by_number(db, numbers)
    return [found[number] for number in numbers]


def after(
    db: sa.Connection, wanted: Filter, number: int, limit: int, *, with_events: bool = False
) -> dict[int, Sealed]:
    """The next entries in the order of recording, by number."""
    query = WITH_PERSONAL.where(
        entries.c.id > number, *log_filter.conditions(db, wanted, with_events=with_events, indexed=not number)
    )
    return {row.id: sealed(row) for row in db.execute(query.order_by(entries.c.id).limit(limit))}


def without_personal(db: sa.Connection, first: int, last: int) -> dict[int, Sealed]:
    """Decisions and events by number, both ends included."""
    query = sa.select(entries.c.id, entries.c.hash, entries.c.body).where(entries.c.id.between(first, last))
    return {row.id: Sealed(row.hash, row.body) for row in db.execute(query)}


def events_of_kind(db: sa.Connection, kind: str) -> dict[int, Sealed]:
    """By number, oldest first."""
    query = WITH_PERSONAL.where(entries.c.decision.is_(None), entries.c.kind == kind)
    rows = db.execute(query.order_by(entries.c.recorded_at, entries.c.sequence, entries.c.chain))
    return {row.id: sealed(row) for row in rows}


def is_followed(db: sa.Connection, logged: Logged) -> bool:
    """Whether a later entry settles or corrects it."""
    later = sa.select(states_table.c.entry_id).where(states_table.c.follows == logged.hash)
    return db.scalar(later.limit(1)) is not None


def get(db: sa.Connection, entry_hash: str) -> Logged:
    row = db.execute(WITH_PERSONAL.where(entries.c.hash == entry_hash)).first()
    if row is None:
        raise DamagedWorkspace(tr("The log has no entry {entry_hash}.", entry_hash=entry_hash[:12]))
    return opened(sealed(row), row.id)


def matching(db: sa.Connection, keys: Iterable[str]) -> list[Recognition]:
    """The decisions on applications that are known by these keys, oldest first."""
    rows = sorted(_among(db, personal.c.known_by, keys), key=lambda row: row.id)
    return [Recognition(row.known_by, row.chain, opened(sealed(row), row.id)) for row in rows]


def by_hash(db: sa.Connection, hashes: Iterable[str]) -> dict[str, Logged]:
    return {row.hash: opened(sealed(row), row.id) for row in _among(db, entries.c.hash, hashes)}


def by_number(db: sa.Connection, numbers: Iterable[int]) -> dict[int, Logged]:
    rows = db.execute(WITH_PERSONAL.where(entries.c.id.in_(list(numbers))))
    return {row.id: opened(sealed(row), row.id) for row in rows}


def replacements(db: sa.Connection, hashes: Iterable[str]) -> dict[str, Logged]:
    """For those that were settled or corrected: the decision that stands now."""
    rows = sorted(_among(db, personal.c.follows, hashes), key=lambda row: row.id)
    later = replacements(db, {row.hash for row in rows}) if rows else {}
    return {row.follows: later.get(row.hash) or opened(sealed(row), row.id) for row in rows}


def _among(db: sa.Connection, column: sa.ColumnElement[str], values: Iterable[str]) -> Iterator[Any]:
    # With an outer join, SQLite would walk the whole log instead of the index of a personal column.
    query = WITH_PERSONAL if column is entries.c.hash else _COLUMNS.join(personal)
    return rows_among(db, query, column, values)


def newest(db: sa.Connection) -> Newest:
    row = db.execute(sa.select(entries.c.id, entries.c.hash).order_by(entries.c.id.desc()).limit(1)).first()
    return Newest(row.id, row.hash) if row else Newest(0, "")


def decided_around(db: sa.Connection, since: datetime | None, until: datetime | None) -> Collection[int]:
    """The numbers of a period's decisions, and of any others on the same applications or references."""
    own = sa.select(entries.c.id).where(*log_filter.conditions(db, Filter(since=since, until=until)))
    if not (since or until):
        return db.scalars(sa.select(states_table.c.entry_id)).all()
    alike = personal.alias()
    same = sa.select(alike.c.entry_id).join_from(personal, alike, alike.c.known_by == personal.c.known_by)
    same = same.where(personal.c.entry_id.in_(own), alike.c.entry_id != personal.c.entry_id)
    return states.with_their_cases(db, sa.union(own, same))


def count_outside(db: sa.Connection, since: datetime | None, until: datetime | None) -> int:
    """Entries of any kind."""
    if not (within := log_filter.conditions(db, Filter(since=since, until=until), with_events=True)):
        return 0
    return newest(db).number - (
        db.scalar(sa.select(sa.func.count()).select_from(entries).where(*within)) or 0
    )


def first_decided(db: sa.Connection) -> datetime | None:
    query = sa.select(entries.c.recorded_at).where(entries.c.kind == DECISION).order_by(entries.c.recorded_at)
    return datetime.fromisoformat(moment) if (moment := db.scalar(query.limit(1))) else None


def sealed(row: Any) -> Sealed:
    """Of a row of `WITH_PERSONAL`."""
    return Sealed(*_SEALED(row))


def sound(item: Sealed, number: int) -> dict[str, Any]:
    """Nothing is shown or exported that does not match its hash."""
    content = item.checked()
    if isinstance(content, str):
        raise DamagedWorkspace(
            tr("Log entry {number} was changed after it was recorded. Verify the log.", number=number)
        )
    return content


def opened(item: Sealed, number: int) -> Logged:
    return as_logged(item, sound(item, number), number)


def as_logged(item: Sealed, content: dict[str, Any], number: int) -> Logged:
    """`content` is the item's, and has been checked."""
    kept = {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in content.items()
        if name in _ENTRY_FIELDS
    }
    kept["recorded_at"] = datetime.fromisoformat(content["recorded_at"])
    kept["figures"] = restored(Figures, content["figures"])
    kept["recommendation"] = Verdict(content["recommendation"])
    kept["decision"] = Verdict(content["decision"])
    not_recorded = _ENTRY_FIELDS.difference(kept) | _FIGURES_FIELDS.difference(content["figures"])
    return Logged(item.hash, number, restored(Entry, kept), personal_in(item.personal), not_recorded)


def personal_in(text: str | None) -> Personal | None:
    if text is None:
        return None
    private = from_json(text)
    return Personal(application_from(private["application"]), private["note"])
