"""A vectorised root finder. scipy's takes longer to import than a decision may take."""

from collections.abc import Callable

import numpy as np

from creditdesk.engine.arrays import Floats

_MOST_STEPS = 100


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
