"""How a product's loans are repaid and charged for: all that its loans have in common."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from creditdesk.engine.arrays import Floats
from creditdesk.engine.loans.payments import DAYS_A_MONTH, MONTHS_A_YEAR
from creditdesk.engine.records import Record
from creditdesk.engine.settings import Share, setting
from creditdesk.language import tr

TermUnit = Literal["months", "weeks", "days"]
Frequency = Literal["monthly", "weekly", "two-weekly", "four-weekly", "quarterly", "once"]
When = Literal["at-start", "financed", "each-instalment"]

UNITS_A_YEAR = {"months": MONTHS_A_YEAR, "weeks": 52, "days": 365}
_PERIODS_A_YEAR = {"monthly": 12, "weekly": 52, "two-weekly": 26, "four-weekly": 13, "quarterly": 4}
DAYS_A_PERIOD = {"monthly": 30, "weekly": 7, "two-weekly": 14, "four-weekly": 28, "quarterly": 90}
LONGEST_TERM = 600
_CALENDAR_FROM = 6
"""Shorter terms in days are counted in months of 30 days."""


def in_months(term: Floats, unit: str) -> Floats:
    """As models and loan books hold a term: in months, to two places. 15 days is 0.5, and 365 days is 12."""
    if unit == "months":
        return term
    if unit == "weeks":
        return np.round(term * MONTHS_A_YEAR / UNITS_A_YEAR[unit], 2)
    whole = np.round(term / DAYS_A_MONTH)
    by_calendar = (whole >= _CALENDAR_FROM) & (
        np.abs(term - whole * DAYS_A_MONTH) <= np.maximum(1.5, term / 200)
    )
    return np.where(by_calendar, whole, np.round(term / 30, 2))


class Fee(Record):
    name: str = setting("Fee", tr("Name"), "", tr("As the customer reads it."), min_length=1, max_length=80)
    fixed: float = setting(0, tr("Fixed sum"), "money", tr("The same for every loan."), ge=0, le=1e9)
    share: Share = setting(0, tr("Share of the amount"), "percent", tr("Besides any fixed sum."), ge=0, lt=1)
    paid: When = setting(
        "at-start",
        tr("Paid"),
        "",
        tr("Taken from the money paid out, added to the loan, or added to each instalment."),
    )
    in_apr: bool = setting(True, tr("Counts in the APR"), "", tr("Nearly every compulsory charge does."))
    ours: bool = setting(
        True,
        tr("Kept by the lender"),
        "",
        tr("Untick this if the fee is passed on, as an insurance premium is."),
    )


class Repayment(Record):
    term_unit: TermUnit = setting(
        "months", tr("Terms are in"), "", tr("The unit of every term of this product.")
    )
    frequency: Frequency = setting("monthly", tr("Instalments"), "", tr("How often a payment is due."))
    interest: Literal["declining", "equal-principal", "flat"] = setting(
        "declining",
        tr("Interest"),
        "",
        tr(
            "Declining: level instalments, with interest on what is still owed. Equal principal: falling instalments. "
            "Flat: interest on the whole amount for the whole term."
        ),
    )
    interest_only: int = setting(
        0, tr("Interest-only instalments"), "", tr("How many at the start repay no principal."), ge=0, le=599
    )
    balloon: Share = setting(
        0,
        tr("Balloon"),
        "percent",
        tr("The share of the amount that is left to the last instalment."),
        ge=0,
        le=1,
    )
    apr: Literal["nominal", "effective"] = setting(
        "nominal", tr("APR"), "", tr("Nominal as in the United States, or effective as in the EU and the UK.")
    )
    round_to: float = setting(
        0.01,
        tr("Round to"),
        "money",
        tr("The smallest sum that you ask for, such as 0.01 or 1."),
        ge=0.001,
        le=1e5,
    )

    @model_validator(mode="after")
    def _rounds_to_real_money(self) -> Self:
        if abs(1000 * self.round_to - round(1000 * self.round_to)) > 1e-6:
            raise ValueError(tr("round_to must be a sum of money, such as 0.01, 0.05, 1 or 100."))
        return self


class Shapes(NamedTuple):
    """A loan's instalments are these rows, each times one of its `Loans.sizes`."""

    months: Floats
    """When each is due."""
    rows: Floats


class Contract(Repayment):
    fees: tuple[Fee, ...] = Field((), max_length=12)

    @staticmethod
    def from_log(text: str | None) -> "Contract":
        """The log keeps nothing for a plain one."""
        return Contract.model_validate_json(text) if text else PLAIN

    @property
    def is_plain(self) -> bool:
        """Level monthly instalments and no fees, so that the rate says everything."""
        is_monthly = (self.term_unit, self.frequency, self.interest) == ("months", "monthly", "declining")
        return is_monthly and not (self.interest_only or self.balloon or self.fees)

    @property
    def is_level(self) -> bool:
        return self.interest != "equal-principal" and not (self.interest_only or self.balloon)

    @property
    def terms_a_period(self) -> Fraction:
        """In the term's unit, where there is more than one instalment."""
        if self.term_unit == "days":
            return Fraction(DAYS_A_PERIOD[self.frequency])
        return Fraction(UNITS_A_YEAR[self.term_unit], _PERIODS_A_YEAR[self.frequency])

    def instalments(self, term: Floats) -> Floats:
        """Not whole if the term does not fit the frequency."""
        if self.frequency == "once":
            return np.ones(np.shape(term))
        return term * float(self.terms_a_period.denominator) / self.terms_a_period.numerator

    def periods_a_year(self, term: Floats) -> Floats:
        """A single payment has one period, as long as its term."""
        if self.frequency == "once":
            return UNITS_A_YEAR[self.term_unit] / term
        return np.full(np.shape(term), float(_PERIODS_A_YEAR[self.frequency]))

    def duration(self, term: Floats) -> Floats:
        """In months, and their fraction."""
        return MONTHS_A_YEAR * self.instalments(term) / self.periods_a_year(term)

    def months(self, term: int) -> int:
        """The month in which the last instalment falls."""
        return math.ceil(float(self.duration(np.array(float(term)))) - 1e-9)

    def nearest_term(self, months: Floats) -> Floats:
        """The term that this product could have, for one in months."""
        step = 1 if self.frequency == "once" else self.terms_a_period.numerator
        wanted = months / self.duration(np.array(float(step)))
        if self.term_unit == "days":
            wanted = np.where((months <= _CALENDAR_FROM) | (months % 1 > 0), months * 30 / step, wanted)
        fewest = self.interest_only // round(float(self.instalments(np.array(float(step))))) + 1
        return np.asarray(np.clip(np.round(wanted), fewest, LONGEST_TERM // step) * step)

    def nearest_terms(self, months: Iterable[float]) -> tuple[int, ...]:
        """Each once, from the shortest."""
        return tuple(np.unique(self.nearest_term(np.array(list(months), dtype=float))).astype(int).tolist())

    def months_in(self, days: Floats) -> Floats:
        """So many days after the start, on the clock that the instalments follow."""
        if self.frequency in ("monthly", "quarterly") or (self.frequency, self.term_unit) == (
            "once",
            "months",
        ):
            return np.floor(days / DAYS_A_MONTH + 0.15)  # a month may be short
        by_days = (self.frequency, self.term_unit) == ("once", "days")
        return days * MONTHS_A_YEAR / (UNITS_A_YEAR["days"] if by_days else 7 * UNITS_A_YEAR["weeks"])

    def fault_in_term(self, term: int) -> str:
        count = float(self.instalments(np.array(float(term))))
        if abs(count - round(count)) > 1e-9:
            return tr(
                "{term} {unit} is no whole number of {frequency} instalments; give a multiple of {step}",
                term=term,
                unit=self.term_unit,
                frequency=self.frequency,
                step=self.terms_a_period.numerator,
            )
        if round(count) <= self.interest_only:
            return tr(
                "{term} {unit} leaves no instalment after the {count} of interest only",
                term=term,
                unit=self.term_unit,
                count=self.interest_only,
            )
        return ""

    def charged(self, amount: Floats, paid: When, *, only: Literal["ours", "in_apr"] | None = None) -> Floats:
        """The fees that are paid in that way."""
        fees = [fee for fee in self.fees if fee.paid == paid and (only is None or getattr(fee, only))]
        return sum(fee.fixed for fee in fees) + sum(fee.share for fee in fees) * amount

    def shapes(self, term: int) -> Shapes:
        return _shapes(self, term)

    def shapes_by_month(self, term: int) -> Shapes:
        """As a chain of lateness sees them: each month's instalments together, at its end."""
        months, rows = self.shapes(term)
        month = np.ceil(months - 1e-9).astype(np.int64) - 1
        return Shapes(np.arange(1.0, month[-1] + 2), np.array([np.bincount(month, row) for row in rows]))


PLAIN = Contract()


@lru_cache(maxsize=1024)
def _shapes(contract: Contract, term: int) -> Shapes:
    """Every instalment. Unless they are level: those that repay principal, the share unpaid, the last, the first."""
    count, length = (
        round(float(contract.instalments(np.array(term)))),
        float(contract.duration(np.array(term))),
    )
    number = np.arange(1, count + 1)
    rows = [np.ones(count)]
    if not contract.is_level:
        unpaid = np.minimum((count - number + 1) / (count - contract.interest_only), 1)
        rows += [number > contract.interest_only, unpaid, number == count, number == 1]
    return Shapes(number * length / count, np.array(rows, dtype=float))
