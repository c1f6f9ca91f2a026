"""What is done on a case besides deciding it. Each step is an entry in the hash chain, about a decision."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime
from typing import Any

import sqlalchemy as sa

from creditdesk.engine.customers.case import Step, StepKind
from creditdesk.engine.decision.entries import Application, Personal
from creditdesk.engine.decision.people import Customer, Party
from creditdesk.store import customers, log
from creditdesk.store.encoding import in_parts, timestamp, to_json
from creditdesk.store.hash_chain import Sealed, extend
from creditdesk.store.tables import applications, entries, rows_among


def append(db: sa.Connection, chain: str, steps: Iterable[tuple[Step, Application]]) -> list[str]:
    """Each is given with whose it is, so that it is found, and erased, with their decisions."""
    now = timestamp(datetime.now(UTC))
    return extend(
        db, chain, ((_content(step, now), Personal(_named(whose), step.text)) for step, whose in steps)
    )


def about(db: sa.Connection, hashes: Iterable[str], kinds: Sequence[StepKind] = ()) -> dict[str, list[Step]]:
    """By the decision's hash, oldest first. With no `kinds`, of every kind."""
    found = defaultdict(list)
    query = log.WITH_PERSONAL.where(entries.c.kind.in_(kinds)) if kinds else log.WITH_PERSONAL
    rows = rows_among(db, query, entries.c.about, hashes)
    for row in sorted(rows, key=lambda row: (row.recorded_at, row.id)):
        item = log.sealed(row)
        found[row.about].append(opened(item, log.sound(item, row.id))[0])
    return found


def by_hash(db: sa.Connection, hashes: Iterable[str]) -> list[Step]:
    """Oldest first."""
    rows = sorted(rows_among(db, log.WITH_PERSONAL, entries.c.hash, hashes), key=lambda row: row.id)
    return [opened(item := log.sealed(row), log.sound(item, row.id))[0] for row in rows]


def opened(item: Sealed, content: dict[str, Any]) -> tuple[Step, Application | None]:
    """With whose it is, unless it was erased. `content` is the item's, and has been checked."""
    private = log.personal_in(item.personal)
    return _step(content, private.note if private else ""), private.application if private else None


def sealed_about(
    db: sa.Connection, hashes: Iterable[str], outside: tuple[datetime | None, datetime | None] | None = None
) -> dict[int, Sealed]:
    """By number, in order. With `outside`, only those from before or after that period."""
    query = log.WITH_PERSONAL
    if outside:
        at, (since, until) = entries.c.recorded_at, outside
        query = query.where(
            (at < timestamp(since) if since else sa.false())
            | (at >= timestamp(until) if until else sa.false())
        )
    rows = sorted(rows_among(db, query, entries.c.about, hashes), key=lambda row: row.id)
    return {row.id: log.sealed(row) for row in rows}


def relink(db: sa.Connection, last: int) -> None:
    """After an import of the entries beyond number `last`, which may have brought links in any order."""
    decision, links = entries.alias(), entries.c.kind.in_([StepKind.LINKED.value, StepKind.UNLINKED.value])
    is_link = (entries.c.about > "") & links
    touched = sa.select(entries.c.about).join(decision, decision.c.hash == entries.c.about)
    touched = touched.where(is_link, (entries.c.id > last) | (decision.c.id > last))
    rows = rows_among(db, log.WITH_PERSONAL.where(links), entries.c.about, set(db.scalars(touched)))
    in_order = sorted(rows, key=lambda row: (row.recorded_at, row.sequence))
    customers.follow_the_log(
        db,
        [
            (row.id, log.sealed(row).content(), private.application)
            for row in in_order
            if (private := log.personal_in(row.personal))
        ],
    )


def of_drafts(db: sa.Connection, ids: Iterable[int]) -> dict[int, list[Step]]:
    """By the application's number in the queue, for those that have any."""
    query = sa.select(applications.c.id, applications.c.steps).where(applications.c.steps.is_not(None))
    return {
        row.id: [_step(content, content["text"]) for content in json.loads(row.steps)]
        for part in in_parts(ids)
        for row in db.execute(query.where(applications.c.id.in_(part)))
    }


def keep_with_draft(db: sa.Connection, application_id: int, steps: Sequence[Step]) -> None:
    """In place of those that it had."""
    text = to_json([{**_content(step, timestamp(step.recorded_at)), "text": step.text} for step in steps])
    kept = sa.update(applications).where(applications.c.id == application_id)
    db.execute(kept.values(steps=text if steps else None))


def log_those_of_drafts(db: sa.Connection, chain: str, decided: dict[int, tuple[str, Application]]) -> None:
    """`decided` holds each draft's decision, by its number in the queue."""
    for number, waiting in of_drafts(db, decided).items():
        entry_hash, whose = decided[number]
        append(db, chain, ((replace(step, about=entry_hash), whose) for step in waiting))
        keep_with_draft(db, number, ())


def _named(whose: Application) -> Application:
    """Its people's names and numbers alone."""
    parties = (
        Party(each.capacity, Customer(each.customer.number, each.customer.name)) for each in whose.parties
    )
    return Application(whose.reference, whose.name, customer=whose.customer, parties=tuple(parties))


def _content(step: Step, now: str) -> dict[str, Any]:
    written_at = timestamp(step.recorded_at)
    facts = {
        "written_at": written_at if written_at != now else None,
        "what": step.what or None,
        "day": step.day.isoformat() if step.day else None,
        "amount": step.amount,
    }
    return {
        "kind": step.kind.value,
        "recorded_at": now,
        "officer": step.officer,
        "about": step.about,
        "facts": {name: value for name, value in facts.items() if value is not None},
    }


def _step(content: dict[str, Any], text: str) -> Step:
    facts = content["facts"]
    return Step(
        StepKind(content["kind"]),
        datetime.fromisoformat(facts.get("written_at", content["recorded_at"])),
        content["officer"],
        text,
        facts.get("what", ""),
        date.fromisoformat(facts["day"]) if "day" in facts else None,
        facts.get("amount"),
        content["about"],
    )
