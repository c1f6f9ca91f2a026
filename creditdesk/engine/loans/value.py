"""What a loan is worth today if it is repaid, and if it defaults (Boyle 1974, Appendix A)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.loans.economics import Economics
from creditdesk.engine.loans.payments import annuity
from creditdesk.engine.loans.terms import Loans


class _Factors(NamedTuple):
    """Present values for one term: the first two per unit of payment, the last in money."""

    if_repaid: float
    if_default: float
    recovery_cost: float


def outcome_values(loans: Loans, economics: Economics) -> tuple[Floats, Floats]:
    """The value if repaid and the value if defaulted, both before the cost of late payments."""
    by_term = np.zeros((3, loans.term.max(initial=0) + 1))
    for term in loans.distinct_terms:
        by_term[:, term] = _factors(term, economics)
    if_repaid, if_default, recovery_cost = by_term[:, loans.term]
    outlay = loans.amount + economics.processing_cost
    return loans.payment * if_repaid - outlay, loans.payment * if_default - recovery_cost - outlay


@lru_cache(maxsize=4096)
def _factors(term: int, economics: Economics) -> _Factors:
    """A defaulter pays 0 to T − 1 instalments with equal chance; a share of the rest is recovered later."""
    paid = np.arange(term)
    chance = np.full(term, 1 / term)
    at_recovery = economics.monthly_discount ** (paid + 1 + economics.recovery_delay_months)
    recovered = economics.recovery_share * (term - paid) * at_recovery
    return _Factors(
        if_repaid=float(annuity(economics.cost_of_capital, np.array(term))),
        if_default=float(chance @ (annuity(economics.cost_of_capital, paid) + recovered)),
        recovery_cost=float(chance @ at_recovery) * economics.recovery_cost,
    )
