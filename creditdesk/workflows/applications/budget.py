"""One applicant's month with the new loan, against the policy's limits."""

from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Columns
from creditdesk.engine.decision.inputs import inputs_asked
from creditdesk.language import tr
from creditdesk.workflows.applications.advice import Advice
from creditdesk.workflows.applications.form_fields import read_by_affordability


@dataclass(frozen=True)
class Budget:
    """A figure is None where a blank leaves it unknown."""

    share_of_income: float | None
    left_each_month: float | None
    largest_amount: float | None
    is_unaffordable: bool
    is_unknown: bool
    has_no_income: bool
    takes_too_much: bool
    leaves_too_little: bool
    blanks: tuple[str, ...]
    """Where it is unknown: the labels of the fields that it reads and that are blank."""


def budget_of(advice: Advice) -> Budget | None:
    """None if the policy does not test affordability."""
    if (budgets := advice.decisions.budgets) is None:
        return None
    figures, limits, fails = advice.figures, budgets.limits, bool(budgets.is_unaffordable[0])
    return Budget(
        share_of_income=figures.share_of_income,
        left_each_month=figures.left_each_month,
        largest_amount=figures.largest_affordable,
        is_unaffordable=fails,
        is_unknown=bool(budgets.is_unknown[0]),
        has_no_income=bool(budgets.income[0] == 0),
        takes_too_much=fails and bool(budgets.share_of_income[0] > limits.max_share),
        leaves_too_little=fails and bool(budgets.left_each_month[0] < limits.min_left),
        blanks=_blanks(advice) if budgets.is_unknown[0] else (),
    )


def _blanks(advice: Advice) -> tuple[str, ...]:
    policy, details = advice.policy, advice.application.details
    read = read_by_affordability(inputs_asked(advice.decisions.model, policy), policy)

    def blank(answers: Columns) -> list[str]:
        return [policy.label(name) for name in answers if name in read and np.isnan(answers[name][0])]

    theirs = (label for joint in advice.application.joint for label in blank(joint.details))
    return (
        *blank(details),
        *(tr("{field} (joint applicant)", field=label) for label in dict.fromkeys(theirs)),
    )
