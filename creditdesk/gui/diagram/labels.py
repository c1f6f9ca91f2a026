"""Where each arrow's label goes: on or beside it, and never over a state or another label."""

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.gui.diagram.layout import DiagramLayout
from creditdesk.gui.diagram.moves import Move

_ALONG = np.linspace(0.1, 0.9, 17)
_HEAD = 4  # points at the end of a route


def place_labels(
    layout: DiagramLayout,
    routes: dict[Move, Floats],
    wanted: list[Move],
    size: Floats,
    kept: dict[Move, Floats],
) -> dict[Move, Floats]:
    """The centres of the `wanted` labels, but for any that find no room. Those in `kept` stay where they are."""
    placed, half = {move: kept[move] for move in wanted if move in kept}, size / 2
    if not wanted:
        return placed
    numbers = {move: number for number, move in enumerate(routes)}
    points = np.vstack([route[::2] for route in routes.values()])
    owners = np.repeat(range(len(routes)), [len(route[::2]) for route in routes.values()])
    heads = np.vstack([route[-_HEAD:] for route in routes.values()])
    for move in sorted((move for move in wanted if move not in kept), key=lambda move: len(routes[move])):
        spots, costs = _spots(routes[move], half, is_loop=move[0] == move[1])
        taken = np.array(list(placed.values())).reshape(-1, 2)
        is_free = ((spots >= half) & (spots <= layout.canvas - half)).all(axis=1)
        is_free &= ~_near(spots, layout.centres, layout.half + half).any(axis=1)
        is_free &= ~_near(spots, taken, size + 2).any(axis=1)
        if not is_free.any():
            continue
        spots, costs = spots[is_free], costs[is_free]
        others = points[owners != numbers[move]]
        low, high = spots.min(axis=0) - size, spots.max(axis=0) + size
        others = np.vstack([others[((others > low) & (others < high)).all(axis=1)], -size])  # never empty
        costs += 1.2 * _near(spots, others, half + 3).sum(axis=1) + 3 * _near(spots, heads, half).sum(axis=1)
        # A label that lies nearer to another arrow would be read as that one's.
        costs += 15 * (_distance(spots, others) < _distance(spots, routes[move]))
        placed[move] = spots[costs.argmin()]
    return placed


def _spots(route: Floats, half: Floats, *, is_loop: bool) -> tuple[Floats, Floats]:
    """Candidates on the arrow and to either side, and how much less welcome each is than the best."""
    at = np.clip((_ALONG * len(route)).astype(int), 1, len(route) - 2)
    aside = (route[at + 1] - route[at - 1])[:, ::-1] * (1, -1)
    aside /= np.maximum(np.hypot(*aside.T), 1e-9)[:, None]
    aside *= (np.abs(aside) @ half)[:, None] + 4
    would_hide_it = is_loop or np.hypot(*(route[-1] - route[0])) < 2 * half[0] + 26
    off_centre = 3 * np.abs(_ALONG - (0.5 if would_hide_it else 0.42))
    costs = [off_centre + (60 if would_hide_it else 0), off_centre + 4, off_centre + 7]
    spots = np.vstack([route[at], route[at] + aside, route[at] - aside])
    return spots, np.concatenate(costs) + would_hide_it * 5 * _near(spots, route, half).sum(axis=1)


def _distance(spots: Floats, points: Floats) -> Floats:
    across, down = (spots[:, None, axis] - points[:, axis] for axis in (0, 1))
    return np.asarray(np.sqrt((across**2 + down**2).min(axis=1)))


def _near(spots: Floats, others: Floats, reach: Floats) -> Flags:
    across, down = (np.abs(spots[:, None, axis] - others[:, axis]) < reach[axis] for axis in (0, 1))
    return np.asarray(across & down)
