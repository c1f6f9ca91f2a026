"""A column as numbers: which decimal mark it uses, and whether its units agree."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Texts
from creditdesk.engine.fields.units import PERIODS
from creditdesk.engine.text import words
from creditdesk.files.tables.cells import Cells, Cite, Converted, Fault, Percentage, quoted
from creditdesk.files.tables.numerals import MISSING_MARKS, read_numeral, wrong_mark
from creditdesk.files.tables.options import Ambiguity, DecimalMark
from creditdesk.files.tables.readings import Readings
from creditdesk.language import tr

_MARKS: tuple[DecimalMark, DecimalMark] = (".", ",")
# Most cells, which need none of the full grammar. It leaves out the doubtful "1.500".
_PLAIN = re.compile(r"-?(?![1-9][0-9]{0,2}\.[0-9]{3}(?![0-9]))[0-9]{1,30}(?:\.[0-9]+)?")
_ALL_PLAIN = re.compile(rf"(?:{_PLAIN.pattern}\0)++")
_WITNESS_SHARE = 0.05
_SAMPLE_ROWS = 500


@dataclass(frozen=True, eq=False)
class NumberReadings(Readings):
    """First with a decimal point, second with a decimal comma."""

    units: dict[int, str]
    pers: dict[int, str]
    scaled: list[int]
    """As in a Numeral, for the values that have them."""

    @property
    def currencies(self) -> dict[int, str]:
        return {i: unit for i, unit in self.units.items() if unit not in ("", "%") and unit not in PERIODS}

    @property
    def percentages(self) -> Flags:
        flags = np.zeros(len(self.counts), dtype=bool)
        flags[[i for i, unit in self.units.items() if unit == "%"]] = True
        return flags


def read_numbers(cells: Cells) -> NumberReadings:
    pers: dict[int, str] = {}
    scaled: list[int] = []
    units: dict[int, str] = {}
    strays: dict[int, str] = {}
    if cells.is_numeric:
        point = cells.values.astype(np.float64)
        comma = point.copy()
    elif plain_readings := _read_plain(cells):
        point, comma = plain_readings
    else:
        point, comma = np.full((2, len(cells.values)), np.nan)
        for i, value in enumerate(cells.values):
            if isinstance(value, float | int):
                point[i] = comma[i] = value
                if isinstance(value, Percentage):
                    units[i] = "%"
            elif not isinstance(value, str):
                if not isinstance(value, Fault):
                    strays[i] = tr("{cell} is a date, not a number", cell=quoted(value))
            elif _PLAIN.fullmatch(value):
                point[i] = float(value)
                comma[i] = np.nan if "." in value else point[i]
            elif numeral := read_numeral(value):
                point[i], comma[i], units[i] = numeral[:3]
                if numeral.per:
                    pers[i] = numeral.per
                if numeral.is_scaled:
                    scaled.append(i)
            elif value.lower() not in MISSING_MARKS:
                strays[i] = tr("{cell} is not a number", cell=quoted(value))
    strays |= dict.fromkeys(np.flatnonzero(np.isinf(point)).tolist(), tr("the number is infinite"))
    point[list(strays)] = comma[list(strays)] = np.nan
    return NumberReadings(point, comma, cells.counts, strays, units, pers, scaled)


def without_conversions(cells: Cells, readings: NumberReadings, name: str) -> NumberReadings:
    """For a column with no field to convert to, in which a cell that needs converting is a stray."""
    foreign = _foreign_periods(cells.values, readings.units, name) | {
        i: tr("{cell} is so much a {period}; give a plain number", cell=quoted(cells.values[i]), period=per)
        for i, per in readings.pers.items()
    }
    foreign |= {i: tr("{cell} is not a number", cell=quoted(cells.values[i])) for i in readings.scaled}
    if not foreign:
        return readings
    point, comma = readings.first.copy(), readings.second.copy()
    point[list(foreign)] = comma[list(foreign)] = np.nan
    return replace(readings, first=point, second=comma, strays=readings.strays | foreign)


def is_plainly_text(cells: Cells) -> bool:
    """Judged from a sample, to spare reading each of a million names or ids as a number."""
    if len(cells.values) <= _SAMPLE_ROWS:
        return False
    rows = np.random.default_rng(0).choice(len(cells.codes), _SAMPLE_ROWS, replace=False)
    sample = cells.take(np.sort(rows))
    return bool(sample.counts[list(read_numbers(sample).strays)].sum() > _SAMPLE_ROWS / 4)


def _read_plain(cells: Cells) -> tuple[Floats, Floats] | None:
    """Both readings at once, if every value is a stored number or every value is plain digits."""
    values = cells.values[~cells.blank]
    types = set(map(type, values))
    joined = "\0".join(values) + "\0" if types == {str} else ""
    if types != {float} and not _ALL_PLAIN.fullmatch(joined):
        return None
    point = np.full(len(cells.values), np.nan)
    point[~cells.blank] = values.astype(np.float64)
    if "." not in joined:
        return point, point.copy()
    return point, np.where(["." in value for value in cells.values], np.nan, point)


def _foreign_periods(values: Texts, units: dict[int, str], name: str) -> dict[int, str]:
    """Periods are months unless the column's name says otherwise: a term of "3 years" is not 3."""
    named = ("years" if word == "age" else PERIODS.get(word) for word in words(name))
    expected = set(filter(None, named)) or {"months"}
    return {
        i: tr(
            "{cell} is in {unit}, where {expected} are expected",
            cell=quoted(values[i]),
            unit=unit,
            expected=" or ".join(sorted(expected)),
        )
        for i, unit in units.items()
        if unit in PERIODS and unit not in expected
    }


def judge_decimal(
    column: Readings, others: Iterable[Readings], point_is_usual: bool, cite: Cite
) -> DecimalMark:
    """From the column, else from the file's other number columns and its delimiter, else by asking."""
    if column.is_indifferent:
        return "."
    doubtful_cells = column.counts[column.doubtful].sum()
    own = column.favoured
    if own is not None and not doubtful_cells:
        return _MARKS[own]
    around = {other.favoured for other in others} - {None}
    if own is None:
        if doubtful_cells and any(column.votes):
            raise _which_mark(column, cite)
        shown = around | ({0} if point_is_usual else set())
    elif max(column.votes) > 2 and max(column.votes) >= _WITNESS_SHARE * doubtful_cells:
        shown = {own}
    else:  # one mistyped "1,5" must not turn every "1,500" into one and a half
        shown = {own} | (around or ({0} if point_is_usual else set()))
        if not around and own == 1 and max(column.votes) < _WITNESS_SHARE * doubtful_cells:
            shown.add(0)
    if len(shown) != 1:
        raise _which_mark(column, cite)
    return "." if shown == {0} else ","


def _which_mark(column: Readings, cite: Cite) -> Ambiguity:
    question = tr("Does this file write decimals with a point or with a comma?")
    if column.doubtful.any():
        cause = tr("{cell} could have decimals or thousands.", cell=cite(column.doubtful))
    else:
        cause = tr(
            "{cell} has a decimal comma, unlike other cells.",
            cell=cite(column.readable & np.isnan(column.first)),
        )
    choices = {
        ".": tr("1,500 is one thousand five hundred, and 1.500 is one and a half"),
        ",": tr("1,500 is one and a half, and 1.500 is one thousand five hundred"),
    }
    return Ambiguity(f"{cause} {question}", "decimal", choices)


def under_mark(cells: Cells, readings: Readings, decimal: DecimalMark) -> Converted:
    values = (readings.first if decimal == "." else readings.second).copy()
    unexplained = np.flatnonzero(readings.readable & np.isnan(values)).tolist()
    return values, readings.strays | {i: wrong_mark(cells.values[i], decimal) for i in unexplained}


def other_currencies(cells: Cells, readings: NumberReadings, known: str = "") -> dict[int, str]:
    """Than the known one; failing that, than most of the column's."""
    currencies = readings.currencies
    tally: Counter[str] = Counter()
    for i, currency in currencies.items():
        tally[currency] += int(cells.counts[i])
    usual = known or max(tally, key=tally.__getitem__, default="")
    return {
        i: tr(
            "{cell} is not in {currency}, as {others} are",
            cell=quoted(cells.values[i]),
            currency=usual.upper(),
            others=tr("the past loans") if known else tr("other cells"),
        )
        for i, currency in currencies.items()
        if currency != usual
    }


def to_numbers(cells: Cells, readings: NumberReadings, decimal: DecimalMark) -> Converted:
    values, causes = under_mark(cells, readings, decimal)
    causes |= other_currencies(cells, readings)
    percentages = readings.percentages
    if 2 * cells.counts[percentages].sum() > cells.counts[readings.readable].sum():
        for i in np.flatnonzero(~percentages & (np.abs(values) > 1)).tolist():
            causes[i] = tr(
                "{cell} has no % sign, unlike the rest of the column", cell=quoted(cells.values[i])
            )
    return values, causes
