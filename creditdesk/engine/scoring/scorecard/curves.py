"""How risk runs along each characteristic: a joint fit on fine bins, which learns how far to trust each."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.scoring.contract import PastLoans
from creditdesk.engine.scoring.schema import Characteristic
from creditdesk.engine.scoring.scorecard.bins import Bins
from creditdesk.engine.scoring.scorecard.fine_bins import fine_bins
from creditdesk.engine.scoring.scorecard.priors import (
    TYPICAL_SCALE,
    likely_scale,
    overall_support,
    prior_shape,
    support_by_scale,
)
from creditdesk.engine.scoring.scorecard.regression import Evidence, Regression
from creditdesk.engine.scoring.scorecard.settings import ScorecardSettings

_ROUNDING_NOISE = 1e-9


@dataclass(frozen=True)
class Curve:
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


def fit_curves(loans: PastLoans, settings: ScorecardSettings, progress: Progress) -> list[Curve]:
    """A curve for each characteristic that shows a signal."""
    characteristics = loans.schema.characteristics
    bins, rows, shapes = [], [], []
    for place, characteristic in enumerate(characteristics):
        progress(0.3 * place / len(characteristics))
        values = loans.columns[characteristic.name]
        bins.append(fine_bins(characteristic, values, settings))
        rows.append(bins[-1].locate(values))
        shapes.append(prior_shape(bins[-1], np.bincount(rows[-1], minlength=bins[-1].size)))
    priors = [TYPICAL_SCALE**2 * shape for shape in shapes]
    support: dict[int, Floats] = {}

    def with_fixed_prior(place: int, evidence: Evidence) -> Floats:
        return evidence.effects(priors[place])

    def with_learned_prior(place: int, evidence: Evidence) -> Floats:
        support[place] = support_by_scale(shapes[place], evidence)
        priors[place] = likely_scale(support[place]) ** 2 * shapes[place]
        return evidence.effects(priors[place])

    regression = Regression(rows, [np.zeros(each.size) for each in bins], loans.bad)
    alone = [support_by_scale(shape, regression.evidence(place)) for place, shape in enumerate(shapes)]
    # Like columns share their signal first, or whichever came first would keep it all.
    regression.settle(with_fixed_prior, 6, stage(progress, 0.3, 0.6))
    regression.settle(with_learned_prior, 4, stage(progress, 0.6, 1))

    if not (_convincing(alone) or _convincing(support.values())):
        return []
    return [
        Curve(each, bins[i], rows[i], regression.effects[i], regression.evidence(i).weights, priors[i])
        for i, each in enumerate(characteristics)
        if support[i].max() > _ROUNDING_NOISE
    ]


def _convincing(by_characteristic: Iterable[Floats]) -> bool:
    """Among many columns of noise a few always look useful: all together, or one by far, must beat chance."""
    support = [overall_support(each) for each in by_characteristic]
    return bool(support) and max(sum(support), max(support) - math.log(len(support))) > 0
