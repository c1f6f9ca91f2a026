"""Level payments and the annual percentage rate."""

from decimal import Decimal
from typing import TypeVar

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.roots import find_root

MONTHS_A_YEAR = 12
DAYS_A_MONTH = 365.25 / MONTHS_A_YEAR
Yearly = TypeVar("Yearly", float, Decimal, Floats)


def a_month(yearly: Yearly) -> Yearly:
    """A month's part of a nominal yearly rate, or of a year's interest."""
    return yearly / MONTHS_A_YEAR


def annuity(annual_rate: Floats | float, months: Ints | Floats) -> Floats:
    """What 1 a month is worth today, the first due in a month."""
    monthly = a_month(np.asarray(annual_rate, dtype=float))
    free = monthly < 1e-15
    discounted = -np.expm1(-months * np.log1p(monthly)) / np.where(free, 1, monthly)
    return np.where(free, months, discounted)


def worth_as_instalments(cash: Floats, instalment: Floats, annual_rate: float) -> Floats:
    """What `cash` is worth today if it comes as level instalments, and the remainder a month after the last."""
    whole = np.floor(cash / instalment)
    remainder = (cash - whole * instalment) * np.exp(-(whole + 1) * np.log1p(a_month(annual_rate)))
    return np.asarray(instalment * annuity(annual_rate, whole) + remainder)


def apr(amount: Floats, instalments: Floats) -> Floats:
    """The APR by the actuarial method (Regulation Z, Appendix J). `instalments` has one column a month."""
    months = np.arange(1, instalments.shape[1] + 1)

    def log_worth_per_unit_lent(monthly_force: Floats) -> Floats:
        worth = (instalments * np.exp(-np.outer(monthly_force, months))).sum(axis=1)
        return np.asarray(np.log(worth / amount))

    lowest, highest = np.full(len(amount), -0.01), np.ones(len(amount))
    monthly_force = find_root(log_worth_per_unit_lent, lowest, highest, 1e-12)
    return np.asarray(MONTHS_A_YEAR * np.expm1(np.maximum(monthly_force, 0)))
