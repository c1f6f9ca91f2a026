"""Logistic regression on binned characteristics, with a normal prior on each one's effects.

It is fitted by backfitting: each characteristic in turn takes a Newton step while the others stand still,
so the cost grows in line with both loans and characteristics. Effects are log odds of being good.
A running loan counts by the likelihood of having got so far.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.chances import chance
from creditdesk.engine.lifetimes.prospects import LEAST_INFORMATION, Prospects
from creditdesk.engine.progress import Progress
from creditdesk.engine.scoring.contract import PastLoans

_LONGEST_STEP = 1.5
_SETTLED = 0.004


@dataclass(frozen=True)
class EffectEvidence:
    """What the loans say about one characteristic's effects, given all the others: a normal likelihood."""

    weights: Floats
    """The precision of each row's effect."""
    pull: Floats
    """The slope of the log likelihood where the effects are zero."""

    @property
    def precision(self) -> Floats:
        """With the intercept left free, only differences between rows are measured."""
        shares = self.weights / self.weights.sum()
        return np.asarray(np.diag(self.weights) - np.outer(self.weights, shares))

    def effects(self, prior: Floats) -> Floats:
        """The most probable effects under a prior covariance."""
        effects: Floats = prior @ np.linalg.solve(np.eye(len(prior)) + self.precision @ prior, self.pull)
        return effects


Update = Callable[[int, EffectEvidence], Floats]
"""Given a characteristic's position and the evidence on it, returns its new effects."""


class PointsRegression:
    """A fit in progress. `rows` gives, for each characteristic, the row that each loan falls in."""

    def __init__(self, rows: Sequence[Ints], effects: Sequence[Floats], loans: PastLoans) -> None:
        self.rows = rows
        self.effects = list(effects)
        self._prospects, bad = loans.prospects, loans.bad
        self._bads = [np.bincount(r[bad], minlength=len(e)) for r, e in zip(rows, effects, strict=True)]
        total = sum((e[r] for r, e in zip(rows, effects, strict=True)), np.zeros(len(bad)))
        self._odds = np.exp(total + intercept_for(total, bad, loans.prospects))

    def evidence(self, place: int) -> EffectEvidence:
        return self._measure(place)[0]

    def settle(self, update: Update, most_sweeps: int, progress: Progress) -> None:
        for sweep in range(most_sweeps):
            largest_move = 0.0
            for place in range(len(self.rows)):
                progress((sweep + place / len(self.rows)) / most_sweeps)
                largest_move = max(largest_move, self._step(place, update))
            if largest_move < _SETTLED:
                return

    def _measure(self, place: int) -> tuple[EffectEvidence, float]:
        """The evidence on a characteristic, and the step that the intercept wants."""
        rows, effects = self.rows[place], self.effects[place]
        risk = 1 / (1 + self._odds)
        weights = np.bincount(rows, risk * risk * self._odds, len(effects)).astype(np.float64)
        if self._prospects:
            excess, information = self._prospects.slope_and_information(risk)
            slope = -np.bincount(rows, excess, len(effects))
            weights = np.maximum(np.bincount(rows, information, len(effects)), LEAST_INFORMATION * weights)
        else:
            slope = np.bincount(rows, risk, len(effects)) - self._bads[place]
        pull = slope + weights * effects
        return EffectEvidence(
            weights, pull - weights * pull.sum() / weights.sum()
        ), slope.sum() / weights.sum()

    def _step(self, place: int, update: Update) -> float:
        evidence, intercept_step = self._measure(place)
        shares = evidence.weights / evidence.weights.sum()
        step = update(place, evidence) - self.effects[place]
        move = step - shares @ step + intercept_step
        # A full Newton step overshoots on a row that is nearly all good or all bad.
        damping = _LONGEST_STEP / max(_LONGEST_STEP, np.abs(move).max())
        self.effects[place] = self.effects[place] + damping * step
        self._odds *= np.exp(damping * move)[self.rows[place]]
        return float(np.sqrt(shares @ move**2))


def intercept_for(log_odds: Floats, bad: Flags, prospects: Prospects | None = None) -> float:
    """What to add to each loan's log odds for the expected number of bad loans to be the real one."""
    intercept = float(np.log((~bad).sum() / bad.sum()) - log_odds.mean())
    for _ in range(100):
        risk = chance(-(log_odds + intercept))
        slope, curvature = risk.sum() - bad.sum(), risk @ (1 - risk)
        if prospects:
            excess, information = prospects.slope_and_information(risk)
            slope, curvature = -excess.sum(), max(information.sum(), LEAST_INFORMATION * curvature)
        step = float(np.clip(slope / max(curvature, 1e-9), -1, 1))
        intercept += step
        if abs(step) < 1e-8:
            break
    return intercept
