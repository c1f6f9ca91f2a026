"""Finding every row that holds a person, and removing it. The chain holds only a salted hash, so it stays valid."""

import json
import uuid
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa

from creditdesk.engine.decision.entries import Application, Figures
from creditdesk.engine.loans.payments import DAYS_A_MONTH
from creditdesk.engine.names import may_be_one_person, name_words, plain
from creditdesk.engine.text import match_key
from creditdesk.store import accounts, past_loans, search_index, states
from creditdesk.store.encoding import application_from, in_parts, restored, timestamp, to_json
from creditdesk.store.erased import RECEIPT, receipts
from creditdesk.store.outcomes import blur_dates
from creditdesk.store.past_loans import PastLoan
from creditdesk.store.tables import applications, entries, facts, outcomes, personal, portfolios
from creditdesk.store.workspace import set_fact

__all__ = ["RECEIPT", "receipts"]  # for backups, which carry them

_LAYOUTS = "import columns:"


class Who(NamedTuple):
    reference: str
    name: str


@dataclass(frozen=True)
class Held:
    entries: set[str] = field(default_factory=set)
    applications: set[int] = field(default_factory=set)
    accounts: set[tuple[int, str]] = field(default_factory=set)
    """Each is a product and an account of it."""
    past_loans: set[PastLoan] = field(default_factory=set)


def search(db: sa.Connection, words: str) -> dict[Who, Held]:
    """Whatever the case, the accents and the order."""
    typed, as_name = plain(words).split(), name_words(words)

    def holds_them(text: str) -> bool:
        text = plain(text)
        if typed and all(word in text for word in typed):
            return True
        return bool(as_name) and all(word in text for word in as_name) and as_name <= name_words(text)

    return _where(db, holds_them)


def under_references(db: sa.Connection, references: Iterable[str]) -> dict[Who, Held]:
    keys = set(map(match_key, references)) - {""}
    found = _where(db, lambda text: match_key(text.partition("\n")[0]) in keys) if keys else {}
    return {who: held for who, held in found.items() if match_key(who.reference) in keys}


def _where(db: sa.Connection, wanted: Callable[[str], bool]) -> dict[Who, Held]:
    """`wanted` is given a reference and a name, a line each."""
    found: dict[Who, Held] = defaultdict(Held)

    def keys(key: sa.ColumnElement[int], text: sa.ColumnElement[str]) -> Iterator[list[int]]:
        return in_parts([row[0] for row in db.execute(sa.select(key, text)) if wanted(row[1])])

    logged = sa.select(entries.c.hash, personal.c.body).join_from(personal, entries)
    for part in keys(personal.c.entry_id, personal.c.search):
        for entry_hash, body in db.execute(logged.where(personal.c.entry_id.in_(part))):
            found[_who(json.loads(body)["application"])].entries.add(entry_hash)
    queued = sa.select(applications.c.id, applications.c.body)
    for part in keys(applications.c.id, applications.c.search):
        for number, body in db.execute(queued.where(applications.c.id.in_(part))):
            found[_who(json.loads(body))].applications.add(number)
    for product_id, who, _ in _accounts(db):
        if wanted("\n".join(who)):
            found[who].accounts.add((product_id, who.reference))
    return dict(found)


def of_person(db: sa.Connection, parts: Collection[Held]) -> Held:
    """With all else under their references that is not in another's name, and so on from there."""
    held = whole(db, parts)
    while True:
        known = named(db, held)
        sharing = under_references(db, (who.reference for who in known))
        if names := {who.name for who in known if who.name}:
            theirs = [who for who in sharing if any(may_be_one_person(who.name, name) for name in names)]
        else:  # nothing says which of several names is theirs
            theirs = [
                who for who in sharing if all(may_be_one_person(who.name, each.name) for each in sharing)
            ]
        more = [sharing[who] for who in theirs]
        if (wider := whole(db, [held, *more])) == held:
            return held
        held = wider


def applications_in(db: sa.Connection, held: Held) -> list[Application]:
    logged = sa.select(personal.c.body).join_from(personal, entries)
    found = [
        json.loads(body)["application"]
        for part in in_parts(held.entries)
        for body in db.scalars(logged.where(entries.c.hash.in_(part)))
    ]
    for part in in_parts(held.applications):
        found += map(
            json.loads, db.scalars(sa.select(applications.c.body).where(applications.c.id.in_(part)))
        )
    return list(map(application_from, found))


def named(db: sa.Connection, held: Held) -> set[Who]:
    """Every reference and name under which these are held."""
    return {Who(item.reference, item.name) for item in applications_in(db, held)} | {
        who for product_id, who, _ in _accounts(db) if (product_id, who.reference) in held.accounts
    }


def whole(db: sa.Connection, parts: Collection[Held]) -> Held:
    """With the referrals and corrections of the same applications, where the name may be spelt otherwise."""
    numbers = {number for part in parts for number in part.applications}
    hashes = {name for part in parts for name in part.entries}
    latest = _latest_entries(db)
    hashes = _linked(db, hashes | {latest[number] for number in numbers & latest.keys()})
    return Held(
        hashes & _unerased(db),
        numbers | {number for number, name in latest.items() if name in hashes},
        {account for part in parts for account in part.accounts},
        {loan for part in parts for loan in part.past_loans},
    )


def _may_be_running(loan: Figures, days_old: int) -> bool:
    return loan.payment is None or days_old < DAYS_A_MONTH * loan.terms.months(loan.term)


def count_running(db: sa.Connection, hashes: Collection[str], now: datetime) -> int:
    """How many of these are standing approvals with no final outcome, on a credit line or within their term."""
    found = sa.select(entries.c.hash, entries.c.body, outcomes.c.state).outerjoin(outcomes)
    own = [
        (name, json.loads(body), state)
        for name, body, state in db.execute(found.where(entries.c.about.is_(None)))
        if name in hashes
    ]
    corrected = {body["follows"] for _, body, _ in own}
    return sum(
        _may_be_running(
            restored(Figures, body["figures"]), (now - datetime.fromisoformat(body["recorded_at"])).days
        )
        for name, body, state in own
        if body["decision"] == "approve" and name not in corrected and state in (None, "open", "late")
    )


def older_than(db: sa.Connection, cutoff: datetime, spared: set[str]) -> Held:
    """An application's age is that of its latest decision. Those `spared` count as young."""
    is_old = entries.c.recorded_at < timestamp(cutoff)
    young = _linked(db, spared | set(db.scalars(sa.select(entries.c.hash).where(~is_old))))
    old = set(db.scalars(sa.select(entries.c.hash).where(is_old))) - young
    numbers = {number for number, name in _latest_entries(db).items() if name in old}
    # A draft has no date, but it arrived before every application with a higher number.
    drafts = applications.c.entry_hash.is_(None) & (applications.c.id < max(numbers, default=0))
    numbers |= set(db.scalars(sa.select(applications.c.id).where(drafts)))
    references = db.execute(
        sa.select(personal.c.reference, entries.c.hash).join_from(personal, entries)
    ).all()
    expired = {text for text, name in references if name in old}
    expired -= {text for text, name in references if name not in old}
    closed = {
        (product, who.reference)
        for product, who, is_closed in _accounts(db)
        if is_closed and who.reference in expired
    }
    return Held(old & {name for _, name in references}, numbers, closed)


def count_since(db: sa.Connection, hashes: set[str], moment: datetime) -> int:
    recent = sa.select(entries.c.hash).where(entries.c.recorded_at >= timestamp(moment))
    return len(hashes.intersection(db.scalars(recent)))


def erase(db: sa.Connection, held: Held) -> None:
    _remove_rows(db, held.entries, held.applications)
    products = sorted({product_id for product_id, _ in held.accounts})
    for product_id in products:
        if kept := accounts.get(db, product_id):
            stays = np.array([(product_id, text) not in held.accounts for text in kept.ids])
            accounts.keep(db, product_id, kept.take(stays))
    past_loans.remove(db, held.past_loans)
    receipt = {
        "entries": sorted(held.entries),
        "applications": sorted(held.applications),
        "products": products,
        "past loans": sorted(held.past_loans),
    }
    set_fact(db, RECEIPT + uuid.uuid4().hex, to_json(receipt))


def erase_again(db: sa.Connection, name: str, text: str) -> set[str]:
    """In an older copy; returns the decisions erased. A receipt does not say whose account went, so all go."""
    receipt = json.loads(text)
    held = whole(db, [Held(set(receipt["entries"]), set(receipt["applications"]))])
    _remove_rows(db, held.entries, held.applications)
    db.execute(sa.delete(portfolios).where(portfolios.c.product_id.in_(receipt["products"])))
    past_loans.remove(db, [PastLoan(*loan) for loan in receipt.get("past loans", ())])
    set_fact(db, name, text)
    return held.entries


def _remove_rows(db: sa.Connection, hashes: set[str], numbers: set[int]) -> None:
    texts: set[str] = set()
    for part in in_parts(hashes):
        decisions = sa.select(entries.c.id).where(entries.c.hash.in_(part))
        blur_dates(db, outcomes.c.entry_id.in_(decisions))
        theirs = personal.c.entry_id.in_(decisions)
        texts.update(db.scalars(sa.delete(personal).where(theirs).returning(personal.c.search)))
    for part in in_parts(numbers):
        queued = sa.delete(applications).where(applications.c.id.in_(part))
        texts.update(db.scalars(queued.returning(applications.c.search)))
    states.work_out(db, hashes)
    if hashes:
        search_index.rebuild(db)
    # A remembered import keeps some headings of its file, and a customer's row can be mistaken for those.
    labels = {label for text in texts for label in text.split("\n") if label}
    for row in db.execute(sa.select(facts).where(facts.c.name.startswith(_LAYOUTS))).all():
        if not labels.isdisjoint(_texts(json.loads(row.value))):
            db.execute(sa.delete(facts).where(facts.c.name == row.name))


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
    elif isinstance(value, str):
        yield value.casefold()


def _who(application: dict[str, Any]) -> Who:
    return Who(application["reference"], application["name"])


def _accounts(db: sa.Connection) -> Iterator[tuple[int, Who, bool]]:
    for product_id in accounts.products_with_accounts(db):
        if kept := accounts.get(db, product_id):
            for row, text in enumerate(kept.ids):
                yield product_id, Who(text, kept.name(row)), bool(kept.is_closed[row])


def _unerased(db: sa.Connection) -> set[str]:
    return set(db.scalars(sa.select(entries.c.hash).join_from(personal, entries)))


def _latest_entries(db: sa.Connection) -> dict[int, str]:
    decided = sa.select(applications.c.id, applications.c.entry_hash).where(
        applications.c.entry_hash.is_not(None)
    )
    return {row.id: row.entry_hash for row in db.execute(decided)}


def _linked(db: sa.Connection, hashes: set[str]) -> set[str]:
    neighbours = defaultdict(list)
    followers = sa.select(entries.c.hash, entries.c.body).where(entries.c.body.contains('"follows":"'))
    for name, body in db.execute(followers):
        if earlier := json.loads(body).get("follows"):
            neighbours[name].append(earlier)
            neighbours[earlier].append(name)
    reached, edge = set(hashes), hashes
    while edge := {other for name in edge for other in neighbours.get(name, ())} - reached:
        reached |= edge
    return reached
