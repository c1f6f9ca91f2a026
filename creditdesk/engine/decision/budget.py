"""Which approved applications to fund when capital is short (Boyle 1974, 17.2)."""

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.decide import Decisions
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.solver import output_kept_clean
from creditdesk.language import tr

_AROUND_THE_MARGIN = 100


def funded(decisions: Decisions, budget: float) -> Flags:
    if not budget >= 0:
        raise CreditDeskError(tr("The budget must be zero or more, not {budget:g}.", budget=budget))
    if np.isnan(decisions.values.expected_value).any():
        raise CreditDeskError(tr("A budget needs a policy that counts value."))
    chosen = decisions.given(Verdict.APPROVE)
    chosen[chosen] = most_valuable(
        decisions.loans.amount[chosen], decisions.values.expected_value[chosen], budget
    )
    return chosen


def most_valuable(amounts: Floats, values: Floats, budget: float) -> Flags:
    """The best value for money first, with an exact knapsack over the loans around where the money runs out."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    order = np.argsort(-values / amounts, kind="stable")
    fitting = int(np.searchsorted(amounts[order].cumsum(), budget, side="right"))
    chosen = np.zeros(len(amounts), dtype=bool)
    chosen[order[:fitting]] = True
    if fitting == len(amounts):
        return chosen
    doubtful = order[max(0, fitting - _AROUND_THE_MARGIN) : fitting + _AROUND_THE_MARGIN]
    left = budget - amounts[chosen].sum() + amounts[doubtful] @ chosen[doubtful]
    within = LinearConstraint(amounts[doubtful], ub=left)
    with output_kept_clean():
        best = milp(
            -values[doubtful],
            integrality=np.ones(len(doubtful), dtype=int),
            bounds=Bounds(0, 1),
            constraints=within,
            options={"node_limit": 20_000},
        )
    if best.x is not None and amounts[doubtful] @ (best.x > 0.5) <= left:
        chosen[doubtful] = best.x > 0.5
    return chosen
