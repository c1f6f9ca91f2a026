"""What a loan is worth today if it is repaid, and if it defaults (Boyle 1974, Appendix A)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.loans.economics import Economics
from creditdesk.engine.loans.payments import annuity, worth_as_instalments
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.loans.timing import chance_of_paying


class _Factors(NamedTuple):
    """For one term. The present values are per unit of payment, except the recovery cost."""

    if_repaid: float
    if_default: float
    recovery_cost: float
    interest_lost: float


def outcome_values(loans: Loans, economics: Economics) -> tuple[Floats, Floats]:
    """The value if repaid and the value if defaulted, both before the cost of late payments."""
    by_term = np.zeros((len(_Factors._fields), loans.term.max(initial=0) + 1))
    for term in loans.by_term:
        by_term[:, term] = _factors(term, economics)
    if_repaid, if_default, recovery_cost = (factor[loans.term] for factor in by_term[:3])
    repaid = loans.payment * if_repaid
    if by_term[3].any():
        repaid = _after_early_repayment(loans, repaid, by_term[3][loans.term], economics)
    outlay = economics.outlay(loans)
    return repaid - outlay, loans.payment * if_default - recovery_cost - outlay


def _after_early_repayment(
    loans: Loans, on_schedule: Floats, interest_lost: Floats, economics: Economics
) -> Floats:
    if economics.early_repayment == "lump sum":
        # The margin over the cost of capital is earned on the same balances as the interest.
        return on_schedule - interest_lost * (on_schedule - loans.amount)
    cash = loans.amount + (1 - interest_lost) * (loans.total_due - loans.amount)
    shortened = worth_as_instalments(cash, loans.payment, economics.cost_of_capital)
    return np.where(interest_lost > 0, shortened, on_schedule)


@lru_cache(maxsize=4096)
def _factors(term: int, economics: Economics) -> _Factors:
    """A defaulter pays 0 to T − 1 instalments; a share of the rest is recovered later."""
    paid, experience = np.arange(term), economics.experience(term)
    chance = chance_of_paying(term, experience.default_timing)
    at_recovery = economics.monthly_discount ** (paid + 1 + economics.recovery_delay_months)
    recovered = experience.recovery_share * (term - paid) * at_recovery
    return _Factors(
        if_repaid=float(annuity(economics.cost_of_capital, np.array(term))),
        if_default=float(chance @ (annuity(economics.cost_of_capital, paid) + recovered)),
        recovery_cost=float(chance @ at_recovery) * economics.recovery_cost,
        interest_lost=experience.interest_lost,
    )
