"""Accounts as they were imported, with what the lender said of them."""

from dataclasses import dataclass

import numpy as np

from creditdesk.engine.accounts.accounts import Accounts
from creditdesk.engine.arrays import Flags

DEFAULT_MONTHS_LATE = 3
"""An account this late counts as in default (Thomas 6.2)."""
WRITTEN_OFF = 24
"""The months late that stand for a status of default, from then on."""
NAME, CUSTOMER = "Name", "Customer number"
"""The details that say whose an account is. They are never scored."""
NUMBERED_BY_ROW = "The file has no column of account ids, so its accounts are numbered by row."
"""Never translated: it is kept with the accounts, and `has_ids` looks for it."""


@dataclass(frozen=True)
class Portfolio(Accounts):
    outcome_months: int = 12
    """How long after the last month the outcome was followed."""
    outcome_is_default: bool = True
    """Otherwise it is only a missed payment."""
    notes: tuple[str, ...] = ()

    @property
    def has_defaulted(self) -> Flags:
        """In default now, or known to have defaulted since the last month."""
        since = (self.outcome == 1) & self.outcome_is_default
        return np.asarray((self.late[:, -1] >= DEFAULT_MONTHS_LATE) | since)

    def name(self, row: int) -> str:
        return str(self.details[NAME][row] or "") if NAME in self.details else ""

    def customer(self, row: int) -> str:
        """Their number, if the file gave it as text."""
        numbers = self.details.get(CUSTOMER)
        return str(numbers[row] or "") if numbers is not None and numbers.dtype == object else ""


def has_ids(accounts: Accounts) -> bool:
    """A row's number names nobody outside its own file."""
    return not (isinstance(accounts, Portfolio) and NUMBERED_BY_ROW in accounts.notes)
