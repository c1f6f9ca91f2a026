"""Maximum likelihood for the four regressions, on a design whose first column is the intercept."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.chances import LOG_ROOT_TWO_PI
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.scoring.methods import separation

_MOST_STEPS = 60
_LOGIT_PRIOR, PROBIT_PRIOR = 1.0, 3.0
"""The precision of the normal prior on a weight that has no finite best value."""


RowTerms = Callable[[Floats], tuple[Floats, Floats, Floats]]
"""From each row's index: its log likelihood, the slope of that, and minus its curvature."""


@dataclass(frozen=True)
class Estimate:
    weights: Floats
    covariance: Floats
    log_likelihood: float
    left_out_index: Floats
    """Each row's index had it been left out: exact for least squares, else one Newton step away."""
    restrained: Flags
    """The weights that had no finite best value."""
    noise: float | None = None
    """The standard deviation of the error, where the model has one."""


def independent(design: Floats) -> Flags:
    """The columns that are not a mix of those before them."""
    left = design.T @ design / len(design)
    kept = np.zeros(len(left), dtype=bool)
    for place in range(len(left)):
        if left[place, place] > 1e-10:
            kept[place] = True
            left = left - np.outer(left[place], left[place]) / left[place, place]
    return kept


def logistic(design: Floats, bad: Flags, progress: Progress) -> Estimate:
    def terms(index: Floats) -> tuple[Floats, Floats, Floats]:
        log_bad, log_good = -np.logaddexp(0, -index), -np.logaddexp(0, index)
        slope = np.where(bad, np.exp(log_good), -np.exp(log_bad))
        return np.where(bad, log_bad, log_good), slope, np.exp(log_bad + log_good)

    return _either_side(design, bad, terms, _LOGIT_PRIOR, progress)


def probit(design: Floats, bad: Flags, progress: Progress) -> Estimate:
    return _either_side(design, bad, lambda index: _normal_terms(index, bad), PROBIT_PRIOR, progress)


def tobit(design: Floats, bad: Flags, progress: Progress) -> Estimate:
    """Good loans are censored at 0. In Olsen's terms (weights / noise, 1 / noise) the likelihood is concave."""
    width, bads = design.shape[1], int(bad.sum())
    # A last column carries 1 / noise, and a last row the likelihood's term in it alone.
    extended = np.block([[design, -1.0 * bad[:, None]], [np.zeros((1, width)), np.ones((1, 1))]])

    def terms(index: Floats) -> tuple[Floats, Floats, Floats]:
        index, precision = index[:-1], max(index[-1], 1e-100)
        value, slope, weight = _normal_terms(index, bad)
        return (
            np.append(np.where(bad, -(index**2) / 2 - LOG_ROOT_TWO_PI, value), bads * np.log(precision)),
            np.append(np.where(bad, -index, slope), bads / precision),
            np.append(np.where(bad, 1, weight), bads / precision**2),
        )

    sides = np.where(bad, 0, -1)
    prior, start = np.append(np.full(width, PROBIT_PRIOR), 0), np.append(np.zeros(width), 1)
    alone = np.append(separation.separating_alone(design, sides), False)
    olsen = _Likelihood(extended, np.append(sides, 1), terms, prior).maximise(start, alone, progress)
    noise = 1 / olsen.weights[-1]
    weights = olsen.weights[:-1] * noise
    change = noise * np.column_stack([np.eye(width), -weights])
    covariance = change @ olsen.covariance @ change.T
    left_out = olsen.left_out_index[:-1] * noise + bad
    return Estimate(weights, covariance, olsen.log_likelihood, left_out, olsen.restrained[:-1], noise)


def linear(design: Floats, bad: Flags, progress: Progress) -> Estimate:
    progress(0)
    rows, width = design.shape
    inverse = np.linalg.inv(design.T @ design)
    weights = np.linalg.lstsq(design, bad.astype(float))[0]
    error = bad - design @ weights
    squares = max(float(error @ error), 1e-20)
    variance = squares / max(rows - width, 1)
    leverage = (design @ inverse * design).sum(axis=1)
    # A row that alone decides a weight says nothing when left out.
    left_out = np.where(leverage < 1 - 1e-6, bad - error / np.maximum(1 - leverage, 1e-6), bad.mean())
    log_likelihood = -rows * (LOG_ROOT_TWO_PI + (np.log(squares / rows) + 1) / 2)
    return Estimate(
        weights, variance * inverse, log_likelihood, left_out, np.zeros(width, bool), variance**0.5
    )


def _normal_terms(index: Floats, bad: Flags) -> tuple[Floats, Floats, Floats]:
    from scipy.special import log_ndtr

    sign = np.where(bad, 1, -1)
    value = log_ndtr(sign * index)
    slope = sign * np.exp(np.minimum(-(index**2) / 2 - LOG_ROOT_TWO_PI - value, 50))
    return value, slope, slope * (slope + index)


def _either_side(design: Floats, bad: Flags, terms: RowTerms, prior: float, progress: Progress) -> Estimate:
    sides, width = np.where(bad, 1, -1), design.shape[1]
    alone = separation.separating_alone(design, sides)
    return _Likelihood(design, sides, terms, np.full(width, prior)).maximise(np.zeros(width), alone, progress)


@dataclass(frozen=True)
class _Likelihood:
    design: Floats
    sides: Ints
    terms: RowTerms
    prior: Floats

    def maximise(self, start: Floats, alone: Flags, progress: Progress) -> Estimate:
        """Plain maximum likelihood, except that terms which separate get the prior.

        Those that separate `alone` get it first, so that one telltale column does not put the blame on all.
        """
        estimate = _newton(self.design, self.terms, start, alone * self.prior, stage(progress, 0, 0.6))
        _, slopes, _ = self.terms(self.design @ estimate.weights)
        others = self.design[:, ~alone]
        if separation.rules_out_separation(others, slopes):
            return estimate
        restrained = alone.copy()
        restrained[~alone] = separation.separating_together(others, self.sides, stage(progress, 0.6, 0.7))
        return _newton(self.design, self.terms, start, restrained * self.prior, stage(progress, 0.7, 1))


def _newton(
    design: Floats, terms: RowTerms, weights: Floats, penalty: Floats, progress: Progress
) -> Estimate:
    """`penalty` is the precision of each weight's prior, or 0."""
    value, slope, curvature = terms(design @ weights)
    for count in range(_MOST_STEPS):
        progress(count / _MOST_STEPS)
        information = (design.T * curvature) @ design + np.diag(penalty + 1e-12)
        covariance = np.asarray(np.linalg.pinv(information, 1e-15, hermitian=True), dtype=float)
        gradient = slope @ design - penalty * weights
        step = covariance @ gradient
        height = value.sum() - penalty @ weights**2 / 2
        for halvings in range(40):
            tried = weights + step / 2**halvings
            value, slope, curvature = terms(design @ tried)
            if value.sum() - penalty @ tried**2 / 2 >= height - 1e-9:
                break
        weights = tried
        if gradient @ step < 1e-9 or (count > 25 and gradient @ step < 1e-6):
            break
    reach = (design @ covariance * design).sum(axis=1)
    left_out = design @ weights - reach * slope / np.maximum(1 - reach * curvature, 0.01)
    return Estimate(weights, covariance, float(value.sum()), left_out, penalty > 0)
