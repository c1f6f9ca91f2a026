"""The columns of a pandas DataFrame as cells."""

from typing import TYPE_CHECKING, Any

import numpy as np

from creditdesk.files.tables.cells import Cells

if TYPE_CHECKING:
    import pandas as pd


def series_cells(series: "pd.Series[Any]") -> Cells:
    if series.dtype.kind == "f":
        return Cells(np.arange(len(series)), series.to_numpy(np.float64, copy=True, na_value=np.nan))
    if series.dtype.kind in "iu" and not series.hasnans:  # not through floats, which would round long ids
        whole = np.uint64 if series.dtype.kind == "u" else np.int64
        return Cells(np.arange(len(series)), series.to_numpy(whole, copy=True))
    return Cells.of(series.astype(object).to_numpy())
