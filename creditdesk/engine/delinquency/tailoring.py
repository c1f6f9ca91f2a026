"""Each applicant's own matrix, P(x): a prior matrix times a discriminant's likelihood ratio (Boyle 1974, 5.3)."""

from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import model_validator

from creditdesk.engine.arrays import Column, Columns, Floats, Ints
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.records import Record
from creditdesk.engine.text import match_key
from creditdesk.language import tr

_LARGEST_LOG_RATIO = 4.0  # a normal curve's tails are not to be trusted further


class Bands(Record):
    """Turns a characteristic into one number, for which 0 is average. A wild value just falls in an end band."""

    edges: tuple[float, ...] = ()
    """For a number, where each band after the first begins. Each category is a band of its own."""
    values: tuple[float, ...]
    blank: float = 0.0

    def of(self, characteristic: Characteristic, column: Column) -> Floats:
        return np.array([*self.values, self.blank, 0.0])[band_of(characteristic, self.edges, column)]


def band_of(characteristic: Characteristic, edges: tuple[float, ...], column: Column) -> Ints:
    """After the last band comes one for blanks, then one for categories not seen before."""
    if characteristic.kind == "number":
        numbers = np.asarray(column, dtype=float)
        return np.where(np.isnan(numbers), len(edges) + 1, np.searchsorted(edges, numbers, side="right"))
    blank, texts = len(characteristic.categories), column.tolist()
    known = {match_key(category): band for band, category in enumerate(characteristic.categories)}
    bands = {text: known.get(match_key(str(text)), blank + 1) for text in set(texts)} | {None: blank}
    return np.fromiter(map(bands.__getitem__, texts), np.int64, len(texts))


class Tailoring(Record):
    characteristics: tuple[Characteristic, ...]
    """Those that are used, the most telling first."""
    bands: tuple[Bands, ...]
    """One for each characteristic."""
    discriminants: dict[str, dict[str, tuple[float, ...]]]
    """By state and next state: a constant, then a weight for each of the first few characteristics."""

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        count = len(self.characteristics)
        if len(self.bands) != count or len({each.name for each in self.characteristics}) != count:
            raise ValueError(tr("each characteristic must appear once, with one set of bands."))
        for characteristic, bands in zip(self.characteristics, self.bands, strict=True):
            is_number = characteristic.kind == "number"
            needed = len(bands.edges) + 1 if is_number else len(characteristic.categories)
            if len(bands.values) != needed:
                raise ValueError(
                    tr(
                        "'{name}' needs {needed} values, not {count}.",
                        name=characteristic.name,
                        needed=needed,
                        count=len(bands.values),
                    )
                )
            if any(low >= high for low, high in pairwise(bands.edges)):
                raise ValueError(tr("the edges of '{name}' must rise.", name=characteristic.name))
        for state, moves in self.discriminants.items():
            if any(not 1 <= len(weights) <= count + 1 for weights in moves.values()):
                raise ValueError(
                    tr(
                        "each move from '{state}' takes a constant and at most {count} weights.",
                        state=state,
                        count=count,
                    )
                )
        return self

    def states_named(self) -> set[str]:
        return {name for state, moves in self.discriminants.items() for name in (state, *moves)}

    def features(self, applicants: Columns, at_average: str | None = None) -> Floats:
        """A row for each characteristic, a column for each applicant."""
        if missing := [each.name for each in self.characteristics if each.name not in applicants]:
            raise CreditDeskError(
                tr("The roll rates use '{column}', which the applications do not have.", column=missing[0])
            )
        return np.array(
            [
                bands.of(each, applicants[each.name]) * (each.name != at_average)
                for each, bands in zip(self.characteristics, self.bands, strict=True)
            ]
        )

    def rows(self, state: str, names: list[str], prior_row: Floats, features: Floats) -> Floats:
        """Each applicant's moves from one state."""
        rows = np.tile(prior_row, (features.shape[1], 1))
        for target, (constant, *weights) in self.discriminants.get(state, {}).items():
            # Summed term by term: a matrix product's rounding would depend on the size of the batch.
            terms = (weight * feature for weight, feature in zip(weights, features, strict=False))
            log_ratio = np.clip(constant + sum(terms), -_LARGEST_LOG_RATIO, _LARGEST_LOG_RATIO)
            rows[:, names.index(target)] *= np.exp(log_ratio)
        return np.asarray(rows / rows.sum(axis=1, keepdims=True))

    def matrices(
        self, names: list[str], prior: Floats, applicants: Columns, at_average: str | None = None
    ) -> Floats:
        """One matrix for each applicant. `at_average` holds that characteristic at its average."""
        features = self.features(applicants, at_average)
        rows = [self.rows(state, names, row, features) for state, row in zip(names, prior, strict=True)]
        return np.stack(rows, axis=1)
