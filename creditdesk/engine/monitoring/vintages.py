"""Defaults so far against those expected by now, by the quarter in which the loans were made."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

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
    expected: float
    """By now."""
    expected_in_the_end: float

    @property
    def ratio(self) -> float | None:
        return self.defaults / self.expected if self.expected >= 1 else None

    def is_beyond(self, chance: float) -> bool:
        """By Poisson's tail, which errs towards silence. A small excess in a large book is no news."""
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


def vintages_of(followed: Followed, risk: Floats, timings: Sequence[Timing], timing: Ints) -> Vintages:
    """`risk` is over each loan's life, and `timing` its place in `timings`."""
    is_followed = ~np.isnan(followed.until)
    loans, risk, timing = followed[is_followed], risk[is_followed], timing[is_followed]
    if not len(risk):
        return Vintages(None, Tally(0, 0, 0, 0), {}, None, len(followed.until), 0, 0, 0)
    terms = np.array([len(each.defaults) for each in timings])
    shares = np.concatenate([np.append(0, each.defaults.cumsum()) for each in timings])
    first, term = np.append(0, (terms + 1).cumsum())[timing], terms[timing]
    age = np.minimum(whole_months(loans.until - loans.start), term + loans.lag)

    def share_by(month: Floats) -> Floats:
        return np.asarray(shares[first + np.clip(month - loans.lag, 0, term).astype(np.int64)])

    expected, when_reported = risk * share_by(age), share_by(np.fmin(loans.reported_after, age))

    def tally(rows: Flags) -> Tally:
        counts = int(rows.sum()), int(loans.defaulted[rows].sum())
        return Tally(*counts, float(expected[rows].sum()), float(risk[rows].sum()))

    month_lent = loans.start.astype("datetime64[D]").astype("datetime64[M]")
    quarters, place = np.unique(month_lent.astype(np.int64) // 3, return_inverse=True)
    curves = np.zeros((2, len(quarters), int(age.max()) + 1))
    for month in range(curves.shape[2]):
        so_far = share_by(np.minimum(age, month))
        # A default of unknown date is spread over the months before it was reported.
        spread = np.minimum(so_far / np.maximum(when_reported, 1e-12), 1)
        shown = np.where(np.isnan(loans.shown_after), spread, loans.shown_after <= month)
        shown[month >= np.minimum(age, loans.reported_after)] = 1
        curves[:, :, month] = np.bincount(place, loans.defaulted * shown), np.bincount(place, risk * so_far)
    by_quarter = {}
    for row, quarter in enumerate(quarters.tolist()):
        own, months = tally(place == row), int(age[place == row].max()) + 1
        actual, predicted = (curves[:, row, :months] / own.loans).round(6).tolist()
        by_quarter[f"{1970 + quarter // 4} Q{quarter % 4 + 1}"] = Vintage(
            **vars(own),
            too_many=own.is_beyond(_CHANCE_OF_A_QUARTER),
            defaulted_by_month=actual,
            expected_by_month=predicted,
        )
    latest, excess = loans.until.max(), None
    for months_back, chance in _CHANCE_BY_MONTHS_BACK.items():
        rows = month_lent >= month_lent.max() - (months_back or np.iinfo(np.int32).max)
        if excess is None and (recent := tally(rows)).is_beyond(chance):
            excess = Excess(**vars(recent), since=None if rows.all() else str(month_lent[rows].min()))
    is_earlier = (loans.until < latest - 2 * DAYS_A_MONTH) & (age < term)
    return Vintages(
        as_of=(date(1970, 1, 1) + timedelta(float(latest))).isoformat(),
        total=tally(np.ones(len(risk), dtype=bool)),
        quarters=by_quarter,
        excess=excess,
        not_reported=int((~is_followed).sum()),
        assumed_running=int(loans.assumed.sum()),
        reported_earlier=int(is_earlier.sum()),
        undated_defaults=int((loans.defaulted & np.isnan(loans.shown_after)).sum()),
    )
