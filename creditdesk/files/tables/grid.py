"""A whole sheet or text file, before the table in it is found."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from creditdesk.engine.arrays import Ints
from creditdesk.files.tables.cells import Cells, Value
from creditdesk.language import tr

EPOCH_1900 = date(1899, 12, 30)
EPOCH_1904 = date(1904, 1, 1)


@dataclass(frozen=True)
class Origin:
    """What kind of place the cells came from."""

    sheet: str | None = None
    sheets: tuple[str, ...] = ()
    delimiter: str | None = None
    epoch: date = EPOCH_1900
    """Day 0 of serial dates."""
    is_frame: bool = False

    def span(self, count: int, first: int, last: int) -> str:
        """Some rows, which a text file calls lines."""
        if count == 1:
            return tr("line {line}", line=first) if self.sheet is None else tr("row {row}", row=first)
        if self.sheet is None:
            return tr("{count} lines from {first} to {last}", count=count, first=first, last=last)
        return tr("{count} rows from {first} to {last}", count=count, first=first, last=last)

    def place(self, line: int, position: int) -> str:
        if self.is_frame:
            return tr("row {row}", row=line)
        if self.sheet is None:
            return tr("line {line}, column {column}", line=line, column=letters(position))
        return tr("sheet '{sheet}', cell {column}{row}", sheet=self.sheet, column=letters(position), row=line)

    def place_of_row(self, line: int) -> str:
        return (
            tr("line {line}", line=line)
            if self.sheet is None
            else tr("sheet '{sheet}', row {row}", sheet=self.sheet, row=line)
        )


@dataclass(frozen=True, eq=False)
class Grid:
    columns: list[Cells]
    lines: Ints
    """Each row's number in the file, from 1."""
    origin: Origin
    field_counts: Ints | None = None
    """For text: how many values each row was split into."""
    notes: tuple[str, ...] = ()

    def row(self, index: int) -> list[Value]:
        return [cells.values[cells.codes[index]] for cells in self.columns]

    def distance(self, upper: int, lower: int) -> int:
        """In rows of the file. A sheet's grid keeps one row for each stretch of empty ones."""
        return int(lower - upper if self.origin.sheet is None else self.lines[lower] - self.lines[upper])

    @cached_property
    def filled_rows(self) -> Ints:
        blank = np.ones(len(self.lines), dtype=bool)
        for cells in self.columns:
            if not cells.blank.any():
                return np.arange(len(self.lines))
            blank &= cells.blank[cells.codes]
        return np.flatnonzero(~blank)


def letters(position: int) -> str:
    """A spreadsheet's name for a column: 0 is A, 26 is AA."""
    rest, last = divmod(position, 26)
    return (letters(rest - 1) if rest else "") + chr(ord("A") + last)
