"""The expected value of lending, under the policy's valuation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.decision.policy import Policy, Valuation
from creditdesk.engine.delinquency.lateness import Lateness, lateness_at_risk
from creditdesk.engine.delinquency.shift import risk_over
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
    """This loan and any later ones that count, with other business won. NaN under the valuation `none`."""


class Valuer:
    """Values one batch of loans at any risk."""

    def __init__(
        self, loans: Loans, repaid_loans: Floats, policy: Policy, own: Lateness | None = None
    ) -> None:
        """`own` is given where each applicant's matrix is known, so that none is shifted to a risk."""
        self.loans, self.repaid_loans, self.policy, self.own = loans, repaid_loans, policy, own
        self.valuation = policy.decision.valuation
        self.value_if_repaid, self.value_if_default = outcome_values(loans, policy.economics)

    def for_applicants(self, risk: Floats, known_term: int | None = None) -> Values:
        """From a newcomer's risk over `known_term`, or over each loan's own term if that is None."""
        risk = self.adjusted(risk)
        if known_term is not None and self.valuation.follows_lateness:
            chain, run_off = self.policy.chain_in_use, self.policy.economics.run_off
            for term, rows in self.loans.by_term.items():
                risk[rows] = risk_over(chain, risk[rows], known_term, term, run_off)
        return self.at(risk)

    def adjusted(self, risk: Floats) -> Floats:
        """Stressed, then lowered by the loans already repaid."""
        if (stress := self.policy.economics.stress_factor) != 1:
            risk = risk * stress / (1 - risk + risk * stress)
        return self.policy.relationship.risk_after(risk, self.repaid_loans)

    def at(self, risk: Floats) -> Values:
        """At a risk that holds for these very loans."""
        cost = np.zeros(len(risk))
        if self.valuation is Valuation.NONE:
            return Values(risk, cost, cost + np.nan, cost + np.nan)
        if self.valuation.follows_lateness:
            follows_cash = self.valuation is Valuation.DELINQUENCY
            chain, economics = self.policy.chain_in_use, self.policy.economics
            lateness = self.own or lateness_at_risk(
                chain, risk, self.loans, economics, with_value=follows_cash
            )
            cost = lateness.cost
            if follows_cash:
                value = lateness.value + self._beyond_the_chain(risk, lateness.risk)
                return Values(risk, cost, value, value + economics.cross_sell_value)
        turns = (loan.value for loan in self.loans_in_turn(risk, cost))
        this_loan = next(turns)
        later = sum(turns) if self.valuation.counts_later_loans else 0
        return Values(risk, cost, this_loan, this_loan + later + self.policy.economics.cross_sell_value)

    def _beyond_the_chain(self, risk: Floats, chain_risk: Floats) -> Floats:
        """What Model 3 would miss: learned economics, and risk that the chain cannot show, as on a very short loan."""
        repaid, lost = outcome_values(self.loans, self.policy.economics.without_experience)
        as_the_chain_sees = chain_risk * lost + (1 - chain_risk) * repaid
        return risk * self.value_if_default + (1 - risk) * self.value_if_repaid - as_the_chain_sees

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
    def if_riskless(self) -> Floats:
        return self.at(np.zeros(len(self.repaid_loans))).expected_value

    @cached_property
    def break_even_probability(self) -> Floats:
        """The risk at which the expected value is zero: 0 if no risk pays, 1 if every risk does."""
        safe, sure = np.zeros(len(self.repaid_loans)), np.ones(len(self.repaid_loans))
        if self.valuation is Valuation.NONE:
            return safe + np.nan
        root = find_root(lambda risk: self.at(risk).expected_value, safe, sure, 1e-8)
        return np.where(self.if_riskless <= 0, 0, np.nan_to_num(root, nan=1))
