"""Customers' loans in the files of past loans that the products have decided with, where those had their numbers."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date
from functools import lru_cache

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Ints
from creditdesk.engine.customers.debts import Debt, debts_in_book
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.text import match_key
from creditdesk.store import catalogue
from creditdesk.store.encoding import unpack_record
from creditdesk.store.workspace import Transaction
from creditdesk.workflows import products

_COLUMNS: dict[str, tuple[str, str | None]] = {}
"""By a policy's hash, which fixes them for good: its model, and that model's column of customers' numbers."""


def past_debts(db: Transaction, numbers: Collection[str]) -> dict[str, list[Debt]]:
    """A loan that is in several files counts once, as the latest has it."""
    found: dict[str, dict[str, Debt]] = {}
    for model_hash, column in _numbered_books(db):
        if packed := catalogue.packed_book(db, model_hash):
            book, rows = _indexed(packed, column)
            for number in numbers:
                if (key := match_key(number)) in rows:
                    debts = (
                        replace(each, key=f"{key}: {each.key}")
                        for each in debts_in_book(book, rows[key], date.today())
                    )
                    found.setdefault(number, {}).update((debt.key, debt) for debt in debts)
    return {number: list(debts.values()) for number, debts in found.items()}


def _numbered_books(db: Transaction) -> list[tuple[str, str]]:
    activations = (each for key in catalogue.product_names(db) for each in catalogue.history(db, key))
    books = {}
    for activation in sorted(activations, key=lambda each: each.activated_at):
        if activation.policy_hash not in _COLUMNS:
            model_hash = products.stored_policy(db, activation.policy_hash).model or ""
            column = products.stored_model(db, model_hash).inputs.column_with(Role.CUSTOMER)
            _COLUMNS[activation.policy_hash] = model_hash, column
        model_hash, column = _COLUMNS[activation.policy_hash]
        if column:
            books[model_hash] = column
    return list(books.items())


@lru_cache(maxsize=8)
def _indexed(packed: bytes, column: str) -> tuple[LoanBook, dict[str, Ints]]:
    book = unpack_record(LoanBook, packed)
    keys = pd.Series(
        [match_key(text) if text else None for text in book.others.get(column, ())], dtype=object
    )
    return book, {str(key): np.asarray(rows) for key, rows in keys.groupby(keys).indices.items()}
