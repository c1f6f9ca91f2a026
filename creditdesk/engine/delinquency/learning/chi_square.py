"""Chi-square tests of a chain, row by row (Anderson and Goodman 1957; Thomas 6.6).

Degrees of freedom count only the moves that occur, and rare ones are pooled until the approximation holds.
"""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.delinquency.learning.study import ChainTest, ChiSquare, Question

Rows = TypeVar("Rows", Ints, Floats)
_LEAST_EXPECTED = 3


def judged(statistic: float, freedom: int, moves: int, impossible: int = 0) -> ChiSquare:
    from scipy.special import chdtrc

    statistic = max(float(statistic), 0.0)
    p_value = 0.0 if impossible else float(chdtrc(freedom, statistic)) if freedom else 1.0
    return ChiSquare(
        statistic=statistic, degrees_of_freedom=freedom, p_value=p_value, moves=moves, impossible=impossible
    )


def homogeneity(table: Ints, *, likelihood_ratio: bool = False) -> ChiSquare:
    """Whether every group of moves (a row) is shared among the outcomes (the columns) in the same way."""
    moves = int(table.sum())
    table = table[table.any(axis=1)][:, table.any(axis=0)]
    while min(table.shape) > 1:
        groups, outcomes = table.sum(axis=1), table.sum(axis=0)
        if groups.min() * outcomes.min() / moves >= _LEAST_EXPECTED:
            expected = np.outer(groups, outcomes) / moves
            if likelihood_ratio:
                terms = 2 * table * np.log(np.maximum(table, 1) / expected)
            else:
                terms = (table - expected) ** 2 / expected
            return judged(terms.sum(), (len(groups) - 1) * (len(outcomes) - 1), moves)
        if len(outcomes) == 2 or (len(groups) > 2 and groups.min() <= outcomes.min()):
            table = _rarest_pooled(table, groups)
        else:
            table = _rarest_pooled(table.T, outcomes).T
    return judged(0, 0, moves)


def goodness_of_fit(counts: Ints, chances: Floats) -> ChiSquare:
    """Whether one row's moves follow the given chances."""
    allowed = chances > 0
    cells = np.column_stack([counts[allowed], counts[allowed].sum() * chances[allowed] / chances.sum()])
    while len(cells) > 1 and cells[:, 1].min() < _LEAST_EXPECTED:
        cells = _rarest_pooled(cells, cells[:, 1])
    seen, expected = cells.T
    statistic = ((seen - expected) ** 2 / expected).sum() if len(cells) > 1 else 0
    return judged(statistic, len(cells) - 1, int(counts.sum()), int(counts[~allowed].sum()))


def summed(question: Question, chain: str, rows: Mapping[str, ChiSquare]) -> ChainTest:
    """Rows are independent, so their statistics and degrees of freedom add."""
    used = {state: row for state, row in rows.items() if row.moves}
    overall = judged(
        sum(row.statistic for row in used.values()),
        sum(row.degrees_of_freedom for row in used.values()),
        sum(row.moves for row in used.values()),
        sum(row.impossible for row in used.values()),
    )
    return ChainTest(question=question, chain=chain, overall=overall, rows=used)


def _rarest_pooled(rows: Rows, sizes: Ints | Floats) -> Rows:
    rarest, second = np.argsort(sizes, kind="stable")[:2]
    rows = rows.copy()
    rows[second] += rows[rarest]
    return np.delete(rows, rarest, axis=0)
