"""How far each loan can be followed, given what the files of outcomes said of it and when.

A loan must be followed equally far whether it defaults or not, or the defaults would be set against too few months.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.loans.payments import DAYS_A_MONTH

MISSED_IF_DEFAULTED = 3
"""A running loan so many months behind counts as a default."""
_FEWEST_TO_SHOW_THE_LAG = 5


def whole_months(days: Floats) -> Floats:
    return np.asarray(np.floor(days / DAYS_A_MONTH + 0.15))  # a month may be short


@dataclass(frozen=True)
class Reported:
    """The last word on each loan of one product. Dates are days since 1970, and NaN is unknown."""

    start: Floats
    as_of: Floats
    """NaN if no file has named the loan."""
    ended: Flags
    bad: Flags
    behind: Floats
    """Months, of a running loan."""
    paid: Floats
    """Months to the last payment."""
    ended_after: Floats
    """Months to the end date."""

    def __getitem__(self, rows: Flags | Ints) -> Self:
        return type(self)(**{name: values[rows] for name, values in vars(self).items()})

    def followed_to(self) -> tuple[Floats, Flags]:
        """The date for each loan, and the loans that are only assumed to have run until then.

        Files that list most running loans speak for those that they list. Others list only what went wrong or
        ended, so a loan that they pass over is still running.
        """
        if np.isnan(self.as_of).all():
            return self.as_of, np.zeros(len(self.start), dtype=bool)
        latest, until = np.nanmax(self.as_of), self.as_of.copy()
        is_complete = self._lists_running_loans(np.flatnonzero(self.start <= latest))
        month = self.start.astype("datetime64[D]").astype("datetime64[M]")
        order = np.argsort(month, kind="stable")
        for rows in np.split(order, np.unique(month[order], return_index=True)[1][1:]):
            if is_complete and np.isnan(self.as_of[rows]).all():
                continue
            running = rows[~self.ended[rows] & ~np.isnan(self.as_of[rows])]
            if is_complete and len(running) and self._lists_running_loans(rows):
                ended = rows[self.ended[rows]]  # which later files need not repeat
                until[ended] = np.maximum(until[ended], np.median(self.as_of[running]))
            else:
                until[rows] = latest
        until[until < self.start] = np.nan
        return until, ~self.ended & (until > np.nan_to_num(self.as_of) + DAYS_A_MONTH)

    def write_off_lag(self, usual: int) -> int:
        """Months from the first missed instalment to the write-off: as the files show it, or else `usual`."""
        shown = (self.ended_after - self.paid - 1)[self.bad]
        if len(shown := shown[shown >= 0]) >= _FEWEST_TO_SHOW_THE_LAG:
            return round(float(np.median(shown)))
        at_most = (whole_months(self.as_of - self.start) - np.nan_to_num(self.paid) - 1)[self.bad]
        return int(np.clip(np.quantile(at_most, 0.01, method="lower"), 0, usual)) if len(at_most) else usual

    def _lists_running_loans(self, rows: Ints) -> bool:
        as_of = np.nan_to_num(self.as_of[rows])
        is_fresh = as_of >= as_of.max(initial=0) - DAYS_A_MONTH
        return bool(2 * (is_fresh & ~self.ended[rows]).sum() >= (~self.ended[rows]).sum())


@dataclass(frozen=True)
class Followed:
    """Loans, as far as they can be followed. Times are whole months from the start."""

    start: Floats
    until: Floats
    """NaN for a loan that cannot be followed at all."""
    assumed: Flags
    defaulted: Flags
    lag: Floats
    """From the first missed instalment until a default shows."""
    shown_after: Floats
    """When it did; NaN if unknown."""
    reported_after: Floats

    @classmethod
    def of(cls, reported: Reported, usual_lag: int) -> Self:
        until, assumed = reported.followed_to()
        lag = reported.write_off_lag(usual_lag)
        behind = reported.behind[~reported.ended & ~np.isnan(until)]
        defaulted = reported.bad | (reported.behind >= MISSED_IF_DEFAULTED)
        if 2 * (~np.isnan(behind)).sum() > len(behind):  # arrears show a default before its write-off does
            sooner = max(lag - (MISSED_IF_DEFAULTED - 1), 0)
        else:
            defaulted, sooner = reported.bad, 0
        shown = np.where(
            np.isnan(reported.paid), reported.ended_after - sooner, reported.paid + 1 + lag - sooner
        )
        age = whole_months(reported.as_of - reported.start).clip(0)
        lags = np.full(len(until), float(lag - sooner))
        return cls(reported.start, until, assumed, defaulted, lags, np.clip(shown, 0, age), age)

    def __getitem__(self, rows: Flags | Ints) -> Self:
        return type(self)(**{name: values[rows] for name, values in vars(self).items()})

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])})
