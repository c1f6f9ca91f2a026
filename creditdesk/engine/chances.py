"""Small formulas of probability that several parts of the engine share."""

import math

import numpy as np

from creditdesk.engine.arrays import Floats

Z95 = 1.959964
"""Standard errors on each side of a 95% interval."""
LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


def chance(log_odds: Floats) -> Floats:
    """For fitting. It cannot overflow, but rounds chances below 1e-16 to zero."""
    return np.asarray(0.5 + 0.5 * np.tanh(log_odds / 2))


def probit_log_odds(index: Floats) -> Floats:
    from scipy.special import log_ndtr

    return np.asarray(log_ndtr(index) - log_ndtr(-index))


def two_sided_p(z: float) -> float:
    return math.erfc(abs(z) / math.sqrt(2))


def wilson_interval(share: float, size: float) -> tuple[float, float]:
    """The 95% interval of a share, which stays honest with few loans and with no defaults."""
    pull = Z95**2 / size
    middle, margin = share + pull / 2, math.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return max(0.0, float((middle - margin) / (1 + pull))), min(1.0, float((middle + margin) / (1 + pull)))
