"""Valuing one loan at a stated risk."""

from datetime import date
from typing import Any

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.policy import Policy, Valuation
from creditdesk.engine.decision.product_kinds import kind_of
from creditdesk.engine.decision.valuations import Valuer
from creditdesk.engine.delinquency.lateness import lateness_of_own
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.dates import day_number
from creditdesk.engine.loans.schedule import Instalment, schedule_of
from creditdesk.engine.loans.security import Collateral
from creditdesk.engine.loans.terms import AMOUNT
from creditdesk.language import tr


def value_loan(
    amount: float,
    term: float,
    rate: float | None,
    default_probability: float | None,
    repaid_loans: int,
    policy: Policy,
    start: date | None = None,
    first_due: date | None = None,
    collateral_value: float | None = None,
    *,
    with_schedule: bool = False,
) -> dict[str, Any]:
    """With no risk stated, the loan follows the policy's chain as it stands."""
    given = {"amount": amount, "term": term, "rate": rate, "repaid_loans": repaid_loans}
    for name, value in given.items():
        if value is not None and not np.isfinite(value):
            raise CreditDeskError(tr("{name}: {value} is not a number", name=name, value=value))
    if with_schedule and start is None and first_due is None:
        start = date.today()
    columns: dict[str, Any] = {name: np.array([value], dtype=float) for name, value in given.items()}
    application = Applications(
        **columns,
        details={},
        start=_as_days(start),
        first_due=_as_days(first_due),
    )
    if problems := application.problems(policy):
        raise CreditDeskError("\n".join(map(str, problems)))
    if default_probability is not None and not 0 <= default_probability <= 1:
        raise CreditDeskError(
            tr(
                "The probability of default must be from 0 to 1, or 0% to 100%, not {default_probability}.",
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
    collateral = _collateral(collateral_value, policy)
    valuer = Valuer(loans, application.loans_repaid(), policy, collateral=collateral)
    of_this_loan = Valuer(loans, valuer.repaid_loans, policy, own, collateral)
    values = of_this_loan.for_applicants(np.array([default_probability], dtype=float))
    beside = of_this_loan.simulation(values.default_probability)._asdict() if policy.is_simulated else {}
    schedule = schedule_of(amount, int(term), float(loans.rate[0]), loans.contract, start, first_due)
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
        "amount_financed": float(schedule.amount_financed),
        "finance_charge": float(schedule.finance_charge),
        "total_repaid": float(schedule.total_repaid),
        **({"loan_to_value": float(collateral.loan_to_value(loans)[0])} if collateral else {}),
        **({"schedule": [_as_plain_data(each) for each in schedule.instalments]} if with_schedule else {}),
    }


def _as_days(day: date | None) -> Floats | None:
    return None if day is None else np.array([day_number(day)])


def _collateral(value: float | None, policy: Policy) -> Collateral | None:
    if value is None:
        return None
    if policy.security is None:
        raise CreditDeskError(tr("This policy's loans are unsecured, so collateral has no value under it."))
    if not 0 < value <= AMOUNT.highest:
        raise CreditDeskError(
            tr("The collateral's value must be more than nothing, not {value}.", value=value)
        )
    return Collateral(policy.security, np.array([value], dtype=float))


def _as_plain_data(instalment: Instalment) -> dict[str, Any]:
    sums = {
        name: float(getattr(instalment, name))
        for name in ("payment", "principal", "interest", "fees", "balance")
    }
    return {"due": str(instalment.due), **sums}
