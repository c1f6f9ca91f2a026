"""How each logged decision stands, and what is due on it: an index that follows the log and the outcomes.

It serves lists and counts. A figure in a report, or a check before a step, rests on the entries themselves.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from enum import StrEnum
from functools import lru_cache
from typing import Any, NamedTuple

import sqlalchemy as sa

from creditdesk.engine.customers.case import (
    MILESTONES,
    NOTICES,
    State,
    Step,
    StepKind,
    milestone_of,
    state_of,
)
from creditdesk.engine.decision.checks import Verdict
from creditdesk.language import tr
from creditdesk.store.encoding import in_parts
from creditdesk.store.tables import entries, insert_many, outcomes, personal, rows_among, states

DAYS_OF_WARNING = 7
_FEW = 5000
_REPLACED = "replaced"
_NEVER_EXPIRED = date.min
"""An offer is kept as open, and told from an expired one by the day on which it is read."""
_DECISIONS = (
    sa.select(
        *entries.c["id", "hash", "decision", "due_on"],
        states.c.follows,
        outcomes.c.entry_id.label("outcome"),
        personal.c.entry_id.label("personal"),
    )
    .join_from(states, entries, states.c.entry_id == entries.c.id)
    .outerjoin(outcomes, outcomes.c.entry_id == entries.c.id)
    .outerjoin(personal, personal.c.entry_id == entries.c.id)
)


class _Decided(NamedTuple):
    decision: Verdict
    due_on: str | None


class Due(StrEnum):
    NOTICE = "notice due"
    EXPIRING = "expiring"

    @property
    def label(self) -> str:
        return tr("Notice due") if self is Due.NOTICE else tr("Expiring")


class CaseStanding(NamedTuple):
    state: State | None
    """None if a later decision settled or corrected it."""
    due_on: date | None = None
    """The last day of an offer that is not taken up, or for a notice that is not sent."""

    @property
    def due(self) -> Due | None:
        if self.due_on and self.state is State.DECLINED:
            return Due.NOTICE
        is_near = self.due_on and self.due_on <= date.today() + timedelta(DAYS_OF_WARNING)
        return Due.EXPIRING if is_near and self.state is State.OFFERED else None


def numbers(wanted: State | Due, only: sa.ColumnElement[int] | None = None) -> sa.Select[tuple[int]]:
    query, state = sa.select(states.c.entry_id), states.c.state.expression
    if only is not None:  # written so that the database looks up that row, and not the state
        query, state = query.where(states.c.entry_id == only), state.concat("")
    today, due_on = date.today(), states.c.due_on
    offered, last_warned = state == State.OFFERED.value, today + timedelta(DAYS_OF_WARNING)
    tests: dict[State | Due, sa.ColumnElement[bool]] = {
        State.OFFERED: offered & (due_on >= today.isoformat()),
        State.EXPIRED: offered & (due_on < today.isoformat()),
        Due.EXPIRING: offered & due_on.between(today.isoformat(), last_warned.isoformat()),
        Due.NOTICE: (state == State.DECLINED.value) & (due_on > ""),
    }
    return query.where(tests.get(wanted, state == wanted.value))


def is_in(number: sa.ColumnElement[int], wanted: State | Due, *, indexed: bool) -> sa.ColumnElement[bool]:
    """With `indexed`, all that stand so are listed first, which suits a state that few are in."""
    return number.in_(numbers(wanted)) if indexed else numbers(wanted, number).exists()


def count(db: sa.Connection, wanted: State | Due) -> int:
    return db.scalar(numbers(wanted).with_only_columns(sa.func.count(states.c.entry_id))) or 0


def is_rare(db: sa.Connection, wanted: State | Due) -> bool:
    return db.scalar(numbers(wanted).offset(_FEW).limit(1)) is None


def of(db: sa.Connection, hashes: Iterable[str]) -> dict[str, CaseStanding]:
    query = sa.select(entries.c.hash, states.c.state, states.c.due_on)
    query = query.join_from(entries, states, states.c.entry_id == entries.c.id)
    found = {}
    for entry_hash, name, day in rows_among(db, query, entries.c.hash, hashes):
        state, due_on = None if name == _REPLACED else State(name), date.fromisoformat(day) if day else None
        has_expired = state is State.OFFERED and due_on and due_on < date.today()
        found[entry_hash] = CaseStanding(State.EXPIRED if has_expired else state, due_on)
    return found


def follow_the_log(db: sa.Connection, added: Sequence[tuple[int, dict[str, Any], bool]]) -> None:
    """Each new entry is given with its number, its content and whether it has personal data."""
    rows, touched = [], set()
    for number, content, is_personal in added:
        if decision := content.get("decision"):
            state, due_on = _when_new(decision, content.get("due_on"), is_personal)
            rows.append({"entry_id": number, "state": state, "due_on": due_on, "follows": content["follows"]})
            touched.add(content["follows"])
        elif content["kind"] in (*MILESTONES, StepKind.LETTER):
            touched.add(content.get("about"))
    insert_many(db, states, rows)
    work_out(db, filter(None, touched))


@lru_cache(maxsize=64)  # a batch shares a few
def _when_new(decision: str, due_on: str | None, is_personal: bool) -> tuple[str, str | None]:
    state = state_of(_Decided(Verdict(decision), due_on), None, False, _NEVER_EXPIRED)
    return state.value, _due_on(state, due_on, needs_notice=is_personal)


def join_up(db: sa.Connection, hashes: Sequence[str]) -> None:
    """For imported entries, which may come after a later decision or a step that names them."""
    for column in (states.c.follows, entries.c.about):
        work_out(db, {row[0] for row in rows_among(db, sa.select(column), column, hashes)})


def note_outcomes(db: sa.Connection, entry_numbers: Iterable[int]) -> None:
    is_news = _DECISIONS.with_only_columns(entries.c.hash).where(
        states.c.state.concat("") != State.PAID_OUT.value
    )
    for part in in_parts(entry_numbers):
        work_out(db, db.scalars(is_news.where(entries.c.id.in_(part))).all())


def work_out(db: sa.Connection, hashes: Iterable[str]) -> None:
    """Afresh, for every decision on the applications that these belong to."""
    for part in in_parts(set(hashes)):
        decisions = _whole_cases(db, part)
        steps, followed = _steps(db, decisions), {row.follows for row in decisions.values()}
        rows = []
        for row in decisions.values():
            so_far = [row]
            while so_far[0].follows in decisions:
                so_far.insert(0, decisions[so_far[0].follows])
            milestone = milestone_of((step for each in so_far for step in steps[each.hash]), row.hash)
            has_outcome = any(each.outcome for each in so_far)
            state = state_of(
                _Decided(Verdict(row.decision), row.due_on), milestone, has_outcome, _NEVER_EXPIRED
            )
            was_told = any(step.kind is StepKind.LETTER and step.what in NOTICES for step in steps[row.hash])
            due_on = _due_on(state, row.due_on, needs_notice=bool(row.personal) and not was_told)
            now = (_REPLACED, None) if row.hash in followed else (state.value, due_on)
            rows.append({"number": row.id, "state": now[0], "due_on": now[1]})
        if rows:
            db.execute(sa.update(states).where(states.c.entry_id == sa.bindparam("number")), rows)


def with_their_cases(db: sa.Connection, chosen: sa.CompoundSelect[Any]) -> set[int]:
    """The numbers that `chosen` selects, with those of the other decisions on the same applications."""
    found = set(db.scalars(chosen))
    later = states.alias()
    in_a_case = states.c.follows.is_not(None) | sa.exists().where(later.c.follows == entries.c.hash)
    query = _DECISIONS.with_only_columns(entries.c.hash).where(states.c.entry_id.in_(chosen), in_a_case)
    return found | {row.id for row in _whole_cases(db, db.scalars(query).all()).values()}


def _due_on(state: State, day: str | None, *, needs_notice: bool) -> str | None:
    return day if state is State.OFFERED or (state is State.DECLINED and needs_notice) else None


def _whole_cases(db: sa.Connection, hashes: Iterable[str]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    asked: set[str] = set()
    edge = set(hashes)
    while edge:
        asked |= edge
        for column in (entries.c.hash, states.c.follows):
            found |= {row.hash: row for row in rows_among(db, _DECISIONS, column, edge)}
        edge = {name for row in found.values() for name in (row.hash, row.follows) if name} - asked
    return found


def _steps(db: sa.Connection, hashes: Iterable[str]) -> dict[str, list[Step]]:
    """Enough of each to tell the state by, oldest first."""
    found = defaultdict(list)
    query = sa.select(*entries.c["recorded_at", "id", "kind", "about", "body"])
    for at, _, kind, about, body in sorted(map(tuple, rows_among(db, query, entries.c.about, hashes))):
        if kind in (*MILESTONES, StepKind.LETTER):
            what = json.loads(body)["facts"].get("what", "")
            found[about].append(Step(StepKind(kind), datetime.fromisoformat(at), "", what=what, about=about))
    return found
