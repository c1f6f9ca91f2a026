"""Which moves of a chain deserve an arrow, and of what kind."""

from typing import Literal

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.delinquency.chain import Chain

Move = tuple[int, int]
"""From and to, as positions among the chain's states."""
Trend = Literal["worse", "better", "level", "closed"]

NEGLIGIBLE = 0.01
_THRESHOLDS = (NEGLIGIBLE, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25)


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

    That chance rises until about `room` arrows are left. Some stay however unlikely: every move into
    default, and each state's likeliest step into arrears, way in and way out.
    """
    can_happen = possible(chain, matrix)
    onward = np.where(can_happen & ~np.eye(len(matrix), dtype=bool), matrix, 0)
    essential = (
        chain.of_kind("default")
        | _largest(onward * chain.worsening)
        | _largest(onward)
        | _largest(onward.T).T
    )
    counted = can_happen & (matrix >= NEGLIGIBLE)
    spare = max(room - (counted & essential).sum(), room // 4)
    for threshold in _THRESHOLDS:
        drawn = can_happen & ((matrix >= threshold) | essential)
        if (drawn & ~essential).sum() <= spare:
            break
    return likeliest_first(drawn, matrix), threshold


def _largest(chances: Floats) -> Flags:
    """One in each row, unless it is all zero."""
    return np.asarray((np.arange(len(chances)) == chances.argmax(axis=1)[:, None]) & (chances > 0))


def likeliest_first(chosen: Flags, matrix: Floats) -> list[Move]:
    return sorted(((i, j) for i, j in np.argwhere(chosen).tolist()), key=lambda move: -matrix[move])
