"""What a chain and its collection costs mean for one loan (Boyle 1974, 17.1)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.decision.policy import Policy, Valuation
from creditdesk.engine.delinquency.chain import Chain
from creditdesk.engine.delinquency.outlook import cost_by_month, months_in_each_state, spread
from creditdesk.engine.loans.economics import Economics
from creditdesk.engine.loans.terms import AMOUNT
from creditdesk.engine.records import Record
from creditdesk.engine.settings import Share, setting
from creditdesk.language import tr
from creditdesk.workflows.applications.quote import value_loan

_EDITED = ", edited"
_LONGEST_TERM = 120


class ExampleLoan(Record):
    amount: float = setting(
        2000,
        tr("Amount"),
        "money",
        tr("For the example loan that is valued here."),
        ge=AMOUNT.lowest,
        le=AMOUNT.highest,
    )
    term: int = setting(
        24, tr("Term"), "months", tr("For the example loan that is valued here."), ge=1, le=_LONGEST_TERM
    )
    rate: Share = setting(
        0.135, tr("Rate"), "percent", tr("For the example loan that is valued here."), ge=0, le=2
    )

    @classmethod
    def usual_under(cls, policy: Policy) -> Self:
        return cls(term=min(policy.contract.months(policy.loan.term), _LONGEST_TERM), rate=policy.loan.rate)


@dataclass(frozen=True)
class Scenario:
    chain: Chain
    economics: Economics


@dataclass(frozen=True)
class LoanCurves:
    """From month 0 to the end of the term."""

    months: Floats
    defaulted: Floats
    cost_of_lateness: Floats


def loan_curves(scenario: Scenario, loan: ExampleLoan) -> LoanCurves:
    chain = scenario.chain
    return LoanCurves(
        months=np.arange(loan.term + 1.0),
        defaulted=spread(chain.matrix, loan.term)[:, chain.of_kind("default")].sum(axis=1),
        cost_of_lateness=cost_by_month(chain, loan.amount, loan.term, loan.rate, scenario.economics),
    )


@dataclass(frozen=True)
class TimeInState:
    state: str
    months: float


def expected_months(chain: Chain, term: int) -> list[TimeInState]:
    months = months_in_each_state(chain.matrix, term).tolist()
    return [TimeInState(name, each) for name, each in zip(chain.names, months, strict=True)]


@dataclass(frozen=True)
class MonthShares:
    """Where new loans stand after some months."""

    by_state: Floats
    late: float
    defaulted: float


def shares_after(chain: Chain, month: int) -> MonthShares:
    shares = spread(chain.matrix, month)[month]
    return MonthShares(
        by_state=shares,
        late=float(shares[chain.months_late > 0].sum()),
        defaulted=float(shares[chain.of_kind("default")].sum()),
    )


def likeliest_worsening(chain: Chain, origin: int) -> int:
    return int(np.argmax(np.where(chain.worsening[origin], chain.matrix[origin], 0)))


def with_scenario(policy: Policy, scenario: Scenario, original: Chain) -> Policy:
    """A chain that differs from the one it started as says so in its name."""
    chain = scenario.chain
    if chain != original and not chain.name.endswith(_EDITED):
        chain = chain.model_copy(update={"name": chain.name[:190] + _EDITED})
    return policy.with_chain(chain).changed(
        {"economics.collection_costs": scenario.economics.collection_costs}
    )


@dataclass(frozen=True)
class LoanWorth:
    default_probability: float | None
    delinquency_cost: float | None
    expected_value: float | None


def loan_worth(policy: Policy, scenario: Scenario, loan: ExampleLoan) -> LoanWorth | None:
    """Of a loan that follows the chain as it stands; None if the chain cannot value loans, or the fees take it all."""
    if scenario.chain.unfit_to_value():
        return None
    # The example is a loan, even if the product is a credit line.
    policy = with_scenario(policy, scenario, scenario.chain).changed({"line": None})
    # Each edit is a new chain, and simulating one is too slow to follow typing.
    if policy.is_simulated or not policy.decision.valuation.follows_lateness:
        policy = policy.changed({"decision.valuation": Valuation.COMBINED})
    term = int(policy.contract.nearest_term(np.array(float(loan.term))))
    if policy.contract.charged(np.array(loan.amount), "at-start") >= loan.amount:
        return None
    result = value_loan(loan.amount, term, loan.rate, None, 0, policy)
    return LoanWorth(
        default_probability=result["default_probability"],
        delinquency_cost=result["delinquency_cost"],
        expected_value=result["expected_value"],
    )
