"""What a loan is worth today if it is repaid, and if it defaults (Boyle 1974, Appendix A)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.loans.contract import Contract
from creditdesk.engine.loans.economics import Economics
from creditdesk.engine.loans.security import Collateral
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.loans.timing import chance_of_paying

_ROWS_IN_CACHE = 16_384


class _Factors(NamedTuple):
    """For one term. The first two are present values of each of the contract's shapes."""

    if_repaid: Floats
    if_default: Floats
    recovery_cost: float
    interest_lost: float
    recovery: Floats
    """By instalments paid: the chance of that default, discounted from the day of its recovery."""


def outcome_values(
    loans: Loans, economics: Economics, collateral: Collateral | None = None, *, by_month: bool = False
) -> tuple[Floats, Floats]:
    """The value if repaid and the value if defaulted, both before the cost of late payments.

    `by_month` is as a chain sees the cash: each month's instalments at its end, from a regular start.
    """
    factors = {term: _factors(loans.contract, term, economics, by_month) for term in loans.by_term}
    recovery_cost, interest_lost = np.zeros((2, loans.term.max(initial=0) + 1))
    for term, own in factors.items():
        recovery_cost[term], interest_lost[term] = own.recovery_cost, own.interest_lost
    repaid = loans.total(lambda term: factors[term].if_repaid)
    if interest_lost.any():
        repaid = _after_early_repayment(loans, repaid, interest_lost[loans.term], economics)
    lost = loans.total(lambda term: factors[term].if_default) - recovery_cost[loans.term]
    if collateral:
        lost += _gain_from_a_sale(loans, collateral, economics)
    if loans.first_whole is not None and not by_month:
        wait = economics.monthly_discount**loans.delay
        repaid, lost = wait * repaid, wait * lost
    outlay = economics.outlay(loans)
    return repaid - outlay, lost - outlay


def _after_early_repayment(
    loans: Loans, on_schedule: Floats, interest_lost: Floats, economics: Economics
) -> Floats:
    if economics.early_repayment == "lump sum":
        # The margin over the cost of capital is earned on the same balances as the interest.
        return on_schedule - interest_lost * (on_schedule - loans.principal)
    cash = loans.principal + (1 - interest_lost) * (loans.total_due - loans.principal)
    return np.where(interest_lost > 0, loans.paying(cash, economics.monthly_cost_of_capital)[1], on_schedule)


def _gain_from_a_sale(loans: Loans, collateral: Collateral, economics: Economics) -> Floats:
    """It tops up what is recovered anyway, as far as the balance at default."""
    gain, value = np.zeros(len(loans)), np.nan_to_num(collateral.value) * collateral.kept_after(loans.delay)
    for term, of_term in loans.by_term.items():
        months, shapes = loans.contract.shapes(term)
        recovery = _factors(loans.contract, term, economics, False).recovery
        share = economics.experience(loans.contract.months(term)).recovery_share
        anyway = share * shapes[:, ::-1].cumsum(axis=1)[:, ::-1]
        left = collateral.terms.sale_share * collateral.kept_after(months + economics.recovery_delay_months)
        for rows in np.array_split(of_term, 1 + len(of_term) // _ROWS_IN_CACHE):
            part, own_value, own_gain = loans.take(rows), value[rows], np.zeros(len(rows))
            for paid, balance in enumerate(part.balances()):
                short = balance - anyway[:, paid] @ part.sizes
                own_gain += recovery[paid] * np.minimum(np.maximum(short, 0), left[paid] * own_value)
            gain[rows] = own_gain
    return gain


@lru_cache(maxsize=4096)
def _factors(contract: Contract, term: int, economics: Economics, by_month: bool) -> _Factors:
    """A defaulter pays 0 to T − 1 instalments; a share of the rest is recovered later."""
    months, shapes = contract.shapes_by_month(term) if by_month else contract.shapes(term)
    experience = economics.experience(contract.months(term))
    chance = chance_of_paying(len(months), experience.default_timing)
    recovery = chance * economics.monthly_discount ** (months + economics.recovery_delay_months)
    worth = shapes * economics.monthly_discount**months
    unpaid = shapes[:, ::-1].cumsum(axis=1)[:, ::-1]
    return _Factors(
        if_repaid=worth.sum(axis=1),
        if_default=(worth.cumsum(axis=1) - worth) @ chance + experience.recovery_share * unpaid @ recovery,
        recovery_cost=float(recovery.sum()) * economics.recovery_cost,
        interest_lost=experience.interest_lost,
        recovery=recovery,
    )
