"""Rows that were never lent to, and columns that follow from lending, told by their values."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Flags, Ints
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.text import words
from creditdesk.files.tables import Ambiguity, Table
from creditdesk.language import tr

_ACCEPTANCE = re.compile(
    r"\b(?:approv\w+|accept\w*|granted|booked|funded|lent|disbursed|declined?|reject\w*|decision|card ?h\w*ld\w*r)\b"
)
_BEYOND_CHANCE = 15
"""With this many bad loans expected among some rows, finding none is no luck."""


@dataclass(frozen=True, eq=False)
class NeverLent:
    column: str
    value: str
    rows: Flags
    accepted: str
    """The column's other value."""


def never_lent(table: Table, outcome: str, named: str | None = None) -> NeverLent | None:
    """Rejected applications, which the file records as good, as something of their own, or not at all.

    Unless the column is `named`, its name must say so too: "was ever late" also marks rows with no bad loan,
    and they are true goods.
    """
    outcomes = table.codes(outcome)[0]
    for column in [named] if named else table.columns:
        if column == outcome or not (named or _ACCEPTANCE.search(" ".join(words(column)))):
            continue
        codes, values = table.codes(column)
        for code, value in enumerate(values if len(values) == 2 else ()):
            rows = codes == code
            within, others = outcomes[rows & (outcomes >= 0)], outcomes[~rows & (outcomes >= 0)]
            if _had_no_outcome(within, others):
                return NeverLent(column, value, rows, values[1 - code])
    return None


def _had_no_outcome(within: Ints, others: Ints) -> bool:
    if len(np.unique(within)) > 1 or len(np.unique(others)) < 2:
        return False
    if not len(within) or within[0] not in others:
        return True
    differing = np.mean(others != within[0])
    return bool(differing < 0.5 and differing * len(within) >= _BEYOND_CHANCE)


def arising_later(table: Table, columns: Sequence[str], named: Mapping[Role, str]) -> dict[str, str]:
    """Those of `columns` that a new applicant would not have, each with the rest of a sentence on why."""
    numeric = [column for column in columns if table.kind(column) == "number"]
    why: dict[str, str] = {}
    with suppress(Ambiguity):  # asked when the model is built
        if Role.OUTCOME in named and (
            unlent := never_lent(table, named[Role.OUTCOME], named.get(Role.ACCEPTED))
        ):
            for column in numeric:
                if _stands_still(table, column, unlent.rows):
                    why.setdefault(column, tr("seems to be known only after lending"))
    with suppress(Ambiguity):
        for column in _instalments(table, numeric, named):
            why[column] = tr("is the payment, which follows from the rate given")
    return why


def _stands_still(table: Table, column: str, unlent: Flags) -> bool:
    """For those not lent to it is blank, constant, or stuck at a level that is unusual among borrowers."""
    values = table.numbers(column).values
    without, lent = (values[rows & ~np.isnan(values)] for rows in (unlent, ~unlent))
    if not len(lent) or not len(without):
        return bool(len(lent))
    low, high = np.quantile(lent, [0.25, 0.75])
    first, middle, last = np.quantile(without, [0.25, 0.5, 0.75])
    is_stuck = last - first < (high - low) / 20 and not low <= middle <= high
    return bool(is_stuck or (high > low and np.ptp(without) == 0))


def _instalments(table: Table, columns: Sequence[str], named: Mapping[Role, str]) -> Iterator[str]:
    if not {Role.AMOUNT, Role.TERM, Role.RATE} <= named.keys():
        return
    amount, term = (table.numbers(named[role]).values for role in (Role.AMOUNT, Role.TERM))
    rate = table.rates(named[Role.RATE]).values
    rows = (amount > 0) & (term >= 1) & (term <= 600) & (rate >= 0) & (rate <= 10)
    due = Loans(amount[rows], term[rows].astype(np.int64), rate[rows]).payment
    for column in columns:
        if np.isclose(table.numbers(column).values[rows], due, rtol=0.01).sum() > 0.8 * len(table):
            yield column
