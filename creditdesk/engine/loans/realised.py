"""What closed loans really earned, and the economics that follow from it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.loans.economics import Economics, Experience
from creditdesk.engine.loans.payments import annuity, worth_as_instalments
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
        by_date = np.fmin(self.received, self.months * loans.payment)
        return np.where(np.isnan(self.recovered), by_date, np.maximum(self.received - self.recovered, 0))


def realised_values(loans: Loans, bad: Flags, cash: Cash, economics: Economics) -> Floats:
    """Today's value of the cash that came, less the amount and the policy's costs; NaN where it is unknown."""
    regular = np.where(bad, cash.before_default(loans), cash.received)
    worth = worth_as_instalments(regular, loans.payment, economics.cost_of_capital)
    months = regular[bad] / loans.payment[bad] + 1 + economics.recovery_delay_months
    worth[bad] += (
        cash.received[bad] - regular[bad] - economics.recovery_cost
    ) * economics.monthly_discount**months
    if economics.early_repayment == "lump sum":
        early = ~bad & (cash.received < loans.total_due) & (cash.received > loans.amount)
        worth[early] = _worth_if_settled(loans.take(early), cash.take(early), economics)
    return worth - economics.outlay(loans)


def _worth_if_settled(loans: Loans, cash: Cash, economics: Economics) -> Floats:
    """Instalments, then the rest at once: in the month on file, or else the one that the cash implies."""

    def excess(months: Floats) -> Floats:
        return loans.payment * months + loans.balance_after(months) - cash.received

    implied = find_root(excess, np.zeros(len(loans.term)), loans.term.astype(float), 1e-6)
    months = np.minimum(np.where(np.isnan(cash.months), implied, cash.months), cash.received / loans.payment)
    rest = (cash.received - months * loans.payment) * economics.monthly_discount**months
    return np.asarray(loans.payment * annuity(economics.cost_of_capital, months) + rest)


def learn_economics(loans: Loans, bad: Flags, cash: Cash, economics: Economics) -> Economics:
    """`economics` with default timing, recovery and early repayment as they were, weighted by the money at stake."""
    known = ~np.isnan(cash.received)
    loans, bad, cash = loans.take(known), bad[known], cash.take(known)
    if min(bad.sum(), (~bad).sum()) < FEWEST_LOANS:
        raise CreditDeskError(
            tr(
                "Learning needs the cash received on at least {fewest} good and {fewest} bad loans. "
                "It is known for {goods:,} and {bads:,}.",
                fewest=FEWEST_LOANS,
                goods=(~bad).sum(),
                bads=bad.sum(),
            )
        )
    by_term = [
        {"term": term, **_experience(loans.take(rows), bad[rows], cash.take(rows))._asdict()}
        for term, rows in loans.by_term.items()
        if len(loans.by_term) > 1 and min(bad[rows].sum(), (~bad[rows]).sum()) >= FEWEST_FOR_A_TERM
    ]
    learned = {**_experience(loans, bad, cash)._asdict(), "by_term": by_term if len(by_term) > 1 else []}
    if not np.isnan(cash.months[~bad]).all():
        learned["early_repayment"] = "lump sum"
    return economics.changed(learned)


def _experience(loans: Loans, bad: Flags, cash: Cash) -> Experience:
    scheduled = loans.total_due
    payable = (scheduled - loans.payment)[bad]  # a defaulter misses at least one
    paid = np.minimum(cash.before_default(loans)[bad], payable)
    return Experience(
        default_timing=_share(paid.sum(), payable.sum(), 0.01, 0.99),
        recovery_share=_share((cash.received[bad] - paid).sum(), (scheduled[bad] - paid).sum(), 0, 1),
        interest_lost=_share(
            (scheduled - cash.received)[~bad].sum(), (scheduled - loans.amount)[~bad].sum(), 0, 1
        ),
    )


def _share(part: float, whole: float, lowest: float, highest: float) -> float:
    return round(float(np.clip(part / whole if whole > 1e-6 else 0, lowest, highest)), 4)
