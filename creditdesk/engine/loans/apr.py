"""The annual percentage rate: nominal by Regulation Z, Appendix J, or effective as in the EU and the UK."""

from typing import Literal

import numpy as np

from creditdesk.engine.arrays import Floats

_HIGHEST_FORCE = 50


def apr(
    financed: Floats,
    payments: Floats,
    periods_a_year: float,
    whole: Floats | float = 1,
    fraction: Floats | float = 0,
    kind: Literal["nominal", "effective"] = "nominal",
    guess: Floats | float = 0,
) -> Floats:
    """`payments` has a row for each instalment and a column for each loan.

    The first is `whole` periods and a `fraction` after the start. A single payment's period is a year at most.
    A `guess` at the rate for one period saves time.
    """
    if len(payments) == 1:
        years = (whole + fraction * np.ones(len(financed))) / periods_a_year
        periods_a_year, whole, fraction = 1, np.floor(years), years - np.floor(years)
        if kind == "nominal" and not whole.any():
            return np.asarray(np.maximum(payments[0] / financed - 1, 0) / years)
    later, force = np.arange(len(payments), dtype=float), np.log1p(guess) + np.zeros(len(financed))
    for _ in range(
        100
    ):  # Newton's method on the log of the payments' worth, which is nearly straight in the force
        worth = payments * _powers(np.exp(-force), len(payments))
        total = worth.sum(axis=0)
        if kind == "nominal":
            grown = 1 + fraction * np.expm1(force)
            odd, odd_slope = np.log(grown), fraction * np.exp(force) / grown
        else:
            odd, odd_slope = fraction * force, fraction * np.ones(len(force))
        excess = np.log(total / financed) - whole * force - odd
        step = excess / (later @ worth / total + whole + odd_slope)
        force, before = np.clip(force + step, 0, _HIGHEST_FORCE), force
        if not (np.abs(force - before) > 1e-7).any():  # the next step would be about the square of that
            break
    if kind == "nominal":
        return np.asarray(periods_a_year * np.expm1(force))
    return np.asarray(np.expm1(np.minimum(periods_a_year * force, 700)))


def _powers(base: Floats, count: int) -> Floats:
    """Rows for the powers from 0, doubled each time: far quicker than `cumprod` down many columns."""
    powers, done = np.ones((count, len(base))), 1
    while done < count:
        more = min(done, count - done)
        powers[done : done + more] = powers[:more] * base
        base, done = base * base, done + more
    return powers
