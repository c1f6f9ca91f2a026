"""Building a model on each split, and what its scores say of loans that it has not seen."""

from dataclasses import dataclass
from time import perf_counter

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.assessment.holdout import Fit
from creditdesk.engine.assessment.ranking import roc_curve
from creditdesk.engine.assessment.splits import Design, Scheme
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.scoring.contract import Model, PastLoans
from creditdesk.language import tr

_CHANCE_OF_BEING_DRAWN = 0.632


@dataclass(frozen=True)
class ResampledEstimate:
    """Of a model built on all the loans."""

    name: str
    rows: str
    auc: float
    error_rate: float
    """The mean of the shares of bad loans accepted and of good ones declined, at the average risk."""


@dataclass(frozen=True)
class Resampled:
    score: Floats
    """For the design's rows, each from one model that had not seen it: an average would flatter the unstable."""
    model: Model
    """One of those built."""
    seconds_a_fit: float
    estimates: list[ResampledEstimate]
    """From the bootstrap and the jackknife only."""


def resample(loans: PastLoans, fit: Fit, design: Design, progress: Progress) -> Resampled:
    corrects_bias = design.scheme in (Scheme.BOOTSTRAP, Scheme.JACKKNIFE)
    steps = len(design.splits) + corrects_bias
    held_out, seconds, measured = np.full(len(loans), np.nan), [], []
    for number, split in enumerate(design.splits):
        progress(number / steps)
        started = perf_counter()
        model = fit(split.known(loans), stage(progress, number / steps, (number + 1) / steps))
        seconds.append(perf_counter() - started)
        if corrects_bias:
            everyone = _score(model, loans)
            parts = (np.arange(len(loans)), split.built_on, split.tested_on)
            measured.append([_measure(model, everyone, loans, rows) for rows in parts])
            score = everyone[split.tested_on]
        else:
            score = _score(model, loans.take(split.tested_on))
        is_new = np.isnan(held_out[split.tested_on])
        held_out[split.tested_on[is_new]] = score[is_new]
    estimates = []
    if corrects_bias:
        model = fit(loans, stage(progress, 1 - 1 / steps, 1))
        apparent = _measure(model, _score(model, loans), loans, np.arange(len(loans)))
        estimates = _corrected(design.scheme, apparent, np.array(measured))
    return Resampled(held_out[design.rows], model, float(np.median(seconds)), estimates)


def _score(model: Model, loans: PastLoans) -> Floats:
    score = model.score_alone(loans.applicants)
    if not np.isfinite(score).all():
        raise CreditDeskError(
            tr("It gave no score to {count:,} loans.", count=int((~np.isfinite(score)).sum()))
        )
    return score


def _measure(model: Model, scores: Floats, loans: PastLoans, rows: Ints) -> Floats:
    score, bad = scores[rows], loans.bad[rows]
    if bad.all() or not bad.any():
        return np.full(2, np.nan)
    average_risk = model.settings.true_default_rate or loans.chance_bad.mean()
    declined = model.settings.default_probability(score) > average_risk
    weights = (
        loans.prospects.weights(loans.chance_bad)[rows] + 1e-9 if loans.prospects else np.ones(len(rows))
    )
    of_goods, of_bads = (np.average(declined[kind], weights=weights[kind]) for kind in (~bad, bad))
    return np.array([roc_curve(score, bad, weights).auc, (of_goods + 1 - of_bads) / 2])


def _corrected(scheme: Scheme, apparent: Floats, measured: Floats) -> list[ResampledEstimate]:
    """Thomas 7.8, 7.9 and 7.11, with means for the printed sums. `measured` is by split, rows and measure."""
    optimism = (measured[:, 0] - measured[:, 1]).mean(axis=0)
    found = [(tr("Apparent"), tr("The loans that built it, so it is too hopeful"), apparent)]
    if scheme is Scheme.JACKKNIFE:
        rows = tr("All loans, less the optimism found by leaving some out")
        found.append((tr("Jackknife"), rows, apparent + (len(measured) - 1) * optimism))
    else:
        missed = np.nanmean(measured[:, 2], axis=0)
        blend = (1 - _CHANCE_OF_BEING_DRAWN) * apparent + _CHANCE_OF_BEING_DRAWN * missed
        found += [
            (tr("Bootstrap"), tr("All loans, less the optimism found in the samples"), apparent + optimism),
            (".632", tr("36.8% the loans that built it, 63.2% those that each sample missed"), blend),
        ]
    return [ResampledEstimate(name, rows, *np.clip(figures, 0, 1).tolist()) for name, rows, figures in found]
