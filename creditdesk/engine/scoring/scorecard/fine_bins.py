"""The first, fine cut of a characteristic. It never looks at the outcome."""

from collections import Counter
from decimal import Decimal
from itertools import pairwise

import numpy as np

from creditdesk.engine.arrays import Column, Floats
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.fields.special import evident_codes
from creditdesk.engine.scoring.scorecard.age import OLDER_FROM, is_protected
from creditdesk.engine.scoring.scorecard.bins import Bins, CategoryBins, NumberBins
from creditdesk.engine.scoring.scorecard.settings import ScorecardSettings
from creditdesk.engine.text import match_key

# Closer together in the tails, where risk often changes fastest.
_QUANTILES = np.array([0.002, 0.01, 0.025, *np.linspace(0.05, 0.95, 19), 0.975, 0.99, 0.998])
_COMMON_SHARE = 0.05
_MOST_DIGITS = 10
_FEWEST_LOANS_IN_CATEGORY = 5
_MOST_CATEGORIES = 200


def fine_bins(characteristic: Characteristic, values: Column, settings: ScorecardSettings) -> Bins:
    if characteristic.kind == "category":
        return _category_bins(values)
    ordered = np.sort(values[np.isfinite(values)]).astype(np.float64)
    codes = set(settings.special_values)
    if settings.detect_special_values:
        codes |= evident_codes(np.unique(ordered), codes)
    edges = _round_edges(ordered[~np.isin(ordered, list(codes))] if codes else ordered)
    if is_protected(characteristic, settings):
        edges = [*(edge for edge in edges if edge < OLDER_FROM), OLDER_FROM]
    return NumberBins(edges=tuple(edges), special_values=tuple(sorted(codes)))


def _round_edges(ordered: Floats) -> list[float]:
    """A round edge between each two quantiles, and on both sides of a common value such as zero."""
    if not len(ordered):
        return []
    distinct, counts = np.unique(ordered, return_counts=True)
    common = np.flatnonzero(counts >= _COMMON_SHARE * len(ordered))
    beside_common = distinct[np.clip([common - 1, common + 1], 0, len(distinct) - 1)].ravel()
    quantiles = ordered[(_QUANTILES * len(ordered)).astype(np.int64)]
    marks = np.unique([*quantiles, *distinct[common], *beside_common]).tolist()
    edges = np.array([edge for low, high in pairwise(marks) if (edge := _roundest(low, high)) is not None])
    # Two edges with no loan between them would make an empty range.
    return list(edges[np.unique(np.searchsorted(ordered, edges), return_index=True)[1]].tolist())


def _roundest(low: float, high: float) -> float | None:
    """The roundest number above `low` and up to `high`; None if they differ only by rounding noise."""
    if low < 0 <= high:
        return 0.0
    start, end = Decimal(repr(low)), Decimal(repr(high))
    magnitude = max(abs(start), abs(end)).adjusted()
    for exponent in range(magnitude, magnitude - _MOST_DIGITS, -1):
        for step in (Decimal(1).scaleb(exponent), Decimal(5).scaleb(exponent - 1)):
            edge = (end / step).to_integral_value("ROUND_FLOOR") * step
            if edge > start:
                return float(edge)
    return None


def _category_bins(values: Column) -> CategoryBins:
    """A group for each category, except that the rare ones share one."""
    spellings = Counter(filter(None, values.tolist()))
    names: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for spelling, count in sorted(spellings.items(), key=_most_frequent_first):
        if key := match_key(spelling):
            counts[names.setdefault(key, spelling.strip())] += count
    ranked = [name for name, _ in sorted(counts.items(), key=_most_frequent_first)]
    frequent = sum(counts[name] >= _FEWEST_LOANS_IN_CATEGORY for name in ranked[:_MOST_CATEGORIES])
    groups = [*((name,) for name in ranked[:frequent]), tuple(ranked[frequent:])]
    return CategoryBins(groups=tuple(filter(None, groups)))


def _most_frequent_first(entry: tuple[str, int]) -> tuple[int, str]:
    name, count = entry
    return -count, name
