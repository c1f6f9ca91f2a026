"""Which character splits a text file into columns."""

import csv
import io
from collections import Counter
from itertools import islice
from typing import TYPE_CHECKING

from creditdesk.files.tables.shapes import Shape, shape

if TYPE_CHECKING:
    from _csv import Reader

_CANDIDATES = "\t;|, "  # on a tie the earlier wins, as it is less likely to be part of a value
_SAMPLE_ROWS = 200


def split(text: str, delimiter: str, strict: bool = False) -> "Reader":
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def find_delimiter(sample: str) -> str | None:
    """None for a file of one column."""
    sample = "\n".join(line.strip(" ") for line in sample.split("\n", _SAMPLE_ROWS)[:_SAMPLE_ROWS])
    support = {candidate: _support(sample, candidate) for candidate in _CANDIDATES if candidate in sample}
    best = max(support, key=support.__getitem__, default=None)
    return best if best and support[best] else None


def _support(sample: str, delimiter: str) -> int:
    """How many rows it splits into the same number of values."""
    try:
        rows = list(filter(None, split(sample, delimiter)))
    except csv.Error:
        return 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0
    [(width, support)] = widths.most_common(1)
    start = next(i for i, row in enumerate(rows) if len(row) == width)
    body = list(islice((row for row in rows[start + 1 :] if len(row) == width), 20))
    has_figures = any(shape(field) in (Shape.NUMBER, Shape.DATE) for row in body for field in row)
    if delimiter == " " and not (has_figures and _is_spaced_table(rows[start], body)):
        return 0
    if len(rows[0]) > 1:
        return support
    # Either a title stands above the table, or there is one column of "1,500" or "Smith, Ann".
    is_one_value = shape(delimiter.join(rows[start])) != Shape.WORDS
    is_table = 2 * support > len(rows) - start and support > 1 and not is_one_value
    could_be_prose = width == 2 and not has_figures and f"{delimiter} " in sample
    return support if is_table and not could_be_prose else 0


def _is_spaced_table(header: list[str], body: list[list[str]]) -> bool:
    if any(other in name for name in header for other in _CANDIDATES[:-1]):
        return False
    return not all(  # one column of "36 months" or "15 Mar 2024"
        shape(" ".join(row)) != Shape.WORDS and Shape.WORDS in map(shape, row) for row in body
    )
