"""A column as a field's quantities. Each cell is judged by the field and its past values, never by other rows."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints, Texts
from creditdesk.engine.fields.description import PERCENT
from creditdesk.engine.fields.protected import is_applicant_age
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.fields.special import is_usual_code
from creditdesk.engine.fields.units import DAYS_IN, MULTIPLES, TIMES_A_YEAR, Unit
from creditdesk.engine.loans.contract import in_months
from creditdesk.engine.loans.terms import TERM
from creditdesk.files.tables.cells import Cells, Converted, objects, quoted
from creditdesk.files.tables.numbers import NumberReadings, other_currencies, read_numbers, under_mark
from creditdesk.files.tables.options import DecimalMark
from creditdesk.language import tr

NO_PERCENT_SIGN = tr("the past loans had plain numbers here, so leave out the % sign: 25 for 25%")
_LARGEST_FRACTION, _LARGEST_PERCENTAGE = 2, 200
_FEWEST_BANDS, _FEWEST_WORDS = 2, 3
_AS_LENDERS_COUNT: dict[str, dict[str, float]] = {
    "weeks": {"days": 1 / 7, "months": 52 / 12, "years": 52},
    "days": {"weeks": 7, "months": 30, "years": 365},
}
_BANDS = {
    -1: re.compile(r"(?:<(?!=)|under|below|less than|fewer than) ?(.+)"),
    0: re.compile(
        r"(?:<=|>=|≤|≥|up to|at least) ?(.+)|(.+?) ?(?:\+|plus|(?:or|and|&) (?:more|over|above|up|less))(.*)"
    ),
    1: re.compile(r"(?:>(?!=)|over|above|more than) ?(.+)"),
}
_SPAN = re.compile(r"(\d+) ?(?:-|–|to) ?(\d+)(\D*)")


@dataclass(frozen=True)
class Measure:
    """How a field's numbers are held."""

    unit: Unit = field(default_factory=Unit)
    past: Characteristic | None = None
    currency: str = ""
    bands: Mapping[str, float | None] = field(default_factory=dict)
    term: Literal["", "whole", "past"] = ""
    """A loan's term is whole in its unit, except that a past one in weeks or days may be part of a month."""


def to_quantities(
    cells: Cells, readings: NumberReadings, decimal: DecimalMark, wanted: Measure, headed: Unit
) -> Converted:
    """`headed` is the unit of the cells that show none."""
    values, causes = under_mark(cells, readings, decimal)
    causes |= other_currencies(cells, readings, wanted.currency)
    bare, base = np.ones(len(values), dtype=bool), wanted.unit.base
    for shown, which in _by_unit(readings).items():
        bare[which] = False
        if factor := _factor(shown.over(Unit(headed.base, headed.per if wanted.unit.per else "")), wanted):
            values[which] = _times(values[which], factor)
        else:
            causes |= {i: _wrong_unit(quoted(cells.values[i]), shown, wanted) for i in which}
    if base in (PERCENT, "%", *DAYS_IN):
        causes |= {
            i: _wrong_unit(quoted(cells.values[i]), Unit("money"), wanted) for i in readings.currencies
        }
    if headed.base == "%" and base == PERCENT and wanted.past and wanted.past.unit != PERCENT:
        wanted = replace(wanted, past=wanted.past.model_copy(update={"unit": PERCENT}))
    if (factor := _heading_factor(headed, wanted)) is None:
        filled = np.flatnonzero(bare & readings.readable).tolist()
        causes |= {i: _wrong_unit(quoted(cells.values.item(i)), headed, wanted) for i in filled}
    else:
        values[bare] = _times(values[bare], factor)
    for doubtful, cause in _settle_shares(values, bare & (values != 0), wanted):
        causes |= {i: f"{quoted(cells.values.item(i))} {cause}" for i in np.flatnonzero(doubtful).tolist()}
    if wanted.term:
        causes |= _settle_terms(cells, values, _periods_of(len(values), readings, headed, wanted), wanted)
    known = {_band_key(label): value for label, value in wanted.bands.items()}
    for i in readings.strays if known else ():
        if (key := _band_key(str(cells.values[i]))) in known:
            values[i] = np.nan if (value := known[key]) is None else value
            del causes[i]
    return values, causes


def _one_quantity(text: str, decimal: DecimalMark, wanted: Measure) -> float:
    """In a field of percentages, 45 is 45%. A ValueError gives the cause."""
    cells = Cells(np.zeros(1, dtype=np.int64), objects([text.strip()]))
    readings = read_numbers(cells)
    if wanted.unit.base == PERCENT and readings.readable[0] and not readings.units.get(0):
        return _one_quantity(f"{text}%", decimal, wanted)
    past = None if wanted.unit.base == "%" else wanted.past
    values, causes = to_quantities(cells, readings, decimal, replace(wanted, past=past), Unit())
    if causes:
        raise ValueError(causes[0])
    return float(values[0])


def _heading_factor(headed: Unit, wanted: Measure) -> float | None:
    """For bare cells. What a heading says and the field does not is taken to be the field's own."""
    unit = wanted.unit
    is_said = headed.base not in ("", "%") and (unit.base in (*DAYS_IN, *MULTIPLES, PERCENT, "%"))
    base = headed.base if is_said or headed.base in MULTIPLES else ""
    return _factor(Unit(base, headed.per if unit.per else ""), wanted)


def _band_key(label: str) -> str:
    return "".join(label.casefold().split())


def shown_measure(
    name: str, cells: Cells, readings: NumberReadings, decimal: DecimalMark, headed: Unit
) -> Measure:
    """What a column of past loans shows of itself."""
    from creditdesk.engine.fields.describe import describe

    values, _ = under_mark(cells, readings, decimal)
    signed, known = readings.percentages, ~np.isnan(values)
    total = cells.counts[known].sum()

    def past(which: Flags) -> Characteristic:
        return describe(name, np.repeat(values[which], cells.counts[which]))

    def commonest(said: Mapping[int, str], share: float) -> str:
        tally: Counter[str] = Counter()
        for i, unit in said.items():
            tally[unit] += int(cells.counts[i])
        return tally.most_common(1)[0][0] if tally.total() > share * total else ""

    currency = commonest(readings.currencies, 0)
    period = commonest({i: unit for i, unit in readings.units.items() if unit in DAYS_IN}, 0.5)
    per = headed.per or commonest(readings.pers, 0.5)
    if 2 * cells.counts[signed & known].sum() > total:
        wanted = Measure(Unit(PERCENT, per), past(signed & known).model_copy(update={"unit": PERCENT}))
    elif headed.base == "%" or signed.any():
        usual = past(~signed & known).quantiles
        wanted = Measure(Unit("%" if usual and usual[-1] > _LARGEST_FRACTION else "", per))
    else:
        is_age = bool(known.any()) and is_applicant_age(name, float(np.median(values[known])))
        is_money = bool(currency or (per and not headed.per))
        base = headed.base or period or ("years" if is_age else "money" if is_money else "")
        wanted = Measure(Unit(base, per), currency=currency)
    return replace(wanted, bands=dict(_bands(cells, readings, decimal, wanted)))


def _bands(
    cells: Cells, readings: NumberReadings, decimal: DecimalMark, wanted: Measure
) -> Iterator[tuple[str, float | None]]:
    """Labels that recur among the numbers. One that names no number is held as a blank."""
    labels: dict[str, str] = {}
    tally: Counter[str] = Counter()
    for i in readings.strays:
        if isinstance(label := cells.values[i], str):
            tally[labels.setdefault(_band_key(label), label)] += int(cells.counts[i])
    for label, count in tally.items():
        if count >= _FEWEST_BANDS and (value := _band_value(label.lower(), decimal, wanted)) is not None:
            yield label, value
        elif count >= _FEWEST_WORDS and not re.search(r"\d", label):
            yield label, None


def _band_value(label: str, decimal: DecimalMark, wanted: Measure) -> float | None:
    """The middle of a span; else the edge, or just beyond it if the edge is left out."""
    try:
        if span := _SPAN.fullmatch(label):
            low, high = (_one_quantity(span[end] + span[3], decimal, wanted) for end in (1, 2))
            return (low + high) / 2 if low < high else None
        for side, pattern in _BANDS.items():
            if found := pattern.fullmatch(label):
                edge = _one_quantity("".join(filter(None, found.groups())), decimal, wanted)
                step = 1 if edge % 1 == 0 and wanted.unit.base != PERCENT else abs(edge) / 100
                return None if np.isnan(edge) else round(edge + side * step, 12)
    except ValueError:
        pass
    return None


def _by_unit(readings: NumberReadings) -> dict[Unit, list[int]]:
    """The cells that say something. A multiple, as in "45k", has been multiplied out."""
    groups: dict[Unit, list[int]] = {}
    scaled = set(readings.scaled)
    for i, unit in readings.units.items():
        base = unit if unit in ("%", *DAYS_IN) else "money" if i in scaled else ""
        if base or i in readings.pers:
            groups.setdefault(Unit(base, readings.pers.get(i, "")), []).append(i)
    return groups


def _factor(given: Unit, wanted: Measure) -> float | None:
    """What turns the one into the other; None if nothing does."""
    unit, factor = wanted.unit, 1.0
    if given.per and given.per != unit.per:
        if not unit.per:
            return None
        factor = TIMES_A_YEAR[given.per] / TIMES_A_YEAR[unit.per]
    if given.base == "%":  # whose cells are read as fractions
        if unit.base == "%":
            return 100 * factor
        is_in_units = unit.base != PERCENT and wanted.past and wanted.past.is_in_units
        return None if is_in_units or unit.base in (*DAYS_IN, *MULTIPLES) else factor
    if given.base in DAYS_IN:
        return DAYS_IN[given.base] / DAYS_IN[unit.base] * factor if unit.base in DAYS_IN else None
    if given.base in MULTIPLES:
        if unit.base in (PERCENT, "%", *DAYS_IN):
            return None
        return MULTIPLES[given.base] / MULTIPLES.get(unit.base, 1) * factor
    return factor


def _times(values: Floats, factor: float) -> Floats:
    """Without the binary noise that could tip a value over the edge of a bin."""
    if factor == 1:
        return values
    return np.array([float(f"{value * factor:.14g}") for value in values.tolist()])


def _wrong_unit(cell: str, given: Unit, wanted: Measure) -> str:
    if given.base == "%" and not given.per and not wanted.unit.base:
        return NO_PERCENT_SIGN
    said = tr("so much a {period}", period=given.per) if given.per else tr("in {unit}", unit=given.base)
    if wanted.unit.name:
        return tr(
            "{cell} is {said}, but this field is in {unit}", cell=cell, said=said, unit=wanted.unit.name
        )
    return tr(
        "{cell} is {said}, and the past loans showed no unit; give a plain number", cell=cell, said=said
    )


def _settle_shares(values: Floats, bare: Flags, wanted: Measure) -> Iterator[tuple[Flags, str]]:
    """Turns bare percentages into fractions where those are held, and gives the cells that could be either."""
    past, base, size = wanted.past, wanted.unit.base, np.abs(values)
    usual = np.array(past.quantiles if past else ())
    lowest, highest = (past.lowest or 0, past.highest or 0) if past else (0, 0)
    if base == PERCENT:
        could_be_fraction = size <= max(1, min(highest, 1.25 * usual[-1]) if len(usual) else 1)
        places = max(1, _places(100 * usual))
        could_be_percent = (values / 100 >= min(lowest / 2, lowest * 2)) & _has_at_most(values, places)
        if past and past.quantiles and past.unit != PERCENT:  # the past loans wrote fractions
            could_be_fraction, could_be_percent = size <= max(1, highest), np.zeros(len(values), dtype=bool)
        elif len(usual) and usual[-1] <= 0.05:  # as fractions, percentages so small are tiny
            could_be_fraction &= size <= 2 * highest
        yield (
            bare & could_be_fraction & could_be_percent,
            tr("could be a fraction or a percentage; write it with its % sign"),
        )
        values[bare & ~could_be_fraction] = _times(values[bare & ~could_be_fraction], 0.01)
    elif past and past.is_in_units and (base == "%" or (not base and usual[-1] <= _LARGEST_PERCENTAGE)):
        smallest = past.smallest or min(value for value in (lowest, *usual) if value > 0)
        if np.mean((usual > 0) & (usual < _LARGEST_FRACTION)) < 0.05:
            is_unlike = (values < smallest) | ~_has_at_most(values, _places(usual))
            yield (
                bare & (values > 0) & (values < _LARGEST_FRACTION) & (values != 1) & is_unlike,
                tr("looks like a fraction, unlike the past loans; give 25 for 25%"),
            )
    elif not base and len(usual) and lowest >= 0 and usual[-1] <= _LARGEST_FRACTION and (usual % 1).any():
        yield (
            bare & (values > max(1, 1.5 * highest)) & ~(is_usual_code(values) & (values > 100)),
            tr("has no % sign, and the past loans had fractions; write 25% or 0.25"),
        )


def _places(values: Floats) -> int:
    return next((places for places in range(6) if _has_at_most(values, places).all()), 15)


def _has_at_most(values: Floats, places: int) -> Flags:
    with np.errstate(all="ignore"):
        return np.asarray(np.abs(values - values.round(places)) < 1e-9)


def _periods_of(size: int, readings: NumberReadings, headed: Unit, wanted: Measure) -> Texts:
    """The unit that each term was written in."""
    periods = np.full(size, headed.base or wanted.unit.base, dtype=object)
    for i, unit in readings.units.items():
        if unit in DAYS_IN:
            periods[i] = unit
    return periods


def _settle_terms(cells: Cells, terms: Floats, periods: Texts, wanted: Measure) -> dict[int, str]:
    """`terms` were converted by the average length of each unit, which is not how lenders count."""
    unit, is_short = wanted.unit.base, np.isin(periods, ("days", "weeks"))
    if unit == "months" and wanted.term == "whole":
        return _round_to_months(cells, terms, is_short)
    for period in set(periods.tolist()) - {unit}:
        written = (terms[periods == period] * DAYS_IN[unit] / DAYS_IN[period]).round(9)
        if unit != "months":
            terms[periods == period] = (written * _AS_LENDERS_COUNT[unit][period]).round(9)
        elif period != "years":
            terms[periods == period] = in_months(written, period)
    if unit == "months":
        return {
            i: tr("{given} is not {allowed}", given=f"{terms[i]:,.12g}", allowed=TERM.in_words)
            for i in np.flatnonzero(TERM.refuses(terms) & ~is_short).tolist()
        }
    return {
        i: tr(
            "{cell} makes no whole number of {unit} from 1 to {most}",
            cell=quoted(cells.values.item(i)),
            unit=unit,
            most=TERM.highest,
        )
        for i in np.flatnonzero(TERM.refuses(terms)).tolist()
    }


def _round_to_months(cells: Cells, months: Floats, is_short: Flags) -> dict[int, str]:
    """Lenders count a month as 30 days, or by the calendar."""
    short: Ints = np.flatnonzero(is_short & ~np.isnan(months))
    days = (months[short] * DAYS_IN["months"]).round(6)
    by_calendar = months[short].round()
    is_near = np.abs(days - by_calendar * DAYS_IN["months"]) <= np.maximum(1.5, days / 200)
    months[short] = np.where(is_near, by_calendar, days / 30)
    return {
        i: tr(
            "{cell} is in days or weeks, and makes no whole number of months",
            cell=quoted(cells.values.item(i)),
        )
        for i in short.tolist()
        if months[i] % 1 or not months[i]
    }
