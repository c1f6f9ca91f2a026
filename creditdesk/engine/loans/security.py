"""Collateral, and what its sale adds to a recovery."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.fields.description import FormulaText
from creditdesk.engine.loans.payments import MONTHS_A_YEAR
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.records import Record
from creditdesk.engine.settings import Share, setting
from creditdesk.language import tr


class Security(Record):
    value: FormulaText
    """What the collateral is worth at the start."""
    sale_share: Share = setting(
        0.6,
        tr("Forced-sale value"),
        "percent",
        tr("The share of its value that a forced sale brings, after costs."),
        ge=0,
        le=1,
    )
    yearly_fall: Share = setting(
        0.15, tr("Depreciation a year"), "percent", tr("How fast the collateral falls in value."), ge=0, lt=1
    )
    max_loan_to_value: Share | None = setting(
        None,
        tr("Highest loan-to-value"),
        "percent",
        tr("A larger loan on the same collateral is declined."),
        gt=0,
        le=100,
    )
    if_unknown: Literal["refer", "decline", "pass"] = setting(
        "refer", tr("If its value is blank"), "", tr("Such a loan is valued as unsecured.")
    )


@dataclass(frozen=True)
class Collateral:
    """Of each loan in a batch."""

    terms: Security
    value: Floats
    """NaN where it is unknown."""

    def take(self, rows: Flags | Ints) -> "Collateral":
        return Collateral(self.terms, self.value[rows])

    def kept_after(self, months: Floats | float) -> Floats:
        """The share of its value that is left."""
        return np.asarray((1 - self.terms.yearly_fall) ** (months / MONTHS_A_YEAR))

    def loan_to_value(self, loans: Loans) -> Floats:
        """NaN also where the collateral is worth nothing."""
        return loans.principal / np.where(self.value > 0, self.value, np.nan)
