"""Where the states stand: lateness from left to right, recovery beneath, closed in the corner."""

from dataclasses import dataclass
from itertools import groupby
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


FULL = Proportions((112, 66), (40, 15), (112, 84), 52, (860, 480), 11, 36)
COMPACT = Proportions((84, 46), (28, 13), (84, 62), 30, (600, 250), 10, 24)


@dataclass(frozen=True)
class Layout:
    centres: Floats
    half: Floats
    """Half the width and height of every state."""
    canvas: Floats
    zoom: float
    """Pixels of the view to one of the canvas."""


def lay_out(chain: Chain, moves: list[Move], size: tuple[float, float], use: Proportions) -> Layout:
    view = np.maximum(size, 50.0)
    most = float(np.clip((view / use.natural).min(), 1, 1.6))

    def zoom_for(cells: Floats) -> float:
        needed = (cells.max(axis=0) + 1) * use.least_cell + (0, use.rim)
        return min(most, float((view / needed).min()))

    # The flattest grid whose text is about as large as any.
    grids = [_grid(chain, depth, across) for depth in range(1, 9) for across in range(12, 3, -1)]
    zooms = [zoom_for(grid) for grid in grids]
    cells = min(
        (grid for grid, zoom in zip(grids, zooms, strict=True) if zoom >= 0.94 * max(zooms)),
        key=lambda grid: grid[:, 1].max(),
    )
    zoom = zoom_for(cells)
    canvas, (columns, rows) = view / zoom, cells.max(axis=0) + 1
    width = min(use.box[0], (canvas[0] - 12) / columns - use.label[0] * (columns - 1) / columns - 4)
    height = min(use.box[1], 0.62 * (canvas[1] - use.rim) / rows)
    half = np.array([width, height]) / 2
    span = canvas - 2 * half - (16, 2 * use.rim * (1.2 if rows <= 2 else 0.7))
    step = np.minimum(span / np.maximum((columns - 1, rows - 1), 1), (260, 230))
    centres = canvas / 2 + (cells - cells.max(axis=0) / 2) * step
    return Layout(_untangled(centres, _recovering(chain), moves), half, canvas, zoom)


def _recovering(chain: Chain) -> list[int]:
    return [i for i, state in enumerate(chain.states) if i and state.kind == "open" and not state.months_late]


def _grid(chain: Chain, depth: int, across: int) -> Floats:
    """Each state's column and row, with equally late states up to `depth` deep and `across` in a row beneath."""
    late = chain.months_late
    behind = sorted(np.flatnonzero(late).tolist(), key=lambda i: late[i])
    groups = [[0], *(list(same) for _, same in groupby(behind, key=lambda i: late[i]))]
    groups.append(np.flatnonzero(chain.of_kind("default")).tolist())
    stacks = [stack for group in groups for stack in _split(group, depth)]
    beneath = _split(_recovering(chain)[::-1] + np.flatnonzero(chain.of_kind("closed")).tolist(), across)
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
        cells[states, 1] = deepest + 0.25 + row
    return cells


def _split(states: list[int], most: int) -> list[list[int]]:
    return [part.tolist() for part in np.array_split(states, ceil(len(states) / most))] if states else []


def _untangled(centres: Floats, free: list[int], moves: list[Move]) -> Floats:
    """Reorders the `free` states among their places for as long as that makes the arrows tidier."""
    ends = np.array([move for move in moves if move[0] != move[1]])
    if not len(ends) or len(free) > _MOST_TO_UNTANGLE:
        return centres

    def placed(order: list[int]) -> Floats:
        moved = centres.copy()
        moved[order] = centres[free]
        return moved

    def shifted(order: list[int], state: int, to: int) -> list[int]:
        rest = [other for other in order if other != state]
        return [*rest[:to], state, *rest[to:]]

    order = free[::-1]
    for _ in range(3):
        options = [order, *(shifted(order, state, to) for state in free for to in range(len(free)))]
        best = min(options, key=lambda option: _tangle(placed(option)[ends]))
        if best == order:
            break
        order = best
    return placed(order)


def _tangle(lines: Floats) -> float:
    """Crossings, and a little for length, if every arrow were straight."""
    start, end = lines[:, 0] @ (1, 1j), lines[:, 1] @ (1, 1j)
    along = (end - start).conj()[:, None]
    straddles = (along * (start - start[:, None])).imag * (along * (end - start[:, None])).imag < -1
    return float((straddles & straddles.T).sum() / 2 + np.abs(along).sum() / 400)
