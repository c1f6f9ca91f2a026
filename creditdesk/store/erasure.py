"""Removing personal data. The chain holds only a salted hash of it, so stays valid."""

import json
import uuid
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
import sqlalchemy as sa

from creditdesk.engine.decision.entries import Figures
from creditdesk.engine.decision.people import Customer
from creditdesk.engine.loans.payments import DAYS_A_MONTH
from creditdesk.engine.records import content_hash
from creditdesk.engine.text import match_key
from creditdesk.store import (
    accounts,
    customers,
    finding,
    log,
    past_loans,
    queue,
    search_index,
    states,
    steps,
    tables,
)
from creditdesk.store.encoding import in_parts, restored, timestamp, to_json
from creditdesk.store.erased import RECEIPT, receipts
from creditdesk.store.hash_chain import DECISION
from creditdesk.store.held import Held, all_accounts, following, joined, reached, whole
from creditdesk.store.outcomes import blur_dates
from creditdesk.store.past_loans import PastLoan
from creditdesk.store.tables import (
    applications,
    customer_accounts,
    customer_entries,
    entries,
    facts,
    outcomes,
    personal,
    portfolios,
    rows_among,
)
from creditdesk.store.workspace import set_fact

__all__ = ["RECEIPT", "receipts"]  # for backups, which carry them

_LAYOUTS = "import columns:"


def _may_be_running(loan: Figures, days_old: int) -> bool:
    return loan.payment is None or days_old < DAYS_A_MONTH * loan.terms.months(loan.term)


def count_running(db: sa.Connection, hashes: Collection[str], now: datetime) -> int:
    """How many of these are standing approvals with no final outcome, on a credit line or within their term."""
    found = sa.select(entries.c.hash, entries.c.body, outcomes.c.state).outerjoin(outcomes)
    own = [
        (name, json.loads(body), state) for name, body, state in rows_among(db, found, entries.c.hash, hashes)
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
    is_old, decisions = entries.c.recorded_at < timestamp(cutoff), entries.c.kind == DECISION
    hashes = sa.select(entries.c.hash).where(decisions)
    young = reached(following(db), spared | set(db.scalars(hashes.where(~is_old))))
    old = set(db.scalars(hashes.where(is_old))) - young
    last = max(
        (
            number
            for number, name in db.execute(sa.select(*applications.c["id", "entry_hash"]))
            if name in old
        ),
        default=0,
    )
    # A draft has no date, but it arrived before every application with a higher number.
    drafts = set(
        db.scalars(
            sa.select(applications.c.id).where(applications.c.entry_hash.is_(None), applications.c.id < last)
        )
    )
    drafts -= {
        number for number, taken in steps.of_drafts(db, drafts).items() if taken[-1].recorded_at >= cutoff
    }
    unerased = sa.select(personal.c.reference, entries.c.hash).join_from(personal, entries)
    references = db.execute(unerased.where(decisions)).all()
    expired = {text for text, name in references if name in old}
    expired -= {text for text, name in references if name not in old}
    closed = {
        (product, who.reference)
        for product, who, is_closed in all_accounts(db)
        if is_closed and who.reference in expired
    }
    # A branch may have sent a step without its decision.
    old_steps = db.execute(sa.select(entries.c.hash, entries.c.about).where(is_old, entries.c.about > ""))
    held = whole(
        db, Held(old, drafts, closed, steps={name for name, about in old_steps if about not in young})
    )
    return replace(held, customers=_left_with_nothing(db, held, young, cutoff))


def _left_with_nothing(db: sa.Connection, going: Held, young: set[str], cutoff: datetime) -> set[Customer]:
    """Customers who are on nothing that stays, and whose record has not changed since the cutoff."""
    links = sa.select(customer_entries.c.customer_id, entries.c.hash).join(entries)
    staying = {key for key, name in db.execute(links) if name in young}
    staying |= {
        row.customer_id
        for row in db.execute(sa.select(customer_accounts))
        if (row.product_id, row.account) not in going.accounts
    }
    logged = sa.select(entries.c.hash, personal.c.search).join_from(personal, entries)
    texts = [text for name, text in db.execute(logged) if name in young]
    texts += [
        text
        for key, text in db.execute(sa.select(*applications.c["id", "search"]))
        if key not in going.applications
    ]
    named = {match_key(line) for text in texts for line in text.split("\n")[2:]}
    records = tables.customers.c
    unchanged = []
    for key, number, kept, as_of in db.execute(sa.select(*records["id", "number", "merged_into", "as_of"])):
        if match_key(number) in named:
            staying.add(kept or key)
        elif not kept and as_of < timestamp(cutoff):
            unchanged.append(key)
    return set(customers.by_id(db, set(unchanged) - staying).values())


def count_since(db: sa.Connection, hashes: set[str], moment: datetime) -> int:
    recent = sa.select(entries.c.hash).where(entries.c.recorded_at >= timestamp(moment))
    return len(hashes.intersection(db.scalars(recent)))


def erase(db: sa.Connection, held: Held, *, keeps_links: bool = False) -> None:
    """With `keeps_links`, a loan stays in the files of the other customers on it."""
    name = RECEIPT + uuid.uuid4().hex
    numbers = customers.numbers_of(db, _ids(db, held.customers))
    products = sorted({product_id for product_id, _ in held.accounts})
    receipt = {
        "entries": sorted(held.decisions),
        "steps": sorted(held.steps | held.notes),
        "applications": sorted(held.applications),
        "drafts": sorted(dict(held.places | held.draft_steps)),
        "customers": sorted(_digest(name, number) for number in numbers),
        "keeps links": keeps_links,
        "products": products,
        "past loans": sorted(held.past_loans),
    }
    _remove(db, held, keeps_links)
    for product_id in products:
        if kept := accounts.get(db, product_id):
            stays = np.array([(product_id, text) not in held.accounts for text in kept.ids])
            accounts.keep(db, product_id, kept.take(stays))
            holders = customers.holders(db, product_id).items()
            customers.set_holders(
                db,
                product_id,
                {text: key for text, key in holders if (product_id, text) not in held.accounts},
            )
    past_loans.remove(db, held.past_loans)
    set_fact(db, name, to_json(receipt))


def erase_again(db: sa.Connection, name: str, text: str) -> set[str]:
    """In an older copy; returns the entries erased.

    A receipt does not say whose account went, so all the product's go. Nor who left a draft, so all its others do.
    """
    receipt = json.loads(text)
    digests = set(receipt.get("customers", ()))
    records = (
        db.execute(sa.select(*tables.customers.c["id", "number"]).filter_by(merged_into=None))
        if digests
        else ()
    )
    people = customers.by_id(db, [key for key, number in records if _digest(name, number) in digests])
    theirs = finding.of_customers(db, people.values())
    listed = Held(set(receipt["entries"]), set(receipt["applications"]), steps=set(receipt.get("steps", ())))
    for part in in_parts(receipt.get("drafts", ())):
        for number, queued in queue.by_id(db, part).items():
            listed.places.update((number, place + 1) for place in range(len(queued.application.parties)))
            steps.keep_with_draft(db, number, ())
    held = whole(db, joined([listed, theirs]))
    _remove(db, held, receipt.get("keeps links", False))
    products = {*receipt["products"], *(product_id for product_id, _ in held.accounts)}
    db.execute(sa.delete(portfolios).where(portfolios.c.product_id.in_(products)))
    if (
        "customers" not in receipt
    ):  # format 1 had none, but bringing its copy up to date made them from the accounts
        holders = {key for product_id in products for key in customers.holders(db, product_id).values()}
        db.execute(sa.delete(customer_accounts).where(customer_accounts.c.product_id.in_(products)))
        customers.remove(
            db, holders - customers.entries_of(db, holders).keys() - customers.accounts_of(db, holders).keys()
        )
    past_loans.remove(db, [PastLoan(*loan) for loan in receipt.get("past loans", ())])
    set_fact(db, name, text)
    return held.decisions | held.steps


def _digest(receipt: str, number: str) -> str:
    """A record's own id may be another's in an older copy."""
    return content_hash(receipt + match_key(number))[:32]


def _ids(db: sa.Connection, people: Collection[Customer]) -> set[int]:
    return {stored.id for stored in customers.by_number(db, [person.number for person in people]).values()}


def _remove(db: sa.Connection, held: Held, keeps_links: bool) -> None:
    # Once erased, a decision that was corrected would pass for another application in a customer's file.
    for part in in_parts(log.replacements(db, held.decisions) if keeps_links else held.decisions):
        unlinked = customer_entries.c.entry_id.in_(sa.select(entries.c.id).where(entries.c.hash.in_(part)))
        db.execute(sa.delete(customer_entries).where(unlinked))
    customers.remove(db, _ids(db, held.customers))
    for number, place in sorted(held.places, reverse=True):
        if queued := queue.get(db, number):
            item = queued.application
            others = (*item.parties[: place - 1], *item.parties[place:])
            item = replace(item, parties=others) if place else item.with_person(0, Customer())
            queue.save(db, [replace(queued, application=replace(item, history=None))])
    for number, taken in steps.of_drafts(db, dict(held.draft_steps)).items():
        left = [step for place, step in enumerate(taken) if (number, place) not in held.draft_steps]
        steps.keep_with_draft(db, number, left)
    _remove_rows(db, held.decisions | held.steps | held.notes, held.applications)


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
