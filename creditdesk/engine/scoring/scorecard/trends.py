"""Making effects run one way."""

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.scoring.scorecard.bins import Trend


def following(trend: Trend, effects: Floats, weights: Floats) -> Floats:
    """The nearest effects that follow the trend: neighbours that go against it are pooled."""
    if trend == "free":
        return effects
    sign = 1.0 if trend == "rising" else -1.0
    # scipy.optimize has this, but importing it takes longer than a whole fit.
    pools: list[tuple[float, float, int]] = []
    for mean, weight in zip((sign * effects).tolist(), (weights + 1e-9).tolist(), strict=True):
        size = 1
        while pools and pools[-1][0] > mean:
            earlier_mean, earlier_weight, earlier_size = pools.pop()
            mean = (mean * weight + earlier_mean * earlier_weight) / (weight + earlier_weight)
            weight, size = weight + earlier_weight, size + earlier_size
        pools.append((mean, weight, size))
    return np.array([sign * mean for mean, _, size in pools for _ in range(size)])
