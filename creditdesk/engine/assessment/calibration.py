"""Whether default probabilities come true."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.chances import wilson_interval


@dataclass(frozen=True)
class Calibration:
    """The arrays hold one value for each tenth of the loans, from the safest."""

    predicted: Floats
    observed: Floats
    low: Floats
    high: Floats
    hosmer_lemeshow: float
    p_value: float
    brier: float
    logarithmic: float
    spherical: float


def tenths(values: Floats, weights: Floats) -> Ints:
    """Up to ten groups of about equal weight, numbered without gaps. Ties stay together."""
    position = np.unique(values, return_inverse=True)[1]
    tied = np.bincount(position, weights)
    tenth = (10 * (tied.cumsum() - tied / 2) / tied.sum()).astype(np.int64).clip(0, 9)
    return np.unique(tenth, return_inverse=True)[1][position]


def calibration(risk: Floats, bad: Flags, weights: Floats | None = None) -> Calibration:
    """The test has a degree of freedom for every group, as the probabilities were not fitted to these rows."""
    from scipy.special import chdtrc

    weights = np.ones(len(risk)) if weights is None else weights
    risk, bad, weights = risk[weights > 0], bad[weights > 0], weights[weights > 0]
    predicted, observed, low, high, variance = rates_by_group(risk, bad, weights, tenths(risk, weights))
    given = np.where(bad, risk, 1 - risk)
    with np.errstate(divide="ignore", invalid="ignore"):  # a certainty that fails is infinitely wrong
        statistic = float(np.nansum((observed - predicted) ** 2 / variance))
        scores = ((1 - given) ** 2, np.log(given), given / np.hypot(risk, 1 - risk))
    p_value = float(chdtrc(len(predicted), statistic))
    means = (float(np.average(values, weights=weights)) for values in scores)
    return Calibration(predicted, observed, low, high, statistic, p_value, *means)


class GroupRates(NamedTuple):
    predicted: Floats
    observed: Floats
    low: Floats
    high: Floats
    variance: Floats
    """Of the observed rate, if the predicted one is true."""


def rates_by_group(risk: Floats, bad: Flags, weights: Floats, group: Ints) -> GroupRates:
    """The groups are numbered without gaps, and each has some weight."""
    sums = [np.bincount(group, weights**power * rows) for power in (1, 2) for rows in (~bad, bad)]
    loans = sums[0] + sums[1]
    observed = sums[1] / loans
    predicted = (np.bincount(group, weights * risk) / loans).clip(0, 1)
    # With each kind's own typical weight, the variance holds where bad loans were oversampled.
    per_good, per_bad = (
        np.divide(squares, total, out=np.full(len(total), squares.sum() / total.sum()), where=total > 0)
        for total, squares in ((sums[0], sums[2]), (sums[1], sums[3]))
    )
    variance = predicted * (1 - predicted) * (predicted * per_good + (1 - predicted) * per_bad) / loans
    # So does the interval, even of a group that happens to have no bad loan.
    sizes = loans / (observed * per_good + (1 - observed) * per_bad)
    low, high = np.array(list(map(wilson_interval, observed, sizes))).T
    return GroupRates(predicted, observed, low, high, variance)
