"""Whether to grant credit, and how much, while learning from each month (Thomas, Example 6.5)."""

from typing import NamedTuple

import numpy as np

_STEP, _MOST_STEPS = 0.5, 4


class Stakes(NamedTuple):
    """For the standard amount and one month."""

    profit: float
    loss: float
    """Positive."""
    discount: float
    months: int


def value_of_granting(paid: float, seen: float, stakes: Stakes) -> float:
    """6.37. Zero means refuse, which is for good."""
    value = np.zeros(stakes.months + 1)  # by the number of further payments
    for month in reversed(range(stakes.months)):
        chance, later = (paid + np.arange(month + 1)) / (seen + month), stakes.discount * value
        value = np.maximum(
            chance * (stakes.profit + later[1:]) + (1 - chance) * (later[:-1] - stakes.loss), 0
        )
    return float(value[0])


def best_amount(paid: float, seen: float, stakes: Stakes) -> tuple[float, float]:
    """6.40, where a miss ends everything: the multiple of the standard amount to grant now, and the value."""
    steps = np.arange(1, _MOST_STEPS + 1)[:, None]
    amount, value = steps * _STEP, np.zeros(stakes.months * _MOST_STEPS + 1)  # by the steps repaid so far
    for month in reversed(range(stakes.months)):
        repaid = np.arange(month * _MOST_STEPS + 1)
        chance = ((paid + repaid * _STEP) / (seen + repaid * _STEP)) ** amount
        worth = chance * (stakes.profit * amount + stakes.discount * value[repaid + steps])
        worth -= (1 - chance) * stakes.loss * amount
        value = np.maximum(worth.max(axis=0), 0)
    return (float(amount[worth.argmax(), 0]) if value[0] > 0 else 0.0), float(value[0])
