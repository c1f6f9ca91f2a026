"""The expected value of lending, under the policy's valuation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.decision.policy import Policy, Valuation
from creditdesk.engine.delinquency.adaptive.value import Adaptive
from creditdesk.engine.delinquency.lateness import Lateness, lateness_at_risk
from creditdesk.engine.delinquency.shift import risk_over
from creditdesk.engine.loans.relationship import FutureLoan, loans_in_turn
from creditdesk.engine.loans.security import Collateral
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.loans.value import outcome_values
from creditdesk.engine.roots import find_root, first_fall_to_zero


@dataclass(frozen=True)
class Values:
    default_probability: Floats
    """Over this loan's own term."""
    delinquency_cost: Floats
    this_loan: Floats
    expected_value: Floats
    """This loan and any later ones that count, with other business won. NaN under the valuation `none`."""


class Simulation(NamedTuple):
    """What is shown beside a simulated value."""

    standard_error: Floats
    combined_value: Floats


class Valuer:
    """Values one batch of loans at any risk."""

    def __init__(
        self,
        loans: Loans,
        repaid_loans: Floats,
        policy: Policy,
        own: Lateness | None = None,
        collateral: Collateral | None = None,
        outcomes: tuple[Floats, Floats] | None = None,
    ) -> None:
        """`own` is given where each applicant's matrix is known, so that none is shifted to a risk.

        `outcomes` are the values if repaid and in default, where they are known: they are the costly part.
        """
        self.loans, self.repaid_loans, self.policy, self.own = loans, repaid_loans, policy, own
        self.collateral = collateral
        self.valuation = policy.decision.valuation
        self.value_if_repaid, self.value_if_default = outcomes or outcome_values(
            loans, policy.economics, collateral
        )

    def take(self, rows: Flags | Ints) -> "Valuer":
        """Of some of the loans, with the chain shifted to their risks."""
        return Valuer(
            self.loans.take(rows),
            self.repaid_loans[rows],
            self.policy,
            collateral=self.collateral.take(rows) if self.collateral else None,
            outcomes=(self.value_if_repaid[rows], self.value_if_default[rows]),
        )

    def for_applicants(self, risk: Floats, known_term: int | None = None) -> Values:
        """From a newcomer's risk over `known_term`, or over each loan's own term if that is None."""
        risk = self.adjusted(risk)
        if known_term is not None and self.valuation.follows_lateness:
            chain, run_off = self.policy.chain_in_use, self.policy.economics.run_off
            for term, rows in self.loans.by_term.items():
                risk[rows] = risk_over(
                    chain, risk[rows], known_term, self.loans.contract.months(term), run_off
                )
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
        if self.valuation in (Valuation.DELINQUENCY, Valuation.ADAPTIVE):
            return self._by_cash(risk)
        if self.valuation.follows_lateness:
            cost = (self.own or self._shifted(risk, with_value=False)).cost
        turns = (loan.value for loan in self.loans_in_turn(risk, cost))
        this_loan = next(turns)
        later = sum(turns) if self.valuation.counts_later_loans else 0
        return Values(risk, cost, this_loan, this_loan + later + self.policy.economics.cross_sell_value)

    def simulation(self, risk: Floats) -> Simulation:
        """Under `adaptive`, at a risk that holds for these very loans."""
        policy = self.policy.changed({"decision.valuation": Valuation.COMBINED})
        combined = Valuer(self.loans, self.repaid_loans, policy, self.own, self.collateral).at(risk)
        return Simulation(self._adaptive.standard_error(risk, self._own_gain(risk)), combined.expected_value)

    def _by_cash(self, risk: Floats) -> Values:
        """Model 3, and for Model 4 what the simulation adds to it."""
        lateness = self.own or self._shifted(risk)
        cost, value, later = lateness.cost, self._model_3(risk, lateness), np.zeros(len(risk))
        if self.valuation is Valuation.ADAPTIVE:
            adapted = self._adaptive.at(risk, self._own_gain(risk))
            cost, value = cost + adapted.extra_cost, value + adapted.extra_value
            later = sum((loan.value for loan in adapted.later), later)
        return Values(risk, cost, value, value + later + self.policy.economics.cross_sell_value)

    @cached_property
    def _adaptive(self) -> Adaptive:
        policy, outcomes = self.policy, (self.value_if_repaid, self.value_if_default)
        level = self.loans.as_level_monthly
        return Adaptive(policy.chain_in_use, level, policy.economics, policy.relationship, outcomes=outcomes)

    def _own_gain(self, risk: Floats) -> Floats:
        """What a loan on the applicant's own matrix is worth beyond one on the chain shifted to the same risk."""
        if self.own is None:
            return np.zeros(len(risk))
        return self._model_3(risk, self.own) - self._model_3(risk, self._shifted(risk))

    def _shifted(self, risk: Floats, *, with_value: bool = True) -> Lateness:
        chain, economics = self.policy.chain_in_use, self.policy.economics
        return lateness_at_risk(chain, risk, self.loans, economics, with_value=with_value)

    def _model_3(self, risk: Floats, lateness: Lateness) -> Floats:
        return lateness.value + self._beyond_the_chain(risk, lateness.risk)

    def _beyond_the_chain(self, risk: Floats, chain_risk: Floats) -> Floats:
        """What Model 3 would miss: learned economics, collateral, the days within a month, and risk that the chain
        cannot show, as on a very short loan.
        """
        repaid, lost = outcome_values(self.loans, self.policy.economics.without_experience, by_month=True)
        as_the_chain_sees = chain_risk * lost + (1 - chain_risk) * repaid
        return risk * self.value_if_default + (1 - risk) * self.value_if_repaid - as_the_chain_sees

    def loans_in_turn(self, risk: Floats, delinquency_cost: Floats) -> Iterator[FutureLoan]:
        if self.valuation is Valuation.ADAPTIVE:
            first = FutureLoan(np.ones(len(risk)), risk, self.at(risk).this_loan)
            return iter([first, *self._adaptive.at(risk, self._own_gain(risk)).later])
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
        if self.own is None and not self.policy.is_simulated:  # a simulation at many risks would be slow
            return first_fall_to_zero(lambda rows, risk: self.take(rows).at(risk).expected_value, len(safe))
        root = find_root(
            lambda risk: self.at(risk).expected_value if risk.any() else self.if_riskless, safe, sure, 1e-6
        )
        return np.where(self.if_riskless <= 0, 0, np.where(np.isnan(root), 1, root))
