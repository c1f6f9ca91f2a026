"""The columns of a pandas DataFrame as cells."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from creditdesk.files.tables.cells import Cells

if TYPE_CHECKING:
    import pandas as pd

_SAMPLE_ROWS = 1000


def series_cells(series: "pd.Series[Any]") -> Cells:
    if series.dtype.kind == "f":
        return _numeric_cells(series.to_numpy(np.float64, copy=True, na_value=np.nan))
    if series.dtype.kind in "iu" and not series.hasnans:  # not through floats, which would round long ids
        return _numeric_cells(series.to_numpy(np.uint64 if series.dtype.kind == "u" else np.int64, copy=True))
    return Cells.of(series.astype(object).to_numpy())


def _numeric_cells(numbers: NDArray[Any]) -> Cells:
    """Repeats are worth finding only where there are many, as in an outcome or a month."""
    import pandas as pd

    if len(np.unique(numbers[:_SAMPLE_ROWS])) > _SAMPLE_ROWS / 2:
        return Cells(np.arange(len(numbers)), numbers)
    return Cells(*pd.factorize(numbers, use_na_sentinel=False))
