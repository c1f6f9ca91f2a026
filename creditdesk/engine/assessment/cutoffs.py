"""What a cutoff does to good and bad loans, and which cutoff is best. A score at the cutoff is accepted."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from creditdesk.engine.arrays import Flags, Floats

USUAL_ACCEPT_RATE = 0.8


def ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole > 0 else math.nan


@dataclass(frozen=True)
class Costs:
    good_declined: float
    bad_accepted: float


@dataclass(frozen=True)
class Confusion:
    goods_accepted: float
    bads_accepted: float
    goods_declined: float
    bads_declined: float

    @property
    def total(self) -> float:
        return self.goods_accepted + self.bads_accepted + self.goods_declined + self.bads_declined

    @property
    def accept_rate(self) -> float:
        return (self.goods_accepted + self.bads_accepted) / self.total

    @property
    def bad_rate_among_accepts(self) -> float:
        return ratio(self.bads_accepted, self.goods_accepted + self.bads_accepted)

    @property
    def sensitivity(self) -> float:
        return ratio(self.bads_declined, self.bads_declined + self.bads_accepted)

    @property
    def specificity(self) -> float:
        return ratio(self.goods_accepted, self.goods_accepted + self.goods_declined)

    @property
    def error_rate(self) -> float:
        return self.loss(Costs(1, 1))

    @property
    def kappa(self) -> float:
        return float(_kappa(self.goods_accepted, self.bads_accepted, self.goods_declined, self.bads_declined))

    def loss(self, costs: Costs) -> float:
        """Per applicant (Thomas 7.2)."""
        lost = costs.good_declined * self.goods_declined + costs.bad_accepted * self.bads_accepted
        return lost / self.total


def _kappa(goods_in: Any, bads_in: Any, goods_out: Any, bads_out: Any) -> Any:
    """Cohen's, for one table or for arrays of them."""
    by_chance = (goods_in + bads_in) * (bads_in + bads_out) + (goods_out + bads_out) * (goods_in + goods_out)
    return 2 * (goods_in * bads_out - bads_in * goods_out) / by_chance


class ScoreTally:
    """The loans below each distinct score, so that any cutoff is a look-up."""

    def __init__(self, score: Floats, bad: Flags, weights: Floats | None = None) -> None:
        weights = np.ones(len(score)) if weights is None else weights
        self.scores, self._position = np.unique(score, return_inverse=True)
        step = float(np.diff(self.scores).mean()) if len(self.scores) > 1 else 1.0
        beyond = max(self.scores[-1] + step, np.nextafter(self.scores[-1], np.inf))
        self.cutoffs: Floats = np.append(self.scores, beyond)
        """The last declines everyone."""
        self.goods_below, self.bads_below = self.below(weights * ~bad), self.below(weights * bad)
        self.bads_above: Floats = self.bads_below[-1] - self.bads_below
        everyone = self.goods_below + self.bads_below
        self.total = float(everyone[-1])
        self.accept_rates: Floats = 1 - everyone / self.total

    def below(self, values: Floats) -> Floats:
        """At each cutoff, the sum over the loans that it declines."""
        return np.concatenate([[0], np.bincount(self._position, values).cumsum()])

    def place(self, cutoff: float) -> int:
        return int(np.searchsorted(self.scores, cutoff))

    def at(self, cutoff: float) -> Confusion:
        place = self.place(cutoff)
        goods, bads = float(self.goods_below[place]), float(self.bads_below[place])
        return Confusion(float(self.goods_below[-1]) - goods, float(self.bads_above[place]), goods, bads)

    def accepting(self, accept_rate: float) -> float:
        """The score that, as a cutoff, comes nearest to that accept rate."""
        return float(self.scores[np.abs(self.accept_rates[:-1] - accept_rate).argmin()])

    def cost_optimal(self, costs: Costs) -> float:
        return self._least(costs.good_declined * self.goods_below + costs.bad_accepted * self.bads_above)

    def kappa_optimal(self) -> float:
        goods_above = self.goods_below[-1] - self.goods_below
        return self._least(-_kappa(goods_above, self.bads_above, self.goods_below, self.bads_below))

    def equal_error(self) -> float:
        """Where the share of good loans declined is nearest to the share of bad ones accepted."""
        return self._least(
            np.abs(self.goods_below / self.goods_below[-1] - self.bads_above / self.bads_above[0])
        )

    def _least(self, values: Floats) -> float:
        return float(self.cutoffs[values.argmin()])


def accepted_shares(score: Floats, accept_rate: float, weights: Floats | None = None) -> Floats:
    """How much of each loan is accepted at exactly that rate: loans tied at the margin share the places left."""
    position = np.unique(-score, return_inverse=True)[1]
    tied = np.bincount(position, weights).astype(float)
    left = accept_rate * tied.sum() - (tied.cumsum() - tied)
    shares: Floats = np.divide(left, tied, out=np.zeros(len(tied)), where=tied > 0).clip(0, 1)
    return shares[position]


@dataclass(frozen=True)
class SwapSets:
    """The loans on which two scores disagree (Thomas 7.2). "In" is accepted by the second only."""

    goods_in: float
    bads_in: float
    goods_out: float
    bads_out: float
    share_changed: float


def swap_sets(
    first: Flags | Floats, second: Flags | Floats, bad: Flags, weights: Floats | None = None
) -> SwapSets:
    """From whom each accepts, or from their accepted shares."""
    weights = np.ones(len(bad)) if weights is None else weights
    change = weights * (second.astype(float) - first)
    moved = [float((sign * change[rows]).clip(0).sum()) for sign in (1, -1) for rows in (~bad, bad)]
    return SwapSets(moved[0], moved[1], moved[2], moved[3], sum(moved) / float(weights.sum()))
