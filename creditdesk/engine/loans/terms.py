"""The terms of a batch of loans, and what terms can be valued at all."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.loans.payments import annuity
from creditdesk.engine.loans.schedule import Schedule, level_schedule
from creditdesk.language import tr

LONGEST_TERM = 600


@dataclass(frozen=True)
class Loans:
    """The loan contract. Valuers and reports read the cash from here, and work none of it out again."""

    amount: Floats
    term: Ints
    """In months."""
    rate: Floats
    """Yearly, and nominal."""

    @classmethod
    def one(cls, amount: float, term: int, rate: float) -> Self:
        return cls(np.array([amount], dtype=float), np.array([term]), np.array([rate], dtype=float))

    def __len__(self) -> int:
        return len(self.term)

    def take(self, rows: Flags | Ints) -> Self:
        return replace(self, amount=self.amount[rows], term=self.term[rows], rate=self.rate[rows])

    @property
    def advanced(self) -> Floats:
        """The cash that leaves the lender at the start."""
        return self.amount

    @cached_property
    def payment(self) -> Floats:
        """The cash due each month, unrounded."""
        return self.amount / annuity(self.rate, self.term)

    @cached_property
    def quoted_payment(self) -> Floats:
        """To the cent, as on the schedule."""
        return np.floor(100 * self.payment + 0.5 + 1e-7) / 100

    @property
    def apr(self) -> Floats:
        """With no fees it is the rate. The schedule's differs only by its rounding."""
        return self.rate

    def amount_repaid_by(self, payment: Floats) -> Floats:
        """On these terms and rates."""
        return payment * annuity(self.rate, self.term)

    @property
    def total_due(self) -> Floats:
        return self.payment * self.term

    def balance_after(self, months: Floats | Ints | int) -> Floats:
        """What settles each loan once so many instalments are paid. A column of months gives a row for each."""
        return self.payment * annuity(self.rate, np.subtract(self.term, months, dtype=float))

    def schedule(self, row: int = 0) -> Schedule:
        """What the customer is quoted, with its APR."""
        return level_schedule(float(self.amount[row]), int(self.term[row]), float(self.rate[row]))

    @cached_property
    def by_term(self) -> dict[int, Ints]:
        """The rows of each term."""
        terms = np.flatnonzero(np.bincount(self.term)).tolist()
        return {term: np.flatnonzero(self.term == term) for term in terms}


@dataclass(frozen=True)
class Allowed:
    """The values that make sense for one input. Blanks are judged elsewhere."""

    lowest: float
    highest: float
    whole: bool
    in_words: str

    def refuses(self, values: Floats) -> Flags:
        fractional = (values > np.floor(values)) & self.whole
        return (values < self.lowest) | (values > self.highest) | fractional


AMOUNT = Allowed(1, 1e11, False, tr("an amount from 1 to 100,000,000,000"))
TERM = Allowed(1, LONGEST_TERM, True, tr("a whole number of months from 1 to {most}", most=LONGEST_TERM))
RATE = Allowed(0, 10, False, tr("a yearly rate from 0% to 1,000%"))
REPAID_LOANS = Allowed(0, 100, True, tr("a whole number of loans from 0 to 100"))
