"""Names for the array types that the engine passes around."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Texts = NDArray[np.object_]

Column = NDArray[Any]
"""Floats with NaN for unknown, or Texts (str) with None for unknown."""

Columns = Mapping[str, Column]
