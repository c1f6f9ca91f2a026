"""The expected value of lending, under the policy's valuation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.decision.policy import Policy, Valuation
from creditdesk.engine.loans.relationship import FutureLoan, loans_in_turn
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.loans.value import outcome_values
from creditdesk.engine.roots import find_root


@dataclass(frozen=True)
class Values:
    default_probability: Floats
    """Over this loan's own term."""
    delinquency_cost: Floats
    this_loan: Floats
    expected_value: Floats
    """This loan and any later ones that the valuation counts. NaN under the valuation `none`."""


class Valuer:
    """Values one batch of loans at any risk."""

    def __init__(self, loans: Loans, repaid_loans: Floats, policy: Policy) -> None:
        self.loans, self.repaid_loans, self.policy = loans, repaid_loans, policy
        self.value_if_repaid, self.value_if_default = outcome_values(loans, policy.economics)

    def for_applicants(self, scored_risk: Floats) -> Values:
        """At the risk that a model gives a newcomer, lowered by any loans that the applicant has repaid."""
        return self.at(self.policy.relationship.risk_after(scored_risk, self.repaid_loans))

    def at(self, risk: Floats) -> Values:
        """At a risk that holds for these very loans."""
        cost = np.zeros(len(risk))
        if self.policy.decision.valuation is Valuation.NONE:
            return Values(risk, cost, cost + np.nan, cost + np.nan)
        turns = (loan.value for loan in self.loans_in_turn(risk, cost))
        this_loan = next(turns)
        later = sum(turns) if self.policy.decision.valuation.counts_later_loans else 0
        return Values(risk, cost, this_loan, this_loan + later)

    def loans_in_turn(self, risk: Floats, delinquency_cost: Floats) -> Iterator[FutureLoan]:
        return loans_in_turn(
            risk,
            self.value_if_repaid - delinquency_cost,
            self.value_if_default - delinquency_cost,
            self.repaid_loans,
            self.policy.relationship,
            self.policy.economics.cost_of_capital,
        )

    @cached_property
    def break_even_probability(self) -> Floats:
        """The risk at which the expected value is zero: 0 if no risk pays, 1 if every risk does."""
        safe, sure = np.zeros(len(self.repaid_loans)), np.ones(len(self.repaid_loans))
        if self.policy.decision.valuation is Valuation.NONE:
            return safe + np.nan
        root = find_root(lambda risk: self.at(risk).expected_value, safe, sure, 1e-9)
        return np.where(self.at(safe).expected_value <= 0, 0, np.nan_to_num(root, nan=1))
