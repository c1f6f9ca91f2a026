"""What having got this far says of how each running loan will end.

A loan is bad in the end with some risk p, and ends at a time that follows the Timing of its outcome (Larson and Dinse
1985). So a running loan is bad with chance p·b / (p·b + (1 − p)·g), where b and g are the chances that a bad and a
good loan would still be running. That lets a model of p learn from it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.chances import chance
from creditdesk.engine.lifetimes.lives import Lives
from creditdesk.engine.loans.timing import Timing

LATE_DEFAULT_RANGE = (1 / 3, 0.9)
"""Bounds on the chance that a late loan does not catch up."""
LEAST_INFORMATION = 0.05
"""As a share of what the same loans will say once they have ended."""
_LEAST_SEEN = 0.1


@dataclass(frozen=True)
class Prospects:
    lives: Lives
    timings: list[Timing]
    """For each of the distinct terms."""
    late_default: float
    """The chance that a late loan has made its last payment."""
    odds_factor: Floats
    """b / g: what running so long does to the odds of default."""
    seen: Floats
    """The share of each loan's risk that has had time to end in a write-off; NaN where its start is unknown."""

    @classmethod
    def of(cls, lives: Lives, timing: Callable[[int], Timing], risk: Floats) -> Self:
        """`risk` need only be right on average."""
        timings = [timing(term) for term in lives.terms[0].tolist()]
        defaults_after = [each.defaults_after for each in timings]
        unwatched = by_month(
            lives, defaults_after, np.minimum(lives.months_watched, lives.term - lives.running)
        )
        still_open = np.minimum(lives.months_run, lives.term - 1)
        hidden = unwatched - np.minimum(by_month(lives, defaults_after, still_open), unwatched)
        if_good = by_month(lives, [each.repayments_after for each in timings], still_open) + 1e-12
        # Loans that have stopped paying but are not yet written off are among the late ones, which tells how many
        # of those will catch up.
        if_running = risk * unwatched + (1 - risk) * if_good
        stopped, late = float((risk * hidden / if_running)[lives.running].sum()), int(lives.late.sum())
        late_default = float(np.clip(stopped / max(late, 1), *LATE_DEFAULT_RANGE))
        if_bad = unwatched - hidden * min(late_default * late / max(stopped, 1e-9), 1)
        seen = np.full(len(lives), np.nan) if np.isnan(lives.age).any() else np.maximum(1 - unwatched, 0)
        return cls(lives, timings, late_default, if_bad / if_good, seen)

    def chance_bad(self, risk: Floats) -> Floats:
        """In the end: 0 or 1 for a loan that has ended."""
        return self.stopped + self.undecided * self.chance_if_paying(risk)

    def chance_if_paying(self, risk: Floats) -> Floats:
        return np.asarray(risk * self.odds_factor / (risk * self.odds_factor + 1 - risk + 1e-300))

    @cached_property
    def stopped(self) -> Floats:
        """The chance that each loan has defaulted already."""
        return np.asarray(self.lives.bad + self.late_default * self.lives.late)

    @cached_property
    def undecided(self) -> Floats:
        """The chance that it is still paying."""
        return np.where(self.lives.running, 1 - self.stopped, 0)

    def slope_and_information(self, risk: Floats) -> tuple[Floats, Floats]:
        """Of each loan's log likelihood, in its log-odds of default. The information is right only in sums."""
        if_paying = self.chance_if_paying(risk)
        to_come = self.undecided * if_paying
        return self.stopped + to_come - risk, risk * (1 - risk) - to_come * (1 - if_paying)

    def borne_out(self, score: Floats, average_risk: Floats) -> Floats:
        """The risk that goes with each score, by the known outcomes alone. A useless score gets no weight."""
        place = self.lives.terms[1]
        within_term = score - (np.bincount(place, score) / np.bincount(place))[place]
        design = np.column_stack([np.ones(len(score)), within_term / max(within_term.std(), 1e-9)])
        average, weights = np.log(average_risk / (1 - average_risk)), np.zeros(2)
        for _ in range(100):
            risk = chance(average + design @ weights)
            slope, information = self.slope_and_information(risk)
            curvature = np.maximum(
                information @ design**2, LEAST_INFORMATION * (risk * (1 - risk)) @ design**2
            )
            step = (slope @ design - weights) / (
                curvature + 1
            )  # a slight ridge, for a book with few defaults
            weights += 0.8 * step / max(1, np.abs(step).max())
            if np.abs(step).max() < 1e-5:
                break
        return chance(average + design @ weights)

    def weights(self, chance_bad: Floats) -> Floats:
        """Under which the loans that are bad so far, and the others, stand for the book as it will end.

        A loan counts by how much of its risk has had time to show, and a running one only as far as it is good.
        """
        lives, place = self.lives, self.lives.terms[1]
        seen = self.seen
        if np.isnan(seen).any():
            seen = (np.bincount(place, lives.bad) / np.maximum(np.bincount(place, chance_bad), 1e-9))[place]
        of_term = np.maximum(np.bincount(place, seen) / np.bincount(place), _LEAST_SEEN)[place]
        return np.asarray(np.where(lives.bad, 1, (1 - chance_bad) * seen) / of_term)


def by_month(lives: Lives, curves: list[Floats], month: Ints) -> Floats:
    """Each loan's value from the curve of its term, which runs from month 0."""
    starts = np.cumsum([0, *map(len, curves)])
    return np.asarray(np.concatenate(curves)[starts[lives.terms[1]] + month])
