"""Monthly histories in the lender's own statuses, and the plain counts and tests of them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.delinquency.learning.chi_square import goodness_of_fit, homogeneity, summed
from creditdesk.engine.delinquency.learning.study import ChainTest, ChiSquare

_PERIODS = 5  # as in Boyle 11.2
_OWN = "Statuses as in the file"


@dataclass(frozen=True)
class Histories:
    """A row for each account and month, sorted by both."""

    account: Ints
    month: Ints
    status: Ints
    """Positions in `statuses`."""
    statuses: tuple[str, ...]
    accounts: int
    month_name: Callable[[int], str] = "month {}".format
    share_a_calendar: bool = True
    """False where months may count from each account's opening, so that the highest is not today."""

    @cached_property
    def follows(self) -> Flags:
        """For each row but the last, whether the next is the same account one month on."""
        return np.asarray((np.diff(self.account) == 0) & (np.diff(self.month) == 1))

    @cached_property
    def counts(self) -> Ints:
        size = len(self.statuses)
        return crosstab((self.status[:-1][self.follows], self.status[1:][self.follows]), (size, size))

    @property
    def matrix(self) -> Floats:
        """Unsmoothed. A status with no moves stays on itself."""
        counts = self.counts + np.diag(~self.counts.any(axis=1))
        return np.asarray(counts / counts.sum(axis=1, keepdims=True))

    def tests(self, given: Mapping[str, Floats] | None = None) -> list[ChainTest]:
        """`given` holds rows of a matrix to test against, by status."""
        size, start = len(self.statuses), np.flatnonzero(self.follows)
        now, then = self.status[start], self.status[start + 1]
        before = np.where(np.append(False, self.follows)[start], self.status[start - 1], size)
        period, spans = periods(self.month[start])
        order: dict[str, ChiSquare] = {}
        steady: dict[str, ChiSquare] = {}
        for code, name in enumerate(self.statuses):
            here = np.flatnonzero(now == code)
            order[name] = homogeneity(crosstab((before[here], then[here]), (size + 1, size))[:size])
            steady[name] = homogeneity(crosstab((period[here], then[here]), (len(spans), size)))
        tests = [summed("first_order", _OWN, order), summed("stationarity", _OWN, steady)]
        if given is not None:
            counts = dict(zip(self.statuses, self.counts, strict=True))
            rows = {name: goodness_of_fit(counts[name], chances) for name, chances in given.items()}
            tests.append(summed("given_matrix", _OWN, rows))
        return tests


def crosstab(codes: tuple[Ints, ...], shape: tuple[int, ...]) -> Ints:
    cells = codes[0]
    for more, size in zip(codes[1:], shape[1:], strict=True):
        cells = cells * size + more
    return np.bincount(cells, minlength=int(np.prod(shape))).reshape(shape)


def periods(month: Ints) -> tuple[Ints, list[tuple[int, int]]]:
    """Up to five runs of months with about as many moves each: every move's run, and each run's ends."""
    first = int(month.min())
    moves = np.bincount(month - first)
    months = np.flatnonzero(moves)
    fifth = (np.cumsum(moves) - moves / 2)[months] * _PERIODS // len(month)
    run = np.zeros(len(moves), dtype=np.int64)
    run[months] = np.unique(fifth if len(months) > _PERIODS else months, return_inverse=True)[1]
    spans = [months[run[months] == number] + first for number in range(run.max() + 1)]
    return run[month - first], [(int(span[0]), int(span[-1])) for span in spans]
