"""From counted moves to a chain."""

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.delinquency.chain import Chain, State
from creditdesk.engine.delinquency.learning.memory import Memory, states_of
from creditdesk.engine.delinquency.learning.moves import Moves
from creditdesk.engine.delinquency.learning.study import Tally

THIN_BELOW = 50
_BORROWED_MOVES = 5


def chances(moves: Moves, memory: Memory, like: Floats | None = None) -> Floats:
    """By state and next status. A thin row borrows a few moves from `like`, or else from similar states."""
    states, counts = states_of(memory), moves.counts(memory)
    if like is None:
        plain = Memory(memory.default_at)
        like = _typical(counts) if memory == plain else chances(moves, plain)[states.status]
    is_thin = counts.sum(axis=1, keepdims=True) < THIN_BELOW
    smoothed = counts + _BORROWED_MOVES * is_thin * like
    return np.asarray(smoothed / smoothed.sum(axis=1, keepdims=True))


def _typical(counts: Ints) -> Floats:
    """For each number of months late: how often late accounts in general catch up, stay or slip further."""
    default_at = len(counts) - 2
    late = np.arange(1, default_at)
    caught_up, stayed = counts[late, 0].sum() + 1, counts[late, late].sum()
    slipped = np.triu(counts, 1)[late, :-1].sum() + 1
    typical = np.eye(len(counts))
    typical[0, 1] = 1
    typical[late, 0], typical[late, late], typical[late, late + 1] = caught_up, stayed, slipped
    return np.asarray(typical / typical.sum(axis=1, keepdims=True))


def by_next_state(by_status: Floats | Ints, memory: Memory) -> Floats:
    """A square matrix, in which an account never leaves default or closing."""
    states = states_of(memory)
    square = np.zeros((len(states.names), len(states.names)))
    np.put_along_axis(square, states.leads_to, by_status, axis=1)
    return np.asarray(square * (states.status < memory.default_at)[:, None])


def estimate(name: str, moves: Moves, memory: Memory, like: Floats | None = None) -> tuple[Chain, Tally]:
    """Without the states that no account is ever in, except default."""
    states, mix = states_of(memory), moves.mix(memory)
    counts = by_next_state(moves.counts(memory), memory).astype(np.int64)
    matrix = by_next_state(chances(moves, memory, like), memory)
    used = counts.any(axis=1) | (mix > 0) | (states.status == memory.default_at)
    used[0] = True
    for _ in states.names:
        used |= matrix[used].any(axis=0)
    kept = np.flatnonzero(used).tolist()

    def state(row: int) -> State:
        late = int(states.status[row])
        if late == memory.default_at:
            return State(name=states.names[row], months_late=late, kind="default")
        if late > memory.default_at:
            return State(name=states.names[row], kind="closed")
        onward = {states.names[to]: float(matrix[row, to]) for to in kept if matrix[row, to]}
        is_thin = bool(counts[row].sum() < THIN_BELOW)
        return State(name=states.names[row], months_late=late, moves=onward, thin=is_thin)

    possible = by_next_state(np.ones(states.leads_to.shape), memory)[np.ix_(kept, kept)]
    tally = Tally(
        counts=counts[np.ix_(kept, kept)].tolist(),
        leads_to=tuple(np.flatnonzero(row).tolist() for row in possible),
        mix=mix[kept].tolist(),
    )
    return Chain(name=name[:200], states=tuple(map(state, kept))), tally
