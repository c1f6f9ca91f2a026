"""The model of a product that is decided by its rules, limits and affordability alone."""

from typing import Literal

import numpy as np

from creditdesk.engine.arrays import Columns
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.engine.scoring.contract import Model, Scores, Settings, Training

_AMOUNT = "Amount"


class RulesOnly(Model):
    """It scores nothing, so an application is asked only for what the policy reads."""

    method: Literal["rules-only"] = "rules-only"
    inputs: Schema = Schema(characteristics=(), roles={_AMOUNT: Role.AMOUNT})
    settings: Settings = Settings()
    base_points: float = 0
    training: Training = Training.pending()

    @property
    def has_score(self) -> bool:
        return False

    @property
    def knows_risk(self) -> bool:
        return False

    def score(self, applicants: Columns) -> Scores:
        rows = len(applicants[_AMOUNT])
        unknown, no_points = np.full(rows, np.nan), np.zeros((rows, 0))
        return Scores(unknown, unknown.copy(), no_points, no_points > 0)
