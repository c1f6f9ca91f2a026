"""Counting loans by term and month: how many could have ended in a way, and how many did."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.lifetimes.lives import Lives
from creditdesk.engine.loans.timing import Timing


@dataclass(frozen=True)
class Exposure:
    """A row for each term, and a column for each month from 1."""

    at_risk: Floats
    events: Floats

    def hazard(self) -> Floats:
        """By month, of all terms together."""
        return np.asarray(self.events.sum(axis=0) / np.maximum(self.at_risk.sum(axis=0), 1e-9))


class Exposures:
    """To stopping payment and to settling early. A loan counts towards the first only while it was watched."""

    def __init__(self, lives: Lives) -> None:
        self._lives, watched = lives, lives.months_watched
        is_timed = ~lives.running & ~np.isnan(lives.paid)
        month = np.where(is_timed, lives.ended_in, lives.months_run).astype(np.int64)
        counted = is_timed | lives.running
        still_paying = np.where(lives.late, np.fmin(lives.paid, month), month).astype(np.int64)
        self._stops = self._count(is_timed & lives.bad & (month <= watched), month)
        self._repaid = self._count(is_timed & lives.good, month)
        self._leave_default = self._count(counted, np.minimum(month, watched))
        self._leave_settling = self._count(counted, still_paying)
        self._untimed_bad = self._count(~counted & lives.bad, np.maximum(watched, 1))
        self._untimed_good = self._count(~counted & lives.good, np.maximum(lives.months_run, 1))
        self.untimed_share = float((~counted).sum() / max((~lives.running).sum(), 1))

    def given(self, timings: Sequence[Timing] = ()) -> tuple[Exposure, Exposure]:
        """A loan that ended at an unknown time is spread by `timings` over the months that it had, or evenly."""
        terms, width = self._lives.terms[0], self._stops.shape[1]
        stop_chances, repay_chances = np.ones((2, len(terms), width))
        for row, timing in enumerate(timings):
            stop_chances[row, : terms[row]], repay_chances[row, : terms[row]] = (
                timing.defaults,
                timing.repayments,
            )
        stops, repaid = _spread(self._untimed_bad, stop_chances), _spread(self._untimed_good, repay_chances)
        is_early = np.arange(1, width + 1) < terms[:, None]
        return (
            Exposure(_from_here_on(self._leave_default + stops + repaid), self._stops + stops),
            Exposure(
                _from_here_on(self._leave_settling + stops + repaid) * is_early,
                (self._repaid + repaid) * is_early,
            ),
        )

    def _count(self, rows: Flags, month: Ints) -> Floats:
        terms, place = self._lives.terms
        width = int(terms[-1]) + 1
        counts = np.bincount(place[rows] * width + month[rows], minlength=len(terms) * width)
        return counts.reshape(-1, width)[:, 1:].astype(float)


def _from_here_on(counts: Floats) -> Floats:
    return np.asarray(counts[:, ::-1].cumsum(axis=1)[:, ::-1])


def _spread(ended_by: Floats, chances: Floats) -> Floats:
    return chances * _from_here_on(ended_by / np.maximum(chances.cumsum(axis=1), 1e-300))


def cumulative_incidence(lives: Lives) -> tuple[Floats, Floats]:
    """The shares of loans of one term that have defaulted, and settled early, by each month (Aalen–Johansen).

    The curves stop at the last month that any loan was watched for.
    """
    defaults, settlements = Exposures(lives).given()
    months = int((defaults.at_risk.sum(axis=0) > 0).sum())
    stopping, settling = defaults.hazard()[:months], settlements.hazard()[:months]
    open_at_start = np.cumprod(np.append(1, np.maximum(1 - stopping - settling, 0)))[:-1]
    return (open_at_start * stopping).cumsum(), (open_at_start * settling).cumsum()
