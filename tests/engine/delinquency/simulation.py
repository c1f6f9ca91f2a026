"""Synthetic histories drawn from a chain."""

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.delinquency.chain import Chain
from creditdesk.engine.delinquency.learning.histories import Histories


def simulate(chain: Chain, shift: Floats, months: Ints, seed: int) -> Histories:
    """New loans, seen only as months late (or C for closed), each for its `months` up to month 0.

    `shift` is added to the log-odds of each account's worsening moves.
    """
    random, matrix, worsening = np.random.default_rng(seed), chain.matrix, chain.worsening
    path = np.zeros((len(shift), int(months.max()) + 1), dtype=np.int64)
    for month in range(1, path.shape[1]):
        now = path[:, month - 1]
        odds = np.cumsum(matrix[now] * np.where(worsening[now], np.exp(shift)[:, None], 1), axis=1)
        path[:, month] = (odds <= random.random((len(shift), 1)) * odds[:, -1:]).sum(axis=1)
    shown = ["C" if state.kind == "closed" else str(state.months_late) for state in chain.states]
    statuses, codes = np.unique(shown, return_inverse=True)
    account, age = np.nonzero(np.arange(path.shape[1]) <= months[:, None])
    return Histories(
        account, age - months[account], codes[path[account, age]], tuple(statuses.tolist()), len(shift)
    )
