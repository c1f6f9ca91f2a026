"""What the files of outcomes said of each loan, in months."""

from collections.abc import Callable
from datetime import date

import numpy as np

from creditdesk.engine.arrays import Column, Flags, Floats
from creditdesk.engine.fields.dates import day_number
from creditdesk.engine.loans.payments import DAYS_A_MONTH
from creditdesk.engine.monitoring.cases import Cases
from creditdesk.engine.monitoring.reported import Reported, whole_months


def day_numbers(dates: Column) -> Floats:
    return np.array([day_number(day) if day else np.nan for day in dates], dtype=float)


def reported_of(
    column: Callable[..., Column],
    cases: Cases,
    quoted_start: Floats,
    wait: Floats,
    by_cash: Floats,
    late: Flags,
) -> Reported:
    """`wait` is the months between instalments in which nothing is due, and `by_cash` the months that the cash paid."""

    def days(name: str) -> Floats:
        return day_numbers(column(name, object))

    start, last, as_of = days("started_on"), days("last_paid_on"), days("as_of")
    start = np.where(np.isnan(start), np.where(np.isnan(quoted_start), days("day"), quoted_start), start)
    # An outcome that was kept without a date is taken to be as fresh as any.
    latest = day_number(date.today()) if np.isnan(as_of).all() else np.nanmax(as_of)
    as_of[np.isnan(as_of) & column("is_reported", bool)] = latest
    silent = whole_months(as_of - last)
    behind = np.where(np.isnan(stated := column("months_late")), silent - np.clip(silent, 0, wait), stated)
    behind[cases.ended] = np.nan
    paid = np.round((last - start) / DAYS_A_MONTH).clip(0)
    paid = np.where(behind > 0, (whole_months(as_of - start) - behind).clip(0), paid)
    paid = np.where(cases.bad & np.isnan(paid), by_cash, paid)
    if 2 * (~np.isnan(last)).sum() > (~np.isnan(as_of)).sum():  # then a late loan without one has never paid
        never = late & ~cases.ended & np.isnan(behind)
        behind[never], paid[never] = (whole_months(as_of - start) - wait).clip(0)[never], 0
    ended_after = np.round((days("ended_on") - start) / DAYS_A_MONTH)
    return Reported(start, as_of, cases.ended, cases.bad, behind, paid, ended_after)
