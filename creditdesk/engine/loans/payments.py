"""Level payments and the annual percentage rate."""

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.roots import find_root


def annuity(annual_rate: Floats | float, months: Ints | Floats) -> Floats:
    """What 1 a month is worth today, the first due in a month."""
    monthly = np.asarray(annual_rate, dtype=float) / 12
    free = monthly < 1e-15
    discounted = -np.expm1(-months * np.log1p(monthly)) / np.where(free, 1, monthly)
    return np.where(free, months, discounted)


def payment(amount: Floats, term: Ints, rate: Floats) -> Floats:
    """The level monthly payment, unrounded."""
    return amount / annuity(rate, term)


def worth_as_instalments(cash: Floats, instalment: Floats, annual_rate: float) -> Floats:
    """What `cash` is worth today if it comes as level instalments, and the remainder a month after the last."""
    whole = np.floor(cash / instalment)
    remainder = (cash - whole * instalment) * np.exp(-(whole + 1) * np.log1p(annual_rate / 12))
    return np.asarray(instalment * annuity(annual_rate, whole) + remainder)


def apr(amount: Floats, instalments: Floats) -> Floats:
    """The APR by the actuarial method (Regulation Z, Appendix J). `instalments` has one column a month."""
    months = np.arange(1, instalments.shape[1] + 1)

    def log_worth_per_unit_lent(monthly_force: Floats) -> Floats:
        worth = (instalments * np.exp(-np.outer(monthly_force, months))).sum(axis=1)
        return np.asarray(np.log(worth / amount))

    lowest, highest = np.full(len(amount), -0.01), np.ones(len(amount))
    monthly_force = find_root(log_worth_per_unit_lent, lowest, highest, 1e-12)
    return np.asarray(12 * np.expm1(np.maximum(monthly_force, 0)))
