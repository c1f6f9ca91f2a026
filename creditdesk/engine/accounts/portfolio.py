"""Accounts as they were imported, with what the lender said of them."""

from dataclasses import dataclass

import numpy as np

from creditdesk.engine.accounts.accounts import Accounts
from creditdesk.engine.arrays import Flags

DEFAULT_MONTHS_LATE = 3
"""An account this late counts as in default (Thomas 6.2)."""
WRITTEN_OFF = 24
"""The months late that stand for a status of default, from then on."""
NAME = "Name"
"""The detail that holds the customer's name. It is never scored."""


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
