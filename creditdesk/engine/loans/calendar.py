"""When instalments fall due, and how long an odd first period is."""

from calendar import monthrange
from datetime import date, timedelta
from itertools import count
from typing import NamedTuple

from creditdesk.engine.loans.contract import DAYS_A_PERIOD, UNITS_A_YEAR, Contract

_MONTHS_A_PERIOD = {"monthly": 1, "quarterly": 3}


class FirstPeriod(NamedTuple):
    """From the start to the first instalment, in periods."""

    whole: float
    fraction: float


REGULAR = FirstPeriod(1, 0)


def add_months(day: date, months: int) -> date:
    """A month that is too short gives its last day."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def due_dates(
    contract: Contract, term: int, instalments: int, start: date, first_due: date | None
) -> list[date]:
    if first_due is None or first_due == _after(contract, term, start, 1):
        return [_after(contract, term, start, number + 1) for number in range(instalments)]
    return [_after(contract, term, first_due, number) for number in range(instalments)]


def first_period(contract: Contract, term: int, start: date, first_due: date) -> FirstPeriod:
    """Whole periods are counted back from the payment. The APR's own rules then measure what is left."""
    if first_due == _after(contract, term, start, 1):
        return REGULAR
    if contract.frequency == "once":
        return FirstPeriod(0, (first_due - start).days / 365 * UNITS_A_YEAR[contract.term_unit] / term)
    period = DAYS_A_PERIOD[contract.frequency]
    if contract.frequency in _MONTHS_A_PERIOD:
        months = next(back for back in count() if add_months(first_due, -back - 1) < start)
        whole, units_left = divmod(months, _MONTHS_A_PERIOD[contract.frequency])
        reached, unit, units_a_year = add_months(first_due, -months), 30, 12
    else:
        weeks = (first_due - start).days // 7
        whole, units_left = divmod(weeks, period // 7)
        reached, unit, units_a_year = first_due - timedelta(weeks=weeks), 7, 52
    days = (reached - start).days
    if contract.apr == "nominal":
        return FirstPeriod(whole, (units_left * unit + days) / period)
    year = (reached - add_months(reached, -12)).days
    return FirstPeriod(whole, (units_left + days / year * units_a_year) * unit / period)


def _after(contract: Contract, term: int, day: date, periods: int) -> date:
    if contract.frequency in _MONTHS_A_PERIOD:
        return add_months(day, periods * _MONTHS_A_PERIOD[contract.frequency])
    if contract.frequency != "once":
        return day + timedelta(periods * DAYS_A_PERIOD[contract.frequency])
    if contract.term_unit == "months":
        return add_months(day, periods * term)
    return day + timedelta(periods * term * (7 if contract.term_unit == "weeks" else 1))
