"""How far apart the scores of good and bad loans lie."""

import math

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.assessment.calibration import tenths
from creditdesk.engine.assessment.cutoffs import ratio


def separation(score: Floats, bad: Flags, weights: Floats) -> dict[str, float]:
    """Mahalanobis distance (Thomas 7.15), divergence, and information value (Hand 4) over tenths."""
    kinds, group = (~bad, bad), tenths(score, weights)
    score = score - score[0]  # so that a constant score has no spread at all
    means = [np.average(score[rows], weights=weights[rows]) for rows in kinds]
    variances = [
        np.average((score[rows] - mean) ** 2, weights=weights[rows])
        for rows, mean in zip(kinds, means, strict=True)
    ]
    pooled = np.average(variances, weights=[weights[rows].sum() for rows in kinds])
    counts = [np.bincount(group, weights * rows / weights[rows].mean()) for rows in kinds]
    goods, bads = (np.where(count > 0, count, 0.5) / count.sum() for count in counts)
    return {
        "mahalanobis": ratio(means[0] - means[1], math.sqrt(pooled)),
        "divergence": ratio((means[0] - means[1]) ** 2, sum(variances) / 2),
        "information_value": float((goods - bads) @ np.log(goods / bads)),
    }
