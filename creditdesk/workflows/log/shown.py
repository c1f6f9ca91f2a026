"""Checking that what people read in an exported log is what its records say."""

import math
import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import compress, count
from operator import itemgetter, ne
from typing import Any

from creditdesk.language import tr
from creditdesk.reports.sheet_rows import LONGEST_TEXT
from creditdesk.reports.workbook import Sheet

_NUMBER = int | float


class Changed(Exception):
    """How the workbook differs, as the rest of a sentence."""


class ShownSheet:
    """Its rows may have been sorted, so each is found by its cells under `keys`. In order, none is held in memory."""

    def __init__(self, layout: Sheet, rows: Iterator[list[Any]], *keys: str) -> None:
        self._name, self._titles = layout.name, [heading.title for heading in layout.headings]
        self._given = _trimmed(next(rows, self._titles))
        self._rows = enumerate(rows, start=2)
        self._passed: dict[Any, tuple[int, list[Any]]] = {}
        # An older export lacks the columns for what it never recorded.
        self._absent: list[int] = []
        for place, title in enumerate(self._titles):
            at = place - len(self._absent)
            if at >= len(self._given) or not shows(self._given[at], title):
                self._absent.append(place)
        self._keys = list(map(self._titles.index, keys))
        if not set(self._keys).isdisjoint(self._absent):
            raise self._other_columns()
        self._key_of = itemgetter(*self._keys)
        self._width = len(self._given) + len(self._absent)

    def cells(self, key: Any, *titles: str) -> list[Any] | None:
        """Of the row that is yet to be checked."""
        found = self._find(key)
        return [found[1][self._titles.index(title)] for title in titles] if found else None

    def check(self, expected: Sequence[Any]) -> None:
        key = self._key_of(expected)
        if (found := self._find(key)) is None:
            raise Changed(tr("a row of the sheet '{sheet}' is missing", sheet=self._name))
        del self._passed[key]
        number, row = found
        wanted = ["" if value is None else value for value in expected]
        wanted += [""] * (len(row) - len(wanted))
        row += [""] * (len(wanted) - len(row))
        for place in compress(count(), map(ne, row, wanted)):
            if not shows(row[place], wanted[place]):
                if place in self._absent or place >= self._width:
                    raise self._other_columns()
                title = self._given[place - sum(each < place for each in self._absent)]
                raise not_as_recorded(str(title), number, self._name)

    def finish(self, layout: Sheet | None = None) -> None:
        """`layout` is for a sheet whose later columns were not known at the start."""
        titles = [heading.title for heading in layout.headings] if layout else self._titles
        kept = [title for place, title in enumerate(titles) if place not in self._absent]
        if len(kept) != len(self._given) or not all(map(shows, self._given, kept)):
            raise self._other_columns()
        for number, _ in self._passed.values():
            raise self._no_record(number)
        for number, row in self._rows:
            if _trimmed(row):
                raise self._no_record(number)

    def _find(self, key: Any) -> tuple[int, list[Any]] | None:
        while key not in self._passed:
            number, row = next(self._rows, (0, []))
            if not number:
                return None
            if any(row) or row.count("") < len(row):
                row += [""] * (len(self._given) - len(row))
                for place in self._absent:
                    row.insert(place, "")
                if (its_key := self._key_of(row)) in self._passed:
                    raise self._no_record(number)
                self._passed[its_key] = number, row
        return self._passed[key]

    def _no_record(self, number: int) -> Changed:
        return Changed(tr("row {row} of '{sheet}' has no record", row=number, sheet=self._name))

    def _other_columns(self) -> Changed:
        return Changed(tr("the columns of the sheet '{sheet}' are not those exported", sheet=self._name))


def _trimmed(row: list[Any]) -> list[Any]:
    return row[: max((place + 1 for place, cell in enumerate(row) if cell != ""), default=0)]


def not_as_recorded(column: str, row: int, sheet: str) -> Changed:
    return Changed(
        tr(
            "'{column}' in row {row} of the sheet '{sheet}' is not what was recorded",
            column=column,
            row=row,
            sheet=sheet,
        )
    )


def shows(cell: Any, value: Any) -> bool:
    if isinstance(value, _NUMBER):
        return isinstance(cell, _NUMBER) and math.isclose(cell, value, rel_tol=1e-9, abs_tol=1e-9)
    if isinstance(value, datetime):  # at midnight, the cell reads as a plain date
        return hasattr(cell, "year") and abs((datetime.fromisoformat(str(cell)) - value).total_seconds()) < 1
    return str(cell).split() == re.sub("[\ud800-\udfff]", "\ufffd", value or "")[:LONGEST_TEXT].split()
