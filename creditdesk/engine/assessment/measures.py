"""Every measure of one score, worked out once so that a cutoff can then be moved freely."""

import math
from collections.abc import Iterator

import numpy as np

from creditdesk.engine.assessment import accepts
from creditdesk.engine.assessment.calibration import calibration
from creditdesk.engine.assessment.cutoffs import USUAL_ACCEPT_RATE, Costs, ScoreTally, ratio
from creditdesk.engine.assessment.odds import fit_odds
from creditdesk.engine.assessment.ranking import auc_interval, roc_curve
from creditdesk.engine.assessment.scored import Scored
from creditdesk.engine.assessment.separation import separation
from creditdesk.engine.chances import Z95
from creditdesk.engine.fields.special import evident_codes
from creditdesk.language import tr

_FEW_LOANS, _PARTIAL_REACH = 30, 0.2


class Assessment:
    """Figures are keyed as in the glossary. One that has no value on these loans is NaN."""

    def __init__(self, scored: Scored) -> None:
        score, bad, weights = scored.score, scored.bad, scored.weight
        self.scored, self.tally = scored, ScoreTally(score, bad, weights)
        self.curve, self._odds = roc_curve(score, bad, weights), fit_odds(self.tally)
        self.calibration = None if scored.risk is None else calibration(scored.risk, bad, weights)
        self.usual_cutoff = self.tally.accepting(USUAL_ACCEPT_RATE)
        self._squares = [self.tally.below(weights**2 * rows) for rows in (~bad, bad)]
        self.overall = self._overall()
        self.warnings = (*scored.bias, *self._doubts())

    def at(self, cutoff: float, triangle: accepts.Triangle | None = None) -> dict[str, float]:
        tally, counts = self.tally, self.tally.at(cutoff)
        squares = (below[-1] - below[tally.place(cutoff)] for below in self._squares)
        rate, low, high = accepts.bad_rate_interval(counts.goods_accepted, counts.bads_accepted, *squares)
        triangle = triangle or accepts.triangle_around(tally, cutoff)
        return {
            "accept_rate": counts.accept_rate,
            "bad_rate_among_accepts": rate,
            "bad_rate_among_accepts_low": low,
            "bad_rate_among_accepts_high": high,
            "m2": accepts.m2(tally, self._odds, cutoff),
            "triangular_cost": accepts.triangular_cost(tally, self._odds, triangle),
            "implied_cost_ratio": ratio(1, float(self._odds.bad_odds(cutoff))),
            "sensitivity": counts.sensitivity,
            "specificity": counts.specificity,
            "error_rate": counts.error_rate,
            "kappa": counts.kappa,
            "gini_among_accepts": accepts.gini_among_accepts(tally, cutoff),
        }

    def realised_costs(self) -> Costs | None:
        """What a good loan earned and a bad one lost on average, where that is known and makes sense."""
        scored = self.scored
        earned, lost = (scored.profit_from(rows) for rows in (~scored.bad, scored.bad))
        if unfinished := scored.unfinished:
            total, lost = (
                earned + lost,
                float(np.average(unfinished.profit_if_bad, weights=unfinished.weights)),
            )
            earned = total - lost
        if scored.profit is None or not earned > 0 > lost:
            return None
        bad = unfinished.chance_bad if unfinished else scored.bad
        bad_share = float(np.average(bad, weights=scored.profit_weight * np.isfinite(scored.profit)))
        return Costs(earned / (1 - bad_share), -lost / bad_share)

    def _overall(self) -> dict[str, float]:
        scored, curve, fit = self.scored, self.curve, self.calibration
        auc, error = auc_interval(scored.score, scored.bad, scored.weights)
        bad_rate = float(self.tally.bads_above[0] / self.tally.total)
        profile = float(np.trapezoid(curve.bads_declined, 1 - self.tally.accept_rates))
        return {
            "bad_rate": bad_rate,
            "auc": auc,
            "auc_standard_error": error,
            "auc_low": float(np.clip(auc - Z95 * error, 0, 1)),
            "auc_high": float(np.clip(auc + Z95 * error, 0, 1)),
            "partial_auc": curve.partial_auc(0, _PARTIAL_REACH),
            "gini": curve.gini,
            "accuracy_ratio": (2 * profile - 1) / (1 - bad_rate),
            "ks": curve.ks,
            **separation(scored.score, scored.bad, scored.weight),
            "brier": fit.brier if fit else math.nan,
            "logarithmic_score": fit.logarithmic if fit else math.nan,
            "spherical_score": fit.spherical if fit else math.nan,
            "hosmer_lemeshow": fit.hosmer_lemeshow if fit else math.nan,
            "hosmer_lemeshow_p_value": fit.p_value if fit else math.nan,
        }

    def _doubts(self) -> Iterator[str]:
        auc, scored = self.overall["auc"], self.scored
        if len(self.tally.scores) == 1:
            yield tr("Every loan has the same score, so it ranks nothing.")
        elif auc < 0.5 - 1e-9:
            yield (
                tr(
                    "The score looks reversed: bad loans tend to score higher (AUC {auc:.3f}). "
                    "Every figure takes high as good. Check the score's direction and which outcomes are bad.",
                    auc=auc,
                )
                if self.overall["auc_high"] < 0.5
                else tr(
                    "The score is no better than guessing, or is reversed: bad loans tend to score higher "
                    "(AUC {auc:.3f}). Every figure takes high as good. Check the score's direction and which "
                    "outcomes are bad.",
                    auc=auc,
                )
            )
        if (bads := int(scored.bad.sum())) < _FEW_LOANS:
            yield tr(
                "With so few bad loans ({count}), the figures and their intervals are rough.", count=bads
            )
        if (goods := len(scored.bad) - bads) < _FEW_LOANS:
            yield tr(
                "With so few good loans ({count}), the figures and their intervals are rough.", count=goods
            )
        for code in sorted(evident_codes(self.tally.scores, set())):
            if not -10 < code < 0:  # an ordinary value on a scale of log-odds
                yield tr(
                    "The score {code:.0f} may be a code for 'no score'. It is taken as a real score.",
                    code=code,
                )
        if scored.risk is not None and roc_curve(-scored.risk, scored.bad, scored.weights).auc < 0.5 < auc:
            yield tr(
                "The probabilities are higher for good loans. They should be the probability of default."
            )
        if self.calibration and math.isinf(self.calibration.logarithmic):
            yield tr("A probability of exactly 0 or 1 proved wrong, so the logarithmic score has no value.")
