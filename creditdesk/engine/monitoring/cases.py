"""Decided applications, each counted once, with what has become of them."""

from dataclasses import dataclass, fields
from enum import StrEnum
from typing import Any, Self

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Columns, Flags, Floats, Ints, Texts


class LoanState(StrEnum):
    GOOD = "good"
    BAD = "bad"
    OPEN = "open"


@dataclass(frozen=True)
class Outcome:
    state: LoanState
    received: float | None = None
    recovered: float | None = None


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
    amount: Floats
    score: Floats
    risk: Floats
    expected: Floats
    """Of this loan alone, before the cost of lateness, which no outcome records. NaN if not valued."""
    with_later_loans: Floats
    """The expected value as the Desk showed it."""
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
