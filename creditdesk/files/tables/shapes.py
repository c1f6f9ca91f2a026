"""What a cell looks like at a glance, which is how headers and notes are told from data."""

from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto

from creditdesk.files.tables.cells import Fault, Value
from creditdesk.files.tables.dates import spelled_date
from creditdesk.files.tables.numerals import MISSING_MARKS, read_numeral


class Shape(Enum):
    BLANK = auto()
    UNKNOWN = auto()
    """A missing mark or an error."""
    WORDS = auto()
    NUMBER = auto()
    DATE = auto()


def shape(value: Value) -> Shape:
    if value == "":
        return Shape.BLANK
    if isinstance(value, Fault) or (isinstance(value, str) and value.lower() in MISSING_MARKS):
        return Shape.UNKNOWN
    if isinstance(value, float | int) or (isinstance(value, str) and _is_numeral(value)):
        return Shape.NUMBER
    return Shape.DATE if any(spelled_date(value)) else Shape.WORDS


def _is_numeral(text: str) -> bool:
    return text.removeprefix("-").replace(".", "", 1).isdecimal() or read_numeral(text) is not None


def filled(row: Sequence[Value]) -> list[int]:
    return [i for i, value in enumerate(row) if value != ""]


def typed_columns(rows: Sequence[Sequence[Shape]]) -> dict[int, Shape]:
    """The positions at which these rows mostly hold numbers, or dates."""
    typed = {}
    for i, column in enumerate(zip(*rows, strict=True)):
        tally = Counter(column)
        usual = max(Shape.NUMBER, Shape.DATE, key=tally.__getitem__)
        if tally[usual] > tally[Shape.WORDS]:
            typed[i] = usual
    return typed
