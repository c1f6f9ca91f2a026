"""Reading what closed loans brought in, and when."""

import re
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.errors import CreditDeskError, Problem
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.loans.payments import DAYS_A_MONTH
from creditdesk.engine.loans.realised import Cash
from creditdesk.engine.text import words
from creditdesk.files.tables import Table
from creditdesk.language import tr
from creditdesk.workflows.importing.roles import named_for

_MOST_CASH = 1e13


@dataclass(frozen=True)
class CashColumns:
    received: str | None = None
    recovered: str | None = None
    start_date: str | None = None
    last_payment_date: str | None = None


def propose_cash_columns(table: Table, received: str | None = None) -> CashColumns:
    def named(pattern: str, kind: str) -> str | None:
        fitting = (name for name in table.columns if re.search(pattern, " ".join(words(name))))
        return next((name for name in fitting if table.kind(name) == kind), None)

    dates = (
        named(r"\b(issued?|start(ed)?|opened|originat\w+|disburs\w+|granted)\b", "date"),
        named(r"\blast (payment|pymnt|paid)\b", "date"),
    )
    return CashColumns(
        received or named_for(table, Role.CASH_RECEIVED, set()),
        named(r"^(amount |total )?(recoveries|recovered|recovery)( amount)?$", "number"),
        *(dates if all(dates) else (None, None)),
    )


def read_cash(table: Table, columns: CashColumns) -> tuple[Cash, list[Problem]]:
    problems: list[Problem] = []

    def refuse(name: str, rows: Flags, cause: str) -> None:
        column = table.find(name)
        problems.extend(
            Problem(row, column, cause, table.place(row, column)) for row in np.flatnonzero(rows).tolist()
        )

    def money(name: str | None) -> Floats:
        if name is None:
            return np.full(len(table), np.nan)
        parsed = table.numbers(table.find(name))
        problems.extend(parsed.problems)
        refuse(
            name,
            (parsed.values < 0) | (parsed.values > _MOST_CASH),
            tr("cash must be zero or more, and of a real size"),
        )
        return parsed.values

    received, recovered, months = money(columns.received), money(columns.recovered), money(None)
    if columns.recovered:
        refuse(columns.recovered, recovered > received + 1, tr("more was recovered than was received in all"))
    if (columns.start_date is None) != (columns.last_payment_date is None):
        raise CreditDeskError(tr("Give both the start date and the date of the last payment, or neither."))
    if columns.start_date and columns.last_payment_date:
        start, last = (
            table.dates(table.find(name)) for name in (columns.start_date, columns.last_payment_date)
        )
        problems.extend(start.problems + last.problems)
        months = np.round((last.values - start.values) / np.timedelta64(1, "D") / DAYS_A_MONTH)
        refuse(columns.last_payment_date, months < 0, tr("the last payment is before the start"))
    return Cash(received, recovered, months), problems
