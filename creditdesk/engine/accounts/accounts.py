"""Existing accounts, month by month."""

from dataclasses import dataclass, replace
from typing import Self

from creditdesk.engine.arrays import Columns, Flags, Floats, Ints, Texts


@dataclass(frozen=True)
class Accounts:
    """The tables have a row for each account and a column for each month, oldest first. NaN is unknown."""

    source: str
    ids: Texts
    months: tuple[str, ...]
    late: Floats
    """Months late at the end of the month."""
    balance: Floats
    """Owed at the end of the month."""
    payment: Floats
    """Received during the month, against the balance of the month before."""
    limit: Floats
    """Today's."""
    is_closed: Flags
    outcome: Floats
    """1 if the account went bad after the last month, 0 if not, NaN if the file does not say."""
    details: Columns
    """What else is known of the customer, never a protected column."""

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, rows: Flags | Ints) -> Self:
        own = {
            name: getattr(self, name)[rows]
            for name in ("ids", "late", "balance", "payment", "limit", "is_closed", "outcome")
        }
        return replace(self, **own, details={name: values[rows] for name, values in self.details.items()})
