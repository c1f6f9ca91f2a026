"""Tests of whether one chain suits all times and all accounts, and chains that differ in their first state."""

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.delinquency.chain import Chain
from creditdesk.engine.delinquency.learning.chi_square import goodness_of_fit, homogeneity, judged, summed
from creditdesk.engine.delinquency.learning.histories import crosstab
from creditdesk.engine.delinquency.learning.memory import Memory, states_of
from creditdesk.engine.delinquency.learning.moves import Moves
from creditdesk.engine.delinquency.learning.study import EXPANDED, PLAIN, ChainTest, Question
from creditdesk.engine.delinquency.reference import REFERENCE_CHAIN
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.roots import find_root
from creditdesk.language import tr


def groups_test(question: Question, moves: Moves, memory: Memory, group: Ints) -> ChainTest:
    """Whether moves in different groups follow one chain: Pearson's test of stationarity, else a likelihood ratio."""
    names = states_of(memory).names
    shape = (len(names), int(group.max()) + 1, moves.default_at + 2)
    tables = crosstab((moves.states(memory), group, moves.outcome), shape)
    rows = [homogeneity(table, likelihood_ratio=question != "stationarity") for table in tables]
    return summed(question, EXPANDED, dict(zip(names, rows, strict=True)))


def reference_test(moves: Moves) -> ChainTest:
    """Against the reference chain seen as months late: its rows, weighted by how often these accounts were in each.

    Closing is left out, as the reference chain has none.
    """
    default_at = moves.default_at
    boyles = Memory(default_at, recovery=5, first_time=frozenset({1}), first_recovery=True)
    states, counts = states_of(boyles), moves.counts(boyles)[:, :-1]
    late = {state.name: min(state.months_late, default_at) for state in REFERENCE_CHAIN.states}
    seen, expected = np.zeros((default_at, default_at + 1), np.int64), np.zeros((default_at, default_at + 1))
    for state in REFERENCE_CHAIN.states:
        if state.moves and state.name in states.names:
            row = counts[states.names.index(state.name)]
            seen[state.months_late] += row
            for target, chance in state.moves.items():
                expected[state.months_late, late[target]] += chance * row.sum()
    names = states_of(Memory(default_at)).names
    rows = {names[n]: goodness_of_fit(seen[n], expected[n]) for n in range(default_at) if seen[n].any()}
    return summed("given_matrix", PLAIN, rows)


def mover_stayer(moves: Moves, memory: Memory) -> tuple[float, float, ChainTest] | None:
    """The share of accounts that will never be late, the others' chance of a first miss, and the test of it.

    By maximum likelihood (Thomas 6.6.6). Both kinds close alike, so closing says nothing of the kind.
    """
    first = moves.take((moves.states(memory) == 0) & (moves.outcome <= moves.default_at))
    months, misses = np.bincount(first.account), np.bincount(first.account, first.outcome > 0)
    missed, movers, paid = misses.sum(), np.count_nonzero(misses), (months - misses)[misses > 0].sum()
    if not 0 < missed < len(first):
        return None
    spells, accounts = np.unique(months[(misses == 0) & (months > 0)], return_counts=True)

    def log_likelihood(share: Floats, miss: Floats) -> Floats:
        spotless = share[..., None] + (1 - share[..., None]) * (1 - miss[..., None]) ** spells
        known = movers * np.log1p(-share) + missed * np.log(miss) + paid * np.log1p(-miss)
        return np.asarray(known + np.log(np.maximum(spotless, 1e-300)) @ accounts)

    usual = missed / len(first)
    low, high = np.array([0.0, usual]), np.full(2, 1 - 1e-9)
    for _ in range(16):  # a grid that closes in, since the best share is often at the edge
        shares, chances = np.meshgrid(*np.linspace(low, high, 31).T)
        heights = log_likelihood(shares, chances)
        best = np.array([shares.flat[heights.argmax()], chances.flat[heights.argmax()]])
        reach = (high - low) / 4
        low, high = np.maximum(best - reach, [0, usual]), np.minimum(best + reach, 1 - 1e-9)
    test = judged(2 * (heights.max() - log_likelihood(np.zeros(1), np.array([usual]))[0]), 1, len(first))
    halved = test.model_copy(update={"p_value": test.p_value / 2})  # a share cannot be below zero
    return float(best[0]), float(best[1]), ChainTest(question="mover_stayer", chain=EXPANDED, overall=halved)


def with_first_miss(chain: Chain, miss: float) -> Chain:
    """With this chance of falling behind from the first state, among accounts that do not close."""
    matrix, worsens = chain.matrix, chain.worsening[0]
    staying_open = matrix[0, 0] + matrix[0, worsens].sum()
    matrix[0, worsens] *= miss * staying_open / matrix[0, worsens].sum()
    matrix[0, 0] = (1 - miss) * staying_open
    return chain.with_matrix(matrix)


def adjusted_for_screening(chain: Chain, default_rate: float, term: int) -> Chain:
    """Boyle 11.3: move only the first state, until `default_rate` of new loans default within `term` months."""
    if not chain.matrix[0, chain.worsening[0]].any():
        raise CreditDeskError(
            tr("No account ever fell behind, so the roll rates cannot be adjusted to a default rate.")
        )

    def defaults(misses: Floats) -> Floats:
        matrices = np.array([with_first_miss(chain, miss).matrix for miss in misses])
        return np.asarray(np.linalg.matrix_power(matrices, term)[:, 0] @ chain.of_kind("default"))

    miss = find_root(lambda misses: defaults(misses) - default_rate, np.zeros(1), np.ones(1), 1e-12)[0]
    if np.isnan(miss):
        raise CreditDeskError(
            tr(
                "A default rate of {default_rate:.2%} within {term} months is out of reach. The adjustment "
                "changes only how often accounts that are '{state}' miss a payment, and even if all of them did, "
                "{highest_rate:.2%} would default. Give a lower rate or a longer term, or none.",
                default_rate=default_rate,
                term=term,
                state=chain.names[0],
                highest_rate=defaults(np.ones(1))[0],
            )
        )
    return with_first_miss(chain, float(miss))
