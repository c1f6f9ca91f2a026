"""The share of loans that have defaulted by each age: as counted, and as fitted to the end of the term."""

from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.scoring.contract import Model


@dataclass(frozen=True)
class DefaultCurve:
    """The arrays run from month 0 to the term, and are NaN where they do not apply."""

    term: int
    loans: int
    running: int
    months_watched: int
    default_rate: float
    """Expected of these loans, each by its own score. The curve is that of the average loan."""
    months: Floats
    counted: Floats
    fitted: Floats
    extrapolated: Floats
    """The fitted curve beyond the ages that these loans have reached."""


def default_curves(model: Model) -> list[DefaultCurve]:
    """For the commonest terms. Empty if the model was built from ended loans."""
    if model.lifetimes is None:
        return []
    hazards, curves = model.lifetimes.hazards, []
    for row in model.lifetimes.by_term:
        months, seen = np.arange(row.term + 1.0), row.months_watched
        whole = hazards.risk(row.term) * np.append(0, hazards.timing(row.term).defaults.cumsum())
        counted = np.full(len(months), np.nan)
        counted[: len(row.defaulted) + 1] = (0, *row.defaulted)
        curves.append(
            DefaultCurve(
                term=row.term,
                loans=row.loans,
                running=row.running,
                months_watched=seen,
                default_rate=row.default_rate,
                months=months,
                counted=counted,
                fitted=np.where(months <= seen, whole, np.nan),
                extrapolated=np.where((months >= seen) & (seen < row.term), whole, np.nan),
            )
        )
    return curves
