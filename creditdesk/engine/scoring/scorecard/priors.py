"""What a characteristic's effects are expected to look like, and how large the outcomes say they are."""

from statistics import NormalDist

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.scoring.scorecard.bins import Bins
from creditdesk.engine.scoring.scorecard.regression import Evidence

TYPICAL_SCALE = 0.11
"""In log odds. The standard deviations below are multiples of a characteristic's scale."""
_SLOPE = 1.5
_CATEGORY = 2.0
_BLANK_OR_CODE = 3.0

_SCALES = 0.01 * 2 ** np.arange(0, 9.5, 0.5)
_SCALE_CHANCES = np.exp(-((np.log(_SCALES / TYPICAL_SCALE) / 0.7) ** 2) / 2)
_SCALE_CHANCES /= _SCALE_CHANCES.sum()


def prior_shape(bins: Bins, counts: Ints) -> Floats:
    """The covariance of the rows' effects at a scale of 1.

    Categories, blanks and codes are independent. Ranges follow a line plus a random walk along their
    normal scores, so units and outliers do not matter and neighbours borrow strength from each other.
    """
    if bins.kind == "category":
        return np.diag(_CATEGORY**2 * (counts > 0))
    ranges = counts[: bins.ordinary] + 0.5
    shares = ranges / ranges.sum()
    position = np.array([NormalDist().inv_cdf(rank) for rank in shares.cumsum() - shares / 2])
    centring = np.eye(len(shares)) - shares
    line = _SLOPE * centring @ position
    walk = centring @ (-np.abs(position[:, None] - position) / 2) @ centring.T
    shape: Floats = np.diag(_BLANK_OR_CODE**2 * (counts > 0))
    shape[: bins.ordinary, : bins.ordinary] = np.outer(line, line) + walk
    return shape


def support_by_scale(shape: Floats, evidence: Evidence) -> Floats:
    """The log Bayes factor of effects at each candidate scale, against no effect."""
    root = np.sqrt(evidence.weights)
    whitening = root[:, None] * (np.eye(len(root)) - evidence.weights / evidence.weights.sum())
    strengths, directions = np.linalg.eigh(whitening @ shape @ whitening.T)
    observed = (directions.T @ (evidence.pull / np.maximum(root, 1e-12))) ** 2
    signal = _SCALES[:, None] ** 2 * np.maximum(strengths, 0)
    support: Floats = (observed * signal / (1 + signal) - np.log1p(signal)).sum(axis=1) / 2
    return support


def likely_scale(support: Floats) -> float:
    chances = _SCALE_CHANCES * np.exp(support - support.max())
    return float(np.exp(np.average(np.log(_SCALES), weights=chances)))


def overall_support(support: Floats) -> float:
    """The log Bayes factor against no effect, where the characteristic is as likely to matter as not."""
    if_it_matters = np.logaddexp.reduce(support + np.log(_SCALE_CHANCES))
    return float(np.logaddexp(0, if_it_matters) - np.log(2))
