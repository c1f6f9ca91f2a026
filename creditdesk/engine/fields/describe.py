"""Describing a column of past loans."""

from collections import Counter

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Column
from creditdesk.engine.fields.protected import is_applicant_age
from creditdesk.engine.fields.schema import Characteristic, Schema
from creditdesk.engine.text import match_key

QUANTILES = (np.arange(25) + 0.5) / 25


def describe(name: str, values: Column) -> Characteristic:
    if values.dtype == object:
        counts = spellings(values)
        shares = [round(count / counts.total(), 6) for count in counts.values()]
        return Characteristic(name=name, kind="category", categories=tuple(counts), shares=tuple(shares))
    known = np.sort(values[~np.isnan(values)])
    if not len(known):
        return Characteristic(name=name, kind="number")
    return Characteristic(
        name=name,
        kind="number",
        lowest=known[0],
        highest=known[-1],
        smallest=known[known > 0][0] if known[-1] > 0 else None,
        quantiles=known[(QUANTILES * len(known)).astype(int)].tolist(),
        is_age=is_applicant_age(name, known[len(known) // 2]),
    )


def described_again(name: str, values: Column, schema: Schema) -> Characteristic:
    """From other rows, with what only the file's cells or a formula could show."""
    item = describe(name, values)
    for before in (*schema.characteristics, *schema.sources):
        if before.name == name:
            is_age = before.is_age if name in schema.formulas else item.is_age
            return item.model_copy(update={"unit": before.unit, "bands": before.bands, "is_age": is_age})
    return item


def spellings(texts: Column) -> Counter[str]:
    """How often each text occurs, most frequent first, under its commonest spelling."""
    commonest: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for text, count in pd.Series(texts, dtype=object).value_counts().items():
        counts[commonest.setdefault(match_key(str(text)), str(text))] += count
    return Counter(dict(counts.most_common()))
