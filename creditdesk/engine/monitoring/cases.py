"""Decided applications, each counted once, with what has become of them."""

from dataclasses import dataclass, fields, replace
from datetime import date
from enum import StrEnum
from typing import Any, Self

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Columns, Flags, Floats, Ints, Texts


class LoanState(StrEnum):
    GOOD = "good"
    BAD = "bad"
    OPEN = "open"
    LATE = "late"
    """Open, and behind with its payments."""

    @property
    def has_ended(self) -> bool:
        return self in (LoanState.GOOD, LoanState.BAD)


@dataclass(frozen=True)
class Outcome:
    state: LoanState
    received: float | None = None
    recovered: float | None = None
    started_on: date | None = None
    last_paid_on: date | None = None
    ended_on: date | None = None
    as_of: date | None = None
    """When it was last known to be running, or first known to have ended."""
    months_late: int | None = None

    def after(self, former: Self | None) -> Self:
        """A file does not wipe out what it is silent on, nor undo what happened after its own date."""
        if former is None:
            return self
        events = filter(None, (former.last_paid_on, former.ended_on))
        if self.as_of and not self.state.has_ended and any(day > self.as_of for day in events):
            return former
        kept: dict[str, Any] = {"started_on": self.started_on or former.started_on}
        if former.state is self.state:
            if self.received is None:
                kept |= {"received": former.received, "recovered": former.recovered}
            if self.state.has_ended:
                kept["last_paid_on"] = self.last_paid_on or former.last_paid_on
                kept["ended_on"] = self.ended_on or former.ended_on
                kept["as_of"] = min(filter(None, (self.as_of, former.as_of)), default=None)
        return replace(self, **kept)


@dataclass(frozen=True)
class Cases:
    month: Texts
    """Of the decision, as 2025-03."""
    product: Texts
    officer: Texts
    model: Texts
    approved: Flags
    declined: Flags
    override: Flags
    was_referral: Flags
    """The policy left it to a person."""
    offered: Flags
    """An approval that is a loan only once it is taken up. An older one counts as a loan at once."""
    made: Flags
    """It became a loan."""
    paid_out: Flags
    """Its pay-out was recorded, whatever its outcomes show."""
    withdrawn: Flags
    expired: Flags
    amount: Floats
    """As it was decided."""
    amount_lent: Floats
    score: Floats
    risk: Floats
    """It and the score are NaN where the model gave none."""
    expected: Floats
    """Of this loan alone, before the cost of lateness, which no outcome records. NaN if not valued."""
    with_later_loans: Floats
    """The expected value as the Desk showed it."""
    expected_of_loan: Floats
    """`expected`, for the amount that was lent."""
    realised: Floats
    from_cash: Flags
    ended: Flags
    bad: Flags
    due: Flags
    """Old enough to have ended, however it went."""
    judged: Flags
    erased: Flags
    details: Columns

    def __len__(self) -> int:
        return len(self.month)

    def take(self, rows: Flags | Ints, *, with_details: bool = False) -> Self:
        parts: dict[str, Any] = {
            field.name: getattr(self, field.name)[rows] for field in fields(self) if field.name != "details"
        }
        details = {name: values[rows] for name, values in self.details.items()} if with_details else {}
        return type(self)(**parts, details=details)


def rows_by(*keys: Texts) -> dict[Any, Ints]:
    """The rows of each value, or of each tuple of values, in order."""
    frame = pd.DataFrame(dict(enumerate(keys)))
    groups = frame.groupby(0 if len(keys) == 1 else list(frame.columns)).indices
    return {key: np.asarray(groups[key], dtype=np.int64) for key in sorted(groups, key=str)}
