"""Numbers such as −999 that stand for something other than a quantity."""

import numpy as np

from creditdesk.engine.arrays import Flags, Floats

_NINES = [10**digits - below for digits in range(2, 11) for below in (1, 2, 3, 4)]
USUAL_CODES = np.array([*_NINES, *(-code for code in _NINES), -7, -8, -9, 365243], dtype=np.float64)


def is_usual_code(values: Floats) -> Flags:
    return np.isin(values, USUAL_CODES)


def evident_codes(distinct: Floats, declared: set[float]) -> set[float]:
    """Usual codes that lie far outside the other values, or are the only negative ones."""
    distinct = distinct[~np.isin(distinct, list(declared))]
    usual = is_usual_code(distinct)
    if usual.all():
        return set()
    lowest, highest = float(distinct[~usual][0]), float(distinct[~usual][-1])
    return {
        code
        for code in distinct[usual].tolist()
        if code < 0 <= lowest or max(lowest - code, code - highest) > max(highest - lowest, abs(code) / 2)
    }
