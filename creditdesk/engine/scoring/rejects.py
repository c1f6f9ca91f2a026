"""Applicants who were turned down, kept beside the past loans for the methods that learn from them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from creditdesk.engine.arrays import Columns, Ints
from creditdesk.engine.fields.schema import Role, Schema


@dataclass(frozen=True)
class Rejects:
    columns: Columns
    beside: Ints
    """Each goes wherever this loan goes, so that any fold or sample holds its share of them."""

    def __len__(self) -> int:
        return len(self.beside)

    @classmethod
    def among(cls, columns: Columns, loans: Columns, schema: Schema) -> Self | None:
        """Spread evenly over the loans, or with a loan of their own time where both are dated."""
        if not columns or not (made := len(next(iter(loans.values())))):
            return None
        count, random = len(next(iter(columns.values()))), np.random.default_rng(1)
        beside = random.permutation(made)[random.permutation(count) % made]
        if (date := schema.column_with(Role.START_DATE, Role.DATE) or "") in columns and not np.isnan(
            loans[date]
        ).all():
            dated, days = ~np.isnan(columns[date]), np.unique(loans[date][~np.isnan(loans[date])])
            day = days[np.minimum(np.searchsorted(days, columns[date][dated]), len(days) - 1)]
            order = np.argsort(loans[date], kind="stable")
            in_order = loans[date][order]
            beside[dated] = order[
                random.integers(in_order.searchsorted(day), in_order.searchsorted(day, "right"))
            ]
        return cls(columns, beside)

    def following(self, taken: Ints) -> Self:
        """Those beside these loans, once for each time that a loan is taken."""
        order = np.argsort(self.beside, kind="stable")
        first = self.beside[order].searchsorted(taken)
        counts = self.beside[order].searchsorted(taken, "right") - first
        rows = order[np.repeat(first - counts.cumsum() + counts, counts) + np.arange(counts.sum())]
        columns = {name: values[rows] for name, values in self.columns.items()}
        return type(self)(columns, np.repeat(np.arange(len(taken)), counts))
