"""What a credit line is worth (Boyle 1974, chapter 16)."""

from functools import lru_cache

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.credit_lines.line import CreditLine, staying_a_month
from creditdesk.engine.decision.policy import Policy, Valuation
from creditdesk.engine.decision.valuations import Valuer, Values
from creditdesk.engine.delinquency.chain import State
from creditdesk.engine.delinquency.shift import SHIFTS, paths_by_shift, risk_over, shift_for
from creditdesk.engine.loans.economics import Economics
from creditdesk.engine.loans.payments import a_month
from creditdesk.engine.loans.terms import Loans


class LineValuer(Valuer):
    """`loans.amount` is the limit and `loans.term` the horizon. Later loans are not counted: the line goes on."""

    def __init__(
        self, loans: Loans, repaid_loans: Floats, policy: Policy, line: CreditLine, balance: Floats
    ) -> None:
        super().__init__(loans, repaid_loans, policy)
        economics, self.line, self.balance = policy.economics, line, balance
        self.monthly_margin = a_month(balance * (loans.rate - economics.cost_of_capital)) - line.monthly_cost
        self.loss_if_frozen = balance * (1 - economics.recovery_share) + economics.recovery_cost
        drawn = line.drawn_before_default * np.maximum(loans.amount - balance, 0)
        self.loss = self.loss_if_frozen + drawn * (1 - economics.recovery_share)
        # For weighing known outcomes: the line runs its course, or defaults in any month with equal chance.
        discounts = monthly_discount(line, economics) ** np.arange(1, line.horizon_months + 1)
        self.value_if_repaid = self.monthly_margin * discounts.sum() - economics.processing_cost
        earned_first = self.monthly_margin * (discounts.cumsum() - discounts).mean()
        self.value_if_default = earned_first - self.loss * discounts.mean() - economics.processing_cost

    def take(self, rows: Flags | Ints) -> "LineValuer":
        return LineValuer(
            self.loans.take(rows), self.repaid_loans[rows], self.policy, self.line, self.balance[rows]
        )

    def for_applicants(self, risk: Floats, known_term: int | None = None) -> Values:
        """From a newcomer's risk at the typical limit."""
        return self.for_accounts(self.line.risk_at(self.loans.amount, self.adjusted(risk)), known_term)

    def for_accounts(self, risk: Floats, known_term: int | None) -> Values:
        """From a risk that holds at these very limits, over `known_term` months."""
        horizon, policy = self.line.horizon_months, self.policy
        return self.at(
            risk_over(policy.chain_in_use, risk, known_term or horizon, horizon, policy.economics.run_off)
        )

    def at(self, risk: Floats) -> Values:
        if self.valuation is Valuation.NONE:
            return super().at(risk)
        line, economics, chain = self.line, self.policy.economics, self.policy.chain_in_use
        shift = shift_for(chain, risk, line.horizon_months, economics.run_off)
        open_months, late_months, collection, defaults, chain_risk = (
            np.interp(shift, SHIFTS, table) for table in _by_shift(chain.states, line, economics)
        )
        defaults = defaults + (risk - chain_risk)  # risk that the chain cannot show is still charged for
        cost = collection - line.late_charge * late_months
        value = self.monthly_margin * open_months - cost - self.loss * defaults - economics.processing_cost
        return Values(risk, cost, value, value + economics.cross_sell_value)


def monthly_discount(line: CreditLine, economics: Economics) -> float:
    """For the cost of capital, and the chance that the customer is still there."""
    return economics.monthly_discount * staying_a_month(line.attrition)


@lru_cache(maxsize=64)
def _by_shift(states: tuple[State, ...], line: CreditLine, economics: Economics) -> tuple[Floats, ...]:
    """Discounted months open, months late, collection costs and defaults, and the plain risk."""
    horizon = line.horizon_months
    paths, discounts = (
        paths_by_shift(states, horizon),
        monthly_discount(line, economics) ** np.arange(1, horizon + 1),
    )
    at_end, at_start = (
        np.einsum("t,tgi->gi", discounts, paths.occupancy[first : first + horizon]) for first in (1, 0)
    )
    risk = paths.risk(horizon, economics.run_off)
    defaults = (at_start * paths.defaults).sum(axis=1) + discounts[-1] * (
        risk - paths.risk(horizon, run_off=False)
    )
    return (
        at_end.sum(axis=1),
        at_end @ (paths.months_late > 0),
        at_end @ economics.collection_cost(paths.months_late),
        defaults,
        risk,
    )
