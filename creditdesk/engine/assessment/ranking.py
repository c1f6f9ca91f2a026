"""How well a score ranks good loans above bad ones. High scores are good; ties and weights are handled."""

import math
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.chances import two_sided_p

_BAND_DRAWS, _BAND_GROUPS = 400, 500


@dataclass(frozen=True)
class RocCurve:
    """At each cutoff, the shares of good and of bad loans that score below it and would be declined."""

    cutoffs: Floats
    goods_declined: Floats
    bads_declined: Floats

    @property
    def auc(self) -> float:
        return float(np.trapezoid(self.bads_declined, self.goods_declined))

    @property
    def gini(self) -> float:
        return 2 * self.auc - 1

    @property
    def ks(self) -> float:
        return float(np.abs(self.bads_declined - self.goods_declined).max())

    def bads_caught(self, goods_declined: float) -> float:
        """The share of bad loans declined at the price of that share of good ones."""
        return float(np.interp(goods_declined, self.goods_declined, self.bads_declined))

    def partial_auc(self, low: float, high: float) -> float:
        """The area between those shares of good loans declined, as a share of a perfect score's."""
        x, y = self.goods_declined, self.bads_declined
        left, right = np.clip(x[:-1], low, high), np.clip(x[1:], low, high)
        slope = np.divide(np.diff(y), np.diff(x), out=np.zeros(len(left)), where=right > left)
        return float((right - left) @ (y[:-1] + slope * ((left + right) / 2 - x[:-1])) / (high - low))


def roc_curve(score: Floats, bad: Flags, weights: Floats | None = None) -> RocCurve:
    distinct, position = np.unique(score, return_inverse=True)
    weights = np.ones(len(score)) if weights is None else weights

    def share_below(rows: Flags) -> Floats:
        total = np.bincount(position, weights * rows).cumsum()
        return np.concatenate([[0], total / total[-1]])

    return RocCurve(np.append(distinct, np.inf), share_below(~bad), share_below(bad))


def auc_interval(score: Floats, bad: Flags, weights: Floats | None = None) -> tuple[float, float]:
    """The AUC and its standard error (DeLong 1988), which is NaN without two loans of each kind."""
    weights = np.ones(len(score)) if weights is None else weights
    return _mean_and_error(_placements(score, bad, weights), bad, weights)


def paired_auc_test(
    score_a: Floats, score_b: Floats, bad: Flags, weights: Floats | None = None
) -> tuple[float, float, float]:
    """The AUC of a less that of b on the same loans, its standard error and the two-sided p-value."""
    weights = np.ones(len(bad)) if weights is None else weights
    gaps = _placements(score_a, bad, weights) - _placements(score_b, bad, weights)
    difference, error = _mean_and_error(gaps, bad, weights)
    if error < 1e-12:
        return difference, 0.0, float(abs(difference) < 1e-12)
    return difference, error, two_sided_p(difference / error)


def roc_band(score: Floats, bad: Flags, weights: Floats | None = None) -> tuple[Floats, Floats, Floats]:
    """Shares of goods declined, and at each the 95% limits of the bads declined (a Bayesian bootstrap)."""
    weights = np.ones(len(score)) if weights is None else weights
    edges = np.unique(np.quantile(score, np.linspace(0, 1, _BAND_GROUPS), method="lower"))
    group, random = np.searchsorted(edges, score), np.random.default_rng(0)

    def redrawn(rows: Flags) -> Floats:
        own = weights[rows] / weights[rows].mean()
        total, squares = (np.bincount(group[rows], own**power, len(edges)) for power in (1, 2))
        # Half a loan at each end keeps the band open where the sample happens to have none.
        total, squares = (np.pad(sums, 1, constant_values=0.5) for sums in (total, squares))
        scale = np.divide(squares, total, out=np.ones(len(total)), where=total > 0)
        below = random.gamma(total / scale, scale, (_BAND_DRAWS, len(total))).cumsum(axis=1)
        return np.pad(below / below[:, -1:], ((0, 0), (1, 0)))

    across = np.linspace(0, 1, 101)
    curves = [np.interp(across, x, y) for x, y in zip(redrawn(~bad), redrawn(bad), strict=True)]
    low, high = np.quantile(curves, [0.025, 0.975], axis=0)
    return across, low, high


def _placements(score: Floats, bad: Flags, weights: Floats) -> Floats:
    """For each loan, the share of the other kind that it is ranked rightly against. A tie is half."""
    curve = roc_curve(score, bad, weights)
    at = np.unique(score, return_inverse=True)[1]
    goods, bads = ((below[at] + below[at + 1]) / 2 for below in (curve.goods_declined, curve.bads_declined))
    return np.where(bad, 1 - goods, bads)


def _mean_and_error(placements: Floats, bad: Flags, weights: Floats) -> tuple[float, float]:
    """Weights are sampling weights: a row is one observation, whatever it stands for."""
    mean, variance = float(np.average(placements[bad], weights=weights[bad])), 0.0
    for rows in (bad & (weights > 0), ~bad & (weights > 0)):
        count, pulls = int(rows.sum()), weights[rows] / weights[rows].sum() * (placements[rows] - mean)
        variance += float(pulls @ pulls) * count / (count - 1) if count > 1 else math.nan
    return mean, math.sqrt(variance)
