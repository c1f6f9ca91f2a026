"""Whose each imported account is. A number decides it, never a name."""

import sqlalchemy as sa

from creditdesk.engine.accounts.portfolio import Portfolio, has_ids
from creditdesk.engine.decision.people import Capacity, Customer
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.names import may_be_one_person
from creditdesk.engine.text import match_key
from creditdesk.language import tr
from creditdesk.store import customers
from creditdesk.store.tables import customer_accounts, customer_entries, entries, personal, products


def link(db: sa.Connection, product_id: int, accounts: Portfolio) -> None:
    """By the customer's number in the file; or as before; or by the logged loan with that reference.

    Failing all three, the account's id becomes the number of a customer.
    """
    before = customers.holders(db, product_id)
    certain = _of_logged_loans(db, product_id) if has_ids(accounts) else {}
    found: dict[str, int] = {}
    given: dict[str, Customer] = {}
    by_id: dict[str, Customer] = {}
    for row, account in enumerate(accounts.ids):
        if number := accounts.customer(row):
            given[account] = Customer(number, accounts.name(row))
        elif has_ids(accounts):
            by_id[account] = Customer(account, accounts.name(row))
    known = customers.by_id(db, {*before.values(), *certain.values()})
    for account, person in list(by_id.items()):
        holder = certain.get(match_key(account)) or before.get(account)
        if holder and may_be_one_person(known[holder].name, person.name):
            found[account] = holder
            del by_id[account]
    _refuse_other_people(db, given)
    found |= _recorded(db, given | _told_apart(db, product_id, by_id))
    customers.set_holders(db, product_id, found)
    _forget(db, set(before.values()) - set(found.values()))


def holder_of(db: sa.Connection, chain: str, product_id: int, account: str, name: str) -> Customer:
    """An account that is known only by its row gets a customer when one is first needed."""
    link = {"product_id": product_id, "account": account}
    key = db.scalar(sa.select(customer_accounts.c.customer_id).filter_by(**link))
    if key is None:
        key = _recorded(db, {account: Customer(customers.new_number(db, chain), name)})[account]
        db.execute(sa.insert(customer_accounts).values(**link, customer_id=key))
    return customers.by_id(db, [key])[key]


def _of_logged_loans(db: sa.Connection, product_id: int) -> dict[str, int]:
    """By reference, where it is one customer's alone."""
    name = sa.select(products.c.name).filter_by(id=product_id).scalar_subquery()
    approvals = (
        sa.select(personal.c.reference, customer_entries.c.customer_id)
        .select_from(customer_entries.join(entries).join(personal))
        .where(entries.c.product == name, entries.c.decision == "approve")
        .where(customer_entries.c.capacity == Capacity.APPLICANT.value)
    )
    whose: dict[str, set[int]] = {}
    for reference, key in db.execute(approvals):
        whose.setdefault(match_key(reference), set()).add(key)
    return {reference: min(keys) for reference, keys in whose.items() if len(keys) == 1}


def _refuse_other_people(db: sa.Connection, given: dict[str, Customer]) -> None:
    known = customers.by_number(db, {person.number for person in given.values()})
    for account, person in given.items():
        if person.number in known and not may_be_one_person(
            kept := known[person.number].customer.name, person.name
        ):
            raise CreditDeskError(
                tr(
                    "Account {account} is in the name of {name}, but customer {number} is {kept}. "
                    "Correct the file or the customer's record.",
                    account=account,
                    name=person.name,
                    number=person.number,
                    kept=kept,
                )
            )


def _told_apart(db: sa.Connection, product_id: int, by_id: dict[str, Customer]) -> dict[str, Customer]:
    """Two systems may both count from 1, so an id is taken for a known number only if the names agree too."""
    known = customers.by_number(db, by_id)
    held = customers.accounts_of(db, {stored.id for stored in known.values()})

    def is_anothers(person: Customer, stored: customers.Stored) -> bool:
        if person.name and stored.customer.name:
            return not may_be_one_person(person.name, stored.customer.name)
        return any(other != product_id and text == person.number for other, text in held.get(stored.id, ()))

    return {
        account: Customer(f"{account}/{product_id}", person.name)
        if account in known and is_anothers(person, known[account])
        else person
        for account, person in by_id.items()
    }


def _recorded(db: sa.Connection, people: dict[str, Customer]) -> dict[str, int]:
    """By account: the id of that person's record, which is made if there is none."""
    numbers = {person.number for person in people.values()}
    known = customers.by_number(db, numbers)
    new = {match_key(person.number): person for person in people.values() if person.number not in known}
    customers.add(db, new.values())
    known |= customers.by_number(db, numbers - known.keys())
    return {account: known[person.number].id for account, person in people.items()}


def _forget(db: sa.Connection, ids: set[int]) -> None:
    """Those of whom nothing else is held."""
    if unused := ids - customers.entries_of(db, ids).keys() - customers.accounts_of(db, ids).keys():
        customers.remove(db, unused)
