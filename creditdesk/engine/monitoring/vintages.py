"""Defaults so far against those expected by now, by the quarter in which the loans were made."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Self

import numpy as np
from scipy.special import pdtrc

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.loans.payments import DAYS_A_MONTH
from creditdesk.engine.loans.timing import Timing
from creditdesk.engine.monitoring.reported import Followed, whole_months

# Set together, so that a steady book that is checked monthly raises an alert in under one year in twenty.
_CHANCE_BY_MONTHS_BACK = {12: 0.005, 24: 0.001, None: 0.001}
_CHANCE_OF_A_QUARTER = 0.0001
_FEWEST_DEFAULTS, _SMALLEST_EXCESS = 5, 1.2


@dataclass(frozen=True)
class Tally:
    loans: int
    defaults: int
    expected: float | None
    """By now. None if any of the loans was decided without a risk."""
    expected_in_the_end: float | None

    @property
    def ratio(self) -> float | None:
        return self.defaults / self.expected if self.expected and self.expected >= 1 else None

    def is_beyond(self, chance: float) -> bool:
        """By Poisson's tail, which errs towards silence. A small excess in a large book is no news."""
        if self.expected is None:
            return False
        is_large = self.defaults >= max(_FEWEST_DEFAULTS, _SMALLEST_EXCESS * self.expected)
        return is_large and bool(pdtrc(self.defaults - 1, self.expected) < chance)


@dataclass(frozen=True)
class Vintage(Tally):
    too_many: bool
    defaulted_by_month: list[float]
    expected_by_month: list[float]
    """Shares of the loans, from month 0. Each loan counts as far as it is followed, so they end on the tally."""


@dataclass(frozen=True)
class Excess(Tally):
    since: str | None
    """The first month of the loans concerned; None for all loans."""


@dataclass(frozen=True)
class Vintages:
    as_of: str | None
    """The date of the latest outcomes."""
    total: Tally
    quarters: dict[str, Vintage]
    excess: Excess | None
    """The newest loans that have defaulted more than chance explains."""
    not_reported: int
    """Left out, since no file has told of them."""
    assumed_running: int
    reported_earlier: int
    """Followed only to a date well before the latest."""
    undated_defaults: int
    predicted: Tally
    """Of the loans that were given a risk."""


@dataclass(frozen=True)
class _Clock:
    """The share of each loan's risk that has had time to show."""

    shares: Floats
    first: Ints
    """Where each loan's own shares start."""
    term: Ints
    lag: Ints

    @classmethod
    def of(cls, timings: Sequence[Timing], timing: Ints, lag: Floats) -> Self:
        terms = np.array([len(each.defaults) for each in timings])
        shares = np.concatenate([np.append(0, each.defaults.cumsum()) for each in timings])
        return cls(shares, np.append(0, (terms + 1).cumsum())[timing], terms[timing], lag.astype(np.int64))

    def take(self, rows: Flags | Ints) -> Self:
        return replace(self, first=self.first[rows], term=self.term[rows], lag=self.lag[rows])

    def share_by(self, month: Ints) -> Floats:
        return np.asarray(self.shares[self.first + np.minimum(np.maximum(month - self.lag, 0), self.term)])


def vintages_of(followed: Followed, risk: Floats, timings: Sequence[Timing], timing: Ints) -> Vintages:
    """`risk` is over each loan's life, and `timing` its place in `timings`."""
    is_followed = ~np.isnan(followed.until)
    loans, risk, timing = followed[is_followed], risk[is_followed], timing[is_followed]
    if not len(risk):
        none = Tally(0, 0, 0, 0)
        return Vintages(None, none, {}, None, len(followed.until), 0, 0, 0, none)
    clock = _Clock.of(timings, timing, loans.lag)
    age = np.minimum(whole_months(loans.until - loans.start), clock.term + loans.lag).astype(np.int64)
    expected, has_risk = risk * clock.share_by(age), ~np.isnan(risk)

    def tally(rows: Flags) -> Tally:
        counts = int(rows.sum()), int(loans.defaulted[rows].sum())
        if not has_risk[rows].all():
            return Tally(*counts, None, None)
        return Tally(*counts, float(expected[rows].sum()), float(risk[rows].sum()))

    month_lent = loans.start.astype("datetime64[D]").astype("datetime64[M]")
    quarters, place = np.unique(month_lent.astype(np.int64) // 3, return_inverse=True)
    curves = np.array(
        [_defaulted_curves(loans, clock, age, place), _expected_curves(risk, clock, age, place)]
    )
    by_quarter = {}
    for row, quarter in enumerate(quarters.tolist()):
        own, months = tally(place == row), int(age[place == row].max()) + 1
        actual, predicted = (curves[:, row, :months] / own.loans).round(6).tolist()
        by_quarter[f"{1970 + quarter // 4} Q{quarter % 4 + 1}"] = Vintage(
            **vars(own),
            too_many=own.is_beyond(_CHANCE_OF_A_QUARTER),
            defaulted_by_month=actual,
            expected_by_month=[] if own.expected is None else predicted,
        )
    latest, excess = loans.until.max(), None
    for months_back, chance in _CHANCE_BY_MONTHS_BACK.items():
        rows = has_risk & (month_lent >= month_lent.max() - (months_back or np.iinfo(np.int32).max))
        if excess is None and (recent := tally(rows)).is_beyond(chance):
            excess = Excess(**vars(recent), since=None if rows.all() else str(month_lent[rows].min()))
    is_earlier = (loans.until < latest - 2 * DAYS_A_MONTH) & (age < clock.term)
    return Vintages(
        as_of=(date(1970, 1, 1) + timedelta(float(latest))).isoformat(),
        total=tally(np.ones(len(risk), dtype=bool)),
        quarters=by_quarter,
        excess=excess,
        not_reported=int((~is_followed).sum()),
        assumed_running=int(loans.assumed.sum()),
        reported_earlier=int(is_earlier.sum()),
        undated_defaults=int((loans.defaulted & np.isnan(loans.shown_after)).sum()),
        predicted=tally(has_risk),
    )


def _expected_curves(risk: Floats, clock: _Clock, age: Ints, quarter: Ints) -> Floats:
    """A row a quarter, and a column a month. Loans that are alike are taken together."""
    traits = (quarter, clock.first, clock.lag, age)
    kind = np.ravel_multi_index(traits, [int(each.max()) + 1 for each in traits])
    _, rows, place = np.unique(kind, return_index=True, return_inverse=True)
    months = np.arange(age.max() + 1)[:, None]
    curves = np.zeros((quarter.max() + 1, len(months)))
    np.add.at(
        curves,
        quarter[rows],
        (np.bincount(place, risk) * clock.take(rows).share_by(np.minimum(age[rows], months))).T,
    )
    return curves


def _defaulted_curves(loans: Followed, clock: _Clock, age: Ints, quarter: Ints) -> Floats:
    """A default of unknown date is spread over the months before it was reported."""
    rows, months = loans.defaulted, np.arange(age.max() + 1)[:, None]
    clock, shown_after = clock.take(rows), loans.shown_after[rows]
    reported = np.minimum(age[rows], loans.reported_after[rows]).astype(np.int64)
    spread = clock.share_by(months) / np.maximum(clock.share_by(reported), 1e-12)
    shown = np.where(months >= reported, 1, np.where(np.isnan(shown_after), spread, shown_after <= months))
    curves = np.zeros((quarter.max() + 1, len(months)))
    np.add.at(curves, quarter[rows], shown.T)
    return curves
