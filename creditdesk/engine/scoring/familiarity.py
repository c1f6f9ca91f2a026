"""Recognising the loans that a model was built on, and applicants who are unlike them, without keeping any."""

from collections.abc import Sequence
from functools import lru_cache
from statistics import NormalDist
from typing import Self

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Columns, Flags, Floats, Ints
from creditdesk.engine.fields.describe import QUANTILES
from creditdesk.engine.fields.schema import Characteristic, Schema
from creditdesk.engine.records import Record

_SKETCH_SIZE, _MOST_NUMBERS, _ROWS_TO_LEARN_FROM = 32, 30, 4000
_UNUSUAL_SHARE = 0.005
_NORMAL_SCORES = np.array([NormalDist().inv_cdf(share) for share in QUANTILES])


class Familiarity(Record):
    sketch: tuple[int, ...] = ()
    """The smallest hashes of its rows: a fair sample, from which no row can be read."""
    centre: tuple[float, ...] = ()
    precision: tuple[tuple[float, ...], ...] = ()
    """Of the numeric characteristics' normal scores."""
    usual_distance: float = 0

    @classmethod
    def of(cls, inputs: Schema, columns: Columns, bad: Flags) -> Self:
        sketch = np.sort(_row_hashes(inputs, columns, bad))[:_SKETCH_SIZE].tolist()
        if len(numbers := _numbers(inputs)) < 2:
            return cls(sketch=sketch)
        step = max(1, len(bad) // _ROWS_TO_LEARN_FROM)
        scores = _normal_scores(numbers, {item.name: columns[item.name][::step] for item in numbers})
        centre = np.nansum(scores, axis=0) / np.maximum((~np.isnan(scores)).sum(axis=0), 1)
        spread = np.cov(np.nan_to_num(scores - centre), rowvar=False) + 0.02 * np.eye(len(numbers))
        precision = np.asarray(np.linalg.inv(spread).round(4), dtype=float)
        usual = np.quantile(_distances(scores, centre, precision), 1 - _UNUSUAL_SHARE)
        return cls(
            sketch=sketch,
            centre=centre.round(4).tolist(),
            precision=precision.tolist(),
            usual_distance=round(usual, 3),
        )

    def has_seen(self, inputs: Schema, columns: Columns, bad: Flags) -> bool:
        """Whether these loans include about a tenth or more of those that it was built on."""
        return bool(np.isin(self.sketch, _row_hashes(inputs, columns, bad)).sum() >= 3)

    def is_unusual(self, inputs: Schema, applicants: Columns) -> Flags | None:
        """Where the numbers, taken together, are rarer than in 199 of 200 past loans."""
        if not self.precision:
            return None
        scores = _normal_scores(_numbers(inputs), applicants)
        return _distances(scores, np.array(self.centre), np.array(self.precision)) > self.usual_distance


def _numbers(inputs: Schema) -> list[Characteristic]:
    return [item for item in inputs.characteristics if len(set(item.quantiles)) > 1][:_MOST_NUMBERS]


def _normal_scores(numbers: Sequence[Characteristic], columns: Columns) -> Floats:
    return np.column_stack([np.interp(columns[item.name], *_ladder(item.quantiles)) for item in numbers])


@lru_cache(maxsize=256)
def _ladder(quantiles: tuple[float, ...]) -> tuple[Floats, Floats]:
    """The distinct quantiles, and the normal score of each."""
    distinct, position = np.unique(quantiles, return_inverse=True)
    return distinct, np.bincount(position, _NORMAL_SCORES) / np.bincount(position)


def _distances(scores: Floats, centre: Floats, precision: Floats) -> Floats:
    """Squared Mahalanobis distances, with a blank at the centre."""
    offsets = np.nan_to_num(scores - centre)
    return np.asarray((offsets @ precision * offsets).sum(axis=1))


def _row_hashes(inputs: Schema, columns: Columns, bad: Flags) -> Ints:
    combined = bad.astype(np.uint64)
    for name in inputs.names:
        values = columns[name]
        hashed = pd.util.hash_array(
            values if values.dtype == object else np.nan_to_num(values, nan=-np.pi) + 0.0
        )
        combined = combined * np.uint64(1_000_003) ^ hashed
    return (pd.util.hash_array(combined) >> np.uint64(16)).astype(np.int64)
