"""What lateness does to each loan of a batch."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.delinquency.chain import Chain
from creditdesk.engine.delinquency.paths import Course, Paths
from creditdesk.engine.delinquency.shift import SHIFTS, course_by_shift, shift_for
from creditdesk.engine.loans.economics import Economics
from creditdesk.engine.loans.terms import Loans

_CELLS_AT_A_TIME = 2_000_000
_INNER_SHIFTS, _STEPS = SHIFTS[1:-1], np.diff(SHIFTS)


@dataclass(frozen=True)
class Lateness:
    risk: Floats
    """The chain's own."""
    cost: Floats
    """Boyle's D: collection, and interest lost on late instalments."""
    value: Floats
    """Model 3: all the cash that the chain brings, less the amount and the costs."""


def lateness_at_risk(
    chain: Chain, risk: Floats, loans: Loans, economics: Economics, *, with_value: bool
) -> Lateness:
    """Each loan follows `chain` shifted to its own risk. Without `with_value`, only the cost is worked out."""
    result = Lateness(*np.full((3, len(risk)), np.nan))
    for term, rows in loans.by_term.items():
        shift = shift_for(chain, risk[rows], term, economics.run_off)
        course = course_by_shift(chain.states, term, economics)
        _fill(result, rows, course, _interpolation_at(shift), loans, economics, with_value)
    return result


def lateness_of_own(
    chain: Chain, matrices: Callable[[Ints], Floats], loans: Loans, economics: Economics
) -> Lateness:
    """Each loan follows its own matrix, which `matrices` gives for a few rows at a time."""
    result, states = Lateness(*np.full((3, len(loans.term)), np.nan)), len(chain.states)
    for term, rows in loans.by_term.items():
        for part in np.array_split(rows, 1 + len(rows) * states * max(states, term) // _CELLS_AT_A_TIME):
            course = Paths.of(chain, matrices(part), term).course(term, economics)
            _fill(result, part, course, lambda own: own, loans, economics, True)
    return result


def _interpolation_at(shift: Floats) -> Callable[[Floats], Floats]:
    """Finds each shift's place in the table once, for all the columns."""
    below = _INNER_SHIFTS.searchsorted(shift)
    beyond = (shift - SHIFTS[below]) / _STEPS[below]
    return lambda table: table[below] + beyond * (table[1:] - table[:-1])[below]


def _fill(
    result: Lateness,
    rows: Ints,
    course: Course,
    for_rows: Callable[[Floats], Floats],
    loans: Loans,
    economics: Economics,
    with_value: bool,
) -> None:
    payment, collection = loans.payment[rows], for_rows(course.collection_cost)
    interest = payment * economics.monthly_cost_of_capital
    result.cost[rows] = collection + for_rows(course.instalment_months_late) * interest
    if not with_value:
        return
    own, cash = loans.take(rows), payment * for_rows(course.instalments)
    for month in np.flatnonzero(course.settlements.any(axis=0)).tolist():
        cash += for_rows(course.settlements[:, month]) * own.balance_after(month + 1)
    result.risk[rows] = for_rows(course.risk)
    result.value[rows] = cash - economics.outlay(own) - collection - for_rows(course.recovery_cost)
