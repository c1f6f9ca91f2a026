"""Calibration for an index that ranks loans well but is far from a straight line in the log-odds."""

from collections.abc import Callable
from typing import Self

import numpy as np
from pydantic import model_validator

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.assessment.holdout import FOLDS, folds_by_outcome
from creditdesk.engine.chances import chance
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.records import Record
from creditdesk.language import tr

# Half a standard deviation apart, were the index normal.
_KNOT_SHARES = (0, 0.006, 0.023, 0.067, 0.159, 0.309, 0.5, 0.691, 0.841, 0.933, 0.977, 0.994, 1)
_STIFFNESS = 25  # neighbouring rises are expected to differ by about 0.2 in log-odds
_LEAST_RISE = 1e-3  # so that the curve keeps the index's order


class RiskCurve(Record):
    """A rising broken line from an index to the log-odds of default, level beyond the indexes seen."""

    knots: tuple[float, ...]
    log_odds: tuple[float, ...]

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if not 0 < len(self.knots) == len(self.log_odds) or (np.diff([self.knots, self.log_odds]) < 0).any():
            raise ValueError(tr("the calibration curve must rise, with one value at each knot."))
        return self

    def __call__(self, index: Floats) -> Floats:
        return np.asarray(np.interp(index, self.knots, self.log_odds))

    @classmethod
    def of(cls, held_out_index: Floats, bad: Flags) -> Self:
        """The index must be of rows that did not shape it."""
        from scipy.optimize import minimize

        knots = np.unique(np.quantile(held_out_index, _KNOT_SHARES).round(9))
        ramps = np.clip((held_out_index[:, None] - knots[:-1]) / np.diff(knots), 0, 1)
        design = np.column_stack([np.ones(len(bad)), ramps - ramps.mean(axis=0)])
        bads, goods = int(bad.sum()), int((~bad).sum())
        target = np.where(bad, (bads + 1) / (bads + 2), 1 / (goods + 2))
        bends = np.diff(np.eye(len(knots))[1:], axis=0)
        penalty = _STIFFNESS * bends.T @ bends

        def loss(line: Floats) -> tuple[float, Floats]:
            log_odds = design @ line
            misfit = (np.logaddexp(0, log_odds) - target * log_odds).sum() + line @ penalty @ line / 2
            return float(misfit), (chance(log_odds) - target) @ design + penalty @ line

        start = np.array([np.log(bads / goods), *[0.1] * (len(knots) - 1)])
        bounds = [(None, None), *[(_LEAST_RISE, None)] * (len(knots) - 1)]
        line = minimize(loss, start, jac=True, bounds=bounds).x
        lowest = line[0] - ramps.mean(axis=0) @ line[1:]
        return cls(knots=knots.tolist(), log_odds=np.cumsum([lowest, *line[1:]]).tolist())


Learner = Callable[[Floats, Flags, Progress], Callable[[Floats], Floats]]
"""Learns from features and outcomes, and returns what gives the index of other rows."""


def held_out_index(learn: Learner, features: Floats, bad: Flags, progress: Progress) -> Floats:
    """Each row's index from a fit to the other folds. Every fold has its share of each outcome."""
    fold, index = folds_by_outcome(bad), np.zeros(len(bad))
    for number in range(FOLDS):
        progress(number / FOLDS)
        held = fold == number
        within = stage(progress, number / FOLDS, (number + 0.9) / FOLDS)
        index[held] = learn(features[~held], bad[~held], within)(features[held])
    return index
