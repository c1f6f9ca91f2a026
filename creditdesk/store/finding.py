"""Finding every row that holds one person."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace

import sqlalchemy as sa

from creditdesk.engine.customers.case import StepKind
from creditdesk.engine.decision.people import Capacity, Customer
from creditdesk.engine.names import may_be_one_person, name_words, plain
from creditdesk.engine.text import match_key
from creditdesk.store import customers, log, steps, tables
from creditdesk.store.held import (
    Held,
    HeldRow,
    Who,
    all_accounts,
    joined,
    logged_rows,
    named,
    own_applications,
    queued_rows,
    rows_of_entries,
    rows_where,
    whole,
)

_LINKS = (StepKind.LINKED, StepKind.UNLINKED)
_SHORTEST_WORD = 3


def search(db: sa.Connection, words: str) -> dict[Who, Held]:
    """By words of a reference or name, whatever the case, the accents and the order; or by a customer's number."""
    typed, as_name = plain(words).split(), name_words(words)

    def holds_them(text: str) -> bool:
        text = plain(text)
        if typed and all(word in text for word in typed):
            return True
        return bool(as_name) and all(word in text for word in as_name) and as_name <= name_words(text)

    found = _where(db, holds_them)
    records = customers.by_id(db, [key for key, name, _ in customers.names_after(db, 0) if holds_them(name)])
    numbered = [stored.customer for stored in customers.by_number(db, [words]).values()]
    listed = joined(found.values()).customers
    for record in {*records.values(), *numbered} - listed:
        found.setdefault(Who(record.number, record.name), Held()).customers.add(record)
    return found


def under_references(db: sa.Connection, references: Iterable[str]) -> dict[Who, Held]:
    keys = set(map(match_key, references)) - {""}
    return _where(db, lambda text: match_key(text.partition("\n")[0]) in keys) if keys else {}


def _where(db: sa.Connection, wanted: Callable[[str], bool]) -> dict[Who, Held]:
    """`wanted` is given a reference and a name, a line each. A joint applicant or guarantor has no reference."""
    found: dict[Who, Held] = defaultdict(Held)
    rows = [row for row in rows_where(db, wanted) if row.kind not in _LINKS]
    records = customers.by_number(db, {person.number for row in rows for _, person in row.application.people})
    applicants = _applicants(db, {row.hash for row in rows if row.hash and not row.about})
    for row in rows:
        for place, (_, person) in enumerate(row.application.people):
            if not wanted(f"{'' if place else row.application.reference}\n{person.name}"):
                continue
            held = found[Who(person.number if place else row.application.reference, person.name)]
            if place and person.name:
                held.names.add(person.name)
            record = records[person.number].customer if person.number in records else None
            is_theirs = not place
            if row.about:
                _note(held, row, place, is_theirs=is_theirs)
                continue
            if is_theirs and row.hash:
                # Its link may have been undone, or a correction may have made it someone else's.
                now = applicants.get(row.hash)
                is_theirs = now is None or now == record or may_be_one_person(now.name, person.name)
                record = now if is_theirs else record
            _note(held, row, place, is_theirs=is_theirs)
            if record and (
                record == applicants.get(row.hash or "") or may_be_one_person(record.name, person.name)
            ):
                held.customers.add(record)
    matching = [(product_id, who) for product_id, who, _ in all_accounts(db) if wanted("\n".join(who))]
    holders = {product_id: customers.holders(db, product_id) for product_id in dict(matching)}
    people = customers.by_id(db, {holders[product_id].get(who.reference, 0) for product_id, who in matching})
    for product_id, who in matching:
        found[who].accounts.add((product_id, who.reference))
        if record := people.get(holders[product_id].get(who.reference, 0)):
            found[who].customers.add(record)
    return dict(found)


def _note(held: Held, row: HeldRow, place: int, *, is_theirs: bool) -> None:
    if row.about and row.hash:
        held.steps.add(row.hash)  # its decision may never have come from its branch
        if not is_theirs:
            held.shared.add(row.about)
    elif row.queued and is_theirs:
        held.applications.add(row.queued)
    elif row.queued:
        held.places.add((row.queued, place))
    elif row.hash:
        (held.entries if is_theirs else held.shared).add(row.hash)


def _applicants(db: sa.Connection, hashes: set[str]) -> dict[str, Customer]:
    """Whose application each decision is now."""
    standing = log.by_hash(db, hashes) | log.replacements(db, hashes)
    linked = customers.on_entries(db, {logged.number for logged in standing.values()})
    return {
        name: person
        for name, logged in standing.items()
        for capacity, person in linked.get(logged.number, ())
        if capacity is Capacity.APPLICANT
    }


def of_person(db: sa.Connection, parts: Collection[Held]) -> Held:
    """With all else that is their customer's, or is under their references and not in another's name."""
    held = joined(parts)
    while True:
        held = whole(db, joined([held, of_customers(db, held.customers)]))
        known = named(db, held)
        sharing = under_references(db, (who.reference for who in known))
        if names := {who.name for who in known if who.name}:
            theirs = [who for who in sharing if any(may_be_one_person(who.name, name) for name in names)]
        else:  # nothing says which of several names is theirs
            theirs = [
                who for who in sharing if all(may_be_one_person(who.name, each.name) for each in sharing)
            ]
        more = [
            sharing[who]
            for who in theirs
            if all(_is_the_same(record, who, names) for record in sharing[who].customers - held.customers)
        ]
        if (wider := whole(db, joined([held, *more, _left_over(db, held)]))) == held:
            held.names.update(names, (each.name for each in held.customers if each.name))
            return whole(db, joined([held, _mentions(db, held)]))
        held = wider


def _is_the_same(record: Customer, who: Who, names: Collection[str]) -> bool:
    """Another record brings its whole file with it, so a reference and a likeness are not enough."""
    if not record.name:
        return match_key(record.number) == match_key(who.reference)
    return name_words(record.name) in map(name_words, names)


def _left_over(db: sa.Connection, held: Held) -> Held:
    """Records that their applications were first made under, and that nothing else is left on.

    A merge at a branch leaves one at head office, to which only the links travel.
    """
    given = {item.customer: item.name for item in own_applications(db, held)}
    found = Held()
    for number, stored in customers.by_number(db, given).items():
        if stored.customer not in held.customers and name_words(stored.customer.name) == name_words(
            given[number]
        ):
            rest = whole(db, of_customers(db, [stored.customer]))
            if held.covers(replace(rest, customers=set())):
                found.customers.add(stored.customer)
    return found


def of_customers(db: sa.Connection, people: Collection[Customer]) -> Held:
    held = Held(customers=set(people))
    if not people:
        return held
    ids = {stored.id for stored in customers.by_number(db, [person.number for person in people]).values()}
    held.accounts.update(account for theirs in customers.accounts_of(db, ids).values() for account in theirs)
    links = [link for theirs in customers.entries_of(db, ids).values() for link in theirs.items()]
    replaced = log.replacements(db, dict(links))
    for name, capacity in links:
        (held.entries if capacity is Capacity.APPLICANT and name not in replaced else held.shared).add(name)
    by_key = {match_key(number): person for number, person in customers.numbers_of(db, ids).items()}
    for row in rows_where(db, lambda text: any(match_key(line) in by_key for line in text.split("\n")[2:])):
        for place, (_, person) in enumerate(row.application.people):
            # Two branches may have given out one number.
            if (record := by_key.get(match_key(person.number))) and may_be_one_person(
                record.name, person.name
            ):
                _note(held, row, place, is_theirs=not (place or row.hash))
    return held


def _mentions(db: sa.Connection, held: Held) -> Held:
    """Notes that give their full name or their number, unless the application is a namesake's."""
    names = held.names
    alike = set(map(name_words, names))
    phrases = [words for words in map(_words, names) if " " in words.strip()]
    phrases += [
        _words(person.number) for person in held.customers if re.search(r"[^\W\d].*\d", person.number)
    ]

    def mentions(row: HeldRow, text: str) -> bool:
        is_named = any(phrase in _words(text) for phrase in phrases)
        return is_named and alike.isdisjoint(name_words(person.name) for _, person in row.application.people)

    entries, queue = tables.entries.c, tables.applications.c
    notes = logged_rows(db, (entries.about > "") & (entries.kind == StepKind.NOTE.value))
    found = Held(notes={row.hash for row in notes if row.hash and mentions(row, row.text)})
    drafts = steps.of_drafts(db, db.scalars(sa.select(queue.id).where(queue.steps.is_not(None))).all())
    for row in queued_rows(db, drafts):
        assert row.queued is not None
        is_on_it = row.queued in dict(held.places)  # then any part of the name is likely theirs
        found.draft_steps.update(
            (row.queued, place)
            for place, step in enumerate(drafts[row.queued])
            if mentions(row, step.text) or (is_on_it and has_a_word_of(names, step.text))
        )
    return found


def has_a_word_of(names: Iterable[str], text: str) -> bool:
    words = {word for name in names for word in _words(name).split() if len(word) >= _SHORTEST_WORD}
    return not words.isdisjoint(_words(text).split())


def _words(text: str) -> str:
    """With a space before and after each."""
    return " ".join(["", *re.findall(r"\w+", plain(re.sub(r"['\u2019]s\b", "", text))), ""])


def others(db: sa.Connection, held: Held) -> tuple[set[Who], set[Who], set[Who]]:
    """The other people's applications that are erased whole, that lose a person, and that lose a note."""

    def whose(rows: Iterable[HeldRow]) -> set[Who]:
        return {Who(row.application.reference, row.application.name) for row in rows}

    standing = held.shared - log.replacements(db, held.shared).keys()
    noted = rows_of_entries(db, held.notes) + queued_rows(db, dict(held.draft_steps))
    return whose(rows_of_entries(db, standing)), whose(queued_rows(db, dict(held.places))), whose(noted)
