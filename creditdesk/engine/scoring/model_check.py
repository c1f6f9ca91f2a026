"""Trying a model from a file on made-up applicants, so that a damaged one is refused before it meets a real one."""

import numpy as np

from creditdesk.engine.arrays import Column
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.scoring.contract import Model
from creditdesk.language import tr

_APPLICANTS = 24


def fault_in(model: Model) -> str | None:
    """As the rest of a sentence about the model."""
    try:
        with np.errstate(all="ignore"):
            return None if _scores_soundly(model) else tr("its figures do not give every applicant a score")
    except (ArithmeticError, AssertionError, LookupError, TypeError, ValueError):
        return tr("its parts do not fit together")


def _scores_soundly(model: Model) -> bool:
    random, training, width = np.random.default_rng(0), model.training, len(model.inputs.names)
    applicants = {
        item.name: _answers(item, random) for item in (*model.inputs.characteristics, *model.optional_inputs)
    }
    if len(training.average_contributions) != width or len(training.best_contributions) != width:
        raise ValueError
    model.details()
    training.share_below(model.base_points)
    if not applicants:
        return True
    scores = model.score(applicants)
    model.familiarity.is_unusual(model.inputs, applicants)
    if scores.contributions.shape != (_APPLICANTS, width):
        raise ValueError
    figures = (
        scores.score,
        scores.contributions,
        *([scores.default_probability] if model.knows_risk else []),
    )
    return all(np.isfinite(values).all() for values in figures)


def _answers(item: Characteristic, random: np.random.Generator) -> Column:
    """Spread over what the past loans showed, with a blank."""
    if item.kind == "category":
        known: Column = np.array([None, *item.categories], dtype=object)
    else:
        known = np.array([np.nan, item.lowest, item.highest, *item.quantiles], dtype=float)
    return random.permutation(known[np.linspace(0, len(known) - 1, _APPLICANTS).round().astype(int)])
