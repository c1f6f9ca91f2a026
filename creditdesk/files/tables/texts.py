"""A column as texts."""

import numpy as np

from creditdesk.engine.arrays import Ints, Texts
from creditdesk.files.tables.cells import Cells, Converted, as_text, objects
from creditdesk.language import tr

_LAST_EXACT_FLOAT = 2.0**53


def to_texts(cells: Cells) -> Converted:
    values = cells.values.tolist()
    texts = objects(as_text(value) or None for value in values)
    texts[cells.blank] = None
    return texts, {
        i: tr(
            "{number:.15g} was stored as a number, which has lost its last digits; store it as text",
            number=value,
        )
        for i, value in enumerate(values)
        if isinstance(value, float) and _LAST_EXACT_FLOAT <= abs(value) < np.inf
    }


def to_codes(cells: Cells, texts: Texts) -> tuple[Ints, Texts]:
    """Merge values that read the same, such as "bad" and "bad ", in order of first appearance."""
    import pandas as pd

    codes, order = pd.factorize(cells.codes)
    merged, distinct = pd.factorize(texts[order])
    return merged[codes].astype(np.int64, copy=False), np.asarray(distinct, dtype=object)
