"""The terms of a batch of loans, and what terms can be valued at all."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.loans.payments import payment
from creditdesk.language import tr

LONGEST_TERM = 600


@dataclass(frozen=True)
class Loans:
    amount: Floats
    term: Ints
    rate: Floats

    def take(self, rows: Flags | Ints) -> "Loans":
        return Loans(self.amount[rows], self.term[rows], self.rate[rows])

    @cached_property
    def payment(self) -> Floats:
        return payment(self.amount, self.term, self.rate)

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
