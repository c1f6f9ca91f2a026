"""Choosing among the log's decisions, from indexes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from creditdesk.engine.customers.case import State
from creditdesk.engine.decision.checks import Verdict
from creditdesk.store import customers, search_index, states
from creditdesk.store.encoding import timestamp
from creditdesk.store.hash_chain import DECISION
from creditdesk.store.states import Due
from creditdesk.store.tables import customer_entries, entries, personal

Test = sa.ColumnElement[bool]
_GLANCE = 10
"""For each row wanted, how many are looked through before an index is asked."""


@dataclass(frozen=True)
class Filter:
    search: str = ""
    """Words of the reference, the officer, or the name or number of anyone on the application."""
    decision: Verdict | None = None
    overrides_only: bool = False
    since: datetime | None = None
    until: datetime | None = None
    """Exclusive."""
    state: State | Due | None = None


def first_numbers(
    db: sa.Connection, wanted: Filter, sort_key: str, order: Sequence[Any], end: int, start: int
) -> Sequence[int]:
    """What is common is among the first rows in the order. What is rare is found by its own index, and sorted."""
    numbers = sa.select(entries.c.id).order_by(*order)
    if not (wanted.search.split() or wanted.state):
        found = _in_order(db, wanted, sort_key)
    else:
        first = numbers.where(*_in_order(db, Filter(since=wanted.since, until=wanted.until), sort_key))
        first = first.limit(_GLANCE * end).correlate(None)
        glance = numbers.where(
            entries.c.id.in_(first), *conditions(db, replace(wanted, decision=None), indexed=False)
        )
        if len(glanced := db.scalars(glance.where(*_unindexed(wanted.decision)).limit(end)).all()) == end:
            return glanced[start:]
        found = [*conditions(db, replace(wanted, decision=None)), *_unindexed(wanted.decision)]
    return db.scalars(numbers.where(*found).offset(start).limit(end - start)).all()


def hashes(db: sa.Connection, wanted: Filter, among: State | Due) -> Sequence[str]:
    """Oldest first."""
    query = sa.select(entries.c.hash).where(states.is_in(entries.c.id, among, indexed=True))
    return db.scalars(query.where(*conditions(db, wanted, indexed=False)).order_by(entries.c.id)).all()


def conditions(
    db: sa.Connection, wanted: Filter, *, with_events: bool = False, indexed: bool = True
) -> list[Test]:
    """Unless `indexed`, each row is tested as it is reached, and nothing is looked up beforehand."""
    found: list[Test] = [] if with_events else [entries.c.kind == DECISION]
    found += _of_words(db, wanted.search.casefold().split(), indexed)
    if wanted.state:
        found.append(states.is_in(entries.c.id, wanted.state, indexed=indexed))
    if wanted.decision:
        found.append(entries.c.decision == wanted.decision.value)
    if wanted.overrides_only:
        found += [
            entries.c.recommendation != entries.c.decision,
            entries.c.recommendation != Verdict.REFER.value,
        ]
    if wanted.since:
        found.append(entries.c.recorded_at >= timestamp(wanted.since))
    if wanted.until:
        found.append(entries.c.recorded_at < timestamp(wanted.until))
    return found


def _in_order(db: sa.Connection, wanted: Filter, sort_key: str) -> list[Test]:
    if sort_key in ("recorded_at", "decision"):
        return conditions(db, wanted)
    return [*conditions(db, replace(wanted, decision=None)), *_unindexed(wanted.decision)]


def _unindexed(decision: Verdict | None) -> list[Test]:
    """Written so that the database uses another index than that of the decisions."""
    return [entries.c.decision.concat("") == decision.value] if decision else []


def _of_words(db: sa.Connection, words: Sequence[str], indexed: bool) -> list[Test]:
    if not words:
        return []
    officers, numbered = _officers(db), customers.by_number(db, words)
    found, plain, narrowing = [], [], list[Test]()
    for word in words:
        others: list[Test] = []
        if theirs := [officer for officer in officers if word in officer.casefold()]:
            others.append(entries.c.officer.in_(theirs))
        if word in numbered:  # it may have been linked to them after it was decided
            linked = customer_entries.c.customer_id == numbered[word].id
            others.append(entries.c.id.in_(sa.select(customer_entries.c.entry_id).where(linked)))
        holds_it = personal.c.entry_id == entries.c.id, personal.c.search.contains(word, autoescape=True)
        found.append(sa.or_(sa.exists().where(*holds_it).correlate(entries), *others))
        if not others:
            plain.append(word)
        elif indexed and not narrowing:
            narrowing = [sa.or_(entries.c.id.in_(search_index.candidates(db, [word])), *others)]
    if indexed and plain:
        narrowing = [entries.c.id.in_(search_index.candidates(db, plain))]
    return [*narrowing, *found]


def _officers(db: sa.Connection) -> list[str]:
    """By stepping along the index: DISTINCT would read all of it."""
    officer = entries.c.officer
    found = sa.select(sa.func.min(officer).label("name")).cte(recursive=True)
    following = sa.select(sa.func.min(officer)).where(officer > found.c.name).scalar_subquery()
    found = found.union_all(sa.select(following).where(found.c.name.is_not(None)))
    return list(filter(None, db.scalars(sa.select(found.c.name))))
