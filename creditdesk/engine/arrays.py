"""Names for the array types that the engine passes around, and ways to go through many rows."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
_ROWS_AT_A_TIME = 1000

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Texts = NDArray[np.object_]

Column = NDArray[Any]
"""Floats with NaN for unknown, or Texts (str) with None for unknown."""

Columns = Mapping[str, Column]


def plain_values(column: NDArray[Any]) -> Iterator[Any]:
    """Python's own values, with None for NaN. They take far more memory, so they are made a part at a time."""
    parts = (column[start : start + _ROWS_AT_A_TIME] for start in range(0, len(column), _ROWS_AT_A_TIME))
    return chain.from_iterable(np.where(part == part, part, np.array(None)).tolist() for part in parts)


def in_batches(items: Iterable[T]) -> Iterator[list[T]]:
    """Few enough to hold in memory."""
    rest = iter(items)
    while part := list(islice(rest, _ROWS_AT_A_TIME)):
        yield part
