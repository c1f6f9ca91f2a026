"""What level payments are worth."""

from typing import TypeVar

import numpy as np

from creditdesk.engine.arrays import Floats, Ints

MONTHS_A_YEAR = 12
DAYS_A_MONTH = 365.25 / MONTHS_A_YEAR
Yearly = TypeVar("Yearly", float, Floats)


def a_month(yearly: Yearly) -> Yearly:
    """A month's part of a nominal yearly rate, or of a year's interest."""
    return yearly / MONTHS_A_YEAR


def annuity(annual_rate: Floats | float, months: Ints | Floats) -> Floats:
    """What 1 a month is worth today, the first due in a month."""
    return level_worth(a_month(np.asarray(annual_rate, dtype=float)), months)


def level_worth(period_rate: Floats, periods: Ints | Floats) -> Floats:
    """What 1 each period is worth today, the first due in one period."""
    free = period_rate < 1e-15
    discounted = -np.expm1(-periods * np.log1p(period_rate)) / np.where(free, 1, period_rate)
    return np.where(free, periods, discounted)
