"""Whether scores of the same loans differ by more than chance."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.assessment.cutoffs import accepted_shares
from creditdesk.engine.assessment.ranking import paired_auc_test
from creditdesk.engine.chances import two_sided_p
from creditdesk.language import tr

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Contender:
    score: Floats
    earned: Floats | None
    """From each loan under the policy, and nothing where it is not approved. None if that is unknown."""


@dataclass(frozen=True)
class Standing:
    """The measures on which one contender differs from the first beyond chance."""

    worse: tuple[str, ...] = ()
    better: tuple[str, ...] = ()


@dataclass(frozen=True)
class FTest:
    statistic: float
    degrees_of_freedom: int
    """Of both the numerator and the denominator."""
    p: float


def against_first(
    ranked: Sequence[Contender],
    bad: Flags,
    weights: Floats,
    accept_rate: float,
    profit_weights: Floats | None = None,
) -> list[Standing]:
    """Paired tests. Any might have come first, so Bonferroni's correction counts every pair and measure."""
    first, standings = ranked[0], [Standing()]
    for other in ranked[1:]:
        auc_gain, _, auc_p = paired_auc_test(other.score, first.score, bad, weights)
        gains = {tr("bad rate"): paired_bad_rate_test(first.score, other.score, bad, weights, accept_rate)}
        if other.earned is not None and first.earned is not None:
            gains[tr("profit")] = paired_mean_test(
                other.earned - first.earned, weights if profit_weights is None else profit_weights
            )
        gains[tr("AUC")] = (auc_gain, auc_p)
        level = SIGNIFICANCE / (comb(len(ranked), 2) * len(gains))
        clear = {measure: gain for measure, (gain, p) in gains.items() if p < level}
        standings.append(
            Standing(
                worse=tuple(measure for measure, gain in clear.items() if gain < 0),
                better=tuple(measure for measure, gain in clear.items() if gain > 0),
            )
        )
    return standings


def weighted_mean(values: Floats, weights: Floats) -> tuple[float, float]:
    """With its standard error."""
    share = weights / weights.sum()
    mean = float(share @ values)
    return mean, float(np.linalg.norm(share * (values - mean)))


def paired_mean_test(difference: Floats, weights: Floats) -> tuple[float, float]:
    """The mean difference and its two-sided p-value."""
    return _tested(*weighted_mean(difference, weights))


def paired_bad_rate_gap(
    a: Floats, b: Floats, bad: Flags, weights: Floats, accept_rate: float
) -> tuple[float, float]:
    """A's bad rate among accepts less b's, and its standard error. Only the loans that they swap tell them apart."""
    swapped = accepted_shares(a, accept_rate, weights) - accepted_shares(b, accept_rate, weights)
    if np.allclose(swapped, 0):
        return 0.0, 0.0
    # As many are swapped in as out, so centring leaves the difference and removes variance that is not there.
    centred = bad - np.average(bad, weights=weights * np.abs(swapped))
    return weighted_mean(swapped * centred / accept_rate, weights)


def paired_bad_rate_test(
    a: Floats, b: Floats, bad: Flags, weights: Floats, accept_rate: float
) -> tuple[float, float]:
    return _tested(*paired_bad_rate_gap(a, b, bad, weights, accept_rate))


def _tested(gap: float, error: float) -> tuple[float, float]:
    return gap, two_sided_p(gap / error) if error else float(gap == 0)


def criss_cross_test(rewards: Floats) -> FTest:
    """Boyle's analysis of variance (4.3). `rewards` has a row for each method and a column for each half."""
    from scipy.special import fdtrc

    between = 2 * rewards.mean(axis=1).var(ddof=1)
    residual = (rewards[:, 0] - rewards[:, 1]).var(ddof=1) / 2
    statistic = float(between / residual) if residual else np.inf if between else 0.0
    freedom = len(rewards) - 1
    return FTest(statistic, freedom, float(fdtrc(freedom, freedom, statistic)))
