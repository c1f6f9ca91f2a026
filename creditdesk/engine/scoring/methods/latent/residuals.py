"""Plots of behaviour against what the characteristics alone predict (Hand and Crowder, 3.3)."""

from statistics import NormalDist

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.records import Record
from creditdesk.engine.scoring.contract import Detail
from creditdesk.engine.scoring.methods.latent.indicators import Indicator, logistic
from creditdesk.engine.scoring.methods.latent.posterior import NODES, WEIGHTS
from creditdesk.language import tr

_MOST_POINTS, _LOANS_A_POINT = 40, 50


class ResidualPlot(Record):
    """Each point sums up many loans, so no customer's data is kept."""

    points: tuple[tuple[float, float], ...]

    def detail(self, item: Indicator) -> Detail:
        if item.has_noise:
            headings = ["Normal quantile", "Standardised residual"]
            note = tr("Each point is a quantile of the residuals.")
        else:
            measure = "average" if item.kind == "count" else f"share that are {item.highest:g}"
            headings = [f"Predicted {measure}", f"Actual {measure}"]
            note = tr("Each point is a group of loans with like characteristics.")
        note += tr(" Where the model fits, the two figures are about equal and the points lie on a line.")
        return Detail(f"Residuals: {item.name}", headings, self.points, note, "points")


def residual_plot(item: Indicator, readings: Floats, expected: Floats, weights: Floats) -> ResidualPlot:
    known = ~np.isnan(readings)
    readings, expected, weights = readings[known], expected[known], weights[known]
    size = int(np.clip(len(readings) // _LOANS_A_POINT, 4, _MOST_POINTS))
    points = (_quantiles if item.has_noise else _groups)(item, readings, expected, weights, size)
    return ResidualPlot(points=np.round(points, 4).tolist())


def _quantiles(
    item: Indicator, readings: Floats, expected: Floats, weights: Floats, size: int
) -> list[tuple[float, float]]:
    """Kaplan and Meier's, since a value at its limit says only that the residual is at least so large."""
    residuals = (readings - item.index(expected)) / np.hypot(item.loading, item.noise)
    order = np.argsort(residuals, kind="stable")
    at_risk = weights[order][::-1].cumsum()[::-1]
    below = 1 - np.cumprod(1 - (weights * ~item.at_limit(readings))[order] / at_risk)
    return [
        (NormalDist().inv_cdf(share), residuals[order[np.searchsorted(below, share)]])
        for share in (np.arange(size) + 0.5) / size
        if share <= below[-1]
    ]


def _groups(
    item: Indicator, readings: Floats, expected: Floats, weights: Floats, size: int
) -> list[tuple[float, float]]:
    if item.kind == "count":
        predicted = np.exp(np.minimum(item.index(expected) + item.loading**2 / 2, 50))
    else:
        predicted = logistic(item.index(expected[:, None] + NODES)) @ WEIGHTS
    return [
        (
            np.average(predicted[rows], weights=weights[rows]),
            np.average(readings[rows], weights=weights[rows]),
        )
        for rows in np.array_split(np.argsort(predicted, kind="stable"), size)
    ]
