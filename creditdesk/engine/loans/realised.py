"""What closed loans really earned, and the economics that follow from it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.loans.economics import Economics, Experience
from creditdesk.engine.loans.payments import annuity
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.roots import find_root
from creditdesk.language import tr

FEWEST_LOANS, FEWEST_FOR_A_TERM = 10, 50
"""Of each outcome."""


@dataclass(frozen=True)
class Cash:
    """NaN where unknown."""

    received: Floats
    """Everything that the loan brought in, recoveries included."""
    recovered: Floats
    """The part that came after default."""
    months: Floats
    """From the start to the last regular payment."""

    def take(self, rows: Flags | Ints) -> Self:
        return type(self)(self.received[rows], self.recovered[rows], self.months[rows])

    def without(self, rows: list[int]) -> Self:
        """With those rows unknown."""
        parts = np.array([self.received, self.recovered, self.months])
        parts[:, rows] = np.nan
        return type(self)(*parts)

    def before_default(self, loans: Loans) -> Floats:
        """With neither recoveries nor dates, all the cash counts as instalments."""
        by_date = np.fmin(self.received, loans.due_by(self.months))
        return np.where(np.isnan(self.recovered), by_date, np.maximum(self.received - self.recovered, 0))

    def months_paid(self, loans: Loans, good: Flags) -> Floats:
        """To the last payment, as the cash alone implies it."""
        covered = loans.paying(self.received - np.nan_to_num(self.recovered), 0)[0]
        months = np.floor(covered + 0.1) * loans.period
        early = good & (self.received < loans.total_due) & (self.received > loans.principal)
        settled = _month_settled(loans.take(early), self.received[early])
        months[early] = np.round(settled) if loans.is_plain else settled
        return np.asarray(np.clip(months, 0, loans.duration))


@dataclass(frozen=True)
class Closed:
    """Loans that have ended, or the endings that running ones may come to."""

    loans: Loans
    bad: Flags
    cash: Cash
    weight: Floats
    """1, or the chance of that ending."""

    def take(self, rows: Flags | Ints) -> Self:
        return type(self)(self.loans.take(rows), self.bad[rows], self.cash.take(rows), self.weight[rows])

    @property
    def fewest_of_an_outcome(self) -> float:
        return float(min(self.weight @ self.bad, self.weight @ ~self.bad))


def realised_values(loans: Loans, bad: Flags, cash: Cash, economics: Economics) -> Floats:
    """Today's value of the cash that came, less the amount and the policy's costs; NaN where it is unknown."""
    regular = np.where(bad, cash.before_default(loans), cash.received)
    covered, worth = loans.paying(regular, economics.monthly_cost_of_capital)
    months = ((covered + 1) * loans.period)[bad] + economics.recovery_delay_months
    worth[bad] += (
        cash.received[bad] - regular[bad] - economics.recovery_cost
    ) * economics.monthly_discount**months
    if economics.early_repayment == "lump sum":
        early = ~bad & (cash.received < loans.total_due) & (cash.received > loans.principal)
        worth[early] = _worth_if_settled(loans.take(early), cash.take(early), economics)
    return worth - economics.outlay(loans)


def _worth_if_settled(loans: Loans, cash: Cash, economics: Economics) -> Floats:
    """Instalments, then the rest at once: in the month on file, or else the one that the cash implies."""
    implied = _month_settled(loans, cash.received)
    longest = loans.paying(cash.received, 0)[0] * loans.period
    months = np.minimum(np.where(np.isnan(cash.months), implied, cash.months), longest)
    regular = loans.due_by(months)
    worth = (
        loans.payment * annuity(economics.cost_of_capital, months)
        if loans.is_plain
        else loans.paying(regular, economics.monthly_cost_of_capital)[1]
    )
    return np.asarray(worth + (cash.received - regular) * economics.monthly_discount**months)


def _month_settled(loans: Loans, received: Floats) -> Floats:
    def excess(months: Floats) -> Floats:
        return loans.due_by(months) + loans.balance_after(months) - received

    return find_root(excess, np.zeros(len(loans)), loans.duration, 1e-6)


def learn_economics(closed: Closed, economics: Economics) -> Economics:
    """`economics` with default timing, recovery and early repayment as they were, weighted by the money at stake."""
    closed = closed.take(~np.isnan(closed.cash.received))
    if closed.fewest_of_an_outcome < FEWEST_LOANS:
        raise CreditDeskError(
            tr(
                "Learning needs the cash received on at least {fewest} good and {fewest} bad loans. "
                "It is known for {goods:,} and {bads:,}.",
                fewest=FEWEST_LOANS,
                goods=(~closed.bad).sum(),
                bads=closed.bad.sum(),
            )
        )
    of_each_term = {term: closed.take(rows) for term, rows in closed.loans.as_level_monthly.by_term.items()}
    by_term = [
        {"term": term, **_experience(own)._asdict()}
        for term, own in of_each_term.items()
        if own.fewest_of_an_outcome >= FEWEST_FOR_A_TERM
    ]
    learned = {**_experience(closed)._asdict(), "by_term": by_term if len(by_term) > 1 else []}
    if not np.isnan(closed.cash.months[~closed.bad]).all():
        learned["early_repayment"] = "lump sum"
    return economics.changed(learned)


def _experience(closed: Closed) -> Experience:
    loans, received = closed.loans, closed.cash.received
    bad, good, scheduled = closed.weight * closed.bad, closed.weight * ~closed.bad, loans.total_due
    payable = loans.due_by(loans.duration * (1 - 1 / loans.instalments))  # a defaulter misses at least one
    paid, size = np.minimum(closed.cash.before_default(loans), payable), scheduled / loans.instalments
    return Experience(
        default_timing=_share(bad @ (loans.paying(paid, 0)[0] * size), bad @ (scheduled - size), 0.01, 0.99),
        recovery_share=_share(bad @ (received - paid), bad @ (scheduled - paid), 0, 1),
        interest_lost=_share(good @ (scheduled - received), good @ (scheduled - loans.principal), 0, 1),
    )


def _share(part: float | Floats, whole: float | Floats, lowest: float, highest: float) -> float:
    return round(float(np.clip(part / whole if whole > 1e-6 else 0, lowest, highest)), 4)
