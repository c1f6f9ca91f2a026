"""Figures as a person would choose them."""

import math


def round_up(value: float, digits: int = 2) -> float:
    """Away from zero, to so many significant digits."""
    return _rounded(value, digits, up=True)


def round_down(value: float, digits: int = 2) -> float:
    return _rounded(value, digits, up=False)


def _rounded(value: float, digits: int, *, up: bool) -> float:
    if not value:
        return 0.0
    exponent = math.floor(math.log10(abs(value))) + 1 - digits
    steps = round(abs(value) / 10.0**exponent, 9)
    return math.copysign(float(f"{math.ceil(steps) if up else math.floor(steps)}e{exponent}"), value)
