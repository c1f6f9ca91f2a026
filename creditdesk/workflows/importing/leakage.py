"""Rows that were never lent to, and the columns that only borrowers have."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Flags, Ints
from creditdesk.engine.text import words
from creditdesk.files.tables import Table
from creditdesk.workflows.importing.contents import Content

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


def only_for_borrowers(table: Table, columns: Sequence[str], unlent: Flags) -> list[str]:
    return [name for name in columns if table.kind(name) == "number" and _stands_still(table, name, unlent)]


def _stands_still(table: Table, column: str, unlent: Flags) -> bool:
    """For those not lent to it is blank, constant, or stuck at a level that is unusual among borrowers."""
    values = Content(table, column).numbers
    without, lent = (values[rows & ~np.isnan(values)] for rows in (unlent, ~unlent))
    if not len(lent) or not len(without):
        return bool(len(lent))
    low, high = np.quantile(lent, [0.25, 0.75])
    first, middle, last = np.quantile(without, [0.25, 0.5, 0.75])
    is_stuck = last - first < (high - low) / 20 and not low <= middle <= high
    return bool(is_stuck or (high > low and np.ptp(without) == 0))
