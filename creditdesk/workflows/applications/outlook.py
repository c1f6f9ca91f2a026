"""How one applicant is likely to pay, and the loans that may follow."""

from dataclasses import dataclass

from creditdesk.engine.arrays import Floats
from creditdesk.engine.delinquency.chain import Chain
from creditdesk.engine.delinquency.outlook import spread
from creditdesk.workflows.applications.advice import Advice, LoanInTurn
from creditdesk.workflows.applications.presentation import presentation_of


@dataclass(frozen=True)
class PaymentOutlook:
    chain: Chain
    is_own_chain: bool
    """The lender's, and not the reference chain."""
    matrix: Floats
    """This applicant's chances of each move."""
    months: int
    months_late: float
    """How many of those months are expected to be late."""
    cost_of_lateness: float | None
    """None if the policy does not count it. On a line, late charges may make it negative."""
    loans: list[LoanInTurn]
    """Empty for a product that is not a run of loans."""


def outlook_of(advice: Advice) -> PaymentOutlook:
    policy, figures, matrix = advice.policy, advice.figures, advice.matrix
    chain, has_horizon = policy.chain_in_use, presentation_of(policy).is_valued_to_a_horizon
    counts_lateness = has_horizon or policy.decision.valuation.follows_lateness
    cost, months = figures.delinquency_cost or 0, policy.contract.months(figures.term)
    return PaymentOutlook(
        chain=chain,
        is_own_chain=policy.chain is not None,
        matrix=matrix,
        months=months,
        months_late=float(spread(matrix, months)[1:, chain.months_late > 0].sum()),
        cost_of_lateness=cost if counts_lateness else None,
        loans=[] if has_horizon else advice.loans_in_turn,
    )
