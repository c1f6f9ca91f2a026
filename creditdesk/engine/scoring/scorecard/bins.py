"""Which row of a characteristic's table a value falls in, and how each row reads."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from creditdesk.engine.arrays import Column, Ints
from creditdesk.engine.records import Record
from creditdesk.engine.text import match_key
from creditdesk.language import tr

RowKind = Literal["range", "categories", "special", "missing", "unseen"]
Trend = Literal["rising", "falling", "free"]

_MANY_VALUES = 5000  # from here, a pass for each edge is quicker than a search for each value
BLANK = "blank"
ANYTHING_ELSE = "anything else"


class NumberBins(Record):
    """Rows: the ranges from lowest to highest, each special code, then blank."""

    kind: Literal["number"] = "number"
    edges: tuple[float, ...]
    """A value on an edge belongs to the range above it."""
    special_values: tuple[float, ...] = ()
    trend: Trend = "free"
    """The way that the points are made to run as the value grows."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for values in (self.edges, self.special_values):
            if any(low >= high for low, high in pairwise(values)):
                raise ValueError(
                    tr("the edges must increase.")
                    if values is self.edges
                    else tr("the special values must increase.")
                )
        return self

    @property
    def ordinary(self) -> int:
        """How many rows are ranges."""
        return len(self.edges) + 1

    @property
    def size(self) -> int:
        return self.ordinary + len(self.special_values) + 1

    def locate(self, values: Column) -> Ints:
        if len(values) > _MANY_VALUES and len(self.edges) < 64:
            passed = np.zeros(len(values), dtype=np.uint8)
            for edge in self.edges:
                passed += values >= edge
            rows = passed.astype(np.int64)
        else:
            rows = np.array(self.edges).searchsorted(values, side="right")
        for row, code in enumerate(self.special_values, self.ordinary):
            rows[values == code] = row
        rows[np.isnan(values)] = self.size - 1
        return rows

    def headings(self) -> list[tuple[str, RowKind]]:
        ranges = ["any other number" if self.special_values else "any number"]
        if self.edges:
            ranges = [range_label(low, high, _exact) for low, high in pairwise((None, *self.edges, None))]
        return [
            *((label, "range") for label in ranges),
            *((f"code {_exact(code).replace(',', '')}", "special") for code in self.special_values),
            (BLANK, "missing"),
        ]

    def joined(self, runs: Sequence[Sequence[int]]) -> Self:
        """With each run of neighbouring ranges as one."""
        return self.changed({"edges": [self.edges[run[0] - 1] for run in runs[1:]]})


class CategoryBins(Record):
    """Rows: the groups of categories, blank, then any category that no group names."""

    kind: Literal["category"] = "category"
    groups: tuple[tuple[str, ...], ...]

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if not all(self.groups):
            raise ValueError(tr("a group must name at least one category."))
        if len(self._row_by_key) != sum(map(len, self.groups)) + 1:
            raise ValueError(tr("a category must not be blank, or be named twice."))
        return self

    @property
    def ordinary(self) -> int:
        """How many rows are groups."""
        return len(self.groups)

    @property
    def size(self) -> int:
        return self.ordinary + 2

    @property
    def _row_by_key(self) -> dict[str, int]:
        groups, rows = self._look_up
        # model_copy carries the cache over to a copy that may have other groups.
        return rows if groups is self.groups else _rows_by_key(self.groups)

    @cached_property
    def _look_up(self) -> tuple[tuple[tuple[str, ...], ...], dict[str, int]]:
        return self.groups, _rows_by_key(self.groups)

    def locate(self, values: Column) -> Ints:
        texts, known, unseen = values.tolist(), self._row_by_key, self.size - 1
        rows = {text: known.get(match_key(text or ""), unseen) for text in set(texts)}
        return np.fromiter(map(rows.__getitem__, texts), np.int64, len(texts))

    def headings(self) -> list[tuple[str, RowKind]]:
        return [
            *((", ".join(map(_unmistakable, group)), "categories") for group in self.groups),
            (BLANK, "missing"),
            (ANYTHING_ELSE, "unseen"),
        ]

    def joined(self, runs: Sequence[Sequence[int]]) -> Self:
        """With the groups of each run as one."""
        return self.changed({"groups": [[name for row in run for name in self.groups[row]] for run in runs]})


Bins = Annotated[NumberBins | CategoryBins, Field(discriminator="kind")]


def range_label(low: float | None, high: float | None, shown: Callable[[float], str]) -> str:
    """An edge at the very next number after 25 is how "up to 25" and "over 25" are held."""
    over, up_to = just_below(low), just_below(high)
    top = "" if high is None else f"under {shown(high)}" if up_to is None else shown(up_to)
    if low is None:
        return (top or "any number") if up_to is None else f"up to {top}"
    if over is not None:
        return f"over {shown(over)} to {top}" if top else f"over {shown(over)}"
    if low == up_to:
        return top
    return f"{shown(low)} to {top}" if top else f"{shown(low)} or more"


def just_below(edge: float | None) -> float | None:
    if edge is None:
        return None
    below = math.nextafter(edge, -math.inf)
    return below if below == 0 or (edge != 0 and float(f"{below:.12g}") == below) else None


def _rows_by_key(groups: tuple[tuple[str, ...], ...]) -> dict[str, int]:
    return {match_key(name): row for row, group in enumerate(groups) for name in group} | {"": len(groups)}


def _exact(number: float) -> str:
    """The shortest decimal that reads back as this very number."""
    return f"{Decimal(repr(number + 0.0)).normalize():,f}"


def _unmistakable(category: str) -> str:
    """Quoted where it could be read as two categories, or as another row."""
    if "," in category or '"' in category or match_key(category) in (BLANK, ANYTHING_ELSE):
        return '"' + category.replace('"', '""') + '"'
    return category
