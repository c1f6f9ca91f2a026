"""Reading what past loans brought in, and when."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.errors import Problem
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.fields.units import MULTIPLES, Unit
from creditdesk.engine.loans.payments import DAYS_A_MONTH
from creditdesk.engine.loans.realised import Cash
from creditdesk.files.tables import Measure, Table
from creditdesk.language import tr

_MOST_CASH = 1e13
CASH_ROLES = {
    "received": Role.CASH_RECEIVED,
    "recovered": Role.RECOVERED,
    "start_date": Role.START_DATE,
    "last_payment_date": Role.LAST_PAYMENT_DATE,
    "end_date": Role.END_DATE,
    "instalments_paid": Role.INSTALMENTS_PAID,
}


@dataclass(frozen=True)
class CashColumns:
    received: str | None = None
    recovered: str | None = None
    start_date: str | None = None
    last_payment_date: str | None = None
    end_date: str | None = None
    instalments_paid: str | None = None

    @classmethod
    def with_roles(cls, columns: Mapping[Role, str]) -> Self:
        return cls(**{name: columns.get(role) for name, role in CASH_ROLES.items()})

    def by_role(self) -> dict[Role, str]:
        return {role: column for name, role in CASH_ROLES.items() if (column := getattr(self, name))}


def problems_at(table: Table, name: str, rows: Flags, cause: str) -> list[Problem]:
    column = table.find(name)
    return [Problem(row, column, cause, table.place(row, column)) for row in np.flatnonzero(rows).tolist()]


def read_cash(table: Table, columns: CashColumns) -> tuple[Cash, list[Problem]]:
    problems: list[Problem] = []

    def refuse(name: str, rows: Flags, cause: str) -> None:
        problems.extend(problems_at(table, name, rows, cause))

    def money(name: str | None) -> Floats:
        if name is None:
            return np.full(len(table), np.nan)
        base = table.headed(name).base
        parsed = table.quantities(name, Measure(Unit("money")), Unit(base if base in MULTIPLES else ""))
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
    if columns.start_date and columns.last_payment_date:
        start, last = (
            table.dates(table.find(name)) for name in (columns.start_date, columns.last_payment_date)
        )
        problems.extend(start.problems + last.problems)
        months = np.round((last.values - start.values) / np.timedelta64(1, "D") / DAYS_A_MONTH)
        refuse(columns.last_payment_date, months < 0, tr("the last payment is before the start"))
    return Cash(received, recovered, months), problems
