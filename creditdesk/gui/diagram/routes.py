"""The curve of each arrow: of many candidates, the one that clears the states and the arrows before it."""

from itertools import product

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.gui.diagram.layout import Layout
from creditdesk.gui.diagram.moves import Move

_CELL = 3  # pixels to a cell of the maps
_CLEARANCE, _TIP_GAP = 6, 2
_EMPTY, _OUTSIDE = -1, -2
_BLOCKED = 1e4
_BENDS = [(bend * side,) * 2 for bend in (0.07, 0.14, 0.22, 0.32, 0.45, 0.6) for side in (1, -1)]
_BENDS += [(a * side, b * side) for a, b in ((0.3, 0), (0, 0.3), (0.2, -0.2)) for side in (1, -1)]
_PORTS = (0, -0.6, 0.6)


def _weights(count: int) -> Floats:
    """Times the four points of a cubic Bézier curve, these give `count` points along it."""
    t = np.linspace(0, 1, count)[:, None]
    return np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])


_COARSE, _FINE = _weights(56), _weights(500)
_SHAPES = np.array([(*bends, *ports) for bends in _BENDS for ports in product(_PORTS, repeat=2)])
_NEAR = np.array([(x, y) for x in range(-3, 4) for y in range(-3, 4) if x * x + y * y <= 10])


class Router:
    """Remembers its routes, so that no arrow moves when the chances change."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._routes: dict[Move, Floats] = {}
        self._owner = np.full(np.ceil(layout.canvas / _CELL).astype(int), _OUTSIDE)
        self._owner[2:-2, 3:-3] = _EMPTY
        reach = layout.half + _CLEARANCE
        for state, centre in enumerate(layout.centres):
            (left, top), (right, bottom) = self._cells(np.array([centre - reach, centre + reach]))
            self._owner[left : right + 1, top : bottom + 1] = state
        self._ink = np.zeros(self._owner.shape)

    def plan(self, moves: list[Move]) -> None:
        """Short arrows have the least choice, so they choose first; then each thinks again."""
        centres = self._layout.centres
        ordered = sorted(moves, key=lambda move: np.hypot(*(centres[move[0]] - centres[move[1]])) or 200)
        for move in ordered:
            self.route(move)
        for move in ordered if len(moves) < 40 else ():
            self._mark(self._routes.pop(move), -1)
            self.route(move)

    def route(self, move: Move) -> Floats:
        """Evenly spaced points, from the edge of one state to the edge of the other."""
        if move not in self._routes:
            curves, costs = self._loops(move[0]) if move[0] == move[1] else self._arcs(move)
            costs = costs + self._costs(curves, move)
            if costs.min() >= _BLOCKED and move[0] != move[1]:
                curves = self._detours(move)
                costs = self._costs(curves, move)
            self._routes[move] = self._trimmed(_FINE @ curves[costs.argmin()], move)
            self._mark(self._routes[move], 1)
        return self._routes[move]

    def _arcs(self, move: Move) -> tuple[Floats, Floats]:
        source, target = self._layout.centres[list(move)]
        port = np.array([self._layout.half[0], 0])
        start, end = source + _SHAPES[:, [2]] * port, target + _SHAPES[:, [3]] * port
        along = end - start
        aside = along[:, ::-1] * (1, -1)
        first, second = start + along / 4 + _SHAPES[:, [0]] * aside, end - along / 4 + _SHAPES[:, [1]] * aside
        plainness = 70 * np.abs(_SHAPES[:, :2]).sum(axis=1) + 90 * np.abs(_SHAPES[:, 0] - _SHAPES[:, 1])
        costs = plainness + 14 * np.abs(_SHAPES[:, 2:]).sum(axis=1)
        return np.stack([start, first, second, end], axis=1), costs

    def _detours(self, move: Move) -> Floats:
        """When no plain arc gets through: many freer curves, the same ones every time."""
        ends = self._layout.centres[list(move)]
        scatter = np.random.default_rng(0).uniform(-1, 1, (900, 4, 2))
        pull = np.full(2, 60 + 0.55 * np.hypot(*(ends[1] - ends[0])))
        inside = 0.8 * self._layout.half
        straight = np.linspace(ends[0], ends[1], 4)
        return np.asarray(straight + scatter * np.array([inside, pull, pull, inside]))

    def _loops(self, state: int) -> tuple[Floats, Floats]:
        centre, half = self._layout.centres[state], self._layout.half
        outwards = -1 if centre[1] <= self._layout.canvas[1] / 2 else 1
        sides = [((0, side * outwards), shift) for side in (1, -1) for shift in (0, -0.5, 0.5)]
        sides += [((side, 0), 0) for side in (-1, 1)]
        curves, size = [], min(half[1], 30) / 30
        for direction, shift in sides:
            out, across = np.array(direction), np.array([-direction[1], direction[0]])
            foot = centre + half * (out + shift * across)
            outline = np.array([(-9, 0), (-32, 40), (32, 40), (9, 0)]) * size
            curves.append(foot + outline @ (across, out))
        return np.array(curves), np.array([0, 8, 8, 25, 30, 30, 35, 35.0])

    def _costs(self, curves: Floats, move: Move) -> Floats:
        points = _COARSE @ curves
        x, y = np.moveaxis(self._cells(points), -1, 0)
        owner = self._owner[x, y]
        steps = np.abs(np.diff(points[..., 0] + 1j * points[..., 1], axis=1))
        blocked = (owner != _EMPTY) & (owner != move[0]) & (owner != move[1])
        # A curve that leaves its state, or reaches the next, only to do so again.
        doubles_back = ((owner[:, 1:] != owner[:, :-1]).sum(axis=1) > 2) & (move[0] != move[1])
        ink = self._ink[x, y] * np.where(owner == _EMPTY, 1, 3)  # above all, keep arrowheads apart
        length_and_ink = (steps * (0.25 + ink[:, 1:])).sum(axis=1)
        return np.asarray(length_and_ink + _BLOCKED * (blocked.sum(axis=1) + doubles_back))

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

    def _mark(self, route: Floats, amount: int) -> None:
        x, y = self._cells((route[:, None] + _NEAR * _CELL).reshape(-1, 2)).T
        self._ink[x, y] += amount

    def _cells(self, points: Floats) -> Ints:
        cells = (points / _CELL).astype(int)
        for axis, count in enumerate(self._owner.shape):
            cells[..., axis] = cells[..., axis].clip(0, count - 1)
        return cells
