"""Cutting the table out of a grid, and saying what was left."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from creditdesk.engine.arrays import Ints
from creditdesk.engine.errors import CreditDeskError
from creditdesk.files.tables.cells import Cells, Fault, as_index, as_text, quoted
from creditdesk.files.tables.footer import Footer
from creditdesk.files.tables.grid import Grid, Origin, letters
from creditdesk.files.tables.header import column_names, find_header, is_subheading, repeated_name
from creditdesk.files.tables.shapes import filled
from creditdesk.language import tr, trn


@dataclass(frozen=True, eq=False)
class Layout:
    cells: dict[str, Cells]
    positions: dict[str, int]
    lines: Ints
    header_row: int
    origin: Origin
    notes: tuple[str, ...] = ()
    units: dict[str, str] = field(default_factory=dict)
    """What stands under each name, where the header has a row of units."""


def find_table(grid: Grid, header_row: int | None) -> Layout:
    if not len(grid.filled_rows):
        sheet = grid.origin.sheet
        raise CreditDeskError(
            tr("it is empty.") if sheet is None else tr("sheet '{sheet}' is empty.", sheet=sheet)
        )
    header = find_header(grid) if header_row is None else _stated_header(grid, header_row)
    header_at = np.searchsorted(grid.filled_rows, header)
    notes = [*grid.notes, *_skipped(grid, grid.filled_rows[:header_at], tr("above the header"))]
    rows = grid.filled_rows[header_at + 1 :]
    under = None
    if len(rows) > 1 and is_subheading(grid.row(rows[0])):
        notes += _skipped(grid, rows[:1], tr("as part of the header"))
        under, rows = grid.row(rows[0]), rows[1:]
    if len(repeats := _header_repeats(grid, header)):
        notes += _skipped(grid, repeats, tr("as a repeat of the header"))
        rows = np.setdiff1d(rows, repeats, assume_unique=True)
    if not len(rows):
        place = grid.origin.place_of_row(grid.lines[header])
        raise CreditDeskError(tr("there are no rows of data below the header ({place}).", place=place))

    positions, column_notes = _choose_columns(grid, header, rows)
    columns = [grid.columns[position] for position in positions.values()]
    end = Footer(columns, rows).start()
    notes += column_notes + _skipped(grid, rows[end:], tr("as totals or notes below the table"))
    rows = rows[:end]
    if blanks := grid.distance(header, rows[-1]) - (np.searchsorted(grid.filled_rows, rows[-1]) - header_at):
        notes.append(_blanks_skipped(grid.origin, int(blanks)))

    faults = Footer(columns, rows).doubts() | _ragged(grid, header, rows)
    cells = {name: _cut(grid.columns[position], rows, faults) for name, position in positions.items()}
    units = {name: as_text(under[position]) for name, position in positions.items()} if under else {}
    return Layout(
        cells,
        positions,
        grid.lines[as_index(rows)],
        int(grid.lines[header]),
        grid.origin,
        tuple(notes),
        units,
    )


def _cut(cells: Cells, rows: Ints, faults: dict[int, Fault]) -> Cells:
    return cells.spoiled({rows[at]: fault for at, fault in faults.items()}).take(rows)


def _stated_header(grid: Grid, line: int) -> int:
    found = grid.filled_rows[grid.lines[grid.filled_rows] == line]
    if not len(found):
        raise CreditDeskError(tr("{place} holds no names of columns.", place=grid.origin.place_of_row(line)))
    return int(found[0])


def _header_repeats(grid: Grid, header: int) -> Ints:
    """Such rows are left where exports were joined, or printed in pages."""
    named = [grid.columns[position].codes for position in filled(grid.row(header))]
    if len(named) < 2:
        return np.arange(0)
    rows = header + 1 + np.flatnonzero(named[0][header + 1 :] == named[0][header])
    for codes in named[1:]:
        rows = rows[codes[rows] == codes[header]]
    return rows


def _choose_columns(grid: Grid, header: int, rows: Ints) -> tuple[dict[str, int], list[str]]:
    names, notes = column_names(grid, header), []
    last_named = max(filled(names), default=-1)
    for position in (position for position, name in enumerate(names) if not name):
        cells = grid.columns[position]
        used = np.count_nonzero(~cells.blank[cells.codes[rows]])
        if not used or (grid.field_counts is not None and position >= grid.field_counts[header]):
            continue
        if position > last_named >= 0 and 2 * used < len(rows):
            notes.append(
                tr("Skipped column {column}, which has no name and few values.", column=letters(position))
            )
        else:
            names[position] = f"Column {letters(position)}"
            notes.append(
                tr(
                    "Column {column} has no name, so it is called '{name}'.",
                    column=letters(position),
                    name=names[position],
                )
            )
    if repeat := repeated_name(names):
        raise CreditDeskError(
            tr(
                "columns {first} and {second} are both named '{name}' ({place}). Rename one of them.",
                first=letters(repeat[0]),
                second=letters(repeat[1]),
                name=names[repeat[1]],
                place=grid.origin.place_of_row(grid.lines[header]),
            )
        )
    if not any(names):
        raise CreditDeskError(
            tr("{place} holds no names of columns.", place=grid.origin.place_of_row(grid.lines[header]))
        )
    return {name: position for position, name in enumerate(names) if name}, notes


def _ragged(grid: Grid, header: int, rows: Ints) -> dict[int, Fault]:
    """Lines with too few or too many values, any of which may be in the wrong column."""
    if grid.field_counts is None or (grid.field_counts[header:] == grid.field_counts[header]).all():
        return {}
    counts, expected = grid.field_counts[rows], int(grid.field_counts[header])
    usual = int(np.bincount(counts).argmax())
    if np.mean(counts == expected) < 0.1:  # perhaps only the header, or only the data, ends in a separator
        shorter, longer = sorted((usual, expected))
        judged = rows[counts == usual] if usual > expected else np.array([header])
        if all(cells.blank[cells.codes[judged]].all() for cells in grid.columns[shorter:longer]):
            expected = usual
    return {
        at: Fault(
            trn(
                "the line has {count} value where {expected} are expected",
                "the line has {count} values where {expected} are expected",
                int(counts[at]),
                expected=expected,
            )
        )
        for at in np.flatnonzero(counts != expected).tolist()
    }


def _skipped(grid: Grid, rows: Sequence[int] | Ints, reason: str) -> list[str]:
    if not len(rows):
        return []
    span = grid.origin.span(len(rows), grid.lines[rows[0]], grid.lines[rows[-1]])
    row = grid.row(rows[0])
    return [
        tr(
            "Skipped {rows} {reason}, starting {cell}.",
            rows=span,
            reason=reason,
            cell=quoted(row[filled(row)[0]]),
        )
    ]


def _blanks_skipped(origin: Origin, count: int) -> str:
    if origin.sheet is None:
        return trn("Skipped {count:,} blank line.", "Skipped {count:,} blank lines.", count)
    return trn("Skipped {count:,} blank row.", "Skipped {count:,} blank rows.", count)
