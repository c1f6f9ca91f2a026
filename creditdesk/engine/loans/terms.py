"""The terms of a batch of loans, and what terms can be valued at all."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.loans.calendar import REGULAR, FirstPeriod
from creditdesk.engine.loans.contract import LONGEST_TERM as LONGEST_TERM
from creditdesk.engine.loans.contract import PLAIN, Contract, in_months
from creditdesk.engine.loans.payments import a_month, annuity, level_worth
from creditdesk.language import tr


@dataclass(frozen=True)
class Loans:
    """The loan contract. Valuers and reports read the cash from here, and work none of it out again.

    Sums are unrounded; schedule.py rounds them as the customer is quoted.
    """

    amount: Floats
    term: Ints
    """In the contract's unit."""
    rate: Floats
    """Yearly, and nominal."""
    contract: Contract = PLAIN
    first_whole: Floats | None = None
    first_fraction: Floats | None = None
    """The periods to the first instalment. None is one exactly."""

    @classmethod
    def one(
        cls, amount: float, term: int, rate: float, contract: Contract = PLAIN, first: FirstPeriod = REGULAR
    ) -> Self:
        odd = (None, None) if first == REGULAR else np.array(first, dtype=float)[:, None]
        return cls(
            np.array([amount], dtype=float), np.array([term]), np.array([rate], dtype=float), contract, *odd
        )

    def __len__(self) -> int:
        return len(self.term)

    def take(self, rows: Flags | Ints) -> Self:
        columns = ("amount", "term", "rate", "first_whole", "first_fraction")
        return replace(
            self, **{name: values[rows] for name in columns if (values := getattr(self, name)) is not None}
        )

    @cached_property
    def by_term(self) -> dict[int, Ints]:
        """The rows of each term."""
        terms = np.flatnonzero(np.bincount(self.term)).tolist()
        return {term: np.flatnonzero(self.term == term) for term in terms}

    @property
    def is_plain(self) -> bool:
        return self.contract.is_plain and self.first_whole is None

    @cached_property
    def instalments(self) -> Floats:
        return (
            self.term.astype(float)
            if self.is_plain
            else np.round(self.contract.instalments(self.term.astype(float)))
        )

    @cached_property
    def duration(self) -> Floats:
        """In months, and their fraction."""
        return self.instalments if self.is_plain else self.contract.duration(self.term.astype(float))

    @property
    def scored_term(self) -> Floats:
        """As a model holds it."""
        return in_months(self.term.astype(float), self.contract.term_unit)

    @cached_property
    def last_month(self) -> Ints:
        """That in which the last instalment falls."""
        return self.term if self.is_plain else np.ceil(self.duration - 1e-9).astype(np.int64)

    @property
    def period(self) -> Floats:
        """The months from one instalment to the next."""
        return self.duration / self.instalments

    @cached_property
    def period_rate(self) -> Floats:
        return (
            a_month(self.rate)
            if self.is_plain
            else self.rate / self.contract.periods_a_year(self.term.astype(float))
        )

    @cached_property
    def principal(self) -> Floats:
        """What is owed at the start."""
        return (
            self.amount + self.contract.charged(self.amount, "financed")
            if self.contract.fees
            else self.amount
        )

    @cached_property
    def advanced(self) -> Floats:
        """The cash that leaves the lender at the start, to the customer and to whoever else is owed a fee."""
        if not self.contract.fees:
            return self.amount
        kept = (self.contract.charged(self.amount, paid, only="ours") for paid in ("at-start", "financed"))
        return self.principal - sum(kept)

    @property
    def balloon(self) -> Floats:
        return self.contract.balloon * self.amount

    @cached_property
    def first_interest_rate(self) -> Floats:
        """For the first period, however long."""
        if self.first_whole is None or self.first_fraction is None:
            return self.period_rate
        if self.contract.interest == "flat" or self.contract.frequency == "once":
            return self.period_rate * (self.first_whole + self.first_fraction)
        return (1 + self.first_fraction * self.period_rate) * (1 + self.period_rate) ** self.first_whole - 1

    @cached_property
    def repayment(self) -> Floats:
        """Each instalment that repays principal, before fees; or where those fall, the principal in each."""
        if self.is_plain:
            return self.amount / level_worth(self.period_rate, self.term)
        rate, count = self.period_rate, self.instalments - self.contract.interest_only
        if self.contract.interest != "declining":
            return (self.principal - self.balloon) / count
        owed = self.principal
        if self.first_whole is not None and not self.contract.interest_only:
            owed = owed * (1 + self.first_interest_rate) / (1 + rate)
        if self.contract.balloon:
            owed = owed - self.balloon * (1 + rate) ** -count
        return owed / level_worth(rate, count)

    @cached_property
    def sizes(self) -> Floats:
        """The lender's cash is these, a row for each of the contract's shapes."""
        if self.is_plain:
            return self.repayment[None]
        contract, rate = self.contract, self.period_rate
        fees, none = contract.charged(self.amount, "each-instalment", only="ours"), np.zeros(len(self))
        if contract.interest == "equal-principal":
            parts = [fees + rate * self.balloon, self.repayment, rate * (self.principal - self.balloon)]
        elif contract.interest == "flat":
            interest = self.principal * (rate + (self.first_interest_rate - rate) / self.instalments)
            parts = [fees + interest, self.repayment, none]
        else:
            parts = [fees + rate * self.principal, self.repayment - rate * self.principal, none]
        if contract.is_level:
            return (parts[0] + parts[1])[None]
        # Level instalments share an odd first period's interest. Otherwise it comes with the first.
        is_shared = contract.interest == "flat" or (
            contract.interest == "declining" and not contract.interest_only
        )
        odd = none if is_shared else self.principal * (self.first_interest_rate - rate)
        return np.array([*parts, self.balloon, odd])

    @property
    def delay(self) -> Floats | float:
        """The months by which an odd first period puts off every instalment."""
        if self.first_whole is None or self.first_fraction is None:
            return 0
        return (self.first_whole + self.first_fraction - 1) * self.duration / self.instalments

    @cached_property
    def payment(self) -> Floats:
        """The customer's regular instalment: the first that repays principal, with its fees and without a balloon."""
        if self.is_plain:
            return self.repayment
        passed_on = self.contract.charged(self.amount, "each-instalment") - self.contract.charged(
            self.amount, "each-instalment", only="ours"
        )
        return np.asarray(self.sizes[:3].sum(axis=0) + passed_on)

    def a_months_worth(self, payment: Floats) -> Floats:
        """Of that instalment, with what must be put by for a balloon. A loan of under a month counts whole."""
        return (
            payment
            if self.is_plain
            else (payment * self.instalments + self.balloon) / np.maximum(self.duration, 1)
        )

    def amount_repaid_by(self, monthly: Floats) -> Floats:
        """The amount whose instalments on these terms come to so much a month."""
        none, one = (replace(self, amount=np.full(len(self), amount)) for amount in (0.0, 1.0))
        fixed = none.a_months_worth(none.payment)
        return np.maximum(monthly - fixed, 0) / (one.a_months_worth(one.payment) - fixed)

    def total(self, of_shapes: Callable[[int], Floats]) -> Floats:
        """Any sum over each loan's instalments, from that sum over each shape of a term."""
        table = np.zeros((len(self.sizes), self.term.max(initial=0) + 1))
        for term in self.by_term:
            table[:, term] = of_shapes(term)
        return np.asarray(sum(size * row[self.term] for size, row in zip(self.sizes, table, strict=True)))

    @cached_property
    def total_due(self) -> Floats:
        """To the lender."""
        if self.is_plain:
            return self.payment * self.term
        return self.total(lambda term: self.contract.shapes(term).rows.sum(axis=1))

    def balance_after(self, months: Floats | Ints | int) -> Floats:
        """What settles each loan so many months after its start. A column of months gives a row for each."""
        if self.is_plain:
            return self.payment * annuity(self.rate, np.subtract(self.term, months, dtype=float))
        unpaid = self.instalments - self.instalments_by(months)
        repaying = np.minimum(unpaid, self.instalments - self.contract.interest_only)
        if self.contract.interest == "declining":
            last = self.balloon * (1 + self.period_rate) ** -repaying
            owed = self.repayment * level_worth(self.period_rate, repaying) + last
        else:
            owed = self.repayment * repaying + self.balloon
        return np.select([unpaid == 0, unpaid == self.instalments], [0, self.principal], owed)

    def balances(self) -> Iterator[Floats]:
        """Of loans of one term: at the start, and after each instalment but the last."""
        count, balance, growth = int(self.instalments[0]), self.principal, 1 + self.first_interest_rate
        for paid in range(count):
            yield balance
            if paid >= self.contract.interest_only:
                balance = (
                    balance * growth if self.contract.interest == "declining" else balance
                ) - self.repayment
            if not paid:
                growth = 1 + self.period_rate

    def due_by(self, months: Floats | Ints | int) -> Floats:
        """The lender's cash that falls due within so many months."""
        if self.is_plain:
            return self.payment * months
        paid, cash = self.instalments_by(months) * np.ones(len(self)), np.zeros(len(self))
        for term, rows in self.by_term.items():
            so_far = np.pad(self.contract.shapes(term).rows.cumsum(axis=1), ((0, 0), (1, 0)))
            cash[rows] = (self.sizes[:, rows] * so_far[:, np.nan_to_num(paid[rows]).astype(np.int64)]).sum(
                axis=0
            )
        return np.where(np.isnan(paid), np.nan, cash)

    def paying(self, cash: Floats, monthly_rate: float) -> tuple[Floats, Floats]:
        """If `cash` comes as it falls due: the instalments that it covers, and what it is worth today."""
        if self.contract.is_level:
            size, period = self.sizes[0], self.period
            whole, rate = np.floor(cash / size), np.expm1(period * np.log1p(monthly_rate))
            rest = (cash - whole * size) * np.exp(-(whole + 1) * np.log1p(rate))
            return cash / size, size * level_worth(rate, whole) + rest
        covered, worth = np.zeros((2, len(self)))
        for term, rows in self.by_term.items():
            (months, shapes), left, sizes = self.contract.shapes(term), cash[rows], self.sizes[:, rows]
            for month, shape in zip(months, shapes.T, strict=True):
                due = np.maximum(shape @ sizes, 1e-9)
                paid = left if month == months[-1] else np.minimum(left, due)
                covered[rows] += paid / due
                worth[rows] += paid / (1 + monthly_rate) ** month
                left = left - paid
        return covered, worth

    @cached_property
    def as_level_monthly(self) -> "Loans":
        """The plain loan that is most like each."""
        if self.is_plain:
            return self
        return Loans(self.principal, self.last_month, self.rate)

    def instalments_by(self, months: Floats | Ints | int) -> Floats:
        return np.clip(np.floor(months * self.instalments / self.duration + 1e-9), 0, self.instalments)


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
TERMS = {
    unit: Allowed(1, LONGEST_TERM, True, words)
    for unit, words in (
        ("months", tr("a whole number of months from 1 to {most}", most=LONGEST_TERM)),
        ("weeks", tr("a whole number of weeks from 1 to {most}", most=LONGEST_TERM)),
        ("days", tr("a whole number of days from 1 to {most}", most=LONGEST_TERM)),
    )
}
TERM = TERMS["months"]
RATE = Allowed(0, 10, False, tr("a yearly rate from 0% to 1,000%"))
REPAID_LOANS = Allowed(0, 100, True, tr("a whole number of loans from 0 to 100"))
