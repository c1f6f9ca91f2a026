"""What a characteristic's effects are expected to look like, and how large the outcomes say they are."""

from statistics import NormalDist

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.scoring.scorecard.bins import Bins
from creditdesk.engine.scoring.scorecard.regression import EffectEvidence

TYPICAL_SCALE = 0.11
"""In log odds. The three standard deviations below are multiples of a scale."""
_SLOPE = 1.5
_CATEGORY = 2.0
_BLANK_OR_CODE = 3.0

_SCALES = 0.005 * 2 ** np.arange(0, 10.5, 0.5)
_USUAL_CHANCES = np.exp(-((np.log(_SCALES / TYPICAL_SCALE) / 0.7) ** 2) / 2)
_USUAL_CHANCES /= _USUAL_CHANCES.sum()
_TRUST_IN_USUAL = 10
"""How many characteristics' worth of evidence the usual chances count for."""


def prior_shapes(bins: Bins, counts: Ints) -> list[Floats]:
    """The parts of the covariance of the rows' effects. Each part is given its own scale.

    Categories, blanks and codes are independent. Ranges follow a line plus a random walk along their
    normal scores, so units and outliers do not matter and neighbours borrow strength from each other.
    """
    if bins.kind == "category":
        return [np.diag(_CATEGORY**2 * (counts > 0))]
    ranges = counts[: bins.ordinary] + 0.5
    shares = ranges / ranges.sum()
    position = np.array([NormalDist().inv_cdf(rank) for rank in shares.cumsum() - shares / 2])
    centring = np.eye(len(shares)) - shares
    line = _SLOPE * centring @ position
    walk = centring @ (-np.abs(position[:, None] - position) / 2) @ centring.T
    along_ranges = np.pad(np.outer(line, line) + walk, (0, bins.size - bins.ordinary))
    apart = (counts > 0) & (np.arange(bins.size) >= bins.ordinary)
    return [along_ranges, np.diag(_BLANK_OR_CODE**2 * apart)] if apart.any() else [along_ranges]


def support_by_scale(shapes: list[Floats], evidence: EffectEvidence) -> Floats:
    """For each shape and candidate scale, the log Bayes factor of such effects against none."""
    root = np.sqrt(evidence.weights)
    whitening = root[:, None] * (np.eye(len(root)) - evidence.weights / evidence.weights.sum())
    strengths, directions = np.linalg.eigh(whitening @ np.array(shapes) @ whitening.T)
    observed = (evidence.pull / np.maximum(root, 1e-12) @ directions) ** 2
    signal = _SCALES[:, None, None] ** 2 * np.maximum(strengths, 0)
    support: Floats = (observed * signal / (1 + signal) - np.log1p(signal)).sum(axis=2).T / 2
    return support


def scale_chances(support: Floats) -> Floats:
    """How common each scale is in this file, by EM: where most columns are noise, all are trusted less."""
    chances: Floats = _USUAL_CHANCES
    for _ in range(200):
        counts = _TRUST_IN_USUAL * _USUAL_CHANCES + _posterior(support, chances).sum(axis=0)
        chances = counts / counts.sum()
    return chances


def likely_prior(shapes: list[Floats], support: Floats, chances: Floats) -> Floats:
    scales = np.exp(_posterior(support, chances) @ np.log(_SCALES))
    return np.tensordot(scales**2, shapes, axes=1)


def beats_chance(support: Floats) -> bool:
    """Among many columns of noise a few always look useful: all together, or one by far, must convince."""
    if_it_matters = np.logaddexp.reduce(support + np.log(_USUAL_CHANCES), axis=1)
    each = np.logaddexp(0, if_it_matters) - np.log(2)
    return bool(max(each.sum(), each.max() - np.log(len(each))) > 0)


def _posterior(support: Floats, chances: Floats) -> Floats:
    joint = chances * np.exp(support - support.max(axis=1, keepdims=True))
    return np.asarray(joint / joint.sum(axis=1, keepdims=True))
