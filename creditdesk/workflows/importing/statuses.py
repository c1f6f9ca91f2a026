"""What balances, arrears and dates say of loans whose status is only a code, or says too little."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Flags
from creditdesk.engine.fields.schema import Role
from creditdesk.files.tables import Table
from creditdesk.workflows.importing.contents import Content

_BALANCE = re.compile(
    r"(?:(?:current|loan|principal|total|outstanding|remaining) )*(?:balance|bal|outstanding|outstanding principal)"
)
DAYS_LATE = re.compile(
    r"(?:(?:loan|current|no|number|of) )*(?:dpd|days (?:in )?(?:arrears|late|overdue|past due|delinquent|behind)"
    r"|(?:(?:in )?arrears|overdue|past due|late|par|delinquent|behind) days)"
)
_LOST = re.compile(r"\b(?:(?:writ\w+|charged?|chg) ?off|w ?o|default\w*)\b")
_RECENT, _SILENT, _WRITTEN_OFF = 45, 200, 120  # days
_FEW, _MOST, _NEARLY_ALL = 0.25, 0.6, 0.9


@dataclass(frozen=True)
class Signs:
    is_running: bool
    is_behind: bool
    is_unpaid: bool
    is_repaid: bool


def arrears_column(table: Table, repaid: Flags) -> str | None:
    """The days that each loan is behind now, so none for one that is repaid."""
    for content in (Content(table, name) for name in table.columns):
        is_named = DAYS_LATE.fullmatch(content.name) and content.kind == "number"
        if is_named and (content.numbers[repaid] > 0).sum() <= (1 - _NEARLY_ALL) * repaid.sum():
            return content.column
    return None


def signs(table: Table, columns: Mapping[Role, str], rows: Mapping[str, Flags]) -> dict[str, Signs]:
    """A status is running if its loans show a sign of that which another's lack, and none of having ended."""

    def having(flags: Flags, share: float = _MOST) -> set[str]:
        shares = {status: flags[own].mean() for status, own in rows.items()}
        return {status for status in rows if shares[status] > share and min(shares.values()) < _FEW}

    running: set[str] = set()
    ended: set[str] = set()
    behind: set[str] = set()
    unpaid: set[str] = set()
    repaid: set[str] = set()
    for content in (Content(table, name) for name in table.columns if name != columns.get(Role.START_DATE)):
        if content.kind == "date" and not np.isnan(days := content.days).all():
            ago = np.nanquantile(days, 0.98) - days
            running |= (paying := having(ago < _RECENT))
            if content.column == columns.get(Role.LAST_PAYMENT_DATE):
                behind |= having(ago > _RECENT)
                ended |= having(ago > _SILENT, 0.5)
                if paying:  # loans end at all times, but only lately stopped ones are still on the books
                    running |= having(ago > _RECENT) - having(ago > _SILENT, 1 - _NEARLY_ALL)
            elif not paying and (closed := having(~np.isnan(days), _NEARLY_ALL)):
                ended |= closed
                unpaid |= closed if _LOST.search(content.name) else set()
                running |= having(np.isnan(days))
        elif content.kind == "number" and _BALANCE.fullmatch(content.name):
            unpaid |= having(content.numbers > 0)
            ended |= having(content.numbers == 0, _NEARLY_ALL)
        elif content.kind == "number" and DAYS_LATE.fullmatch(content.name):
            behind |= (late := having(content.numbers > 0, _NEARLY_ALL))
            unpaid |= late
            ended |= having(content.numbers >= _WRITTEN_OFF)
    if {Role.AMOUNT, Role.CASH_RECEIVED} <= columns.keys():
        amount, cash = (Content(table, columns[role]).numbers for role in (Role.AMOUNT, Role.CASH_RECEIVED))
        unpaid |= having(cash < 0.99 * amount, 0.5)
        repaid = {status for status, own in rows.items() if (cash >= 0.99 * amount)[own].mean() > _NEARLY_ALL}
    running = (running | unpaid) - ended - repaid
    return {
        status: Signs(status in running, status in behind, status in unpaid, status in repaid)
        for status in rows
    }
