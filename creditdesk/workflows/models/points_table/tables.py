"""One characteristic's rows made into its table, with each gap, overlap and repeat named by its cell."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.scoring.scorecard.bins import Bins, CategoryBins, NumberBins
from creditdesk.engine.scoring.scorecard.own import OwnTable
from creditdesk.engine.text import match_key
from creditdesk.files.tables.options import DecimalMark
from creditdesk.language import tr
from creditdesk.workflows.models.points_table import answers
from creditdesk.workflows.models.points_table.answers import AnswerRange
from creditdesk.workflows.models.points_table.rows import AnswerRow, Cell

_MOST_POINTS = 1_000_000


@dataclass
class Numbers:
    """The rows of a characteristic that is a number."""

    bands: list[tuple[AnswerRange, AnswerRow]] = field(default_factory=list)
    """The lowest first."""
    codes: dict[float, AnswerRow] = field(default_factory=dict)
    blank: AnswerRow | None = None
    otherwise: AnswerRow | None = None
    unit: str | None = None


@dataclass
class TableReader:
    """It goes on past a fault, so that all can be told at once."""

    decimal: DecimalMark
    faults: list[tuple[Cell, str]] = field(default_factory=list)

    def fault(self, cell: Cell, cause: str) -> None:
        self.faults.append((cell, cause))

    def number(self, cell: Cell) -> float:
        value, unit = answers.number_in(
            cell.text.lower().removesuffix("points").removesuffix("pts"), self.decimal
        )
        if value is None or unit:
            self.fault(
                cell,
                tr("'{text}' is not a plain number.", text=cell.text)
                if cell.text
                else tr("a number is needed."),
            )
        return value or 0

    def points(self, row: AnswerRow) -> int:
        value = self.number(row.points)
        if abs(value) > _MOST_POINTS:
            self.fault(row.points, tr("points can be {most:,} at most.", most=_MOST_POINTS))
            return 0
        if value % 1:
            self.fault(row.points, tr("points are whole numbers. Multiply them all by 10 or 100."))
        return int(value)

    def table(
        self, name: str, rows: Sequence[AnswerRow], is_computed: bool
    ) -> tuple[Characteristic, OwnTable]:
        """It is a number if any answer is a range."""
        if len(rows) == 1:  # its points would be the lowest too, so everyone would get them
            self.fault(rows[0].answer, tr("give the points of the other answers too, or of 'anything else'."))
        bands = [answers.band_in(row.answer.text, self.decimal) for row in rows]
        if is_computed or any(band and band.low != band.high for band in bands):
            return self._of_numbers(name, self.numbers(rows))
        return self._of_categories(name, rows)

    def numbers(self, rows: Sequence[AnswerRow]) -> Numbers:
        found = Numbers()
        for row in rows:
            text = row.answer.text
            if answers.is_blank(text, among_numbers=True):
                found.blank = self._once(row, found.blank)
            elif answers.is_otherwise(text):
                found.otherwise = self._once(row, found.otherwise)
            elif (code := answers.code_in(text, self.decimal)) is not None:
                found.codes[code] = self._once(row, found.codes.get(code))
            elif (band := answers.band_in(text, self.decimal)) is None:
                cause = tr(
                    "'{text}' is not a range such as '25 to under 35'. If these answers are categories, put "
                    "each in quotes.",
                    text=text,
                )
                self.fault(row.answer, cause if text else tr("an answer is needed. For none, write 'blank'."))
            elif band.start >= band.end:
                self.fault(row.answer, tr("'{text}' holds no number. Give the lower end first.", text=text))
            else:
                found.bands.append((band, row))
                found.unit = found.unit or band.unit or None
                if band.unit and (band.unit != found.unit or " and " in band.unit):
                    self.fault(row.answer, tr("give all the ranges of a characteristic in one unit."))
        found.bands.sort(key=lambda pair: (pair[0].start, pair[0].end))
        if found.unit == "percent":
            for band, row in found.bands:
                if not band.unit and any(math.isfinite(end) and end for end in (band.low, band.high)):
                    self.fault(row.answer, tr("the other ranges are percentages, so this needs its % sign."))
        if len(found.bands) + len(found.codes) + bool(found.blank) + bool(found.otherwise) >= len(rows):
            self._check_joins(found.bands)  # a range that could not be read would only seem a gap
        if not found.bands and not self.faults:
            self.fault(rows[0].answer, tr("at least one range is needed."))
        return found

    def _check_joins(self, bands: Sequence[tuple[AnswerRange, AnswerRow]]) -> None:
        for (below, lower), (above, upper) in pairwise(bands):
            both = {"text": upper.answer.text, "other": lower.answer.text, "place": lower.answer.place}
            is_lone = any(band.low == band.high for band in (below, above))
            code = tr(" For a special code, write 'code' before it.") * is_lone
            if (below.start, below.end) == (above.start, above.end):
                self._once(upper, lower)
            elif above.start < below.end:
                hint = tr(
                    " Both hold {edge:,.12g}: write 'to under' in the lower.",
                    edge=above.low * (100 if above.unit == "percent" else 1),
                )
                self.fault(
                    upper.answer,
                    tr("'{text}' overlaps '{other}' ({place}).", **both)
                    + (code or hint * (above.low == below.high)),
                )
            elif not below.leads_to(above):
                self.fault(
                    upper.answer,
                    tr("there is a gap between '{other}' ({place}) and '{text}'.", **both) + code,
                )

    def _once(self, row: AnswerRow, earlier: AnswerRow | None, text: str = "") -> AnswerRow:
        if earlier:
            self.fault(
                row.answer,
                tr(
                    "'{text}' is given twice: also at {place}.",
                    text=text or row.answer.text,
                    place=earlier.answer.place,
                ),
            )
        return row

    def _of_numbers(self, name: str, found: Numbers) -> tuple[Characteristic, OwnTable]:
        starts: dict[float, AnswerRow | None] = {-math.inf: found.otherwise}
        starts |= {band.start: row for band, row in found.bands}
        if found.bands and math.isfinite(end := found.bands[-1][0].end):
            starts[end] = found.otherwise
        codes = sorted(found.codes)
        bins = NumberBins(edges=tuple(sorted(starts)[1:]), special_values=tuple(codes))
        rows = [
            *(starts[start] for start in sorted(starts)),
            *(found.codes[code] for code in codes),
            found.blank,
        ]
        return Characteristic(name=name, kind="number", unit=found.unit), self._table(name, bins, rows)

    def _of_categories(self, name: str, rows: Sequence[AnswerRow]) -> tuple[Characteristic, OwnTable]:
        blank = otherwise = None
        seen: dict[str, AnswerRow] = {}
        groups: dict[tuple[str, ...], AnswerRow] = {}
        for row in rows:
            if answers.is_blank(row.answer.text):
                blank = self._once(row, blank)
            elif answers.is_otherwise(row.answer.text):
                otherwise = self._once(row, otherwise)
            elif not (names := answers.categories_in(row.answer.text)):
                self.fault(row.answer, tr("an answer is needed. For none, write 'blank'."))
            else:
                new = []
                for each in names:
                    new += [each] * (match_key(each) not in seen)
                    seen[match_key(each)] = self._once(row, seen.get(match_key(each)), each)
                groups |= {tuple(new): row} if new else {}
        item = Characteristic(name=name, kind="category", categories=sum(groups, ()))
        return item, self._table(
            name, CategoryBins(groups=tuple(groups)), [*groups.values(), blank, otherwise]
        )

    def _table(self, name: str, bins: Bins, rows: Sequence[AnswerRow | None]) -> OwnTable:
        listed = {row: self.points(row) for row in dict.fromkeys(rows) if row}
        lowest, nothing = min(listed.values(), default=0), (0,) * len(rows)
        return OwnTable(
            name=name,
            bins=bins,
            points=tuple(listed[row] if row else lowest for row in rows),
            loans=nothing,
            bads=nothing,
            unlisted=tuple(place for place, row in enumerate(rows) if row is None),
        )

    def bad_rates(self, rows: Sequence[AnswerRow]) -> list[float]:
        """Of rows in the order of their scores. Bare numbers are percentages if any is 1 or more."""
        read = [answers.number_in(row.points.text, self.decimal) for row in rows]
        are_percent = any(value and value >= 1 and not unit for value, unit in read)
        has_signs, rates = any(unit for _, unit in read), []
        for row, (value, unit) in zip(rows, read, strict=True):
            rates.append(float(f"{value or 0:.15f}e-2") if are_percent and not unit else value or 0)
            if unit not in ("", "percent") or not 0 < rates[-1] < 1:
                self.fault(row.points, tr("give a bad rate above 0% and under 100%."))
            elif has_signs and not unit and not are_percent:
                self.fault(
                    row.points, tr("this could be a fraction or a percentage. Write it with its % sign.")
                )
        return rates

    def check_fall(self, rows: Sequence[AnswerRow], rates: Sequence[float]) -> None:
        for (lower, worse), (upper, better) in pairwise(zip(rows, rates, strict=True)):
            if 0 < worse < better < 1:
                self.fault(
                    upper.points,
                    tr(
                        "the bad rate rises with the score, from {worse:.2%} ({place}) to {better:.2%}. A "
                        "higher score must mean a safer loan.",
                        worse=worse,
                        better=better,
                        place=lower.points.place,
                    ),
                )
        if not self.faults and len(set(rates)) == 1:
            self.fault(rows[-1].points, tr("give different bad rates at two or more scores."))
