"""Cells as the file holds them, before anything is made of them."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from creditdesk.engine.arrays import Flags, Ints
from creditdesk.language import tr

_SPREADSHEET_ERROR = re.compile(
    r"#(N/A|N/D|NV|(REF|DIV/0|VALUE|NUM|NULL|SPILL|CALC|ERROR|BEZUG|WERT|ZAHL|VALEUR)!|NAME\?|#{3,})|Err:\d{3}"
)
_INVISIBLE = str.maketrans("\xa0\u202f", "  ", "\0\u200b\u200e\u200f\ufeff")
_ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


@dataclass(frozen=True)
class Fault:
    """Stands for a cell that has no usable value, whatever it is read as."""

    cause: str


class Percentage(float):
    """A stored number that the spreadsheet shows with a % sign: 0.45 shown as 45%."""

    __slots__ = ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Percentage) and float(self) == float(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(("%", float(self)))


UNSAVED_FORMULA = Fault(tr("the formula has no saved result; open the workbook in a spreadsheet and save it"))

Value = str | float | date | Fault
"""A blank is the empty text."""

Converted = tuple[NDArray[Any], dict[int, str]]
"""A result for each of a column's values, and the cause for each that failed, by position."""

Cite = Callable[[Flags], str]
"""Names the file, place and text of the first cell that holds one of the flagged values."""


def error_cell(error: str | int) -> Fault:
    """The fault for a spreadsheet error, given as text or as its code in a binary workbook."""
    shown = _ERROR_CODES.get(error, "") if isinstance(error, int) else error
    return Fault(
        tr("the cell holds the error {error}", error=shown) if shown else tr("the cell holds an error")
    )


def tidy(text: str) -> str | Fault:
    if not text.isascii() or "\0" in text:
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    text = text.strip()
    if text.startswith(("#", "Err:")) and _SPREADSHEET_ERROR.fullmatch(text):
        return error_cell(text)
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:
        return text[2:-1]  # how exports protect leading zeros from Excel
    return text


def tidy_all(texts: Sequence[str]) -> NDArray[np.object_]:
    joined = "".join(texts)
    is_plain = joined.isascii() and not any(mark in joined for mark in ("#", "Err:", '="', "\0"))
    return objects(map(str.strip if is_plain else tidy, texts))


def as_text(value: Value) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, Fault):
        return ""
    if isinstance(value, datetime) and value.time() != time():
        return value.isoformat(" ")
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, int) or (value.is_integer() and abs(value) < 1e21):
        return str(int(value))
    return f"{value:.15g}"  # what a spreadsheet shows, without binary noise


def quoted(value: Value) -> str:
    """A cell's text, short enough for a message."""
    text = " ".join(as_text(value).split())
    return f"'{text}'" if len(text) <= 60 else f"'{text[:59]}…'"


def as_index(rows: Ints) -> Ints | slice:
    """Ascending rows, as a slice if they have no gaps, which spares a copy."""
    return slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] + 1 == len(rows) else rows


def objects(items: Iterable[object]) -> NDArray[np.object_]:
    return np.fromiter(items, dtype=object)


@dataclass(frozen=True, eq=False)
class Cells:
    """One column, as values and the position of each row's value, so that work is done once a value."""

    codes: Ints
    values: NDArray[Any]
    """Objects of type Value; or a numeric array, in which NaN is blank."""

    @classmethod
    def of(cls, cells: NDArray[np.object_]) -> "Cells":
        """Encode any Python objects."""
        import pandas as pd

        if not {bool, np.bool_}.isdisjoint(map(type, cells)):  # True would be merged with 1
            cells = objects(str(c).upper() if isinstance(c, bool | np.bool_) else c for c in cells)
        codes, distinct = pd.factorize(cells)
        as_they_are = set(map(type, distinct)) == {float}
        values = np.append(distinct if as_they_are else objects(map(_as_value, distinct)), objects([""]))
        return cls(np.where(codes < 0, len(distinct), codes), values)

    @property
    def is_numeric(self) -> bool:
        return self.values.dtype != object

    @cached_property
    def counts(self) -> Ints:
        """How many rows hold each value."""
        return np.bincount(self.codes, minlength=len(self.values))

    @cached_property
    def blank(self) -> Flags:
        """For each value."""
        blank: Flags = np.isnan(self.values) if self.is_numeric else self.values == ""
        return blank

    @cached_property
    def faults(self) -> dict[int, str]:
        if self.is_numeric or Fault not in set(map(type, self.values)):
            return {}
        return {i: value.cause for i, value in enumerate(self.values) if isinstance(value, Fault)}

    def take(self, rows: Ints) -> "Cells":
        """These rows, with only the values that they hold."""
        codes = self.codes[as_index(rows)]
        used = np.zeros(len(self.values), dtype=bool)
        used[codes] = True
        return Cells((np.cumsum(used) - 1).take(codes), self.values[used])

    def spoiled(self, faults: Mapping[int, Fault]) -> "Cells":
        """With a fault in place of what these rows hold."""
        if not faults:
            return self
        position = {fault: i for i, fault in enumerate(dict.fromkeys(faults.values()), len(self.values))}
        codes = self.codes.copy()
        codes[list(faults)] = [position[fault] for fault in faults.values()]
        return Cells(codes, np.concatenate([self.values, objects(position)]))


def _as_value(cell: object) -> Value:
    if isinstance(cell, str):
        return tidy(cell)
    if isinstance(cell, float | int | date | Fault):
        return cell
    return _as_value(cell.item()) if isinstance(cell, np.number) else str(cell)
