"""One characteristic's points, as they are printed and as they are looked up."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt, model_validator

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.records import Record
from creditdesk.engine.scoring.scorecard.bins import Bins, RowKind
from creditdesk.language import tr

Points = Annotated[int, Field(ge=-1_000_000, le=1_000_000)]


@dataclass(frozen=True, slots=True)
class PointsRow:
    label: str
    kind: RowKind
    points: int
    loans: int
    bads: int
    """So far."""
    expected_bads: float
    """Once every loan has ended."""


class PointsTable(Record):
    """`points`, `loans` and `bads` have one entry for each row of `bins`."""

    name: str
    bins: Bins
    points: tuple[Points, ...]
    loans: tuple[NonNegativeInt, ...]
    bads: tuple[NonNegativeInt, ...]
    expected_bads: tuple[NonNegativeFloat, ...] = ()
    """Once every loan has ended. Empty if all had."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if {len(self.points), len(self.loans), len(self.bads), len(self._in_the_end)} != {self.bins.size}:
            raise ValueError(
                tr(
                    "'{name}' needs points, loans and bads for each of {bins} rows.",
                    name=self.name,
                    bins=self.bins.size,
                )
            )
        if any(bads > loans for bads, loans in zip(self.bads, self.loans, strict=True)):
            raise ValueError(tr("a row of '{name}' has more bad loans than loans.", name=self.name))
        return self

    def rows(self) -> tuple[PointsRow, ...]:
        figures = zip(self.bins.headings(), self.points, self.loans, self.bads, self._in_the_end, strict=True)
        return tuple(
            PointsRow(label, kind, points, loans, bads, expected)
            for (label, kind), points, loans, bads, expected in figures
        )

    @property
    def _in_the_end(self) -> tuple[float, ...]:
        return self.expected_bads or self.bads

    def arrays(self) -> tuple[Floats, Flags]:
        """Each row's points, and whether it is for a kind of value that the past loans never showed."""
        return _arrays(self.points, self.loans, self.bins.ordinary if self.bins.kind == "number" else 0)

    @property
    def information_value(self) -> float:
        """How well this characteristic alone parts good from bad. Half a loan is added to every count."""
        loans, bads = np.array(self.loans), np.array(self._in_the_end)
        counts = np.array([loans - bads, bads])[:, loans > 0] + 0.5
        good, bad = counts / counts.sum(axis=1, keepdims=True)
        return float((good - bad) @ np.log(good / bad))


# Cached by value, not on the table, so that copies and comparisons of tables stay right.
@lru_cache(maxsize=4096)
def _arrays(points: tuple[int, ...], loans: tuple[int, ...], ranges: int) -> tuple[Floats, Flags]:
    by_row, unseen = np.array(points, dtype=np.float64), np.array(loans) == 0
    # An empty range beside filled ones, such as the oldest ages, is still a kind that was seen.
    unseen[:ranges] = unseen[:ranges].all()
    by_row.flags.writeable = unseen.flags.writeable = False
    return by_row, unseen
