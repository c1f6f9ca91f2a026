"""Where each figure stands in a points table, for a workbook's formulas to read it."""

from collections.abc import Sequence
from dataclasses import replace

from creditdesk.engine.portable.expressions import TableValue
from creditdesk.engine.scoring.bureau import BureauScore
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.scoring.scorecard.model import Scorecard
from creditdesk.engine.scoring.scorecard.own import OwnScorecard, OwnTable
from creditdesk.reports.portable.calculator import TableSheet
from creditdesk.reports.workbook import FormattedCell, Heading, Sheet
from creditdesk.workflows.models.points_table import layout

_Places = dict[tuple[str, int | None], list[int]]
"""The lines that give a characteristic's row, or a setting."""


def table_to_score_from(model: Model) -> tuple[TableSheet, list[Sheet]]:
    """With its bad rates as numbers; and the hidden sheets that go with it."""
    places: _Places = {}
    if isinstance(model, BureauScore):
        headings = [Heading("Characteristic", width=30), Heading("Band", width=30), Heading("Bad rate", None)]
        lines = layout.band_lines(model)
        sheet, hidden = Sheet(layout.SHEET, headings, lines), list[Sheet]()
        rates = [*(rate for _, rate in model.settings.bands), *filter(None, [model.settings.no_score_rate])]
        rate_lines = [*range(len(lines))]
    else:
        assert isinstance(model, Scorecard)
        (sheet, *hidden), lines = layout.table_sheets(model), layout.lines_of(model)
        rates = [rate for _, rate in model.settings.bad_rates] if isinstance(model, OwnScorecard) else []
        rate_lines = [place for place, line in enumerate(lines) if line.characteristic == layout.BAD_RATE]
        places = _places(model, lines)
    rows: list[list[object]] = [[*line[: len(sheet.headings)]] for line in lines]
    for place, rate in zip(rate_lines, rates, strict=True):
        rows[place][2] = FormattedCell(rate, "percent")

    def lines_of(figure: TableValue) -> list[int]:
        if figure.is_rate:
            return [rate_lines[row] for row in figure.rows]
        return sorted(
            {place for row in figure.rows or [None] for place in places.get((figure.heading, row), ())}
        )

    return TableSheet(replace(sheet, rows=rows), lines_of), hidden


def _places(model: Scorecard, lines: Sequence[layout.Line]) -> _Places:
    """A row that the lender did not list takes the least of its table."""
    settings = {layout.BASE_POINTS: "base_points", **layout.SCALE}
    places: _Places = {
        (settings[line.characteristic], None): [place]
        for place, line in enumerate(lines)
        if line.characteristic in settings
    }
    first = 1  # after the base points
    for table in model.tables:
        unlisted = table.unlisted if isinstance(table, OwnTable) else ()
        listed = [row for row in range(table.bins.size) if row not in unlisted]
        places |= {(table.name, row): [place] for place, row in enumerate(listed, first)}
        places |= {(table.name, row): [*range(first, first + len(listed))] for row in unlisted}
        first += len(listed)
    return places
