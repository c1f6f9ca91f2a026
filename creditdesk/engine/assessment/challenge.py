"""A new model against the active one, on the same loans, which neither has seen."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.assessment.accepts import bad_rate_among_accepts
from creditdesk.engine.assessment.comparison import paired_bad_rate_gap, weighted_mean
from creditdesk.engine.assessment.cutoffs import USUAL_ACCEPT_RATE
from creditdesk.engine.assessment.ranking import paired_auc_test, roc_curve
from creditdesk.engine.assessment.scored import Scored
from creditdesk.engine.assessment.validation import Gap, Validation
from creditdesk.engine.chances import Z95


class ModelGap(NamedTuple):
    active: float
    new: float
    margin: float
    """Of the new less the active, at 95%."""

    @property
    def sign(self) -> Literal[-1, 0, 1]:
        """Zero if it is within chance."""
        gap = self.new - self.active
        return 0 if not abs(gap) > max(self.margin, 1e-9) else 1 if gap > 0 else -1


@dataclass(frozen=True)
class Challenge:
    auc: ModelGap
    bad_rate: ModelGap
    """Among the best-scoring loans, at the usual accept rate."""
    brier: ModelGap | None
    """The mean squared error of the risks; None if the active model has none."""
    active: Gap
    new: Gap
    """Each one's average risk, against the real bad rate."""

    @property
    def signs(self) -> set[int]:
        """Positive is in the new model's favour. The bad rate only repeats the AUC, and would add false alarms."""
        return {self.auc.sign, -self.brier.sign if self.brier else 0}


def challenge(new: Scored, active_score: Floats, active_risk: Floats | None) -> Challenge:
    """A model with no score gives everyone the same."""
    bad, weights, scores = new.bad, new.weight, (active_score, new.score)
    active_auc, new_auc = (roc_curve(score, bad, weights).auc for score in scores)
    active_rate, new_rate = (
        bad_rate_among_accepts(each, bad, USUAL_ACCEPT_RATE, weights)[0] for each in scores
    )
    brier = None
    if active_risk is not None and new.risk is not None:
        before, after = (active_risk - bad) ** 2, (new.risk - bad) ** 2
        active_error, new_error = (float(np.average(each, weights=weights)) for each in (before, after))
        brier = ModelGap(active_error, new_error, Z95 * weighted_mean(after - before, weights)[1])
    return Challenge(
        ModelGap(active_auc, new_auc, Z95 * paired_auc_test(*scores, bad, weights)[1]),
        ModelGap(
            active_rate, new_rate, Z95 * paired_bad_rate_gap(*scores, bad, weights, USUAL_ACCEPT_RATE)[1]
        ),
        brier,
        Validation(Scored(active_score, bad, new.rows, weights, active_risk)).overall,
        Validation(new).overall,
    )
