"""Telling totals and notes from applicants. In doubt, a row is an applicant."""

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from creditdesk.engine.arrays import Ints
from creditdesk.files.tables.cells import Cells, Fault, Value, as_text
from creditdesk.files.tables.numbers import read_numbers
from creditdesk.files.tables.numerals import read_numeral
from creditdesk.files.tables.shapes import Shape, filled, shape, typed_columns
from creditdesk.language import tr

_TAIL_ROWS = 30
_TOTAL = re.compile(r"(?:grand |sub[- ]?)?totals?(?: \(.*\))? ?:?", re.IGNORECASE)
_SUM = re.compile(
    r"(?:grand |sub[- ]?)?total[es]?\b.*|.* total:?"
    r"|(?:sum|summe|somme|suma|gesamt\w*|totaal|razem|итого|合计|合計):?",
    re.IGNORECASE,
)
_STATISTIC = re.compile(r"(?:average|avg|mean|median|count|min|max|minimum|maximum):?", re.IGNORECASE)
_SUBTOTAL = re.compile(r"(?:sub[- ]?)?total:?|.+ total", re.IGNORECASE)
_NOTE = re.compile(
    r"(?:notes?|sources?|nb|n\.b\.)\s*(?::|$)|[*†©]|# |```|\(?\d+ (?:rows?|records?)\b|page \d|confidential\b"
    r"|end of (?:report|file|data)|(?:generated|exported|prepared|printed|created)(?::| (?:on|by|at|from)\b)",
    re.IGNORECASE,
)


class Footer:
    """Judges the last of `rows`, the filled rows below the header."""

    def __init__(self, columns: Sequence[Cells], rows: Ints) -> None:
        self._columns = columns
        self._rows = rows

    def start(self) -> int:
        """How many of the rows are data. The first always is."""
        count = start = len(self._rows)
        for at in range(max(1, count - _TAIL_ROWS), count):
            if self._is_total(at, min(start, at)) or self._is_note(at):
                start = min(start, at)
            elif start < count and not self._continues_notes(at, start):
                start = count
        return start

    def doubts(self) -> dict[int, Fault]:
        """Rows that are probably no applicants. They stay in the table, to be set aside in plain sight."""
        return dict.fromkeys(
            self._subtotals(), Fault(tr("the row looks like a total of other rows"))
        ) | dict.fromkeys(
            self._second_table(), Fault(tr("the row seems to belong to a second table, below the first"))
        )

    def _second_table(self) -> range:
        """It shows as new names over columns of figures, after a gap and perhaps a title."""
        count = len(self._rows)
        if self._rows[-1] - self._rows[0] < count:
            return range(0)
        for start in (np.flatnonzero(np.diff(self._rows) > 1)[-_TAIL_ROWS:] + 1).tolist():
            for at in range(start, min(start + 2, count - 1)):
                shapes = [shape(value) for value in self._row(at)]
                renamed = sum(shapes[i] == Shape.WORDS for i in self._typed)
                if renamed > 1 and set(shapes) <= {Shape.WORDS, Shape.BLANK}:
                    return range(start, count)
                if len(filled(self._row(at))) > 1:
                    break
        return range(0)

    def _subtotals(self) -> list[int]:
        first = self._columns[0]
        texts = list(map(str, first.values))
        if "total" not in "".join(texts).lower():
            return []
        labels = [i for i, text in enumerate(texts) if _SUBTOTAL.fullmatch(text)]
        labelled = np.flatnonzero(np.isin(first.codes[self._rows], labels)).tolist()
        return [at for at in labelled if self._is_subtotal(at)]

    def _is_subtotal(self, at: int) -> bool:
        label, *rest = self._row(at)
        shapes = set(map(shape, rest))
        if Shape.WORDS in shapes or Shape.NUMBER not in shapes:
            return False
        return Shape.BLANK in shapes or bool(_TOTAL.fullmatch(as_text(label)))

    def _row(self, at: int) -> list[Value]:
        return [cells.values[cells.codes[self._rows[at]]] for cells in self._columns]

    @cached_property
    def _typed(self) -> dict[int, Shape]:
        first_rows = range(min(_TAIL_ROWS, max(1, len(self._rows) - 1)))
        return typed_columns([[shape(value) for value in self._row(at)] for at in first_rows])

    def _follows_gap(self, at: int) -> bool:
        return bool(self._rows[at] > self._rows[at - 1] + 1)

    def _is_total(self, at: int, data_rows: int) -> bool:
        row = self._row(at)
        labels = [i for i, value in enumerate(row) if shape(value) == Shape.WORDS]
        figures = [i for i, value in enumerate(row) if shape(value) == Shape.NUMBER]
        if not labels:
            is_last = at == len(self._rows) - 1 or self._is_note(at + 1)
            if not (is_last and figures and data_rows > 2 and row[0] == ""):
                return False
            return self._leaves_gap(row, data_rows) and self._adds_up(row, data_rows) == len(figures)
        label = as_text(row[labels[0]])
        is_out_of_place = labels[0] in self._typed and labels[0] == filled(row)[0]
        if is_out_of_place and _TOTAL.fullmatch(label):
            return True
        if len(labels) > 1:
            return False
        if _STATISTIC.fullmatch(label):  # Max and Min are also names
            return is_out_of_place or data_rows < at or label.lower().startswith("av")
        if _TOTAL.fullmatch(label):
            return self._leaves_gap(row, data_rows) or self._adds_up(row, data_rows) > 0
        return bool(_SUM.fullmatch(label)) and (
            is_out_of_place or (data_rows > 1 and self._adds_up(row, data_rows) > 0)
        )

    def _leaves_gap(self, row: list[Value], data_rows: int) -> bool:
        """Whether the row is blank in a column that every row of data fills."""
        return any(
            value == "" and not cells.blank[cells.codes[self._rows[:data_rows]]].any()
            for value, cells in zip(row, self._columns, strict=True)
        )

    def _adds_up(self, row: list[Value], data_rows: int) -> int:
        """How many of the row's figures are the sum of their column."""
        matches = 0
        for value, cells in zip(row, self._columns, strict=True):
            if not (figure := read_numeral(as_text(value))):
                continue
            above = cells.take(self._rows[:data_rows])
            readings = read_numbers(above)
            for stated, parts in ((figure.with_point, readings.first), (figure.with_comma, readings.second)):
                known = np.abs(parts) < 1e100
                total = float(parts[known] @ above.counts[known])
                if stated and abs(stated - total) <= 0.006:
                    matches += 1
                    break
        return matches

    def _is_note(self, at: int) -> bool:
        row = self._row(at)
        used = filled(row)
        if not used:
            return True
        text = row[used[0]]
        if not isinstance(text, str) or used[0] > 1 or shape(text) != Shape.WORDS:
            return False
        if _NOTE.match(text):
            return len(used) <= 2 < len(row) or len(used) == 1 or self._follows_gap(at)
        if len(used) > 1 or len(row) == 1:
            return False
        words = text.split()
        if used[0] in self._typed:
            return len(words) > 2 or (len(words) > 1 and self._follows_gap(at))
        is_prose = ": " in text or sum(word.islower() for word in words) > 2
        return is_prose and (self._follows_gap(at) or text.endswith("."))

    def _continues_notes(self, at: int, start: int) -> bool:
        row = self._row(at)
        used = filled(row)
        is_set_apart = any(self._follows_gap(earlier) for earlier in range(start, at + 1))
        return is_set_apart and len(used) == 1 < len(row) and shape(row[used[0]]) == Shape.WORDS
