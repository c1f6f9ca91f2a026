"""From quality to default."""

from typing import Self

import numpy as np
from pydantic import Field

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.progress import Progress
from creditdesk.engine.records import Record
from creditdesk.engine.scoring.methods.latent.indicators import logistic
from creditdesk.engine.scoring.methods.latent.posterior import NODES, WEIGHTS, QualityPosterior

_STEEPEST = 5
_SUREST = 1e-9


class Risk(Record):
    """The log-odds of default fall with the quality expected from the characteristics, and with the rest of it.

    The two slopes are equal if quality is all that matters. Real loans differ, and with one slope the risk
    would be wrong either before or after behaviour is known.
    """

    intercept: float
    expected_slope: float = Field(ge=0)
    further_slope: float = Field(ge=0)

    def probability(self, expected: Floats, belief: QualityPosterior) -> Floats:
        line = np.array([self.intercept, self.expected_slope, self.further_slope])
        at_each = _at_each(line, expected, belief.quality - expected[:, None])
        return np.clip(belief.average(at_each), _SUREST, 1 - _SUREST)

    @classmethod
    def of(
        cls, expected: Floats, belief: QualityPosterior, bad: Flags, weights: Floats, progress: Progress
    ) -> Self:
        """By maximum likelihood, with each loan taken twice: with its behaviour, and as if none were known."""
        from scipy.optimize import minimize

        cases = ((belief.quality - expected[:, None], belief.chances), (NODES[None], WEIGHTS[None]))
        shares = weights / weights.sum()

        def loss(line: Floats) -> tuple[float, Floats]:
            progress(0)
            value, gradient = 0.0, np.zeros(3)
            for further, chances in cases:
                at_each = _at_each(line, expected, further)
                risk = np.clip((chances * at_each).sum(axis=1), _SUREST, 1 - _SUREST)
                value -= shares @ np.log(np.where(bad, risk, 1 - risk))
                pull = (
                    (shares * (risk - bad) / (risk * (1 - risk)))[:, None] * chances * at_each * (1 - at_each)
                )
                gradient += [pull.sum(), -pull.sum(axis=1) @ expected, -(pull * further).sum()]
            return value, gradient

        start = np.array([np.log((shares @ bad) / (shares @ ~bad)), 0, 0])
        bounds = [(None, None), (0, None), (0, _STEEPEST)]
        line = minimize(loss, start, jac=True, bounds=bounds, tol=1e-10).x
        return cls(intercept=line[0], expected_slope=line[1], further_slope=line[2])


def _at_each(line: Floats, expected: Floats, further: Floats) -> Floats:
    return logistic(line[0] - line[1] * expected[:, None] - line[2] * further)
