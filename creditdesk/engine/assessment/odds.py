"""The odds of going bad at each score, by a logistic regression of outcome on score (Hand 2005)."""

from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.assessment.cutoffs import ScoreTally
from creditdesk.engine.chances import chance

_MOST_STEPS, _WIDEST_LOG_ODDS = 60, 30


@dataclass(frozen=True)
class OddsLine:
    centre: float
    level: float
    slope: float

    def bad_odds(self, score: Floats | float) -> Floats:
        log_odds = self.level + self.slope * (np.asarray(score) - self.centre)
        return np.asarray(np.exp(log_odds.clip(-_WIDEST_LOG_ODDS, _WIDEST_LOG_ODDS)))


def fit_odds(tally: ScoreTally) -> OddsLine:
    """By Newton's method here, as the window uses it and must not wait for scikit-learn to load."""
    goods, bads = np.diff(tally.goods_below) / tally.total, np.diff(tally.bads_below) / tally.total
    loans = goods + bads
    centre = float(loans @ tally.scores)
    spread = float(np.sqrt(loans @ (tally.scores - centre) ** 2)) if len(loans) > 1 else 1.0
    design = np.stack([np.ones(len(loans)), (tally.scores - centre) / spread])

    def misfit(line: Floats) -> float:
        log_odds = line @ design
        return float(loans @ np.logaddexp(0, log_odds) - bads @ log_odds)

    line = np.array([np.log(bads.sum() / goods.sum()), 0])
    least = misfit(line)
    for _ in range(_MOST_STEPS):
        risk = chance(line @ design)
        gradient = design @ (bads - loans * risk)
        step = np.linalg.lstsq(design * (loans * risk * (1 - risk)) @ design.T, gradient)[0]
        if step @ gradient < 1e-15:
            break
        while (tried := misfit(line + step)) > least:
            step /= 2
        line, least = line + step, tried
    return OddsLine(centre, float(line[0]), float(line[1]) / spread)
