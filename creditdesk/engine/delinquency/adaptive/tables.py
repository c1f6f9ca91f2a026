"""What the simulated customers bring, in figures that hold for any amount and rate."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.delinquency.adaptive.histories import histories
from creditdesk.engine.delinquency.adaptive.prior import Prior
from creditdesk.engine.delinquency.paths import Course, Paths
from creditdesk.engine.delinquency.shift import SHIFTS, course_by_shift, shift_for
from creditdesk.engine.loans.economics import Economics

# A loan's figures. If the chain has a closed state, the settlements of each month follow.
MADE, RISK, COLLECTION, MONTHS_LATE, RECOVERY_COST, INSTALMENTS, SETTLEMENTS = range(7)


class RuleTable(NamedTuple):
    by_rule: Floats
    """Expected figures, by figure, rule and loan."""
    beyond_model_3: Floats
    """The first loan's figures, less those of a known chain with the same risk."""


@lru_cache(maxsize=2048)
def table(prior: Prior, point: int, horizon: int, economics: Economics) -> RuleTable:
    figures = customer_figures(prior, point, economics)
    first = figures.mean(axis=1)
    shift = shift_for(prior.chain, first[[RISK]], prior.term, prior.run_off)[0]
    known = _figures(prior, course_by_shift(prior.states, prior.term, economics))
    return RuleTable(
        np.einsum("fc,rlc->frl", figures, histories(prior, point, horizon).lent()) / prior.customers,
        first - [np.interp(shift, SHIFTS, figure) for figure in known],
    )


@lru_cache(maxsize=32)
def customer_figures(prior: Prior, point: int, economics: Economics) -> Floats:
    """Exact for each customer's true matrix, so the luck of the months adds no noise to the cash."""
    return _figures(prior, Paths.of(prior.chain, prior.draw(point), prior.term).course(prior.term, economics))


def _figures(prior: Prior, course: Course) -> Floats:
    return np.array(
        [
            np.ones(len(course.risk)),
            course.risk,
            course.collection_cost,
            course.instalment_months_late,
            course.recovery_cost,
            course.instalments,
            *(course.settlements.T if prior.chain.of_kind("closed").any() else ()),
        ]
    )
