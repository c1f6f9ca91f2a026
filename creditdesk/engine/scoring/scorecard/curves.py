"""How risk runs along each characteristic: a joint fit on fine bins, which learns how far to trust each."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.scoring.contract import PastLoans
from creditdesk.engine.scoring.scorecard.bins import Bins
from creditdesk.engine.scoring.scorecard.fine_bins import fine_bins
from creditdesk.engine.scoring.scorecard.priors import (
    TYPICAL_SCALE,
    beats_chance,
    likely_prior,
    prior_shapes,
    scale_chances,
    support_by_scale,
)
from creditdesk.engine.scoring.scorecard.regression import EffectEvidence, PointsRegression
from creditdesk.engine.scoring.scorecard.settings import ScorecardSettings

_ROUNDING_NOISE = 1e-9
_CLEAR_SUPPORT = 2.0
"""A log Bayes factor that about one column of noise in fifty reaches."""


@dataclass(frozen=True)
class FineCurve:
    """One characteristic on its fine bins."""

    characteristic: Characteristic
    bins: Bins
    rows: Ints
    """The row that each past loan falls in."""
    effects: Floats
    weights: Floats
    """The precision of each effect."""
    prior: Floats
    """The prior covariance of the effects, at the scale that the outcomes favour."""
    is_doubtful: bool
    """Whether chance could explain it, both alone and beside the other characteristics."""


def fit_curves(loans: PastLoans, settings: ScorecardSettings, progress: Progress) -> list[FineCurve]:
    """A curve for each characteristic that shows a signal."""
    characteristics = loans.schema.characteristics
    bins, rows, shapes = [], [], []
    for place, characteristic in enumerate(characteristics):
        progress(0.3 * place / len(characteristics))
        values = loans.columns[characteristic.name]
        bins.append(fine_bins(characteristic, values, settings))
        rows.append(bins[-1].locate(values))
        shapes.append(prior_shapes(bins[-1], np.bincount(rows[-1], minlength=bins[-1].size)))
    regression = PointsRegression(rows, [np.zeros(each.size) for each in bins], loans)
    priors = [TYPICAL_SCALE**2 * np.sum(parts, axis=0) for parts in shapes]
    alone = [support_by_scale(parts, regression.evidence(place)) for place, parts in enumerate(shapes)]
    support = list(alone)

    def with_fixed_prior(place: int, evidence: EffectEvidence) -> Floats:
        return evidence.effects(priors[place])

    def with_learned_prior(chances: Floats, place: int, evidence: EffectEvidence) -> Floats:
        support[place] = support_by_scale(shapes[place], evidence)
        priors[place] = likely_prior(shapes[place], support[place], chances)
        return evidence.effects(priors[place])

    # Like columns share their signal first, or whichever came first would keep it all.
    regression.settle(with_fixed_prior, 6, stage(progress, 0.3, 0.6))
    for start, end in ((0.6, 0.8), (0.8, 1.0)):
        update = partial(with_learned_prior, scale_chances(np.vstack(support)))
        regression.settle(update, 2, stage(progress, start, end))

    if not (beats_chance(np.vstack(alone)) or beats_chance(np.vstack(support))):
        return []
    return [
        FineCurve(
            each,
            bins[i],
            rows[i],
            regression.effects[i],
            regression.evidence(i).weights,
            priors[i],
            is_doubtful=bool(max(alone[i].max(), support[i].max()) < _CLEAR_SUPPORT),
        )
        for i, each in enumerate(characteristics)
        if support[i].max() > _ROUNDING_NOISE
    ]
