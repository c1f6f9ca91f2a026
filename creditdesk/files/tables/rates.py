"""A column as annual interest rates: is 0.9 ninety percent, or nine tenths of one?"""

from dataclasses import replace

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.fields.units import TIMES_A_YEAR, Unit
from creditdesk.files.tables.cells import Cells, Cite, Converted, quoted
from creditdesk.files.tables.numbers import NumberReadings
from creditdesk.files.tables.options import Ambiguity, RateUnit
from creditdesk.language import tr

_SURELY_FRACTION = 0.5
"""Below this, a percentage would be too low for a loan."""
_SURELY_PERCENT = 1.5
"""Above this, a fraction would be too high."""
_HIGHEST_FRACTION = 6
"""A year, for a rate by the month or the day: 0.5 a month is half of one percent."""


def without_thousands(readings: NumberReadings) -> NumberReadings:
    """No rate runs to thousands, so "13.125" and "13,125" each show their decimal mark."""
    point, comma, doubtful = readings.first, readings.second, readings.doubtful
    return replace(
        readings,
        first=np.where(doubtful & (np.abs(point) > np.abs(comma)), np.nan, point),
        second=np.where(doubtful & (np.abs(comma) > np.abs(point)), np.nan, comma),
    )


def to_rates(
    cells: Cells,
    readings: NumberReadings,
    numbers: Converted,
    unit: RateUnit | None,
    headed: Unit,
    cite: Cite,
) -> Converted:
    """Of past loans, whose column as a whole shows its scale."""
    values, causes = numbers
    bare, times = ~readings.percentages, _times_a_year(readings, headed)
    if unit is None and (times > 1).any():
        return to_rates_like(cells, readings, numbers, None, headed, None)
    causes |= _not_rates(cells, readings, values)
    if unit is None:
        sizes = np.where(bare & (values != 0), np.abs(values), np.nan)
        unit = _judge_unit(cells, sizes, headed, cite)
        if (sizes > _SURELY_PERCENT).any():
            odd = sizes < _SURELY_FRACTION if unit == "percent" else sizes >= _SURELY_FRACTION
            for i in np.flatnonzero(odd).tolist():
                causes[i] = _out_of_scale(quoted(cells.values[i]), unit)
    return _yearly(values, bare & (unit == "percent"), times), causes


def to_rates_like(
    cells: Cells,
    readings: NumberReadings,
    numbers: Converted,
    unit: RateUnit | None,
    headed: Unit,
    past: tuple[float, float] | None,
) -> Converted:
    """Of applications: each cell by itself, its heading and the range of the past rates."""
    values, causes = numbers
    causes |= _not_rates(cells, readings, values)
    bare, times, size = ~readings.percentages, _times_a_year(readings, headed), np.abs(values)
    if unit:
        return _yearly(values, bare & (unit == "percent"), times), causes
    low, high = (past[0] / 2, past[1] * 2) if past else (0, 0)
    fits_as_fraction, fits_as_percent = (
        (low <= rate) & (rate <= high) for rate in (size * times, size * times / 100)
    )
    only_fraction, only_percent = fits_as_fraction & ~fits_as_percent, fits_as_percent & ~fits_as_fraction
    is_yearly = times == 1
    is_percent = np.where(
        is_yearly,
        (size > _SURELY_PERCENT) | ((size >= _SURELY_FRACTION) & (only_percent | (headed.base == "%"))),
        (size * times >= _HIGHEST_FRACTION) | only_percent,
    ) & ~(only_fraction & (size >= _SURELY_FRACTION))
    is_fraction = only_fraction | (size * times < np.where(is_yearly, _SURELY_FRACTION, _SURELY_PERCENT))
    for i in np.flatnonzero(bare & (size > 0) & ~is_percent & ~is_fraction).tolist():
        causes[i] = tr(
            "{cell} could be {as_fraction:g}% or {as_percent:g}%; write it with its % sign",
            cell=quoted(cells.values.item(i)),
            as_fraction=size[i] * 100,
            as_percent=size[i],
        )
    return _yearly(values, bare & is_percent, times), causes


def _not_rates(cells: Cells, readings: NumberReadings, values: Floats) -> dict[int, str]:
    """Blanks them too."""
    others = [*(i for i, unit in readings.units.items() if unit not in ("", "%")), *readings.scaled]
    values[others] = np.nan
    return {i: tr("{cell} is not a rate", cell=quoted(cells.values[i])) for i in others}


def _times_a_year(readings: NumberReadings, headed: Unit) -> Floats:
    times = np.full(len(readings.counts), float(TIMES_A_YEAR[headed.per or "year"]))
    times[list(readings.pers)] = [TIMES_A_YEAR[per] for per in readings.pers.values()]
    return times


def _yearly(values: Floats, are_percentages: Flags, times: Floats) -> Floats:
    changed = (are_percentages | (times > 1)) & (np.abs(values) < 1e6)
    values[are_percentages] /= 100
    values *= times
    values[changed] = values[changed].round(14)  # the very float that "0.135" gives
    return values


def _out_of_scale(cell: str, unit: RateUnit) -> str:
    if unit == "percent":
        return tr("{cell} is out of scale with a column of percentages, such as 13.5", cell=cell)
    return tr("{cell} is out of scale with a column of fractions, such as 0.135", cell=cell)


def _judge_unit(cells: Cells, sizes: Floats, headed: Unit, cite: Cite) -> RateUnit:
    between = (sizes >= _SURELY_FRACTION) & (sizes <= _SURELY_PERCENT)
    low, middle, high = (
        cells.counts[flags].sum() for flags in (sizes < _SURELY_FRACTION, between, sizes > _SURELY_PERCENT)
    )
    if high and high >= low:
        return "percent"
    if low > middle or not middle:
        return "fraction"
    if headed.base == "%" and not low:
        return "percent"
    size = sizes[cells.codes[between[cells.codes].argmax()]]
    raise Ambiguity(
        tr(
            "{cell} could be a rate of {as_fraction:g}% or of {as_percent:g}% a year. Which is it?",
            cell=cite(between),
            as_fraction=size * 100,
            as_percent=size,
        ),
        "rate_unit",
        {
            "fraction": tr("{written:g} is {rate:g}% a year", written=size, rate=size * 100),
            "percent": tr("{written:g} is {written:g}% a year", written=size),
        },
    )
