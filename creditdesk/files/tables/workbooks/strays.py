"""Lone cells far from everything else on a sheet, and the empty stretches that lead to them."""

from dataclasses import replace

import numpy as np

from creditdesk.engine.arrays import Flags, Ints
from creditdesk.files.tables.cells import Cells, Fault, objects, quoted
from creditdesk.files.tables.grid import Grid, letters
from creditdesk.language import trn

_FAR = 20  # empty rows or columns
_NAMED = 5


def without_strays(packed: Grid, column_places: Ints) -> Grid:
    """With each column in its place, one row for each stretch of empty ones, and a note of the strays."""
    filled = np.zeros((len(packed.columns), len(packed.lines)), dtype=bool)
    for position, cells in enumerate(packed.columns):
        filled[position] = ~cells.blank[cells.codes]
    is_stray = filled & (
        _is_lone(filled.sum(axis=0), packed.lines) | _is_lone(filled.sum(axis=1), column_places)[:, None]
    )
    notes = packed.notes
    if 0 < np.count_nonzero(is_stray) < np.count_nonzero(filled):
        filled &= ~is_stray
        notes += (_note(packed, column_places, np.argwhere(is_stray.T)),)

    used = packed.lines[filled.any(axis=0)]
    after_gaps = np.flatnonzero(np.diff(used, prepend=0) > 1)
    lines = np.insert(used, after_gaps, used[after_gaps] - 1)
    rows = lines.searchsorted(packed.lines)
    in_use = np.flatnonzero(filled.any(axis=1))
    empty = Cells(np.zeros(len(lines), dtype=np.int64), objects([""]))
    columns = [empty] * (column_places[in_use].max(initial=-1) + 1)
    for position in in_use.tolist():
        cells, kept = packed.columns[position], filled[position]
        codes = np.full(len(lines), np.flatnonzero(cells.blank)[-1])
        codes[rows[kept]] = cells.codes[kept]
        columns[column_places[position]] = Cells(codes, cells.values)
    return replace(packed, columns=columns, lines=lines, notes=notes)


def _is_lone(counts: Ints, places: Ints) -> Flags:
    """The rows or columns that hold one cell, and are far from any other in use."""
    used = np.flatnonzero(counts)
    is_lone = np.zeros(len(counts), dtype=bool)
    if len(used) > 1:
        is_far = np.r_[True, np.diff(places[used]) > _FAR, True]
        is_lone[used] = is_far[:-1] & is_far[1:] & (counts[used] == 1)
    return is_lone


def _note(grid: Grid, column_places: Ints, corners: Ints) -> str:
    named = []
    for row, column in corners[:_NAMED].tolist():
        value = grid.row(row)[column]
        shown = value.cause if isinstance(value, Fault) else quoted(value)
        named.append(f"{letters(int(column_places[column]))}{grid.lines[row]} ({shown})")
    return trn(
        "Skipped {count:,} cell that stands alone, far from the table: {cells}.",
        "Skipped {count:,} cells that stand alone, far from the table: {cells}.",
        len(corners),
        cells=", ".join(named + ["…"] * (len(corners) > _NAMED)),
    )
