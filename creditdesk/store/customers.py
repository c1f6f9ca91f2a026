"""Customers' records, and which decisions and accounts are whose."""

import uuid
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from creditdesk.engine.customers.case import StepKind
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Application
from creditdesk.engine.decision.people import Capacity, Customer
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.names import may_be_one_person
from creditdesk.engine.records import content_hash
from creditdesk.engine.text import match_key
from creditdesk.language import tr
from creditdesk.store.encoding import in_parts, timestamp
from creditdesk.store.tables import (
    customer_accounts,
    customer_entries,
    customers,
    entries,
    personal,
    rows_among,
)
from creditdesk.store.workspace import fact, set_fact

_LAST_NUMBER, _EDITION = "last customer number", "customers' edition"
_TAG_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"
_FIELDS = ("number", "name", "born", "address", "contact")


class Stored(NamedTuple):
    id: int
    customer: Customer
    as_of: str = ""


def key_of(number: str) -> str:
    return content_hash(match_key(number))[:32]


def by_number(db: sa.Connection, numbers: Iterable[str]) -> dict[str, Stored]:
    """By each number as it was given, whatever its case. A merged record's leads to the one that was kept."""
    keys = {number: key_of(number) for number in numbers if number}
    found = {}
    for row in list(rows_among(db, sa.select(customers), customers.c.key, {*keys.values()})):
        kept = (
            db.execute(sa.select(customers).filter_by(id=row.merged_into)).one() if row.merged_into else row
        )
        found[row.key] = _stored(kept)
    return {number: found[key] for number, key in keys.items() if key in found}


def get(db: sa.Connection, number: str) -> Stored:
    if (stored := by_number(db, [number]).get(number)) is None:
        raise CreditDeskError(tr("There is no customer {number}.", number=number))
    return stored


def by_id(db: sa.Connection, ids: Iterable[int]) -> dict[int, Customer]:
    rows = (
        row
        for part in in_parts(ids)
        for row in db.execute(sa.select(customers).where(customers.c.id.in_(part)))
    )
    return {row.id: _stored(row).customer for row in rows}


def numbers_of(db: sa.Connection, ids: Collection[int]) -> dict[str, Customer]:
    """By each number that leads to them: their own, and those of the records that were merged into theirs."""
    people = by_id(db, ids)
    merged = db.execute(sa.select(*customers.c["number", "merged_into"]).where(customers.c.merged_into > 0))
    return {person.number: person for person in people.values()} | {
        number: people[kept] for number, kept in merged if kept in people
    }


def newest(db: sa.Connection, limit: int) -> list[Customer]:
    rows = db.execute(
        sa.select(customers).filter_by(merged_into=None).order_by(customers.c.id.desc()).limit(limit)
    )
    return [_stored(row).customer for row in rows]


def count(db: sa.Connection) -> int:
    return db.scalar(sa.select(sa.func.count()).select_from(customers).filter_by(merged_into=None)) or 0


def new_number(db: sa.Connection, chain: str) -> str:
    """Its letters come from the installation, so that branches do not give out the same. None is given twice."""
    size, seed = len(_TAG_LETTERS), int(chain, 16)
    tag = "".join(_TAG_LETTERS[seed // size**place % size] for place in range(4))
    serial = int(fact(db, _LAST_NUMBER) or 1000) + 1
    while by_number(db, [f"{tag}-{serial}"]):
        serial += 1
    set_fact(db, _LAST_NUMBER, str(serial))
    return f"{tag}-{serial}"


def add(db: sa.Connection, people: Iterable[Customer], as_of: str = "") -> None:
    rows = [{**vars(person), "key": key_of(person.number), "as_of": as_of} for person in people]
    if rows:
        db.execute(sa.insert(customers), rows)


def change(db: sa.Connection, stored: Stored, now: Customer, as_of: str | None = None) -> None:
    values = {**vars(now), "key": key_of(now.number), "as_of": as_of or timestamp(datetime.now(UTC))}
    db.execute(sa.update(customers).where(customers.c.id == stored.id).values(values))
    if now.name != stored.customer.name:
        _start_an_edition(db)


def merge(db: sa.Connection, gone: int, kept: int) -> None:
    """Its standing decisions must have been linked afresh, by steps."""
    theirs = sa.select(customer_entries.c.entry_id).filter_by(customer_id=kept)
    db.execute(
        sa.delete(customer_entries).filter_by(customer_id=gone).where(customer_entries.c.entry_id.in_(theirs))
    )
    for table in (customer_entries, customer_accounts):
        db.execute(sa.update(table).filter_by(customer_id=gone).values(customer_id=kept))
    emptied = sa.update(customers).where((customers.c.id == gone) | (customers.c.merged_into == gone))
    db.execute(emptied.values(name="", born=None, address="", contact="", merged_into=kept))
    _start_an_edition(db)


def remove(db: sa.Connection, ids: Iterable[int]) -> None:
    for part in in_parts(ids):
        for table in (customer_entries, customer_accounts):
            db.execute(sa.delete(table).where(table.c.customer_id.in_(part)))
        db.execute(sa.delete(customers).where(customers.c.id.in_(part) | customers.c.merged_into.in_(part)))
    _start_an_edition(db)


def edition(db: sa.Connection) -> str:
    """It changes when a name does, or goes, so that an index of names knows to start again."""
    return fact(db, _EDITION) or ""


def _start_an_edition(db: sa.Connection) -> None:
    set_fact(db, _EDITION, uuid.uuid4().hex)


def names_after(db: sa.Connection, last: int) -> Sequence[Any]:
    """The id, name and date of birth of each newer customer."""
    return db.execute(sa.select(*customers.c["id", "name", "born"]).where(customers.c.id > last)).all()


def unlinked_after(db: sa.Connection, last: int) -> Iterator[tuple[int, str]]:
    """The number and name of each newer approval whose applicant has no record, as a batch's may not."""
    is_linked = sa.exists().where(
        customer_entries.c.entry_id == entries.c.id, customer_entries.c.capacity == Capacity.APPLICANT.value
    )
    # Written so that the database walks the newer entries, instead of the index of decisions.
    is_approval = entries.c.decision.concat("") == Verdict.APPROVE.value
    query = sa.select(entries.c.id, personal.c.search).join_from(personal, entries)
    for number, text in db.execute(query.where(entries.c.id > last, is_approval, ~is_linked)):
        if name := text.split("\n")[1]:
            yield number, name


def entries_of(db: sa.Connection, ids: Iterable[int]) -> dict[int, dict[str, Capacity]]:
    """By customer: the hashes of the decisions that they are on, oldest first."""
    found: dict[int, dict[str, Capacity]] = defaultdict(dict)
    query = (
        sa.select(customer_entries, entries.c.hash)
        .join(entries)
        .order_by(entries.c.recorded_at, entries.c.id)
    )
    for part in in_parts(ids):
        for row in db.execute(query.where(customer_entries.c.customer_id.in_(part))):
            found[row.customer_id][row.hash] = Capacity(row.capacity)
    return found


def on_entries(db: sa.Connection, numbers: Iterable[int]) -> dict[int, list[tuple[Capacity, Customer]]]:
    """By the entry's number: who is linked to it now, which may differ from whom it named."""
    found = defaultdict(list)
    query = sa.select(customers, *customer_entries.c["entry_id", "capacity"]).join(customer_entries)
    for part in in_parts(numbers):
        for row in db.execute(query.where(customer_entries.c.entry_id.in_(part)).order_by(customers.c.id)):
            found[row.entry_id].append((Capacity(row.capacity), _stored(row).customer))
    return found


def on_entry(db: sa.Connection, number: int) -> list[tuple[Capacity, Customer]]:
    return on_entries(db, [number]).get(number, [])


def accounts_of(db: sa.Connection, ids: Iterable[int]) -> dict[int, list[tuple[int, str]]]:
    """By customer: each account's product and id."""
    found = defaultdict(list)
    for part in in_parts(ids):
        for row in db.execute(sa.select(customer_accounts).where(customer_accounts.c.customer_id.in_(part))):
            found[row.customer_id].append((row.product_id, row.account))
    return found


def holders(db: sa.Connection, product_id: int) -> dict[str, int]:
    """The customer of each of a product's accounts."""
    rows = db.execute(sa.select(customer_accounts).where(customer_accounts.c.product_id == product_id))
    return {row.account: row.customer_id for row in rows}


def set_holders(db: sa.Connection, product_id: int, by_account: Mapping[str, int]) -> None:
    db.execute(sa.delete(customer_accounts).where(customer_accounts.c.product_id == product_id))
    rows = [
        {"product_id": product_id, "account": text, "customer_id": key} for text, key in by_account.items()
    ]
    if rows:
        db.execute(sa.insert(customer_accounts), rows)


def follow_the_log(db: sa.Connection, added: Sequence[tuple[int, dict[str, Any], Application]]) -> None:
    """Bring records and links up to new entries, each given with its number and content.

    A number that belongs to someone of quite another name links nobody: two branches may have given it out.
    """
    added = [each for each in added if not each[1].get("about") or each[1]["kind"] in _RELINKING]
    named = [
        (number, content, capacity, person)
        for number, content, application in added
        for capacity, person in application.people
        if person.number
    ]
    if not named:
        return
    known = by_number(db, {person.number for *_, person in named})
    new = {
        key_of(person.number): person
        for _, content, _, person in reversed(named)
        if person.number not in known and content["kind"] != StepKind.UNLINKED
    }
    add(db, reversed(new.values()))
    known |= by_number(db, {person.number for *_, person in named} - known.keys())
    latest = {stored.id: stored for stored in known.values()}
    links: dict[tuple[int, int], str] = {}
    relinked = []
    for number, content, capacity, person in named:
        if person.number not in known:
            continue
        stored = latest[known[person.number].id]
        if not may_be_one_person(stored.customer.name, person.name):
            continue
        if content["kind"] in _RELINKING:
            relinked.append((content, stored.id))
        else:
            links.setdefault((number, stored.id), capacity.value)
            latest[stored.id] = _updated(db, stored, person, content["recorded_at"])
    if links:
        rows = [
            {"entry_id": entry, "customer_id": key, "capacity": how} for (entry, key), how in links.items()
        ]
        db.execute(sa.insert(customer_entries), rows)
    for content, key in relinked:
        _relink(db, content, key)


_RELINKING = (StepKind.LINKED, StepKind.UNLINKED)


def _updated(db: sa.Connection, stored: Stored, given: Customer, at: str) -> Stored:
    """A newer address or contact replaces the older. A name or date of birth only fills a blank."""
    kept = stored.customer
    newer, older = (given, kept) if at >= stored.as_of else (kept, given)
    now = replace(
        kept,
        name=kept.name or given.name,
        born=kept.born or given.born,
        address=newer.address or older.address,
        contact=newer.contact or older.contact,
    )
    if now == kept and (at <= stored.as_of or not (given.address or given.contact)):
        return stored
    change(db, stored, now, max(at, stored.as_of))
    return Stored(stored.id, now, max(at, stored.as_of))


def _relink(db: sa.Connection, step: dict[str, Any], customer_id: int) -> None:
    if (entry_id := db.scalar(sa.select(entries.c.id).where(entries.c.hash == step["about"]))) is None:
        return
    link = {"entry_id": entry_id, "customer_id": customer_id}
    db.execute(sa.delete(customer_entries).filter_by(**link))
    if step["kind"] == StepKind.LINKED:
        db.execute(sa.insert(customer_entries).values(**link, capacity=step["facts"]["what"]))
    else:
        _start_an_edition(db)


def _stored(row: Any) -> Stored:
    return Stored(row.id, Customer(*(getattr(row, name) for name in _FIELDS)), row.as_of)
