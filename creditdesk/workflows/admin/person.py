"""Finding everything that is held on one person, to erase it or to hand it to them."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import combinations

from creditdesk.engine.decision.entries import Application
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.names import may_be_one_person, name_words
from creditdesk.engine.text import match_key
from creditdesk.engine.users import Action
from creditdesk.language import tr
from creditdesk.store import customers, finding, past_loans
from creditdesk.store.held import Held, Who, named, own_applications
from creditdesk.store.past_loans import PastLoan
from creditdesk.store.workspace import Transaction, Workspace
from creditdesk.workflows import access, products


def find(workspace: Workspace, words: str) -> dict[Who, Held]:
    """Each reference and name that holds all the words, and the customer whose number they are."""
    with workspace.reading() as db:
        access.require(workspace, db, Action.ADMINISTER)
        if not words.strip():
            raise CreditDeskError(tr("Give a reference, a name or a customer's number to look for."))
        return dict(sorted(_search(db, words).items()))


def are_one_person(found: Mapping[Who, Held]) -> bool:
    """One customer, or under one reference with no names that tell them apart. Two people can share a name."""
    records = {frozenset(held.customers) for held in found.values()}
    if len(records) == 1 and len(*records) == 1:
        return True
    return all(
        match_key(one.reference) == match_key(other.reference)
        and (
            may_be_one_person(one.name, other.name)
            if one.reference
            else name_words(one.name) == name_words(other.name)
        )
        for one, other in combinations(found, 2)
    )


def chosen(db: Transaction, words: str, among: Collection[Who]) -> Held:
    """`among` is from those that `find` gave for these words."""
    return _everything(db, [held for who, held in _search(db, words).items() if who in among])


def customer(db: Transaction, number: str) -> Held:
    return _everything(db, [Held(customers={customers.get(db, number).customer})])


def _everything(db: Transaction, parts: list[Held]) -> Held:
    held = finding.of_person(db, parts)
    numbers = {who.reference for who in named(db, held)} | {each.number for each in held.customers}
    return replace(
        held, past_loans=held.past_loans | _past_loans(db, numbers, own_applications(db, held), held.entries)
    )


def _search(db: Transaction, words: str) -> dict[Who, Held]:
    found = finding.search(db, words)
    is_listed = any(match_key(who.reference) == match_key(words) for who in found)
    if not is_listed and (loans := _past_loans(db, [words], [])):
        found[Who(words.strip(), "")] = Held(past_loans=loans)
    return found


def _past_loans(
    db: Transaction, numbers: Collection[str], applications: list[Application], entries: Collection[str] = ()
) -> set[PastLoan]:
    found: set[PastLoan] = set()
    for model_hash, book in past_loans.all_books(db):
        column = products.stored_model(db, model_hash).inputs.column_with(Role.CUSTOMER)
        found |= past_loans.of_person(model_hash, book, column, numbers, applications, entries)
    return found
