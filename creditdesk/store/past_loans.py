"""Finding a person among the past loans kept with the models, and taking them out.

A book holds no names. A row is known by its entry in the log, the customer's number, or else its values.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import sqlalchemy as sa

from creditdesk.engine.arrays import Column, Flags
from creditdesk.engine.decision.entries import Application, Value
from creditdesk.engine.decision.loan_book import LOG_ENTRY, LoanBook
from creditdesk.engine.text import match_key
from creditdesk.store import catalogue
from creditdesk.store.tables import books

_FEWEST_VALUES = 5
"""That must be filled in and agree, before a row is taken for someone's on its values alone."""


class PastLoan(NamedTuple):
    model_hash: str
    digest: int
    """Of its values, so that it is found in an older copy of the book too."""


def all_books(db: sa.Connection) -> Iterator[tuple[str, LoanBook]]:
    for model_hash in db.scalars(sa.select(books.c.model_hash)).all():
        if book := catalogue.book(db, model_hash):
            yield model_hash, book


def of_person(
    model_hash: str,
    book: LoanBook,
    customer_column: str | None,
    numbers: Collection[str],
    applications: Sequence[Application],
    entries: Collection[str] = (),
) -> set[PastLoan]:
    theirs = np.zeros(len(book), dtype=bool)
    if LOG_ENTRY in book.others:
        theirs |= pd.Series(book.others[LOG_ENTRY]).isin(entries).to_numpy()
    if customer_column and customer_column in book.others:
        for number in filter(None, numbers):
            theirs |= _equal(book.others[customer_column], number)
    for application in applications:
        pairs = [(book.applications.amount, application.amount)] + [
            (values, application.details[name])
            for name, values in book.applications.details.items()
            if name in application.details
        ]
        if sum(value is not None for _, value in pairs) >= _FEWEST_VALUES:
            alike = np.logical_and.reduce([_equal(values, value) for values, value in pairs])
            theirs |= alike & (alike.sum() == 1)  # values that several share pick nobody out
    return (
        {PastLoan(model_hash, digest) for digest in _digests(book)[theirs].tolist()}
        if theirs.any()
        else set()
    )


def rows_of(db: sa.Connection, loans: Collection[PastLoan]) -> Iterator[tuple[LoanBook, int]]:
    for model_hash in sorted({loan.model_hash for loan in loans}):
        if book := catalogue.book(db, model_hash):
            yield from ((book, row) for row in np.flatnonzero(_among(model_hash, book, loans)).tolist())


def remove(db: sa.Connection, loans: Collection[PastLoan]) -> None:
    for model_hash in sorted({loan.model_hash for loan in loans}):
        if book := catalogue.book(db, model_hash):
            left = book.take(~_among(model_hash, book, loans))
            catalogue.keep_book(db, model_hash, replace(left, rejects=book.rejects))


def _among(model_hash: str, book: LoanBook, loans: Collection[PastLoan]) -> Flags:
    digests = [loan.digest for loan in loans if loan.model_hash == model_hash]
    return np.isin(_digests(book), np.array(digests, dtype=np.uint64))


def _equal(values: Column, value: Value) -> Flags:
    if value is None:
        return np.asarray(pd.isna(values))
    if values.dtype != object:
        return np.zeros(len(values), dtype=bool) if isinstance(value, str) else np.asarray(values == value)
    codes, distinct = pd.factorize(values)
    key = match_key(str(value))
    return np.asarray(np.array([*(match_key(str(text)) == key for text in distinct), False])[codes])


def _digests(book: LoanBook) -> Column:
    loans = book.applications
    columns = (loans.amount, loans.term, book.score, *loans.details.values(), *book.others.values())
    return pd.util.hash_pandas_object(pd.DataFrame(dict(enumerate(columns))), index=False).to_numpy()
