"""A column as annual interest rates: is 0.9 ninety percent, or nine tenths of one?"""

from dataclasses import replace

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.files.tables.cells import Cells, Cite, Converted, quoted
from creditdesk.files.tables.numbers import NumberReadings
from creditdesk.files.tables.options import Ambiguity, RateUnit
from creditdesk.language import tr

_SURELY_FRACTION = 0.5
"""Below this, a percentage would be too low for a loan."""
_SURELY_PERCENT = 1.5
"""Above this, a fraction would be too high."""


def without_thousands(readings: NumberReadings) -> NumberReadings:
    """No rate runs to thousands, so "13.125" and "13,125" each show their decimal mark."""
    point, comma, doubtful = readings.first, readings.second, readings.doubtful
    return replace(
        readings,
        first=np.where(doubtful & (np.abs(point) > np.abs(comma)), np.nan, point),
        second=np.where(doubtful & (np.abs(comma) > np.abs(point)), np.nan, comma),
    )


def to_rates(
    cells: Cells, readings: NumberReadings, numbers: Converted, unit: RateUnit | None, name: str, cite: Cite
) -> Converted:
    values, causes = numbers
    for i, written_unit in readings.units.items():
        if written_unit not in ("", "%"):
            values[i], causes[i] = np.nan, tr("{cell} is not a rate", cell=quoted(cells.values[i]))
    bare = ~readings.percentages
    if unit is None:
        sizes = np.where(bare & (values != 0), np.abs(values), np.nan)
        unit = _judge_unit(cells, sizes, name, cite)
        if (sizes > _SURELY_PERCENT).any():
            odd = sizes < _SURELY_FRACTION if unit == "percent" else sizes >= _SURELY_FRACTION
            for i in np.flatnonzero(odd).tolist():
                causes[i] = _out_of_scale(quoted(cells.values[i]), unit)
    if unit == "percent":
        ordinary = bare & (np.abs(values) < 1e6)
        values[bare] /= 100
        values[ordinary] = values[ordinary].round(14)  # the very float that "0.135" gives
    return values, causes


def _out_of_scale(cell: str, unit: RateUnit) -> str:
    if unit == "percent":
        return tr("{cell} is out of scale with a column of percentages, such as 13.5", cell=cell)
    return tr("{cell} is out of scale with a column of fractions, such as 0.135", cell=cell)


def _judge_unit(cells: Cells, sizes: Floats, name: str, cite: Cite) -> RateUnit:
    between = (sizes >= _SURELY_FRACTION) & (sizes <= _SURELY_PERCENT)
    low, middle, high = (
        cells.counts[flags].sum() for flags in (sizes < _SURELY_FRACTION, between, sizes > _SURELY_PERCENT)
    )
    if high and high >= low:
        return "percent"
    if low > middle or not middle:
        return "fraction"
    if "%" in name and not low:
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
