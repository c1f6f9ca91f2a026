"""The rows that hold personal data, gathered for an erasure or for a person to read."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple

import sqlalchemy as sa

from creditdesk.engine.decision.entries import Application
from creditdesk.engine.decision.people import Customer
from creditdesk.store import accounts
from creditdesk.store.encoding import application_from, from_json, in_parts
from creditdesk.store.past_loans import PastLoan
from creditdesk.store.tables import applications, entries, personal, rows_among


class Who(NamedTuple):
    reference: str
    """Of an application or an account; or a customer's number."""
    name: str


@dataclass(frozen=True)
class Held:
    entries: set[str] = field(default_factory=set)
    """Decisions, by hash."""
    applications: set[int] = field(default_factory=set)
    accounts: set[tuple[int, str]] = field(default_factory=set)
    """Each is a product and an account of it."""
    past_loans: set[PastLoan] = field(default_factory=set)
    customers: set[Customer] = field(default_factory=set)
    steps: set[str] = field(default_factory=set)
    shared: set[str] = field(default_factory=set)
    """Decisions on other people's applications that name the person. The log seals each one whole."""
    places: set[tuple[int, int]] = field(default_factory=set)
    """Other people's applications in the queue, each with the person's place on it."""
    notes: set[str] = field(default_factory=set)
    """Those on other people's applications that name the person."""
    draft_steps: set[tuple[int, int]] = field(default_factory=set)
    """The same on drafts: an application in the queue, and a place among its steps."""
    names: set[str] = field(default_factory=set)
    """Every spelling of theirs."""

    @property
    def decisions(self) -> set[str]:
        return self.entries | self.shared

    def covers(self, other: "Held") -> bool:
        return (
            other.decisions <= self.decisions
            and other.applications <= self.applications
            and other.accounts <= self.accounts
            and other.customers <= self.customers
            and all(place in self.places or place[0] in self.applications for place in other.places)
        )


def joined(parts: Iterable[Held]) -> Held:
    held = Held()
    for part in parts:
        for each in fields(Held):
            getattr(held, each.name).update(getattr(part, each.name))
    return held


def whole(db: sa.Connection, held: Held) -> Held:
    """With the steps, referrals and corrections of the same applications, where a name may be spelt otherwise."""
    queued = sa.select(applications.c.id, applications.c.entry_hash)
    latest = {
        name
        for part in in_parts(held.applications)
        for _, name in db.execute(queued.where(applications.c.id.in_(part)))
        if name
    }
    neighbours = following(db)
    shared = reached(neighbours, held.shared)
    own = reached(neighbours, held.entries | (latest - shared))
    shared -= own
    gone = held.applications | {
        row.id for row in rows_among(db, queued, applications.c.entry_hash, own | shared)
    }
    unerased = sa.select(entries.c.hash).join_from(personal, entries)
    taken = held.steps | {row.hash for row in rows_among(db, unerased, entries.c.about, own | shared)}
    there = {row.hash for row in rows_among(db, unerased, entries.c.hash, own | shared | taken | held.notes)}
    return replace(
        held,
        entries=own & there,
        applications=gone,
        steps=taken & there,
        shared=shared & there,
        places={place for place in held.places if place[0] not in gone},
        notes=(held.notes & there) - taken,
        draft_steps={place for place in held.draft_steps if place[0] not in gone},
    )


def following(db: sa.Connection) -> dict[str, list[str]]:
    """The decisions that each one settles or corrects, or is settled or corrected by."""
    neighbours = defaultdict(list)
    followers = sa.select(entries.c.hash, entries.c.body).where(entries.c.body.contains('"follows":"'))
    for name, body in db.execute(followers):
        if earlier := from_json(body).get("follows"):
            neighbours[name].append(earlier)
            neighbours[earlier].append(name)
    return neighbours


def reached(neighbours: dict[str, list[str]], hashes: set[str]) -> set[str]:
    found, edge = set(hashes), hashes
    while edge := {other for name in edge for other in neighbours.get(name, ())} - found:
        found |= edge
    return found


class HeldRow(NamedTuple):
    """An application as the log or the queue holds it."""

    application: Application
    queued: int | None
    """Its number in the queue; None in the log."""
    hash: str | None
    """Of the entry; in the queue, of its latest decision."""
    kind: str = ""
    about: str | None = None
    text: str = ""


_LOGGED = sa.select(personal.c.body, *entries.c["hash", "kind", "about"]).join_from(personal, entries)
_QUEUED = sa.select(*applications.c["body", "id", "entry_hash"])


def rows_where(db: sa.Connection, wanted: Callable[[str], bool]) -> list[HeldRow]:
    """`wanted` is given each row's text for searching."""

    def keys(key: sa.ColumnElement[int], text: sa.ColumnElement[str]) -> Iterator[list[int]]:
        return in_parts([number for number, searched in db.execute(sa.select(key, text)) if wanted(searched)])

    logged = keys(personal.c.entry_id, personal.c.search)
    return [
        *(row for part in logged for row in logged_rows(db, personal.c.entry_id.in_(part))),
        *(row for part in keys(applications.c.id, applications.c.search) for row in queued_rows(db, part)),
    ]


def logged_rows(db: sa.Connection, test: sa.ColumnElement[bool]) -> Iterator[HeldRow]:
    for body, name, kind, about in db.execute(_LOGGED.where(test).order_by(entries.c.id)):
        private = from_json(body)
        yield HeldRow(application_from(private["application"]), None, name, kind, about, private["note"])


def rows_of_entries(db: sa.Connection, hashes: Iterable[str]) -> list[HeldRow]:
    return [row for part in in_parts(hashes) for row in logged_rows(db, entries.c.hash.in_(part))]


def queued_rows(db: sa.Connection, numbers: Iterable[int]) -> list[HeldRow]:
    return [
        HeldRow(application_from(from_json(body)), number, name)
        for part in in_parts(numbers)
        for body, number, name in db.execute(_QUEUED.where(applications.c.id.in_(part)))
    ]


def own_applications(db: sa.Connection, held: Held) -> list[Application]:
    rows = rows_of_entries(db, held.entries) + queued_rows(db, held.applications)
    return [row.application for row in rows if row.hash not in held.shared]


def named(db: sa.Connection, held: Held) -> set[Who]:
    """Every reference and name under which their own applications and accounts are held."""
    return {Who(item.reference, item.name) for item in own_applications(db, held)} | {
        who for product_id, who, _ in all_accounts(db) if (product_id, who.reference) in held.accounts
    }


def all_accounts(db: sa.Connection) -> Iterator[tuple[int, Who, bool]]:
    """Each with its product, and whether it is closed."""
    for product_id in accounts.products_with_accounts(db):
        if kept := accounts.get(db, product_id):
            for row, text in enumerate(kept.ids):
                yield product_id, Who(text, kept.name(row)), bool(kept.is_closed[row])
