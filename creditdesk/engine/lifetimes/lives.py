"""How far each loan of a book had got on the book's date."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any, Self

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints

USUAL_WRITE_OFF_LAG = 4
"""Months from the first missed instalment to the write-off, where the file does not show it."""
LONGEST_SILENCE, USUAL_ARREARS = 6, 2
"""Months without a payment: beyond which a running loan counts as bad, and of a late loan that does not say."""


@dataclass(frozen=True)
class Lives:
    """A loan is bad, running, or else good. Times are whole months from its start, and NaN where unknown."""

    term: Ints
    bad: Flags
    running: Flags
    late: Flags
    """Running, and behind with its payments."""
    paid: Floats
    """To its last payment."""
    age: Floats
    """To the book's date. Known for every running loan."""
    write_off_lag: int = USUAL_WRITE_OFF_LAG
    """A default shows only this long after the first missed instalment."""
    as_of: date | None = None
    """The book's date; None if the ages come from the cash or instalments paid."""

    def __len__(self) -> int:
        return len(self.term)

    def take(self, rows: Flags | Ints) -> Self:
        return replace(self, **{name: values[rows] for name, values in self.arrays().items()})

    def arrays(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("term", "bad", "running", "late", "paid", "age")}

    @property
    def good(self) -> Flags:
        return ~self.bad & ~self.running

    @cached_property
    def terms(self) -> tuple[Ints, Ints]:
        """The distinct terms, and each loan's place among them."""
        is_used = np.bincount(self.term) > 0
        return np.flatnonzero(is_used), (is_used.cumsum() - 1)[self.term]

    @cached_property
    def months_run(self) -> Ints:
        """Of its term, by the book's date, had it not ended. All of them where the start is unknown."""
        return np.fmin(self.age, self.term).astype(np.int64)

    @cached_property
    def months_watched(self) -> Ints:
        """Those in which a default would have been written off by now."""
        return np.fmin(np.maximum(self.age - self.write_off_lag, 0), self.term).astype(np.int64)

    @cached_property
    def ended_in(self) -> Floats:
        """The month of a bad loan's first missed instalment, or of a good loan's last payment."""
        return np.asarray(np.clip(self.paid + self.bad, 1, self.term))

    def earlier(self, months: int) -> Self:
        """As the book stood so many months before. Who was late then is not known."""
        age = self.age - months
        had_ended = ~self.running & ~(self.ended_in + np.where(self.bad, self.write_off_lag, 0) > age)
        return replace(
            self,
            bad=self.bad & had_ended,
            running=~had_ended,
            late=np.zeros(len(self), dtype=bool),
            paid=np.where(had_ended, self.paid, age),
            age=age,
            as_of=None,
        )
