"""What lateness does to each loan of a batch."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.delinquency.chain import Chain
from creditdesk.engine.delinquency.paths import Course, Paths
from creditdesk.engine.delinquency.shift import SHIFTS, course_by_shift, shift_for
from creditdesk.engine.loans.contract import Contract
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
        months, shapes = _by_month(loans.contract, term)
        shift = shift_for(chain, risk[rows], months, economics.run_off)
        courses = [
            course_by_shift(chain.states, months, economics, due)
            for due in shapes[: None if with_value else 1]
        ]
        _fill(result, rows, courses, _interpolation_at(shift), loans, economics, with_value)
    return result


def lateness_of_own(
    chain: Chain, matrices: Callable[[Ints], Floats], loans: Loans, economics: Economics
) -> Lateness:
    """Each loan follows its own matrix, which `matrices` gives for a few rows at a time."""
    result, states = Lateness(*np.full((3, len(loans.term)), np.nan)), len(chain.states)
    for term, rows in loans.by_term.items():
        months, shapes = _by_month(loans.contract, term)
        for part in np.array_split(rows, 1 + len(rows) * states * max(states, months) // _CELLS_AT_A_TIME):
            paths = Paths.of(chain, matrices(part), months)
            courses = [paths.course(months, economics, due) for due in shapes]
            _fill(result, part, courses, lambda own: own, loans, economics, True)
    return result


@lru_cache(maxsize=1024)
def _by_month(contract: Contract, term: int) -> tuple[int, list[tuple[float, ...]]]:
    months, shapes = contract.shapes_by_month(term)
    return len(months), [tuple(shape) for shape in shapes.tolist()]


def _interpolation_at(shift: Floats) -> Callable[[Floats], Floats]:
    """Finds each shift's place in the table once, for all the columns."""
    below = _INNER_SHIFTS.searchsorted(shift)
    beyond = (shift - SHIFTS[below]) / _STEPS[below]
    return lambda table: table[below] + beyond * (table[1:] - table[:-1])[below]


def _fill(
    result: Lateness,
    rows: Ints,
    courses: list[Course],
    for_rows: Callable[[Floats], Floats],
    loans: Loans,
    economics: Economics,
    with_value: bool,
) -> None:
    """`courses` are for each of the contract's shapes, and differ only in their cash."""
    course, months = courses[0], courses[0].settlements.shape[1]
    collection = for_rows(course.collection_cost)
    interest = loans.total_due[rows] / months * economics.monthly_cost_of_capital
    result.cost[rows] = collection + for_rows(course.instalment_months_late) * interest
    if not with_value:
        return
    own, cash = (
        loans.take(rows),
        sum(
            (
                size * for_rows(each.instalments)
                for size, each in zip(loans.sizes[:, rows], courses, strict=True)
            ),
            np.zeros(len(rows)),
        ),
    )
    for month in np.flatnonzero(course.settlements.any(axis=0)).tolist():
        cash += for_rows(course.settlements[:, month]) * own.balance_after(month + 1)
    result.risk[rows] = for_rows(course.risk)
    result.value[rows] = cash - economics.outlay(own) - collection - for_rows(course.recovery_cost)
