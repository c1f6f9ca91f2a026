"""Which moves of a chain deserve an arrow, and of what kind."""

from typing import Literal

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.delinquency.chain import Chain

Move = tuple[int, int]
"""From and to, as positions among the chain's states."""
Trend = Literal["worse", "better", "level", "closed"]

_THRESHOLDS = (0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25)


def trend(chain: Chain, move: Move) -> Trend:
    source, target = (chain.states[end] for end in move)
    if target.kind == "closed":
        return "closed"
    if target.kind == "default" or target.months_late > source.months_late:
        return "worse"
    return "level" if target.months_late == source.months_late > 0 else "better"


def possible(chain: Chain, matrix: Floats) -> Flags:
    return np.asarray((matrix > 0) & chain.of_kind("open")[:, None])


def worth_drawing(chain: Chain, matrix: Floats, room: int) -> tuple[list[Move], float]:
    """The moves to draw, likeliest first, and the chance under which a move counts as negligible.

    That chance rises until about `room` arrows are left. The way to default stays however unlikely:
    every move into it, and each state's likeliest step further into arrears.
    """
    can_happen = possible(chain, matrix)
    worsening = np.where(chain.worsening, matrix, 0)
    to_default = chain.of_kind("default") | (worsening == worsening.max(axis=1, keepdims=True)) & (
        worsening > 0
    )
    for threshold in _THRESHOLDS:
        drawn = can_happen & ((matrix >= threshold) | to_default)
        if (drawn & (matrix >= _THRESHOLDS[0])).sum() <= room:
            break
    return likeliest_first(drawn, matrix), threshold


def likeliest_first(chosen: Flags, matrix: Floats) -> list[Move]:
    return sorted(((i, j) for i, j in np.argwhere(chosen).tolist()), key=lambda move: -matrix[move])
