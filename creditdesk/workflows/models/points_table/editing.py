"""A points table, or a bureau's table, as it is typed in the window."""

from dataclasses import dataclass
from typing import Self

from creditdesk.engine.scoring.bureau import BureauScore
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.scoring.scorecard import Scorecard
from creditdesk.files.tables.options import DecimalMark
from creditdesk.language import tr
from creditdesk.workflows.models.points_table.layout import (
    BAD_RATE,
    BASE_POINTS,
    MADE_BY,
    Line,
    band_lines,
    lines_of,
    written,
)
from creditdesk.workflows.models.points_table.models import model_of
from creditdesk.workflows.models.points_table.reading import revised
from creditdesk.workflows.models.points_table.rows import BUREAU_SCORE, typed_in

Texts = tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class TypedScorecard:
    points: Texts = ((BASE_POINTS, "", "0", ""),)
    bad_rates: Texts = ()
    """Each a score and a rate. In a fault's cell, their rows count on from those of `points`."""
    by_judgement: bool = True
    origin: Scorecard | None = None

    @classmethod
    def of(cls, model: Scorecard, decimal: DecimalMark) -> Self:
        lines = [
            line._replace(
                points=line.points if isinstance(line.points, str) else written(line.points, decimal)
            )
            for line in lines_of(model, decimal)
        ]
        rates = [
            (line.answer.removeprefix("at "), str(line.points))
            for line in lines
            if line.characteristic == BAD_RATE
        ]
        points = [line for line in lines if line.characteristic not in (BAD_RATE, MADE_BY)]
        above = ["", *(line.characteristic for line in points)]
        rows = [
            ("" if line.characteristic == name else line.characteristic, *map(str, line[1:]))
            for line, name in zip(points, above, strict=False)
        ]
        return cls(tuple(rows), tuple(rates), model.by_judgement, model)

    def model(self, decimal: DecimalMark) -> Model:
        """Raises TableFaults."""
        lines = [
            *(Line(*row) for row in self.points),
            *(
                Line(BAD_RATE, score, rate if "%" in rate or not rate else f"{rate}%")
                for score, rate in self.bad_rates
            ),
            Line(MADE_BY, "judgement" if self.by_judgement else "statistics"),
        ]
        places = [
            *(tr("row {row}", row=row + 1) for row in range(len(self.points))),
            *(tr("bad rate {row}", row=row + 1) for row in range(len(self.bad_rates))),
            "",
        ]
        return revised(typed_in(lines, decimal, places=places), self.origin)


@dataclass(frozen=True)
class TypedBands:
    name: str = BUREAU_SCORE
    bands: Texts = ()
    """Each a band and its bad rate."""

    @classmethod
    def of(cls, model: BureauScore, decimal: DecimalMark) -> Self:
        rows = tuple((line.answer, str(line.points)) for line in band_lines(model, decimal))
        return cls(model.inputs.names[0], rows)

    def model(self, decimal: DecimalMark) -> Model:
        """Raises TableFaults."""
        lines = [
            Line(self.name, band, rate if "%" in rate or not rate else f"{rate}%")
            for band, rate in self.bands
        ]
        return model_of(typed_in(lines, decimal, is_bureau=True))


def as_typed(model: Model, decimal: DecimalMark) -> TypedScorecard | TypedBands:
    if isinstance(model, BureauScore):
        return TypedBands.of(model, decimal)
    assert isinstance(model, Scorecard)
    return TypedScorecard.of(model, decimal)
