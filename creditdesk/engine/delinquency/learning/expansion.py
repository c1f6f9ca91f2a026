"""Boyle's (1974, 11.1) state expansion: add states until the past no longer helps to foretell the next move."""

import numpy as np

from creditdesk.engine.delinquency.learning.chi_square import homogeneity, summed
from creditdesk.engine.delinquency.learning.estimation import THIN_BELOW
from creditdesk.engine.delinquency.learning.memory import Memory, states_of
from creditdesk.engine.delinquency.learning.moves import Moves
from creditdesk.engine.delinquency.learning.study import EXPANDED, ChainTest, ExpansionStep
from creditdesk.language import tr

MOST_STATES = 16
_SPLIT_SIGNIFICANCE = 0.01  # stricter than usual, as the best of several splits is taken


def first_order_test(moves: Moves, memory: Memory, label: str = EXPANDED) -> ChainTest:
    tables = zip(states_of(memory).names, moves.second_order_counts(memory), strict=True)
    return summed("first_order", label, {name: homogeneity(table) for name, table in tables})


def expand(moves: Moves) -> tuple[Memory, tuple[ExpansionStep, ...], str]:
    """The memory found, the steps to it, and why they stopped."""
    memory, added, steps = Memory(moves.default_at), "Months late only", []
    never_closes = not (moves.outcome > moves.default_at).any()
    while True:
        test, size = first_order_test(moves, memory).overall, len(states_of(memory).names) - never_closes
        steps.append(ExpansionStep(added=added, states=size, first_order=test))
        if not test.is_testable:
            return memory, tuple(steps), tr("There are too few moves to look for memory.")
        if not test.rejects:
            return memory, tuple(steps), tr("The chain passes as first order.")
        if size >= MOST_STATES:
            return (
                memory,
                tuple(steps),
                tr("Some memory remains, but {size} states are as many as stay readable.", size=size),
            )
        gains = [(_gain(moves, memory, finer), name, finer) for name, finer in memory.splits()]
        gain, added, finer = max(gains, key=lambda each: each[0], default=(0, "", memory))
        if not gain:
            return (
                memory,
                tuple(steps),
                tr("Some memory remains, but no further state has the moves to capture it."),
            )
        memory = finer


def _gain(moves: Moves, memory: Memory, finer: Memory) -> float:
    """How differently the two halves of the split state behave; 0 if one is thin, or it may be chance."""
    pairs = np.unique(np.column_stack([moves.state_by_past(memory), moves.state_by_past(finer)]), axis=0)
    halves = moves.counts(finer)[pairs[np.bincount(pairs[:, 0])[pairs[:, 0]] > 1, 1]]
    if len(halves) < 2 or halves.sum(axis=1).min() < THIN_BELOW:
        return 0.0
    test = homogeneity(halves, likelihood_ratio=True)
    return test.statistic if test.p_value < _SPLIT_SIGNIFICANCE else 0.0
