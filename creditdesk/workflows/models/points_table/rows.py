"""The rows of a points table with the place of each cell, from a file or from the window."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.description import PERCENT
from creditdesk.engine.text import words
from creditdesk.files.tables.cells import Fault, Percentage, Value, as_text
from creditdesk.files.tables.grid import Grid
from creditdesk.files.tables.options import DecimalMark
from creditdesk.language import tr
from creditdesk.workflows.models.points_table.answers import decimal_mark
from creditdesk.workflows.models.points_table.layout import Line, written

_HEADINGS = {
    "characteristic": r"characteristics?|variables?|factors?|questions?|criteri(?:on|a)|fields?|predictors?|features?",
    "answer": r"answers?|attributes?|(?:bureau |credit )?(?:score )?(?:bands?|ranges?)|bins?|values?|categor(?:y|ies)"
    r"|options?|responses?|(?:bureau|credit) score",
    "points": r"points?|pts|scores?|score points|marks?",
    "rate": r"(?:bad|default) rates?(?: percent)?|pd|probability of default|risk",
    "formula": r"formulas?",
    "from": r"(?:score )?(?:from|min|minimum|lowest|lower)(?: score)?",
    "to": r"(?:score )?(?:to|up to|max|maximum|highest|upper)(?: score)?",
    "under": r"(?:to )?(?:under|below|less than)",
}
_MOST_FAULTS = 12
BUREAU_SCORE = "Bureau score"


@dataclass(frozen=True)
class Cell:
    text: str
    place: str
    at: tuple[int, int]
    """Its row and column, from 0."""


@dataclass(frozen=True)
class AnswerRow:
    characteristic: Cell
    answer: Cell
    points: Cell
    formula: Cell


class TableFaults(CreditDeskError):
    """Every fault of a table, by the row and column of its cell."""

    def __init__(self, faults: Sequence[tuple[Cell, str]]) -> None:
        faults = sorted(faults, key=lambda fault: fault[0].at)
        said = [f"{cell.place[:1].upper()}{cell.place[1:]}: {cause}" for cell, cause in faults]
        if len(said) > _MOST_FAULTS:
            said[_MOST_FAULTS:] = [tr("And {count:,} more.", count=len(said) - _MOST_FAULTS)]
        super().__init__("\n".join(said))
        self.cells = {cell.at: cause for cell, cause in faults}


@dataclass(frozen=True)
class Typed:
    rows: Sequence[AnswerRow]
    decimal: DecimalMark
    is_bureau: bool = False
    """It gives a bad rate for each band, and no points."""


def typed_in(
    lines: Sequence[Line], decimal: DecimalMark, is_bureau: bool = False, places: Sequence[str] = ()
) -> Typed:
    def cell(value: Value, row: int, column: int) -> Cell:
        return Cell(
            _text(value, decimal).strip(),
            places[row] if places else tr("row {row}", row=row + 1),
            (row, column),
        )

    rows = [
        AnswerRow(*(cell(value, row, column) for column, value in enumerate(line)))
        for row, line in enumerate(lines)
    ]
    return Typed(list(_filled_down(rows, is_bureau)), decimal, is_bureau)


def found_in(grid: Grid, decimal: DecimalMark | None) -> Typed | None:
    """None if no row holds the headings."""
    filled = grid.filled_rows.tolist()
    header = next(((index, found) for index in filled[:50] if (found := _columns(grid.row(index)))), None)
    if header is None:
        return None
    top, columns = header
    is_bureau = "points" not in columns
    headings = grid.row(top)
    body = {int(grid.lines[index]): grid.row(index) for index in filled if index > top}
    body = {line: row for line, row in body.items() if row != headings}  # as on each printed page
    figures = [column for role, column in columns.items() if role not in ("characteristic", "formula")]
    mark = decimal or decimal_mark(
        text
        for row in body.values()
        for at in figures
        if isinstance(text := row[at], str) and '"' not in text
    )
    in_percent = is_bureau and bool(re.search("%|percent", as_text(headings[columns["rate"]]).lower()))
    faults: list[tuple[Cell, str]] = []

    def row_at(line: int, values: list[Value]) -> AnswerRow:
        def cell(role: str) -> Cell:
            column = columns.get(role, 0)
            value = values[column] if role in columns else ""
            made = Cell(_text(value, mark), grid.origin.place(line, column), (line - 1, column))
            if isinstance(value, Fault):
                faults.append((made, f"{value.cause}."))
            elif isinstance(value, date):
                faults.append(
                    (made, tr("the spreadsheet has made a date of this. Type a range as '1 to 2'."))
                )
            return made

        points = cell("points")
        if not points.text and "rate" in columns:
            points = cell("rate")
        if in_percent and points.text and "%" not in points.text:
            points = replace(points, text=f"{points.text}%")
        return AnswerRow(cell("characteristic"), _answer(cell), points, cell("formula"))

    rows = [row_at(line, values) for line, values in body.items()]
    if grid.field_counts is not None:
        faults += [
            (row.answer, tr("the line has more values than there are headings. Put the answer in quotes."))
            for row, values in zip(rows, body.values(), strict=True)
            if any(value != "" for value in values[grid.field_counts[top] :])
        ]
    if faults:
        raise TableFaults(faults)
    return Typed(list(_filled_down(rows, is_bureau)), mark, is_bureau)


def _columns(headings: Sequence[Value]) -> dict[str, int]:
    said = [" ".join(words(as_text(heading))) for heading in headings]
    columns = {}
    for role, pattern in _HEADINGS.items():
        if fitting := [column for column, text in enumerate(said) if re.fullmatch(pattern, text)]:
            columns[role] = min(fitting, key=lambda column: not said[column].startswith(role))
    if (
        "rate" in columns
        and "points" in columns
        and not columns.keys() & {"characteristic", "answer", "from"}
    ):
        columns["answer"] = columns.pop("points")  # a bureau's "Score" and "Bad rate"
    has_figures = {"characteristic", "points"} <= columns.keys() or (
        "rate" in columns and "points" not in columns
    )
    return columns if has_figures and columns.keys() & {"answer", "from"} else {}


def _answer(cell: Callable[[str], Cell]) -> Cell:
    """From its own column, or from a column for each end."""
    answer, low, high, under = map(cell, ("answer", "from", "to", "under"))
    top = f"under {under.text}" if under.text else f"up to {high.text}" if high.text else ""
    if not (low.text or top):
        return answer
    if not low.text:
        return replace(under if under.text else high, text=top)
    return replace(
        low,
        text=f"{low.text} {top}"
        if top
        else f"{low.text} or more"
        if low.text[-1].isdigit() or low.text[-1] == "%"
        else low.text,
    )


def _filled_down(rows: Sequence[AnswerRow], is_bureau: bool) -> Iterator[AnswerRow]:
    """A characteristic need be named only on its first row."""
    name = BUREAU_SCORE if is_bureau else ""
    for row in rows:
        name = row.characteristic.text or name
        if row.answer.text or row.points.text or row.formula.text:
            yield replace(row, characteristic=replace(row.characteristic, text=name))


def _text(value: Value, decimal: DecimalMark) -> str:
    if isinstance(value, float | int):
        return written(float(value), decimal, PERCENT if isinstance(value, Percentage) else None)
    return as_text(value)
