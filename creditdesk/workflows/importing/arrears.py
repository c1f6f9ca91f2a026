"""Finding and reading the column that says how late each running loan is."""

import re
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.errors import Problem
from creditdesk.engine.loans.terms import LONGEST_TERM
from creditdesk.engine.text import words
from creditdesk.files.tables import Table
from creditdesk.language import tr
from creditdesk.workflows.importing.cash import problems_at
from creditdesk.workflows.importing.statuses import DAYS_LATE

_LATE = r"(?:late|(?:in )?arrears|overdue|past due|behind|delinquent|missed)"
_MONTHS = re.compile(
    rf"(?:current )?(?:(?:months|payments|instal+ments) {_LATE}|{_LATE} (?:months|instal+ments))"
)
_DAYS_A_MONTH, _DAYS_OF_GRACE = 30, 15


@dataclass(frozen=True)
class Arrears:
    column: str
    in_days: bool


def propose_arrears(table: Table) -> Arrears | None:
    """By the whole name, so that "Days late last year" is not taken."""
    for column in table.columns:
        name = " ".join(words(column))
        if (DAYS_LATE.fullmatch(name) or _MONTHS.fullmatch(name)) and table.kind(column) == "number":
            return Arrears(column, in_days=bool(DAYS_LATE.fullmatch(name)))
    return None


def months_unpaid(table: Table, arrears: Arrears, period: Floats) -> Floats:
    """The stretch of each schedule that is due and unpaid, as a whole number of periods."""
    late = np.nan_to_num(table.numbers(table.find(arrears.column)).values)
    return np.asarray(np.ceil(late * _days_each(arrears, period) / _DAYS_A_MONTH / period - 0.02) * period)


def _days_each(arrears: Arrears, period: Floats | float) -> Floats | float:
    if arrears.in_days:
        return 1
    return _DAYS_A_MONTH * (1 if "months" in words(arrears.column) else period)


def read_arrears(
    table: Table, arrears: Arrears | None, period: Floats | float = 1
) -> tuple[Floats, list[Problem]]:
    """In months; NaN without a column. A blank is none. `period` is the months from one instalment to the next."""
    if arrears is None:
        return np.full(len(table), np.nan), []
    parsed = table.numbers(table.find(arrears.column))
    late = np.nan_to_num(parsed.values)
    days = late * _days_each(arrears, period)
    if not arrears.in_days and "months" not in words(arrears.column):  # the latest has only just been missed
        days = days - _DAYS_A_MONTH * np.maximum(period - 1, 0)
    months = np.ceil(np.where(days > _DAYS_OF_GRACE, days / _DAYS_A_MONTH, 0))
    impossible = (late < 0) | (months > LONGEST_TERM)
    refused = problems_at(table, arrears.column, impossible, tr("no loan can be this late"))
    return np.where(impossible, np.nan, months), [*parsed.problems, *refused]
