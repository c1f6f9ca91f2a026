"""Maximum likelihood by Newton's method, with the exact gradient and Louis's information matrix.

The parameters are a weight for each feature, and then each indicator's intercept, loading and log noise.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.scoring.methods.latent.indicators import Indicator
from creditdesk.engine.scoring.methods.latent.posterior import QualityPosterior, posteriors

MOST_STEPS = 60
_LEAST_NOISE = 0.1  # of the column's own spread
_STEEPEST = {"binary": 4.0, "count": 2.5}  # beyond which the quadrature loses accuracy
_RESTRAINT = 16.0  # the precision of the prior on a weight that the loans do not settle


@dataclass(frozen=True)
class Surface:
    """The log likelihood at one point."""

    value: float
    gradient: Floats
    information: Floats
    scatter: Floats
    """The sum of squares and products of the loans' own gradients."""


@dataclass(frozen=True)
class LatentEstimate:
    parameters: Floats
    errors: Floats
    """NaN for a parameter that is fixed, or held at a bound."""
    log_likelihood: float
    converged: bool
    vague: Flags
    """The weights that the loans do not settle, or that were restrained for that reason."""


@dataclass(frozen=True)
class Likelihood:
    features: Floats
    indicators: Sequence[Indicator]
    readings: Floats
    row_weights: Floats

    def split(self, parameters: Floats) -> tuple[Floats, list[Indicator]]:
        width = self.features.shape[1]
        own = parameters[width:].reshape(-1, 3).tolist()
        return parameters[:width], [
            item.model_copy(update={"intercept": intercept, "loading": loading, "noise": math.exp(log_noise)})
            for item, (intercept, loading, log_noise) in zip(self.indicators, own, strict=True)
        ]

    def at(self, parameters: Floats, progress: Progress) -> Surface:
        weights, indicators = self.split(parameters)
        expected, size, width = self.features @ weights, len(parameters), len(weights)
        value, gradient, (information, scatter) = 0.0, np.zeros(size), np.zeros((2, size, size))
        for rows, belief in posteriors(indicators, self.readings, expected):
            progress(rows.start / len(expected))
            features, counts = self.features[rows], self.row_weights[rows]
            slopes, complete = _if_quality_were_seen(indicators, self.readings[rows], belief, counts)
            mean = np.einsum("pnk,nk->pn", slopes, belief.chances)
            root = np.sqrt(belief.chances * counts[:, None])
            spread = (slopes - mean[:, :, None]) * root
            flat = spread.reshape(len(spread), -1)
            with_quality = np.einsum("pnk,nk->pn", spread, belief.quality * root) @ features
            information += np.block(
                [
                    [features.T * (counts * (1 - belief.variance)) @ features, -with_quality.T],
                    [-with_quality, complete - flat @ flat.T],
                ]
            )
            own = np.empty((len(counts), size))
            own[:, :width], own[:, width:] = features * (belief.mean - expected[rows])[:, None], mean.T
            own *= counts[:, None]
            value += float(counts @ belief.log_likelihood)
            gradient += own.sum(axis=0)
            scatter += own.T @ own
        return Surface(value, gradient, information, scatter)

    def bounds(self) -> tuple[Floats, Floats]:
        low, high = [-np.inf] * self.features.shape[1], [np.inf] * self.features.shape[1]
        for item in self.indicators:
            steepest = _STEEPEST.get(item.kind, np.inf)
            low += [-np.inf, -steepest, math.log(_LEAST_NOISE) * item.has_noise]
            high += [np.inf, steepest, 5.0 * item.has_noise]
        return np.array(low), np.array(high)

    def start(self) -> Floats:
        """From the first principal component of the behaviour, which keeps clear of lesser peaks."""
        means = np.nanmean(self.readings, axis=0)
        standard = np.nan_to_num((self.readings - means) / np.maximum(np.nanstd(self.readings, axis=0), 1e-9))
        direction = np.linalg.eigh(standard.T @ standard)[1][:, -1]
        component = standard @ direction
        own: list[float] = []
        for item, mean, share in zip(self.indicators, means, direction, strict=True):
            odds = mean / (1 - mean) if item.kind == "binary" else mean
            own += [0, share, -0.2] if item.has_noise else [math.log(odds), share, 0]
        return np.concatenate([np.linalg.lstsq(self.features, component / component.std())[0], own])


def _if_quality_were_seen(
    indicators: Sequence[Indicator], readings: Floats, belief: QualityPosterior, counts: Floats
) -> tuple[Floats, Floats]:
    """The gradient in the indicators' parameters at each point of each posterior, and the expected information."""
    size = 3 * len(indicators)
    slopes, information = np.zeros((size, *belief.quality.shape)), np.zeros((size, size))
    for first, item, column in zip(range(0, size, 3), indicators, readings.T, strict=True):
        known = ~np.isnan(column)
        seen, quality, mass = column[known], belief.quality[known], (belief.chances * counts[:, None])[known]
        _, slope, curvature = item.terms(seen, quality)
        slopes[first, known], slopes[first + 1, known] = slope, slope * quality
        block, bent = information[first : first + 3, first : first + 3], mass * curvature
        block[0, 0], block[0, 1], block[1, 1] = bent.sum(), np.vdot(bent, quality), np.vdot(bent, quality**2)
        if item.has_noise:
            gap = seen[:, None] - item.index(quality)
            slopes[first + 2, known] = slope * gap - ~item.at_limit(seen)[:, None]
            mixed = bent * gap + mass * slope
            block[:, 2] = mixed.sum(), np.vdot(mixed, quality), np.vdot(mixed, gap)
    return slopes, information + np.triu(information, 1).T


def maximise(likelihood: Likelihood, progress: Progress) -> LatentEstimate:
    """Plain maximum likelihood, except that weights which run away get a normal prior."""
    start = likelihood.start()
    estimate = _newton(likelihood, start, np.zeros(len(start)), stage(progress, 0, 0.7))
    if not estimate.vague.any():
        return estimate
    return _newton(likelihood, start, np.where(estimate.vague, _RESTRAINT, 0.0), stage(progress, 0.7, 1))


def _newton(likelihood: Likelihood, point: Floats, penalty: Floats, progress: Progress) -> LatentEstimate:
    low, high = likelihood.bounds()
    here = likelihood.at(point, stage(progress, 0, 0))
    for count in range(MOST_STEPS + 1):
        gradient = here.gradient - penalty * point
        free = ~(((point <= low) & (gradient <= 0)) | ((point >= high) & (gradient >= 0)))
        sizes, axes = np.linalg.eigh((here.information + np.diag(penalty))[np.ix_(free, free)])
        # Far from the peak the surface can curve the wrong way; its size still says how far to go.
        inverse = np.zeros_like(here.information)
        inverse[np.ix_(free, free)] = axes / np.maximum(np.abs(sizes), 1e-8) @ axes.T
        step = inverse @ gradient
        gain = gradient @ step
        if gain < 1e-7 or count == MOST_STEPS:
            break
        step /= max(1, np.abs(step).max())
        done = 1 - 0.85**count
        for halvings in range(12):
            tried = np.clip(point + step / 2**halvings, low, high)
            there = likelihood.at(tried, stage(progress, done, done))
            # The allowance is for quadrature error, which near the peak exceeds the gain.
            if there.value - here.value - penalty @ (tried**2 - point**2) / 2 > -1e-3:
                break
        else:
            break
        point, here = tried, there
    errors = np.sqrt(np.abs(np.diag(inverse @ (here.scatter + np.diag(penalty)) @ inverse)))
    is_weight = np.arange(len(point)) < likelihood.features.shape[1]
    vague = is_weight & (np.diag(inverse) > 4) | (penalty > 0)
    converged = bool(gain < 1e-2 and sizes[0] > 1e-4)
    return LatentEstimate(point, np.where(free, errors, np.nan), here.value, converged, vague)
