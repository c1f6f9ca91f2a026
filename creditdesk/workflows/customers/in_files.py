"""Whose the rows of a file of applications are. A customer's number links a row; a name only warns."""

from collections.abc import Callable

import numpy as np

from creditdesk.engine.customers.debts import has_gone_wrong
from creditdesk.engine.decision.people import Customer
from creditdesk.engine.errors import Problem
from creditdesk.engine.names import name_words
from creditdesk.engine.text import match_key
from creditdesk.language import tr
from creditdesk.store import accounts, customers, outcomes
from creditdesk.store.workspace import Transaction
from creditdesk.workflows.customers.records import disagreement
from creditdesk.workflows.importing.intake import Intake

NAMESAKE = tr(
    "Someone of this name is in arrears with you, or has defaulted. Check whether it is the same person."
)
_LONGEST_NUMBER = 60


def mistaken_numbers(db: Transaction, intake: Intake) -> list[Problem]:
    """The usable rows whose number is another person's, on record or in a row above."""
    if (column := intake.layout.fields.get("customer")) is None:
        return []
    numbers, names = intake.texts("customer"), intake.texts("name")
    rows = [row for row in np.flatnonzero(intake.usable).tolist() if numbers[row]]
    known = customers.by_number(db, {numbers[row] for row in rows})
    seen = {match_key(number): stored.customer for number, stored in known.items()}
    problems = []
    for row in rows:
        given, key = Customer(numbers[row], names[row] or ""), match_key(numbers[row])
        if key not in seen or not seen[key].name:
            seen[key] = given
        cause = disagreement(seen[key], given)
        if len(given.number) > _LONGEST_NUMBER:
            cause = tr("this is too long for a customer's number")
        if cause:
            problems.append(Problem(row, column, cause, intake.table.place(row, column)))
    return problems


def doubtful_names(db: Transaction) -> Callable[[str], bool] | None:
    """Tells whether a name is that of someone in arrears or default. None if nobody is."""
    names = outcomes.names_in_trouble(db)
    for product_id in accounts.products_with_accounts(db):
        if kept := accounts.get(db, product_id):
            names += map(kept.name, np.flatnonzero(has_gone_wrong(kept)).tolist())
    doubtful = {name_words(name) for name in names} - {frozenset()}
    return (lambda name: name_words(name) in doubtful) if doubtful else None
