"""A model's probability of default as an expression."""

import math
from collections.abc import Sequence
from itertools import pairwise

from creditdesk.engine.portable.expressions import (
    Expression,
    Intermediate,
    TableValue,
    call,
    first_of,
    looked_up,
)
from creditdesk.engine.portable.parts import ScoredPart
from creditdesk.engine.scoring.bureau import BureauScore
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.scoring.scorecard.own import OwnScorecard


def risk_of(model: Model, score: Intermediate, parts: Sequence[ScoredPart]) -> Expression:
    """None if the model knows none."""
    if not model.knows_risk:
        return None
    if isinstance(model, BureauScore):
        return _of_the_band(model, parts[0])
    if isinstance(model, OwnScorecard) and model.settings.bad_rates:
        log_odds = _between_bad_rates(model.settings.bad_rates, score)
    else:
        base, odds, to_double = (
            TableValue(getattr(model.settings, key), key)
            for key in ("base_score", "base_odds", "points_to_double")
        )
        doublings = call("/", call("-", score, base), to_double)
        log_odds = Intermediate(
            "Log of the odds", call("+", call("*", doublings, math.log(2)), call("ln", odds))
        )
    risk = call("/", 1, call("+", 1, call("exp", log_odds)))
    return first_of([(call(">", log_odds, 700), 0), (call("<", log_odds, -700), 1)], risk)


def _rate(value: float, row: int) -> TableValue:
    return TableValue(value, "", (row,), is_rate=True)


def _of_the_band(model: BureauScore, part: ScoredPart) -> Intermediate:
    bands, stated = model.settings.bands, model.settings.no_score_rate
    rates = [_rate(rate, row) for row, (_, rate) in enumerate(bands)]
    no_score = _rate(stated, len(bands)) if stated else rates[0]
    cases = [(row.condition, no_score) for row in part.rows[:-1]]
    cases += [
        (call("<", part.value, start), rate) for (start, _), rate in zip(bands[1:], rates, strict=False)
    ]
    return looked_up("Bad rate of the band", cases, rates[-1])


def _between_bad_rates(given: Sequence[tuple[float, float]], score: Intermediate) -> Intermediate:
    """The log of the odds runs straight from one to the next, and beyond them at the slope of the whole."""
    scores = [at for at, _ in given]
    rates = [_rate(rate, row) for row, (_, rate) in enumerate(given)]
    heights = [
        Intermediate(f"Log of the odds at {at:g}", call("ln", call("/", call("-", 1, rate), rate)))
        for at, rate in zip(scores, rates, strict=True)
    ]

    def line(through: int, first: int, last: int) -> Expression:
        slope = call("/", call("-", heights[last], heights[first]), scores[last] - scores[first])
        return call("+", heights[through], call("*", slope, call("-", score, scores[through])))

    cases = [(call("<", score, scores[0]), line(0, 0, -1))]
    cases += [
        (call("<", score, scores[high]), line(low, low, high)) for low, high in pairwise(range(len(given)))
    ]
    return looked_up("Log of the odds", cases, line(-1, 0, -1))
