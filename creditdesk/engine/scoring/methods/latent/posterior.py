"""What is believed of each customer's quality, as quadrature points centred and scaled on that belief."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.scoring.methods.latent.indicators import Indicator, Terms

NODES, _weights = np.polynomial.hermite_e.hermegauss(31)
WEIGHTS = _weights / _weights.sum()
_BLOCK = 1000
_FARTHEST = 60  # that behaviour can move quality; a bracket that keeps the search short


@dataclass(frozen=True)
class QualityPosterior:
    """One row a customer."""

    quality: Floats
    chances: Floats
    """Of each point of `quality`. A row sums to 1."""
    log_likelihood: Floats

    @classmethod
    def of(cls, indicators: Sequence[Indicator], readings: Floats, expected: Floats) -> Self:
        """`readings` has a column an indicator; `expected` is the quality that the characteristics suggest."""
        peak, width = _peak(indicators, readings, expected)
        quality = peak + width * NODES
        height = (
            _joint(indicators, readings, expected, quality).value + NODES**2 / 2 + np.log(WEIGHTS * width)
        )
        top = height.max(axis=1, keepdims=True)
        mass = np.exp(height - top)
        total = mass.sum(axis=1, keepdims=True)
        return cls(quality, mass / total, (top + np.log(total))[:, 0])

    def average(self, values: Floats) -> Floats:
        return np.asarray((self.chances * values).sum(axis=1))

    @property
    def mean(self) -> Floats:
        return self.average(self.quality)

    @property
    def variance(self) -> Floats:
        return self.average((self.quality - self.mean[:, None]) ** 2)


def posteriors(
    indicators: Sequence[Indicator], readings: Floats, expected: Floats
) -> Iterator[tuple[slice, QualityPosterior]]:
    """A block of rows at a time, so that a large batch needs little memory."""
    for start in range(0, len(expected), _BLOCK):
        rows = slice(start, start + _BLOCK)
        yield rows, QualityPosterior.of(indicators, readings[rows], expected[rows])


def moments(indicators: Sequence[Indicator], readings: Floats, expected: Floats) -> tuple[Floats, Floats]:
    """The mean and standard deviation of each customer's quality."""
    mean, variance = np.empty((2, len(expected)))
    for rows, belief in posteriors(indicators, readings, expected):
        mean[rows], variance[rows] = belief.mean, belief.variance
    return mean, np.sqrt(variance)


def _joint(indicators: Sequence[Indicator], readings: Floats, expected: Floats, quality: Floats) -> Terms:
    """Of quality and the known behaviour together, with the derivatives in quality."""
    slope = expected[:, None] - quality
    value, curvature = -(slope**2) / 2, np.ones_like(slope)
    for indicator, column in zip(indicators, readings.T, strict=True):
        known = ~np.isnan(column)
        if known.any():
            rows = slice(None) if known.all() else known
            terms = indicator.terms(column[rows], quality[rows])
            value[rows] += terms.value
            slope[rows] += indicator.loading * terms.slope
            curvature[rows] += indicator.loading**2 * terms.curvature
    return Terms(value, slope, curvature)


def _peak(indicators: Sequence[Indicator], readings: Floats, expected: Floats) -> tuple[Floats, Floats]:
    """The one peak and its width, by Newton's method, bisecting wherever that strays or crawls."""
    peak = expected[:, None]
    low, high, last = peak - _FARTHEST, peak + _FARTHEST, np.full_like(peak, np.inf)
    moving = np.ones(peak.shape, dtype=bool)
    for _ in range(100):
        _, slope, curvature = _joint(indicators, readings, expected, peak)
        step = slope / curvature
        moving &= np.abs(step) > 1e-7
        if not moving.any():
            break
        low, high = np.where(slope > 0, peak, low), np.where(slope > 0, high, peak)
        is_safe = (low < peak + step) & (peak + step < high) & (np.abs(step) < 0.9 * last)
        step = np.where(is_safe, step, (low + high) / 2 - peak) * moving
        peak, last = peak + step, np.abs(step)
    return peak, curvature**-0.5
