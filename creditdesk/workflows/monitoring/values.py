"""What each loan was expected to earn, and what it did, for the amount that was lent."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from creditdesk.engine.arrays import Column, Flags, Floats, Ints
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.loans.security import Collateral
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.loans.value import outcome_values


@dataclass(frozen=True)
class LoanValues:
    amount: Floats
    risk: Floats
    if_repaid: Floats
    if_default: Floats
    expected: Floats
    loan_to_value: Floats

    @classmethod
    def as_decided(cls, column: Callable[[str], Column]) -> Self:
        return cls(
            amount=column("amount"),
            risk=column("default_probability"),
            if_repaid=column("value_if_repaid"),
            if_default=column("value_if_default"),
            expected=column("this_loan") + np.nan_to_num(column("delinquency_cost")),
            loan_to_value=column("loan_to_value"),
        )

    def revalue(self, rows: Ints, lent: Loans, policy: Policy) -> None:
        """Those paid out at another amount. Some costs are fixed, so the logged values cannot just be scaled."""
        differs = np.abs(lent.amount - self.amount[rows]) > 0
        if not differs.any():
            return
        rows, lent = rows[differs], lent.take(differs)
        worth = replace(lent, amount=self.amount[rows]).principal / self.loan_to_value[rows]
        self.loan_to_value[rows] = lent.principal / worth
        collateral = Collateral(policy.security, worth) if policy.security else None
        repaid, lost = outcome_values(lent, policy.economics, collateral)
        expected = self.risk[rows] * lost + (1 - self.risk[rows]) * repaid
        for logged, now in ((self.if_repaid, repaid), (self.if_default, lost), (self.expected, expected)):
            logged[rows] = np.where(np.isnan(logged[rows]), np.nan, now)

    def by_ending(self, bad: Flags) -> Floats:
        return np.where(bad, self.if_default, self.if_repaid)
