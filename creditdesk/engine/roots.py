"""A vectorised root finder. scipy's takes longer to import than a decision may take."""

from collections.abc import Callable

import numpy as np

from creditdesk.engine.arrays import Floats, Ints

_MOST_STEPS, _GRID = 100, 128


def find_root(function: Callable[[Floats], Floats], low: Floats, high: Floats, tolerance: float) -> Floats:
    """Where each element of `function` is zero, by the Illinois method; NaN where its ends share a sign.

    An element stops moving once it has converged, so its result does not depend on the rest of the batch.
    """
    kept, latest = low, high
    at_kept, at_latest = function(kept), function(latest)
    bracketed = np.sign(at_kept) != np.sign(at_latest)
    moving = bracketed & (at_latest != 0)
    for _ in range(_MOST_STEPS):
        if not moving.any():
            break
        step = np.divide(at_latest * (latest - kept), at_latest - at_kept, np.zeros(len(low)), where=moving)
        guess = latest - step
        at_guess = function(guess)
        crossed = np.sign(at_guess) != np.sign(at_latest)
        kept, at_kept = np.where(crossed, latest, kept), np.where(crossed, at_latest, at_kept / 2)
        latest, at_latest = guess, at_guess
        moving &= (np.abs(step) > tolerance) & (at_latest != 0)
    return np.where(bracketed, latest, np.nan)


def first_fall_to_zero(function: Callable[[Ints, Floats], Floats], count: int) -> Floats:
    """Where from 0 to 1 each of `count` smooth functions stops being positive; 1 if it never does.

    `function` is given which ones, and where. Two calls on a grid take far less time than ten at single points.
    """
    each, low, step = np.arange(count), np.zeros(count), 1.0
    for _ in range(2):
        step /= _GRID
        points = low[:, None] + step * np.arange(_GRID + 1)
        values = function(np.repeat(each, _GRID + 1), points.ravel()).reshape(points.shape)
        has_fallen = np.column_stack([values[:, 1:-1] <= 0, np.ones(count, dtype=bool)])
        last = has_fallen.argmax(axis=1)
        low, before, after = points[each, last], values[each, last], values[each, last + 1]
    share = np.divide(
        before, before - after, np.where(before > 0, 1.0, 0.0), where=(before > 0) & (after <= 0)
    )
    return np.asarray(low + step * share)
