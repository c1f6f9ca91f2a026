"""Where the states stand: lateness from left to right, recovery beneath, closed in the corner."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby, product
from math import ceil

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.delinquency.chain import Chain
from creditdesk.gui.diagram.moves import Move

_MOST_TO_UNTANGLE = 8  # states in a row; the work grows with its square


@dataclass(frozen=True)
class Proportions:
    """In pixels, before any zoom."""

    box: tuple[float, float]
    label: tuple[float, float]
    least_cell: tuple[float, float]
    """The room that a state needs, with its share of the gaps."""
    rim: float
    """Above and below the states, for loops and arches."""
    natural: tuple[float, float]
    """A larger view magnifies the picture."""
    type_size: int
    arrows: int


FULL = Proportions((96, 64), (40, 15), (112, 84), 64, (800, 446), 11, 32)
COMPACT = Proportions((76, 42), (28, 13), (84, 62), 36, (560, 216), 10, 24)


@dataclass(frozen=True)
class DiagramLayout:
    centres: Floats
    half: Floats
    """Half the width and height of every state."""
    canvas: Floats
    zoom: float
    """Pixels of the view to one of the canvas."""


def lay_out(chain: Chain, moves: list[Move], size: tuple[float, float], use: Proportions) -> DiagramLayout:
    view = np.maximum(size, 50.0)
    most = float(np.clip((view / use.natural).min(), 1, 1.35))

    def zoom_for(cells: Floats) -> float:
        needed = (cells.max(axis=0) + 1) * use.least_cell + (0, use.rim)
        return min(most, float((view / needed).min()))

    cells = _best_grid(chain, zoom_for, most)
    zoom = zoom_for(cells)
    canvas, (columns, rows) = view / zoom, cells.max(axis=0) + 1
    width = min(use.box[0], (canvas[0] - 16 - (use.label[0] + 5) * (columns - 1)) / columns)
    height = min(use.box[1], 0.62 * (canvas[1] - use.rim) / rows)
    half = np.array([width, height]) / 2
    above = below = use.rim if rows < 3 else use.rim / 2
    recovering = _recovering(chain)
    if rows < 3 and not recovering:  # the long arrows then arch over the row as well as under it
        above, below = 0.3 * canvas[1], 10
    span = canvas - 2 * half - (16, above + below)
    step = np.minimum(span / np.maximum((columns - 1, rows - 1), 1), (240, 280))
    middle = (canvas + np.array([0, above - below if rows > 1 else 0])) / 2
    centres = middle + (cells - cells.max(axis=0) / 2) * step
    for free in (recovering, *_stacked_alike(chain, cells)):
        centres = _untangled(centres, free, moves)
    return DiagramLayout(centres, half, canvas, zoom)


def _best_grid(chain: Chain, zoom_for: Callable[[Floats], float], most: float) -> Floats:
    """The flattest grid whose text is about as large as any."""
    grids = []
    for depth, across in product((1, 2, 3, 4, 6, 8), (12, 8, 7, 6, 5)):
        grids.append(_grid(chain, depth, across))
        if zoom_for(grids[-1]) == most:
            break
    large = 0.88 * max(map(zoom_for, grids))
    return min((grid for grid in grids if zoom_for(grid) >= large), key=lambda grid: grid[:, 1].max())


def _stacked_alike(chain: Chain, cells: Floats) -> list[list[int]]:
    stacks = defaultdict(list)
    for state, late in enumerate(chain.months_late):
        if late:
            stacks[late, cells[state, 0]].append(state)
    return list(stacks.values())


def _recovering(chain: Chain) -> list[int]:
    return [i for i, state in enumerate(chain.states) if i and state.kind == "open" and not state.months_late]


def _grid(chain: Chain, depth: int, across: int) -> Floats:
    """Each state's column and row, with equally late states up to `depth` deep and `across` in a row beneath."""
    late = chain.months_late
    behind = sorted(np.flatnonzero(late).tolist(), key=lambda i: late[i])
    stacks = [[0]]
    for _, same in groupby(behind, key=lambda i: late[i]):
        for stack in _split(list(same), depth):
            # Where states stand deep anyway, lone ones share a column and leave more room between columns.
            if len(stacks) > 1 and len(stack) == 1 and len(stacks[-1]) + 1 < depth:
                stacks[-1] += stack
            else:
                stacks.append(stack)
    stacks += _split(np.flatnonzero(chain.of_kind("default")).tolist(), depth)
    beneath = _split(_recovering(chain) + np.flatnonzero(chain.of_kind("closed")).tolist(), across)
    deepest, last = max(map(len, stacks)), max(len(stacks), *map(len, beneath), 1) - 1
    cells = np.zeros((len(late), 2))
    for column, stack in zip(np.linspace(0, last, len(stacks)), stacks, strict=True):
        for row, state in enumerate(stack):
            cells[state] = column, row + (deepest - len(stack)) / 2
    for row, states in enumerate(beneath):
        closed = [state for state in states if chain.states[state].kind == "closed"]
        others = [state for state in states if state not in closed]
        cells[others, 0] = np.arange(len(others)) + min(0.5, (last + 1 - len(states)) / 2)
        cells[closed, 0] = last - np.arange(len(closed))
        cells[states, 1] = deepest + row
    return cells


def _split(states: list[int], most: int) -> list[list[int]]:
    return [part.tolist() for part in np.array_split(states, ceil(len(states) / most))] if states else []


def _untangled(centres: Floats, free: list[int], moves: list[Move]) -> Floats:
    """Reorders the `free` states among their places for as long as that makes the arrows tidier."""
    ends = np.array([move for move in moves if move[0] != move[1]])
    if not (0 < len(ends) <= 60 and 1 < len(free) <= _MOST_TO_UNTANGLE):
        return centres

    def placed(order: list[int]) -> Floats:
        moved = centres.copy()
        moved[order] = centres[free]
        return moved

    def shifted(order: list[int], state: int, to: int) -> list[int]:
        rest = [other for other in order if other != state]
        return [*rest[:to], state, *rest[to:]]

    order = free
    for _ in range(3):
        options = [order, order[::-1]]
        options += [shifted(order, state, to) for state in free for to in range(len(free))]
        best = options[_tangle(np.array([placed(option)[ends] for option in options])).argmin()]
        if best == order:
            break
        order = best
    return placed(order)


def _tangle(lines: Floats) -> Floats:
    """For each arrangement: the crossings and leaps, and a little for length, if every arrow were straight."""
    start, end = np.moveaxis(lines[..., 0] + 1j * lines[..., 1], -1, 0)
    along, origin = (end - start).conj()[..., None], start[..., None]
    straddles = (along * (start[:, None] - origin)).imag * (along * (end[:, None] - origin)).imag < -1
    crossings = (straddles & straddles.swapaxes(1, 2)).sum(axis=(1, 2)) / 2
    length, is_level = np.abs(end - start), start.imag == end.imag
    shortest = np.where(is_level, length, np.inf).min(axis=1, keepdims=True)
    leaps = is_level & (length > 1.5 * shortest)  # over a neighbour in the same row
    return np.asarray(crossings + (3 * leaps + length / 400).sum(axis=1)).round(6)
