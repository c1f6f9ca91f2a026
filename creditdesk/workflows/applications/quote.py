"""Valuing one loan at a stated risk."""

import numpy as np

from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.policy import Policy, Valuation
from creditdesk.engine.decision.product_kinds import kind_of
from creditdesk.engine.decision.valuations import Valuer
from creditdesk.engine.delinquency.lateness import lateness_of_own
from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr


def value_loan(
    amount: float,
    term: float,
    rate: float | None,
    default_probability: float | None,
    repaid_loans: int,
    policy: Policy,
) -> dict[str, float | None]:
    """With no risk stated, the loan follows the policy's chain as it stands."""
    given = {"amount": amount, "term": term, "rate": rate, "repaid_loans": repaid_loans}
    for name, value in given.items():
        if value is not None and not np.isfinite(value):
            raise CreditDeskError(tr("{name}: {value} is not a number", name=name, value=value))
    application = Applications(
        **{name: np.array([value], dtype=float) for name, value in given.items()}, details={}
    )
    if problems := application.problems(policy):
        raise CreditDeskError("\n".join(map(str, problems)))
    if default_probability is not None and not 0 <= default_probability <= 1:
        raise CreditDeskError(
            tr(
                "The risk of default must be from 0 to 1, or 0% to 100%, not {default_probability}.",
                default_probability=default_probability,
            )
        )
    if not kind_of(policy).has_instalments:
        raise CreditDeskError(
            tr("This policy is for a credit line. `decide` values those, at each applicant's best limit.")
        )
    loans, chain, own = application.loans(policy), policy.chain_in_use, None
    if default_probability is None:
        unshifted = lateness_of_own(chain, lambda rows: chain.matrix[None], loans, policy.economics)
        default_probability, own = float(unshifted.risk[0]), None if repaid_loans else unshifted
    valuer = Valuer(loans, application.loans_repaid(), policy)
    of_this_loan = Valuer(loans, valuer.repaid_loans, policy, own)
    values = of_this_loan.for_applicants(np.array([default_probability], dtype=float))
    beside = of_this_loan.simulation(values.default_probability)._asdict() if policy.is_simulated else {}
    schedule = loans.schedule()
    is_valued = policy.decision.valuation is not Valuation.NONE
    return {
        "payment": float(schedule.payment),
        "apr": schedule.apr,
        "value_if_repaid": float(valuer.value_if_repaid[0]),
        "value_if_default": float(valuer.value_if_default[0]),
        "default_probability": float(values.default_probability[0]),
        "break_even_probability": float(valuer.break_even_probability[0]) if is_valued else None,
        "delinquency_cost": float(values.delinquency_cost[0]),
        "expected_value": float(values.expected_value[0]) if is_valued else None,
        **{key: float(figure[0]) for key, figure in beside.items()},
    }
