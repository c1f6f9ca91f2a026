"""The customers of a workspace from format 1, which had none. Only a number links, never a name."""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any
from zipfile import BadZipFile
from zlib import error as ZlibError

import sqlalchemy as sa

from creditdesk.engine.accounts.portfolio import CUSTOMER, Portfolio
from creditdesk.engine.decision.entries import Application
from creditdesk.engine.decision.people import Customer
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.names import may_be_one_person
from creditdesk.engine.text import match_key, words
from creditdesk.store import accounts, customers, holders, queue
from creditdesk.store.encoding import application_from, in_parts
from creditdesk.store.hash_chain import written_here

_HISTORY = "History with us"
"""The detail that marks an application which was started from an account. Its reference is the account's id."""
_NUMBER_HEADINGS = (["customer", "number"], ["customer", "no"], ["customer", "id"])
_UNREADABLE = (
    ValueError,
    KeyError,
    TypeError,
    AttributeError,
    BadZipFile,
    ZlibError,
)  # left for verifying to report

NumberOf = Callable[[Application, int | None], str]
"""Given an application and its product, if it was made in this workspace: the applicant's number, or a blank."""


def find(db: sa.Connection) -> None:
    """In this order, because an account goes to the customer of the logged loan with its id."""
    _link(db, "customer", lambda application, _: _number_in(application))
    held: dict[tuple[int | None, str], Customer] = {}
    for product_id in accounts.products_with_accounts(db):
        with suppress(*_UNREADABLE):
            if kept := accounts.get(db, product_id):
                _link_accounts(db, product_id, kept)
        by_account = customers.holders(db, product_id)
        people = customers.by_id(db, set(by_account.values()))
        held |= {(product_id, match_key(account)): people[key] for account, key in by_account.items()}

    def of_its_account(application: Application, product_id: int | None) -> str:
        holder = held.get((product_id, match_key(application.reference)))
        was_started = _HISTORY in application.details and not _number_in(application)
        return holder.number if holder and was_started else ""

    _link(db, _HISTORY, of_its_account)


def _link_accounts(db: sa.Connection, product_id: int, kept: Portfolio) -> None:
    """An import would be refused for a number in another's name. An upgrade cannot be, so does without them."""
    try:
        holders.link(db, product_id, kept)
    except CreditDeskError:
        details = {name: values for name, values in kept.details.items() if name != CUSTOMER}
        holders.link(db, product_id, replace(kept, details=details))


def _number_in(application: Application) -> str:
    given = (value for name, value in application.details.items() if words(name) in _NUMBER_HEADINGS)
    numbers = {f"{value:.0f}" if isinstance(value, float) else str(value).strip() for value in given if value}
    return numbers.pop() if len(numbers) == 1 else ""


def _link(db: sa.Connection, hint: str, number_of: NumberOf) -> None:
    """Only rows whose text holds `hint` are read. The log's entries stay as they were sealed."""
    products = {
        row[0]: row[1] for row in db.execute(sa.text("SELECT policy_hash, product_id FROM activations"))
    }
    own = written_here(db)  # another branch's accounts may have the same ids
    logged = (
        "SELECT id, entries.body, personal.body FROM personal JOIN entries ON id = entry_id WHERE id IN :keys"
    )
    for rows in _holding(db, "personal", "entry_id", hint, logged):
        named: list[tuple[int, dict[str, Any], Application]] = []
        for key, body, private in rows:
            with suppress(*_UNREADABLE):
                content, application = json.loads(body), application_from(json.loads(private)["application"])
                product_id = products.get(content["policy_hash"]) if content["chain"] in own else None
                if number := number_of(application, product_id):
                    named.append((key, content, replace(application, customer=number)))
        customers.follow_the_log(db, named)
    queued = "SELECT id, product_id FROM applications WHERE id IN :keys"
    for rows in _holding(db, "applications", "id", hint, queued):
        for key, product_id in rows:
            with suppress(*_UNREADABLE):
                if (item := queue.get(db, key)) and (number := number_of(item.application, product_id)):
                    known = customers.by_number(db, [number]).get(number)
                    if known is None or may_be_one_person(known.customer.name, item.application.name):
                        queue.save(
                            db, [replace(item, application=replace(item.application, customer=number))]
                        )


def _holding(db: sa.Connection, table: str, key: str, hint: str, query: str) -> Iterator[Any]:
    keys = db.scalars(
        sa.text(f"SELECT {key} FROM {table} WHERE lower(body) LIKE :hint"), {"hint": f"%{hint.lower()}%"}
    )
    rows = sa.text(f"{query} ORDER BY 1").bindparams(sa.bindparam("keys", expanding=True))
    return (db.execute(rows, {"keys": part}).all() for part in in_parts(keys.all()))
