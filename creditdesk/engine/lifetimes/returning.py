"""What a book says of returning customers: how many come back, how soon, and how much safer they are."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Flags, Floats, Ints

USUAL_WEIGHT, LARGEST_WEIGHT = 3.0, 100.0
_WEIGHTS = np.geomspace(0.1, LARGEST_WEIGHT, 300)
_SPREAD_OF_THE_CUT = 0.2
"""The prior's, around the quarter that one repaid loan takes off the risk at the usual weight."""
_SAME_TIME = 0.5
"""Months. A loan settled out of the next one may be dated a few days after it."""
_FEWEST_WATCHED, _SHORTEST_WATCH, _FEWEST_RETURNS = 30, 6, 10
_SCORE_BANDS, _LEAST_CHANCE_SEEN = 5, 0.1


@dataclass(frozen=True)
class Returns:
    repaid: int
    came_back: int
    """Of those, so far."""
    months_watched: int
    share: float
    """That come back within so many months of repaying."""
    years_between: float


@dataclass(frozen=True)
class Safety:
    loans: int
    """Made to customers who had repaid one."""
    bad: int
    expected: float
    """By now, at the rate of new customers with like scores who borrowed at about the same time."""
    weight_against_new: float
    new_over_all: float
    """A new customer's risk over the average, which is what a model of the whole book gives."""
    weight: float
    """Against that average."""


@dataclass(frozen=True)
class Borrowings:
    """A row for each loan. Times are in months."""

    customer: Ints
    start: Floats
    lasts: Floats
    """To its last payment; for a running loan, as expected if it is repaid."""
    bad: Flags
    running: Flags

    @cached_property
    def repaid(self) -> Flags:
        return ~self.bad & ~self.running

    def returns(self) -> Returns | None:
        """Kaplan–Meier, from the end of each repaid loan to the customer's next. None with too little to go on."""
        # No return can show after the newest loan, even where the payments go on for years.
        age = self.start.max() - self.start
        rows = self.repaid & (self.lasts <= age)
        lasts, wait = self.lasts[rows], (self._next_start - self.start - self.lasts)[rows]
        watched, came_back = age[rows] - lasts, ~np.isnan(wait)
        if len(lasts) < _FEWEST_WATCHED:
            return None
        longest = int(np.sort(watched)[-max(_FEWEST_WATCHED, len(lasts) // 20)])
        if longest < _SHORTEST_WATCH or came_back.sum() < _FEWEST_RETURNS:
            return None
        # Short loans are too many among those that have ended, so each counts by how few were old enough to.
        old_enough = 1 - np.searchsorted(np.sort(age), lasts) / len(age)
        weight = 1 / np.maximum(old_enough, _LEAST_CHANCE_SEEN)
        # Month 0 holds the loans that overlap. A month counts only for those who were watched to its end.
        month, last_month = np.ceil(np.maximum(np.nan_to_num(wait, nan=np.inf), 0)), np.floor(watched)
        seen = month <= np.minimum(last_month, longest)
        leaves = np.minimum(np.minimum(month, last_month), longest).astype(np.int64)
        at_risk = np.bincount(leaves, weight, longest + 1)[::-1].cumsum()[::-1]
        hazard = np.bincount(leaves, weight * seen, longest + 1) / np.maximum(at_risk, 1e-9)
        still_away = np.cumprod(np.append(1, 1 - hazard))
        mass = (weight * still_away[leaves] / at_risk[leaves])[seen]
        if not mass.sum():
            return None
        months_between = self.lasts[~self.bad].mean() + np.average(wait[seen], weights=mass)
        return Returns(
            len(lasts), int(came_back.sum()), longest, float(1 - still_away[-1]), max(months_between, 1) / 12
        )

    def safety(self, risk: Floats, seen: Floats) -> Safety | None:
        """`seen` is the share of each loan's `risk` that has had time to show. None if no loan follows a repaid one."""
        earlier, due = self._ended_before(self.repaid), risk * seen * (self._ended_before(self.bad) == 0)
        is_later, bad = (earlier > 0) & (due > 0), self.bad & (due > 0)
        if not is_later.any():
            return None
        band = np.searchsorted(np.quantile(risk, np.arange(1, _SCORE_BANDS) / _SCORE_BANDS), risk)
        group = ((self.start.max() - self.start) // 12).astype(np.int64) * _SCORE_BANDS + band
        dues, bads = np.zeros((2, group.max() + 1, earlier.max() + 1))
        np.add.at(dues, (group, earlier), due)
        np.add.at(bads, (group, earlier), bad)
        # Each group has its own level, so only the split of its defaults by loans repaid bears on the weight.
        factors = _WEIGHTS[:, None] / (_WEIGHTS[:, None] + np.arange(dues.shape[1]))
        likelihood = np.log(factors) @ bads.sum(axis=0) - np.log(factors @ dues.T + 1e-300) @ bads.sum(axis=1)
        prior = -0.5 * ((1 / (1 + _WEIGHTS) - 1 / (1 + USUAL_WEIGHT)) / _SPREAD_OF_THE_CUT) ** 2
        best = int(np.argmax(likelihood + prior))
        # The model's risk is already lower for having returning customers in it. That must not count twice.
        due_by_loans = dues.sum(axis=0)
        new_over_all = due_by_loans.sum() / (factors[best] @ due_by_loans)
        of_later = factors[:, 1:] @ due_by_loans[1:]
        of_new = np.divide(bads[:, 0], dues[:, 0], out=np.zeros(len(dues)), where=dues[:, 0] > 0)
        return Safety(
            loans=int(is_later.sum()),
            bad=int(bad[is_later].sum()),
            expected=float(of_new @ dues[:, 1:].sum(axis=1)),
            weight_against_new=float(_WEIGHTS[best]),
            new_over_all=float(new_over_all),
            weight=float(np.interp(new_over_all * of_later[best], of_later, _WEIGHTS)),
        )

    @cached_property
    def _next_start(self) -> Floats:
        """Of the same customer; NaN if there is none. Loans taken together are not a return."""
        loans = pd.DataFrame({"customer": self.customer, "at": self.start + _SAME_TIME}).sort_values("at")
        later = loans.assign(at=self.start[loans.index], start=self.start[loans.index])
        found = pd.merge_asof(loans, later, on="at", by="customer", direction="forward")
        return np.asarray(found["start"].to_numpy()[np.argsort(loans.index)])

    def _ended_before(self, rows: Flags) -> Ints:
        """For each loan, how many of the same customer's among `rows` had ended when it began."""
        span = np.ptp(self.start) + self.lasts.max() + 2
        own = self.customer * span  # gives each customer a stretch of one time line
        start = own + self.start - self.start.min()
        ends = np.sort((start + np.maximum(self.lasts - _SAME_TIME, _SAME_TIME))[rows])
        return np.asarray(np.searchsorted(ends, start, side="right") - np.searchsorted(ends, own))
