"""What a model and its past loans tell of each column."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from creditdesk.engine.arrays import Column
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.fields.describe import describe
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.fields.special import evident_codes
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.text import match_key

Loses = Literal["high", "low", "none"]
_NO, _YES = {"no", "n", "none", "false", "0"}, {"yes", "y", "true", "1"}
_RIPPLE = 0.02
"""Of a characteristic's spread of points: a step the wrong way that is too small to count."""


def past_columns(model: Model, book: LoanBook | None) -> dict[str, Characteristic]:
    """Those that the model reads, and those that it left out."""
    found = {item.name: item for item in (*model.inputs.characteristics, *model.inputs.sources)}
    details = book.applications.details if book else {}
    return found | {name: describe(name, values) for name, values in details.items() if name not in found}


def codes_in(item: Characteristic, model: Model) -> set[float]:
    """Values such as −999 that stand for something other than a quantity."""
    seen = _seen(item)
    declared = set(getattr(model.settings, "special_values", ())) & set(seen)
    return declared | evident_codes(np.array(seen), declared) if seen else set()


def what_loses_points(model: Model) -> dict[str, Loses]:
    """For each characteristic whose points run one way only, when it alone changes in a typical application."""
    return dict(_one_way(model))


def _one_way(model: Model) -> Iterator[tuple[str, Loses]]:
    items = model.inputs.characteristics
    for item in items:
        tried = _values_to_try(item, model)
        if len(tried) < 2:
            continue
        score = model.score_alone(
            {each.name: _typical(each, len(tried)) for each in items} | {item.name: tried}
        )
        ripple = _RIPPLE * np.ptp(score)
        rises = ripple and (np.maximum.accumulate(score) - score).max() <= ripple
        falls = ripple and (score - np.minimum.accumulate(score)).max() <= ripple
        if rises:
            yield item.name, "low" if item.kind == "number" else "none"
        elif falls and item.kind == "number":
            yield item.name, "high"


def _values_to_try(item: Characteristic, model: Model) -> Column:
    """In rising order. A code is neither high nor low, and categories have no order but no before yes."""
    if item.kind == "number":
        seen = [] if codes_in(item, model) else _seen(item)
        return (
            np.unique([*seen, *np.linspace(seen[0], seen[-1], 20).round()]).clip(seen[0], seen[-1])
            if seen
            else np.zeros(0)
        )
    answers = [name for said in (_NO, _YES) for name in item.categories if match_key(name) in said]
    return np.array(answers if len(answers) == len(item.categories) == 2 else [], dtype=object)


def _seen(item: Characteristic) -> list[float]:
    return sorted(value for value in {item.lowest, *item.quantiles, item.highest} if value is not None)


def median_of(item: Characteristic | None) -> float | None:
    return item.quantiles[len(item.quantiles) // 2] if item and item.quantiles else None


def _typical(item: Characteristic, rows: int) -> Column:
    if item.kind == "category":
        return np.full(rows, next(iter(item.categories), None), dtype=object)
    return np.full(rows, median_of(item), dtype=float)
