"""A column as texts."""

import re

import numpy as np

from creditdesk.engine.arrays import Ints, Texts
from creditdesk.files.tables.cells import Cells, Converted, as_text, objects
from creditdesk.language import tr

_LAST_EXACT_FLOAT = 2.0**53
_KEPT_DIGITS = 15  # by a spreadsheet
_SHORTENED = re.compile(r"\d(?:[.,]\d{1,5})?E\+(?:1[1-9]|[23]\d)")  # as Excel saves 12 digits or more to text


def to_texts(cells: Cells) -> Converted:
    values = cells.values.tolist()
    texts = objects(as_text(value) or None for value in values)
    texts[cells.blank] = None
    return texts, {
        i: tr(
            "{number} was stored as a number, which may have lost its last digits; store it as text",
            number=value if isinstance(value, str) else f"{value:.15g}",
        )
        for i, value in enumerate(values)
        if (isinstance(value, float) and abs(value) >= 10**_KEPT_DIGITS and _is_inexact(abs(value)))
        or (isinstance(value, str) and "E+" in value and _SHORTENED.fullmatch(value))
    }


def may_be_rounded(number: int) -> bool:
    """Whether a number of 16 digits or more is what a spreadsheet leaves of one: zeros, or the nearest float."""
    digits = str(number)
    kept = f"{number:.{_KEPT_DIGITS}g}" if len(digits) < 300 else "inf"
    return not digits[_KEPT_DIGITS:].strip("0") or number == float(kept)


def _is_inexact(number: float) -> bool:
    return number < np.inf and (number >= _LAST_EXACT_FLOAT or may_be_rounded(int(number)))


def to_codes(cells: Cells, texts: Texts) -> tuple[Ints, Texts]:
    """Merge values that read the same, such as "bad" and "bad ", in order of first appearance."""
    import pandas as pd

    codes, order = pd.factorize(cells.codes)
    merged, distinct = pd.factorize(texts[order])
    return merged[codes].astype(np.int64, copy=False), np.asarray(distinct, dtype=object)
