"""Whose score decides a joint application."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from creditdesk.engine.arrays import Columns, Flags, Floats, Ints
from creditdesk.engine.decision.applications import Applications, JointApplicants
from creditdesk.engine.decision.checks import ARREARS
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.policy_sections import JointScore


def led_by_decider(
    applications: Applications, policy: Policy, score: Callable[[Applications], Floats]
) -> tuple[Applications, Ints]:
    """With that applicant first on each row, and the place that they had; −1 where there is only one.

    Each is scored as if they had applied alone. The collateral is the loan's, whoever offers it.
    """
    first = applications.details
    shared = {name: first[name] for name in (*policy.collateral_fields, ARREARS) if name in first}
    joint = [replace(each, details={**each.details, **shared}) for each in applications.joint]
    place = np.zeros(len(applications), dtype=np.int64)
    if policy.decision.joint_score is not JointScore.FIRST:
        sign = 1 if policy.decision.joint_score is JointScore.WEAKER else -1
        scores = [np.nan_to_num(sign * score(replace(applications, joint=())))]
        scores += [
            np.where(each.present, np.nan_to_num(sign * score(applications.as_made_by(each))), np.inf)
            for each in joint
        ]
        place = np.argmin(scores, axis=0)
    leading, others = first, []
    for number, each in enumerate(joint, start=1):
        leading = _where(place == number, each.details, leading)
        others.append(JointApplicants(each.present, _where(place == number, first, each.details)))
    is_joint = np.any([each.present for each in joint], axis=0)
    return replace(applications, details=leading, joint=tuple(others)), np.where(is_joint, place, -1)


def _where(rows: Flags, these: Columns, otherwise: Columns) -> Columns:
    return {name: np.where(rows, these[name], values) for name, values in otherwise.items()}
