"""Maximum likelihood for the four regressions, on a design whose first column is the intercept."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.chances import LOG_ROOT_TWO_PI
from creditdesk.engine.progress import Progress, stage

_MOST_STEPS = 60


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

    return _maximise(design, terms, np.zeros(design.shape[1]), 1, progress)


def probit(design: Floats, bad: Flags, progress: Progress) -> Estimate:
    return _maximise(design, lambda index: _normal_terms(index, bad), np.zeros(design.shape[1]), 3, progress)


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

    olsen = _maximise(
        extended, terms, np.append(np.zeros(width), 1), np.append(np.full(width, 3), 0), progress
    )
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


def _maximise(
    design: Floats, terms: RowTerms, start: Floats, prior: Floats | float, progress: Progress
) -> Estimate:
    """Plain maximum likelihood, except that weights which run away get a normal prior of precision `prior`."""
    restrained = np.zeros(len(start), dtype=bool)
    for attempt in range(3):
        within = stage(progress, attempt / 3, (attempt + 0.99) / 3)
        estimate, running = _newton(design, terms, start, restrained * prior, within)
        if not running.any() or attempt == 2:
            break
        restrained |= running if attempt == 0 else True
        restrained[0] = False
    return replace(estimate, restrained=restrained)


def _newton(
    design: Floats, terms: RowTerms, weights: Floats, penalty: Floats, progress: Progress
) -> tuple[Estimate, Flags]:
    """The estimate, and the weights that were still moving when the likelihood had stopped rising."""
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
    running = np.abs(step) > max(
        1e-3 * np.abs(step).max(), 1e-4 if np.abs(design @ step).max() > 0.02 else np.inf
    )
    reach = (design @ covariance * design).sum(axis=1)
    left_out = design @ weights - reach * slope / np.maximum(1 - reach * curvature, 0.01)
    return Estimate(weights, covariance, float(value.sum()), left_out, np.zeros(len(weights), bool)), running
