"""The curve of each arrow: of many candidates, the one that clears the states and the arrows before it."""

from itertools import product

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.gui.diagram.layout import DiagramLayout
from creditdesk.gui.diagram.moves import Move

_CELL = 3  # pixels to a cell of the maps
_CLEARANCE, _TIP_GAP, _LANE = 6, 2, 6.5
_EMPTY, _OUTSIDE = -1, -2
_BLOCKED = 1e4
_SIDES, _PORTS = (1, -1), (0, -0.6, 0.6)
# An arc's bend at either end, where it starts and ends across the states' width, and how far to the side.
_ARCS: list[tuple[float, ...]] = [
    (first * side, second * side, start, end, 0)
    for first, second in [
        *((bend, bend) for bend in (0.07, 0.15, 0.26, 0.42)),
        (0.3, 0),
        (0, 0.3),
        (0.2, -0.2),
    ]
    for side, start, end in product(_SIDES, _PORTS, _PORTS)
]
_ARCS += [
    (bend * side, bend * side, port, -port, side)
    for bend, side, port in product((0.07, 0.11, 0.15, 0.2, 0.27, 0.36), _SIDES, _PORTS)
]
_ARCS += [
    (0.04 * side, 0.04 * side, start, end, 0.4 * shift)
    for side, shift, start, end in product(_SIDES, _SIDES, _PORTS, _PORTS)
]


def _weights(count: int) -> Floats:
    """Times the four points of a cubic Bézier curve, these give `count` points along it."""
    t = np.linspace(0, 1, count)[:, None]
    return np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])


_COARSE, _FINE = _weights(56).T, _weights(400)
_SHAPES = np.array(_ARCS)
_FUSSINESS = np.abs(_SHAPES) @ (55, 55, 14, 14, 20) + 160 * np.abs(_SHAPES[:, 0] - _SHAPES[:, 1])
_FUSSINESS += 14 * (_SHAPES[:, 0] < 0)  # other things equal, all bend the same way
_NEAR = np.array([(x, y) for x in range(-3, 4) for y in range(-3, 4) if x * x + y * y <= 10])


class Router:
    """Remembers its routes, so that no arrow moves when the chances change."""

    def __init__(self, layout: DiagramLayout) -> None:
        self._layout = layout
        self._routes: dict[Move, Floats] = {}
        self._owner = np.full(np.ceil(layout.canvas / _CELL).astype(int), _OUTSIDE)
        self._owner[1:-1, 1:-1] = _EMPTY
        self._ink, self._solid = np.zeros(self._owner.shape), np.zeros(self._owner.shape)
        for state in range(len(layout.centres)):
            self._ink[self._around(state, 15)] = 0.7  # so that arrows meet a state squarely, not grazing it
            self._ink[self._around(state, -1)] = 0
            self._owner[self._around(state, _CLEARANCE)] = state
            self._solid[self._around(state, 0)] = 1

    def plan(self, moves: list[Move]) -> None:
        """Loops, two-way pairs and short arrows have the least choice, so they choose first."""
        centres = self._layout.centres
        ordered = sorted(moves, key=lambda move: np.hypot(*(centres[move[0]] - centres[move[1]])))
        for move in ordered:
            if move[0] == move[1] or self._are_side_by_side(move):
                self.route(move)
            elif move[::-1] in moves and move not in self._routes:
                self._pair(move)
        for move in ordered:
            self.route(move)

    def route(self, move: Move) -> Floats:
        """Evenly spaced points, from the edge of one state to the edge of the other."""
        if move not in self._routes:
            curves, costs = self._loops(move[0]) if move[0] == move[1] else self._arcs(move)
            costs = costs + self._costs(curves, move)
            curve = curves[costs.argmin()]
            if costs.min() >= _BLOCKED and move[0] != move[1]:
                curve = self._detour(move)
            self._keep(move, curve)
        return self._routes[move]

    def _pair(self, move: Move) -> None:
        """A move and its return run side by side, if there is a way wide enough."""
        curves, costs = self._arcs(move)
        ends = self._layout.centres[list(move)]
        aside = (ends[1] - ends[0])[::-1] * (1, -1)
        lane = _LANE * aside / np.hypot(*aside)
        there, back = curves + lane, (curves - lane)[:, ::-1]
        starts_outside = (np.abs(curves[:, [0, 3]] - ends) + np.abs(lane) > self._layout.half).any(
            axis=(1, 2)
        )
        costs = 4 * costs + self._costs(there, move) + self._costs(back, move) + _BLOCKED * starts_outside
        if costs.min() < _BLOCKED:
            self._keep(move, there[costs.argmin()])
            self._keep(move[::-1], back[costs.argmin()])

    def _keep(self, move: Move, curve: Floats) -> None:
        route = self._routes[move] = self._trimmed(_FINE @ curve, move)
        self._ink.flat[self._cells(*(route[:, None] + _NEAR * _CELL).reshape(-1, 2).T)] += 1.5
        # Heavier at the head, which another arrow would make hard to read.
        self._ink.flat[self._cells(*(route[-1] + _NEAR * _CELL).T)] += 1.5

    def _arcs(self, move: Move) -> tuple[Floats, Floats]:
        source, target = self._layout.centres[list(move)]
        if self._are_side_by_side(move):
            # A lane each way, so that a move and its return never meet.
            lane = 0.25 * self._layout.half[1] * np.sign(source[0] - target[0])
            return np.linspace(source, target, 4)[None] + (0, lane), np.zeros(1)
        port = np.array([self._layout.half[0], 0])
        start, end = source + _SHAPES[:, [2]] * port, target + _SHAPES[:, [3]] * port
        aside = (end - start)[:, ::-1] * (1, -1)
        shift = _SHAPES[:, [4]] * 0.9 * self._layout.half * aside / np.maximum(np.hypot(*aside.T), 1)[:, None]
        inside = 0.88 * self._layout.half
        start = (start + shift).clip(source - inside, source + inside)
        end = (end + shift).clip(target - inside, target + inside)
        along = end - start
        first, second = start + along / 5 + _SHAPES[:, [0]] * aside, end - along / 5 + _SHAPES[:, [1]] * aside
        return np.stack([start, first, second, end], axis=1), _FUSSINESS

    def _are_side_by_side(self, move: Move) -> bool:
        source, target = self._layout.centres[list(move)]
        return bool(source[1] == target[1] and abs(source[0] - target[0]) < 4 * self._layout.half[0])

    def _detour(self, move: Move) -> Floats:
        """When no plain arc gets through: a seeded search among freer curves, narrowing on the best."""
        ends, inside = self._layout.centres[list(move)], 0.85 * self._layout.half
        pull = np.full(2, 60 + 0.55 * np.hypot(*(ends[1] - ends[0])))
        straight, reach = np.linspace(ends[0], ends[1], 4), np.array([inside, pull, pull, inside])
        rng, best = np.random.default_rng(0), np.zeros((1, 4, 2))
        for spread in (1, 0.4, 0.15, 1, 0.4, 0.15):
            tried = best[rng.integers(len(best), size=250)] + rng.uniform(-spread, spread, (250, 4, 2))
            tried = np.vstack([best, tried.clip(-1, 1)])
            costs = self._costs(straight + tried * reach, move)
            best = tried[costs.argsort()[:8]]
            if costs.min() < _BLOCKED:
                break
        return np.asarray(straight + best[0] * reach)

    def _loops(self, state: int) -> tuple[Floats, Floats]:
        centre, half = self._layout.centres[state], self._layout.half
        outwards = -1 if centre[1] <= self._layout.canvas[1] / 2 else 1
        sides = [((0, side * outwards), shift) for side in (1, -1) for shift in (0, -0.5, 0.5)]
        sides += [((side, 0), 0) for side in (-1, 1)]
        curves, size = [], min(half[1], 30) / 32
        for direction, shift in sides:
            out, across = np.array(direction), np.array([-direction[1], direction[0]])
            foot = centre + half * (out + shift * across)
            outline = np.array([(-9, 0), (-32, 40), (32, 40), (9, 0)]) * size
            curves.append(foot + outline @ (across, out))
        return np.array(curves), np.array([0, 10, 10, 30, 35, 35, 90, 90.0])

    def _costs(self, curves: Floats, move: Move) -> Floats:
        across, down = (curves[..., axis] @ _COARSE for axis in (0, 1))
        cells = self._cells(across, down)
        owner, steps = self._owner.take(cells), np.sqrt(np.diff(across) ** 2 + np.diff(down) ** 2)
        blocked = (owner != _EMPTY) & (owner != move[0]) & (owner != move[1])
        # A curve that leaves its state, or reaches the next, only to do so again.
        doubles_back = ((owner[:, 1:] != owner[:, :-1]).sum(axis=1) > 2) & (move[0] != move[1])
        ink = self._ink.take(cells) * np.where(owner == _EMPTY, 1, 2)  # above all, keep arrowheads apart
        trespass = (blocked * (1 + 20 * self._solid.take(cells) + 50 * (owner == _OUTSIDE))).sum(axis=1)
        length_and_ink = (steps * (0.25 + ink[:, 1:])).sum(axis=1)
        return np.asarray(length_and_ink + _BLOCKED * (trespass + 5 * doubles_back))

    def _trimmed(self, points: Floats, move: Move) -> Floats:
        layout, keep = self._layout, np.ones(len(points), dtype=bool)
        corner = min(10.0, layout.half.min())
        for state, gap in zip(move, (0, _TIP_GAP), strict=True):
            beyond = np.maximum(np.abs(points - layout.centres[state]) - layout.half + corner, 0)
            keep &= np.hypot(*beyond.T) >= corner + gap
        points = points[keep] if keep.sum() > 1 else points
        travelled = np.r_[0, np.hypot(*np.diff(points, axis=0).T).cumsum()]
        even = np.linspace(0, travelled[-1], max(12, int(travelled[-1] / _CELL)))
        return np.column_stack([np.interp(even, travelled, axis) for axis in points.T])

    def _around(self, state: int, margin: float) -> tuple[slice, slice]:
        centre, reach = self._layout.centres[state], self._layout.half + margin
        (left, top), (right, bottom) = (
            (np.array([centre - reach, centre + reach]) // _CELL).astype(int).clip(0)
        )
        return slice(left, right + 1), slice(top, bottom + 1)

    def _cells(self, across: Floats, down: Floats) -> Ints:
        """Positions in the flattened maps."""
        columns, rows = self._owner.shape
        x, y = (across / _CELL).clip(0, columns - 1), (down / _CELL).clip(0, rows - 1)
        return np.asarray(x.astype(int) * rows + y.astype(int))
