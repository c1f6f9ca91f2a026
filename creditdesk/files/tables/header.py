"""Finding the row that names the columns."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.units import PERIODS
from creditdesk.engine.text import match_key
from creditdesk.files.tables.cells import Value, as_text
from creditdesk.files.tables.grid import Grid
from creditdesk.files.tables.numerals import CURRENCY
from creditdesk.files.tables.shapes import Shape, filled, shape, typed_columns
from creditdesk.language import tr

_PREVIEW_ROWS = 60
_CODE_NAME = re.compile(r"(?:[a-z]|var|col|column|field)[ _]?\d+", re.IGNORECASE)
_UNIT = re.compile(
    rf"[(\[].*[)\]]|(?:in )?(?:%(?: ?p\.?a\.?)?|percent|thousands|millions|{CURRENCY}|{'|'.join(PERIODS)})"
    r"|[dmy]+([-/.][dmy]+)+",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=_+:| ]{3,}")


def column_key(name: str) -> str:
    return match_key(name.replace("_", " "))


def repeated_name(names: Sequence[str]) -> tuple[int, int] | None:
    """The positions of the first two names that mean the same."""
    seen: dict[str, int] = {}
    for i, name in enumerate(names):
        if name and seen.setdefault(column_key(name), i) != i:
            return seen[column_key(name)], i
    return None


def is_subheading(row: Sequence[Value]) -> bool:
    """A row of units or of dashes, as is found right below the names."""
    texts = [as_text(row[i]) for i in filled(row) if row[i] != "-"]
    if not texts or any(shape(text) in (Shape.NUMBER, Shape.DATE) for text in texts):
        return False
    if all(map(_RULE.fullmatch, texts)):
        return True
    return all(map(_UNIT.fullmatch, texts)) and len(row) > 1


def find_header(grid: Grid) -> int:
    """The first row about as wide as the table, unless a later one shows it to be a heading."""
    indices = grid.filled_rows[:_PREVIEW_ROWS].tolist()
    rows = [grid.row(index) for index in indices]
    shapes = [[shape(value) for value in row] for row in rows]
    widths = [len(filled(row)) for row in rows]
    usual_width = np.quantile(widths, 0.75, method="lower")
    best = next(i for i, width in enumerate(widths) if 2 * width > usual_width)
    for later in range(best + 1, len(rows)):
        if set(shapes[later]) - {Shape.WORDS, Shape.BLANK} or is_subheading(rows[later]):
            continue
        is_set_apart = indices[later] > indices[later - 1] + 1
        if _is_preamble(shapes, best, later) and _outranks(rows, shapes, best, later, is_set_apart):
            best = later
    if _is_data(rows[best], shapes[best], shapes[best + 1 :]):
        raise CreditDeskError(
            tr(
                "{place} holds data where the names of the columns are expected. Add a row of names above it.",
                place=grid.origin.place_of_row(grid.lines[indices[best]]),
            )
        )
    return int(indices[best])


def _is_preamble(shapes: list[list[Shape]], start: int, end: int) -> bool:
    """Whether the rows from `start` could all be headings or "Printed on: …" details above row `end`."""
    width = len(shapes[end]) - shapes[end].count(Shape.BLANK)
    between = [[cell for cell in row if cell != Shape.BLANK] for row in shapes[start + 1 : end]]
    if width <= 2 and len(between) >= len(shapes) - end - 1:
        return False
    return all(
        row[0] == Shape.WORDS and (len(row) <= 2 or (len(row) < width and set(row) == {Shape.WORDS}))
        for row in between
    )


def _outranks(
    rows: list[list[Value]], shapes: list[list[Shape]], upper: int, lower: int, is_set_apart: bool
) -> bool:
    """In doubt the upper row stays, so that a first applicant with odd values is never taken for names."""
    above, below = set(filled(rows[upper])), set(filled(rows[lower]))
    typed = typed_columns(shapes[lower + 1 :])
    names_over_figures = len(below & typed.keys())
    if not names_over_figures:
        return is_set_apart and not typed and len(below) > len(above)
    if not typed.keys() <= below | above:
        return False
    headings = [as_text(rows[upper][i]) for i in sorted(above)]
    could_be_names = len(above) > 2 and set(shapes[upper]) <= {Shape.WORDS, Shape.BLANK}
    newly_named = below - above - ({0} if names_over_figures == 1 else set())
    return (
        bool(newly_named)
        or (is_set_apart and len(below) >= len(above) and not could_be_names)
        or (repeated_name(headings) is not None and names_over_figures > 1)
        or sum(bool(_CODE_NAME.fullmatch(heading)) for heading in headings) > max(2, 0.7 * len(headings))
    )


def _is_data(row: list[Value], shapes: list[Shape], below: list[list[Shape]]) -> bool:
    typed = typed_columns(below or [shapes])
    compared = [i for i in typed if shapes[i] not in (Shape.BLANK, Shape.UNKNOWN)]
    if not compared or any(shapes[i] != typed[i] for i in compared):
        return False
    texts = [as_text(row[i]) for i in compared]
    if len(texts) < 2 or not all(re.fullmatch(r"(19|20)\d\d", text) for text in texts):
        return True
    return any(abs(int(left) - int(right)) != 1 for left, right in pairwise(texts))  # years can be names


def column_names(grid: Grid, header: int) -> list[str]:
    """A name for each column, or "". A heading above supplies missing names and tells repeats apart."""
    names = _one_line(grid.row(header))
    headings = _one_line(grid.row(header - 1)) if header else []
    if len(filled(headings)) < 2:
        return names
    tally = Counter(map(column_key, names))
    spans = accumulate(headings, _carried_on)
    return [
        heading if not name else f"{span} {name}".strip() if tally[column_key(name)] > 1 else name
        for name, heading, span in zip(names, headings, spans, strict=True)
    ]


def _carried_on(previous: str, heading: str) -> str:
    return heading or previous


def _one_line(row: Sequence[Value]) -> list[str]:
    return [" ".join(as_text(value).split()) for value in row]
