"""Dates as the engine holds them: days since 1970, with NaN for unknown."""

from datetime import date, timedelta

import numpy as np

from creditdesk.engine.arrays import Floats

_EPOCH = date(1970, 1, 1)


def day_number(day: date) -> float:
    return float((day - _EPOCH).days)


def day_of(number: float) -> date:
    return _EPOCH + timedelta(number)


def years_between(start: Floats, end: Floats) -> Floats:
    """With its fraction. The whole number changes on the anniversary itself, as an age does."""
    whole = (_as_digits(end) - _as_digits(start)) // 10_000
    return np.asarray(np.clip((end - start) / 365.2425, whole, whole + 0.999))


def _as_digits(days: Floats) -> Floats:
    """Counted as YYYYMMDD is."""
    day = np.nan_to_num(days).astype(np.int64).astype("datetime64[D]")
    month = day.astype("datetime64[M]")
    year, month_of_year = np.divmod(month.astype(np.int64), 12)
    return np.asarray(10_000.0 * year + 100 * month_of_year + (day - month).astype(np.int64))
