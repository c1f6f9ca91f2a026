"""Choosing the few bins that are printed, by joining fine ones along a fitted curve."""

from itertools import pairwise

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.scoring.scorecard.age import is_protected
from creditdesk.engine.scoring.scorecard.bins import Bins, Trend
from creditdesk.engine.scoring.scorecard.curves import FineCurve
from creditdesk.engine.scoring.scorecard.settings import ScorecardSettings
from creditdesk.engine.scoring.scorecard.trends import following

_CLEAR_TURN = 3.0
"""How far a curve must be from running one way, as a chi-square, to be allowed to turn."""


def choose_bins(curve: FineCurve, settings: ScorecardSettings) -> Bins:
    bins = curve.bins
    older = int(is_protected(curve.characteristic, settings))  # the last range, which stays apart
    free = bins.ordinary - older
    if free < 2:
        return bins
    effects, weights = curve.effects[:free], curve.weights[:free] + 1e-9
    counts = np.bincount(curve.rows, minlength=bins.size)[:free]
    # Capped, so that a rare but telling value, such as a bankruptcy, keeps its row in a large file.
    fewest = float(np.clip(0.003 * len(curve.rows), 10, 50))
    if bins.kind == "category":
        order = np.argsort(effects, kind="stable")
        runs = _best_runs(effects[order], weights[order], counts[order], settings.max_bins, fewest)
        return bins.joined([sorted(order[run]) for run in runs])
    trend = _supported_trend(effects, weights)
    runs = _best_runs(following(trend, effects, weights), weights, counts, settings.max_bins - older, fewest)
    if older:
        runs.append([free])
    return bins.joined(runs).changed({"trend": trend})


def _supported_trend(effects: Floats, weights: Floats) -> Trend:
    """Rising or falling, unless the curve clearly turns."""
    trends: tuple[Trend, ...] = ("rising", "falling")
    misfit, trend = min((weights @ (effects - following(t, effects, weights)) ** 2, t) for t in trends)
    return trend if misfit < _CLEAR_TURN else "free"


def _best_runs(effects: Floats, weights: Floats, counts: Ints, most: int, fewest: float) -> list[list[int]]:
    """The runs of neighbours whose averages follow the effects most closely, by dynamic programming."""

    def over_runs(values: Floats | Ints) -> Floats:
        totals = np.append(0.0, values.cumsum())
        return np.asarray(totals - totals[:, None])  # [start, end]

    explained = over_runs(weights * effects) ** 2 / np.maximum(over_runs(weights), 1e-12)
    # Each further bin must earn its place, by a little or by a hundredth of all there is to explain.
    price = min(0.1, 0.01 * (weights @ effects**2 - explained[0, -1]))
    worth = np.where(over_runs(counts) >= fewest, explained - max(price, 1e-9), -np.inf)
    size = len(effects)
    best, starts = worth[0], [[0] for _ in range(size + 1)]
    for _ in range(most - 1):
        extended = best[:, None] + worth
        last, better = extended.argmax(axis=0), extended.max(axis=0) > best
        starts = [
            [*starts[last[end]], int(last[end])] if better[end] else starts[end] for end in range(size + 1)
        ]
        best = np.maximum(best, extended.max(axis=0))
    return [list(range(start, end)) for start, end in pairwise([*starts[size], size])]
