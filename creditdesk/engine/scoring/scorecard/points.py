"""Fitting whole points to given bins, for all characteristics at once."""

from collections.abc import Sequence

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.progress import Progress
from creditdesk.engine.scoring.contract import PastLoans, population_weights
from creditdesk.engine.scoring.scorecard.age import is_protected, younger_and_older
from creditdesk.engine.scoring.scorecard.bins import Bins
from creditdesk.engine.scoring.scorecard.curves import FineCurve
from creditdesk.engine.scoring.scorecard.regression import EffectEvidence, PointsRegression
from creditdesk.engine.scoring.scorecard.settings import ScorecardSettings
from creditdesk.engine.scoring.scorecard.table import PointsTable
from creditdesk.engine.scoring.scorecard.trends import following


def fit_points(
    loans: PastLoans,
    curves: Sequence[FineCurve],
    bins: Sequence[Bins],
    settings: ScorecardSettings,
    progress: Progress,
) -> list[PointsTable]:
    """A table for each curve, on bins that may have been chosen in any way."""
    rows, priors, starts = [], [], []
    for curve, given in zip(curves, bins, strict=True):
        rows.append(given.locate(loans.columns[curve.characteristic.name]))
        averaging = _averaging(curve, rows[-1], given.size)
        # A bin is shrunk as the average of its parts, so grouping lucky categories earns them no trust.
        priors.append(averaging @ curve.prior @ averaging.T)
        starts.append(averaging @ curve.effects)
    protected = [is_protected(curve.characteristic, settings) for curve in curves]

    def update(place: int, evidence: EffectEvidence) -> Floats:
        return _lawful(bins[place], evidence.effects(priors[place]), evidence.weights, protected[place])

    regression = PointsRegression(rows, starts, loans)
    regression.settle(update, 20, progress)
    population = population_weights(loans.chance_bad, settings.true_default_rate)
    tables = []
    for place, curve in enumerate(curves):
        # A damped last step can stop short of the constraints.
        weights = regression.evidence(place).weights
        effects = _lawful(bins[place], regression.effects[place], weights, protected[place])
        average = np.average(effects[rows[place]], weights=population)
        table = PointsTable(
            name=curve.characteristic.name,
            bins=bins[place],
            points=np.rint((effects - average) * settings.points_per_log_odds).astype(np.int64).tolist(),
            loans=np.bincount(rows[place], minlength=len(effects)).tolist(),
            bads=np.bincount(rows[place][loans.bad], minlength=len(effects)).tolist(),
        )
        tables.append(_cautious(table))
    return tables


def _averaging(curve: FineCurve, rows: Ints, size: int) -> Floats:
    """For each given row, the share of its loans that come from each fine row."""
    fine = curve.bins.size
    shared = np.bincount(rows * fine + curve.rows, minlength=size * fine).reshape(size, fine)
    shares: Floats = shared / np.maximum(shared.sum(axis=1, keepdims=True), 1)
    return shares


def _lawful(bins: Bins, effects: Floats, weights: Floats, protected: bool) -> Floats:
    """The effects made to follow the bins' trend and, for a protected age, the age rule."""
    if bins.kind == "category":
        return effects
    effects = np.where(weights > 0, effects, effects[weights > 0].min())  # no loans, so no credit
    younger, older = younger_and_older(bins.edges)
    trending = younger if protected else slice(bins.ordinary)
    effects[trending] = following(bins.trend, effects[trending], weights[trending])
    if protected:
        effects[older] = np.maximum(effects[older], effects[younger].max())
    return effects


def _cautious(table: PointsTable) -> PointsTable:
    """With the lowest points of the table in every row for values that the past loans never showed."""
    points, unseen = table.arrays()
    return table.changed({"points": np.where(unseen, points[~unseen].min(), points).tolist()})
