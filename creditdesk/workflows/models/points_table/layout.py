"""The layout of a points table, and any scorecard written in it. `reading` reads it back.

Its words are read back, so they are not translated.
"""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from creditdesk.engine.fields.description import PERCENT
from creditdesk.engine.fields.schema import Characteristic, Role
from creditdesk.engine.scoring.bureau import BureauScore
from creditdesk.engine.scoring.scorecard import PointsTable, Scorecard
from creditdesk.engine.scoring.scorecard.bins import ANYTHING_ELSE, BLANK, range_label
from creditdesk.engine.scoring.scorecard.own import OwnScorecard, OwnTable
from creditdesk.files.documents import model_to_text
from creditdesk.files.tables.options import DecimalMark
from creditdesk.reports.workbook import Heading, Sheet
from creditdesk.workflows.models.points_table.answers import is_plain_category, quoted

SHEET, FITTED_SHEET = "Points table", "Fitted model"
BASE_POINTS, MADE_BY, BAD_RATE = "Base points", "Made by", "Bad rate"
SCALE = {
    "Base score": "base_score",
    "Base odds": "base_odds",
    "Points to double the odds": "points_to_double",
}
OF_THE_LOAN = {Role.AMOUNT: "loan.amount", Role.TERM: "loan.term"}
RESERVED = re.compile(
    r"(?P<base>base points?|base|starting (?:points|score)|constant|intercept)|(?P<made_by>made by)"
    r"|(?P<scale>base score|base odds|points to double the odds)"
    r"|(?P<rate>(?:bad|default) rates?(?: at(?: a)?(?: score)?(?: of)?)?(?: (?P<score>-?\d[\d.,]*))?)"
    r"|(?P<total>total(?: points| score)?|max(?:imum)?(?: possible)? (?:points|score))",
    re.IGNORECASE,
)
"""What stands in the first column of the rows that give no characteristic's points."""
_A_CELL = 30_000  # characters


class Line(NamedTuple):
    characteristic: str
    answer: str = ""
    points: float | str = ""
    """Or the bad rate."""
    formula: str = ""


def table_sheets(model: Scorecard) -> list[Sheet]:
    """The table. A fitted scorecard adds a hidden sheet, with what it knows of its past loans."""
    headings = [
        Heading("Characteristic", width=30),
        Heading("Answer", width=40),
        Heading("Points", None, 10),
        Heading("Formula", width=36),
    ]
    sheets = [Sheet(SHEET, headings, lines_of(model))]
    if not isinstance(model, OwnScorecard):
        text = model_to_text(model)
        # Between bars, since a cell's outer spaces are not read.
        parts = [(f"|{text[start : start + _A_CELL]}|",) for start in range(0, len(text), _A_CELL)]
        sheets.append(Sheet(FITTED_SHEET, [Heading("Model file")], parts, hidden=True))
    return sheets


def lines_of(model: Scorecard, decimal: DecimalMark = ".") -> list[Line]:
    inputs, settings = model.inputs, model.settings
    formulas = inputs.formulas | {
        name: OF_THE_LOAN[role] for name, role in inputs.roles.items() if role in OF_THE_LOAN
    }
    lines = [Line(BASE_POINTS, points=model.base_points)]
    for item, table in zip(inputs.characteristics, model.tables, strict=True):
        for place, (answer, points) in enumerate(_answers(table, item, decimal)):
            lines.append(Line(_name(item.name), answer, points, "" if place else formulas.get(item.name, "")))
    if inputs.formulas:
        lines += [
            Line(_name(name), formula=text) for name, text in formulas.items() if name not in inputs.names
        ]
    if not isinstance(model, OwnScorecard) or model.settings.has_scale:
        lines += [Line(title, points=getattr(settings, key)) for title, key in SCALE.items()]
    else:
        lines += [
            Line(BAD_RATE, f"at {written(score, decimal)}", written(rate, decimal, PERCENT))
            for score, rate in model.settings.bad_rates
        ]
    return [*lines, Line(MADE_BY, "judgement" if model.by_judgement else "statistics")]


def band_lines(model: BureauScore, decimal: DecimalMark = ".") -> list[Line]:
    name, settings = model.inputs.names[0], model.settings
    ends = [f"under {written(start, decimal)}" for start, _ in settings.bands[1:]]
    lines = [
        Line(name, f"{written(start, decimal)} to {end}", written(rate, decimal, PERCENT))
        for (start, rate), end in zip(
            settings.bands, [*ends, written(settings.highest, decimal)], strict=True
        )
    ]
    if settings.no_score_rate:
        lines.append(Line(name, "no score", written(settings.no_score_rate, decimal, PERCENT)))
    return lines


def written(number: float, decimal: DecimalMark = ".", unit: str | None = None) -> str:
    """So that it reads back as this very number, whichever decimal mark the reader expects."""
    text = f"{Decimal(repr(number + 0.0)).scaleb(2 if unit == PERCENT else 0).normalize():f}"
    text += "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else ""  # 1.125 could be thousands
    ending = "%" if unit == PERCENT else f" {unit}" if unit in ("years", "months", "weeks", "days") else ""
    return text.replace(".", decimal) + ending


def _answers(table: PointsTable, item: Characteristic, decimal: DecimalMark) -> Iterator[tuple[str, int]]:
    bins, unit = table.bins, item.unit if isinstance(table, OwnTable) else None
    if bins.kind == "category":
        names = (
            ", ".join(name if is_plain_category(name) else quoted(name) for name in group)
            for group in bins.groups
        )
        answers = [*names, BLANK, ANYTHING_ELSE]
    else:
        ends = [None, *bins.edges, None]
        answers = [
            *(
                range_label(low, high, lambda end: written(end, decimal, unit))
                for low, high in pairwise(ends)
            ),
            *(f"code {written(code, decimal)}" for code in bins.special_values),
            BLANK,
        ]
    unlisted = table.unlisted if isinstance(table, OwnTable) else ()
    return (pair for row, pair in enumerate(zip(answers, table.points, strict=True)) if row not in unlisted)


def _name(name: str) -> str:
    return quoted(name) if RESERVED.fullmatch(name) or name.startswith(('"', "#", "=")) else name
