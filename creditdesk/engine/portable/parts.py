"""One characteristic's points as expressions, with the caution that a strange number meets."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.fields.special import USUAL_CODES
from creditdesk.engine.portable.categories import Spelling
from creditdesk.engine.portable.expressions import (
    Expression,
    Input,
    Intermediate,
    TableValue,
    all_of,
    any_of,
    call,
    first_of,
    is_set,
    looked_up,
)
from creditdesk.engine.portable.fields import Fields
from creditdesk.engine.scoring.bureau import BureauScore
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.scoring.scorecard.bins import just_below
from creditdesk.engine.scoring.scorecard.table import PointsTable
from creditdesk.engine.scoring.strange_values import reach, stand_ins, strange_rows, watched


class PointsCase(NamedTuple):
    condition: Expression
    """None for the last."""
    points: Expression


@dataclass(frozen=True)
class Caution:
    """A strange number gets no more than the worst of some past values."""

    most: TableValue
    applies: Intermediate
    """1 where that lowers the points, else 0."""


@dataclass(frozen=True)
class ScoredPart:
    name: str
    value: Input | Intermediate
    """What is looked up."""
    rows: list[PointsCase]
    """The first that fits counts, and the blank's is first."""
    points: Intermediate
    caution: Caution | None = None

    @classmethod
    def of(cls, name: str, value: Input | Intermediate, rows: list[PointsCase]) -> Self:
        return cls(name, value, rows, looked_up(f"Points of {name}", rows[:-1], rows[-1].points))


def part_for(table: PointsTable, model: Model, fields: Fields) -> ScoredPart:
    name, bins = table.name, table.bins
    value = fields.read(name, bins.kind)
    if bins.kind == "number":
        rows = [PointsCase(call("blank", value), _points(table, bins.size - 1))]
        for row, code in enumerate(bins.special_values, bins.ordinary):
            rows.append(PointsCase(call("=", value, code), _points(table, row)))
        for row, edge in enumerate(bins.edges):
            up_to = just_below(edge)
            is_below = call("<", value, edge) if up_to is None else call("<=", value, up_to)
            rows.append(PointsCase(is_below, _points(table, row)))
        rows.append(PointsCase(None, _points(table, len(bins.edges))))
        return _cautious(ScoredPart.of(name, value, rows), table, model, fields)
    spelling = Spelling(category for group in bins.groups for category in group)
    value = spelling.of(value, name)
    rows = [PointsCase(call("=", value, ""), _points(table, bins.ordinary))]
    for row, group in enumerate(bins.groups):
        keys = (key for category in group for key in spelling.keys(category))
        rows.append(PointsCase(call("in", value, *keys), _points(table, row)))
    return ScoredPart.of(name, value, [*rows, PointsCase(None, _points(table, bins.size - 1))])


def bureau_part(model: BureauScore, fields: Fields) -> ScoredPart:
    """Its rows are: no score, a code, and a score."""
    name, (lowest, highest) = model.inputs.names[0], model.score_range
    value, otherwise = fields.read(name, "number"), float(model.score_alone({name: np.array([np.nan])})[0])
    is_a_code = call("or", call("<", value, lowest), call(">", value, highest))
    return ScoredPart.of(
        name,
        value,
        [
            PointsCase(call("blank", value), otherwise),
            PointsCase(is_a_code, otherwise),
            PointsCase(None, value),
        ],
    )


def _points(table: PointsTable, *rows: int) -> TableValue:
    return TableValue(min(table.points[row] for row in rows), table.name, rows)


def _cautious(part: ScoredPart, table: PointsTable, model: Model, fields: Fields) -> ScoredPart:
    item = model.inputs.characteristics[model.inputs.names.index(table.name)]
    flags = [flag for each in watched(item, model.inputs) if (flag := _is_strange(each, model, fields))]
    if not flags:
        return part
    most = _points(table, *sorted(set(table.bins.locate(stand_ins(item)).tolist())))
    lowers = call("and", any_of(map(is_set, flags)), call(">", part.points, most))
    applies = Intermediate(f"Caution lowers {item.name}", first_of([(lowers, 1)], 0))
    points = Intermediate(
        f"Points of {item.name}, with caution", first_of([(is_set(applies), most)], part.points)
    )
    return replace(part, points=points, caution=Caution(most, applies))


def _is_strange(item: Characteristic, model: Model, fields: Fields) -> Intermediate | None:
    if item.lowest is None or item.highest is None:
        return None
    value, far = fields.read(item.name, item.kind), reach(item.lowest, item.highest)
    too_low = call("<", value, 0) if item.lowest >= 0 else call(">", call("-", item.lowest, value), far)
    too_high = call(">", call("-", value, item.highest), far)

    # Codes are judged apart. Only those that the rule above would misjudge need be named.
    codes = np.union1d(USUAL_CODES, getattr(model.settings, "special_values", ()))
    by_rule = (codes < 0 if item.lowest >= 0 else item.lowest - codes > far) | (codes - item.highest > far)
    in_truth = np.isin(np.arange(len(codes)), strange_rows(item, codes, model))
    usual, strange = (
        all_of([call("in", value, *named.tolist())] if len(named) else [])
        for named in (codes[by_rule & ~in_truth], codes[in_truth & ~by_rule])
    )
    cases = [(call("blank", value), 0), (usual, 0), (any_of([too_low, too_high, strange]), 1)]
    return Intermediate(f"{item.name} is strange", first_of(cases, 0))
