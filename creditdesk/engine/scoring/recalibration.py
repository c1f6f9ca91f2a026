"""New risks for a model whose points stay as they are: a straight line in the log odds, fitted to later loans."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.assessment.holdout import FOLDS, folds_by_outcome
from creditdesk.engine.chances import chance
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.records import InvalidRecord
from creditdesk.engine.scoring.bureau import BureauScore
from creditdesk.engine.scoring.contract import Model, PastLoans, Recalibration
from creditdesk.engine.scoring.scorecard.model import Scorecard
from creditdesk.engine.scoring.scorecard.own import OwnScorecard
from creditdesk.language import tr

_SUREST = 1e-6
_NO_RANKING = tr(
    "On these loans a higher score hardly went bad less often, so it cannot be given a risk. Build a new model."
)


@dataclass(frozen=True)
class _Line:
    level: float
    slope: float

    def risk(self, index: Floats) -> Floats:
        return chance(self.level + self.slope * index).clip(_SUREST, 1 - _SUREST)


def has_points(model: Model) -> bool:
    """Any other method's score is only its risk on another scale."""
    return isinstance(model, Scorecard | BureauScore)


def same_points(one: Model, other: Model) -> bool:
    """Whether one is the other, or the other recalibrated."""
    if type(one) is not type(other) or not has_points(one):
        return one.means_the_same(other)
    parts = {"base_points", "tables", "training"}
    return one.inputs.names == other.inputs.names and one.model_dump(include=parts) == other.model_dump(
        include=parts
    )


def recalibrated(model: Model, score: Floats, loans: PastLoans) -> Model:
    """`score` is the model's own, of loans that its points were not fitted to."""
    line = _fitted(_index(model, score), loans)
    if line.slope <= 0:
        raise CreditDeskError(_NO_RANKING)
    try:
        settings = model.settings.changed({**_settings(model, score, line), "true_default_rate": None})
    except InvalidRecord:
        raise CreditDeskError(_NO_RANKING) from None
    basis = Recalibration(loans=len(loans), bads=loans.bad.sum(), scores=(score.min(), score.max()))
    return model.model_copy(update={"settings": settings, "recalibration": basis})


def risks_learned_from(model: Model, known_score: Floats, known: PastLoans, score: Floats) -> Floats:
    """The risks that `score` would have, were the model recalibrated on the known loans."""
    return _fitted(_index(model, known_score), known).risk(_index(model, score))


def held_out_risks(model: Model, score: Floats, loans: PastLoans) -> Floats:
    """Each loan's, from a recalibration that was made without it."""
    fold, risk = folds_by_outcome(loans.bad), np.empty(len(loans))
    for own in (fold == number for number in range(FOLDS)):
        risk[own] = risks_learned_from(model, score[~own], loans.take(~own), score[own])
    return risk


def _index(model: Model, score: Floats) -> Floats:
    """Starting from the risks that it has keeps their shape, as at scores that were never lent to."""
    return _log_odds(model.risk_at(score)) if model.knows_risk else -score


def _log_odds(risk: Floats) -> Floats:
    risk = np.clip(risk, 1e-12, 1 - 1e-12)
    return np.asarray(np.log(risk) - np.log1p(-risk))


def _fitted(index: Floats, loans: PastLoans) -> _Line:
    centre, spread = float(index.mean()), float(index.std())
    if spread < 1e-9:
        raise CreditDeskError(_NO_RANKING)
    design, bad = np.column_stack([np.ones(len(index)), (index - centre) / spread]), loans.bad.astype(float)
    if prospects := loans.prospects:
        # Short loans have shown more of their risk, and would set the level for all unless the term is allowed for.
        length = np.log(prospects.lives.term)
        with_term = np.column_stack([design, length - length.mean()])
        weights = _likeliest(with_term, prospects.stopped, prospects.undecided, prospects.odds_factor)
        bad = prospects.chance_bad(chance(with_term @ weights))
    level, slope = _likeliest(design, bad, np.zeros(len(bad)), np.ones(len(bad))).tolist()
    return _Line(level - slope * centre / spread, slope / spread)


def _likeliest(design: Floats, stopped: Floats, paying: Floats, odds_factor: Floats) -> Floats:
    """Logistic regression, in which a loan that is still paying counts by the chance of having got so far."""
    from scipy.optimize import minimize

    lasting = np.log(odds_factor + 1e-300)

    def misfit(weights: Floats) -> tuple[float, Floats]:
        odds = design @ weights
        likelihood = stopped @ odds + paying @ np.logaddexp(0, odds + lasting) - np.logaddexp(0, odds).sum()
        excess = chance(odds) - stopped - paying * chance(odds + lasting)
        return -likelihood / len(odds), excess @ design / len(odds)

    return np.asarray(minimize(misfit, np.zeros(design.shape[1]), jac=True, tol=1e-8).x)


def _settings(model: Model, score: Floats, line: _Line) -> dict[str, Any]:
    def risks_at(*scores: float) -> list[tuple[float, float]]:
        return list(zip(scores, line.risk(_index(model, np.array(scores))).round(8).tolist(), strict=True))

    if isinstance(model, BureauScore):
        stated = model.settings.no_score_rate
        return {
            "bands": risks_at(*(start for start, _ in model.settings.bands)),
            "no_score_rate": stated and line.risk(_log_odds(np.array([stated]))).round(8).item(),
        }
    if isinstance(model, OwnScorecard):
        scores = [at for at, _ in model.settings.bad_rates] or [float(score.min()), float(score.max())]
        return {"bad_rates": risks_at(*scores), "has_scale": False}
    scale = model.settings
    return {
        "base_odds": float(f"{math.exp(line.slope * math.log(scale.base_odds) - line.level):.4g}"),
        "points_to_double": round(scale.points_to_double / line.slope, 2),
    }
