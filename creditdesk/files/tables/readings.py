"""A column read under two rival conventions, and what its cells say for each."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from creditdesk.engine.arrays import Flags, Ints

_STRAY_SHARE = 0.05
_FEW_STRAYS = 2


@dataclass(frozen=True, eq=False)
class Readings:
    """Each array has an entry for each of the column's values."""

    first: NDArray[Any]
    """NaN or NaT where the convention cannot explain the value."""
    second: NDArray[Any]
    counts: Ints
    strays: dict[int, str]
    """The causes for values that are neither missing nor readable."""

    @cached_property
    def readable(self) -> Flags:
        readable: Flags = ~np.isnan(self.first) | ~np.isnan(self.second)
        return readable

    @cached_property
    def doubtful(self) -> Flags:
        """Readable both ways, with different results."""
        doubtful: Flags = ~np.isnan(self.first) & ~np.isnan(self.second) & (self.first != self.second)
        return doubtful

    @cached_property
    def votes(self) -> tuple[int, int]:
        """How many cells only the first convention explains, and how many only the second."""
        return (
            int(self.counts[self.readable & np.isnan(self.second)].sum()),
            int(self.counts[self.readable & np.isnan(self.first)].sum()),
        )

    @property
    def favoured(self) -> int | None:
        """0 or 1 for the convention that the column shows. Doubtful cells call for a clear lead."""
        lead = 10 if self.doubtful.any() else 1
        first, second = self.votes
        return 0 if first > lead * second else 1 if second > lead * first else None

    @property
    def is_indifferent(self) -> bool:
        return self.votes == (0, 0) and not self.doubtful.any()

    def mostly(self, good: Flags) -> bool:
        """Whether these values make up the column, but for blanks and a few strays."""
        good_cells = self.counts[good].sum()
        bad_cells = self.counts[list(self.strays)].sum() + self.counts[self.readable & ~good].sum()
        allowed = max(_FEW_STRAYS, _STRAY_SHARE * self.counts.sum())
        return bool(bad_cells < good_cells and bad_cells <= allowed)
