"""How well a score ranks good loans above bad ones. High scores are good; ties and weights are handled."""

from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Flags, Floats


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


def roc_curve(score: Floats, bad: Flags, weights: Floats | None = None) -> RocCurve:
    distinct, position = np.unique(score, return_inverse=True)
    weights = np.ones(len(score)) if weights is None else weights

    def share_below(rows: Flags) -> Floats:
        total = np.bincount(position, weights * rows).cumsum()
        return np.concatenate([[0], total / total[-1]])

    return RocCurve(np.append(distinct, np.inf), share_below(~bad), share_below(bad))
