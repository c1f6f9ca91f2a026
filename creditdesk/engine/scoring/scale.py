"""The one scale on which every method reports a score."""

import math

import numpy as np
from pydantic import Field

from creditdesk.engine.arrays import Floats
from creditdesk.engine.records import Record
from creditdesk.language import tr


class Scale(Record):
    base_score: int = Field(
        600,
        ge=-10_000,
        le=10_000,
        title=tr("Base score"),
        description=tr("The score given at the base odds."),
    )
    base_odds: float = Field(
        50,
        ge=0.001,
        le=100_000,
        title=tr("Base odds"),
        description=tr("Good loans to each bad one at the base score."),
    )
    points_to_double: float = Field(
        20,
        ge=5,
        le=1000,
        title=tr("Points to double the odds"),
        description=tr("How many more points make a loan twice as likely to be good as before, in odds."),
    )

    @property
    def points_per_log_odds(self) -> float:
        return self.points_to_double / math.log(2)

    @property
    def score_at_even_odds(self) -> float:
        return self.base_score - self.points_per_log_odds * math.log(self.base_odds)

    def default_probability(self, score: Floats) -> Floats:
        log_odds_good = (score - self.score_at_even_odds) / self.points_per_log_odds
        return np.asarray(1 / (1 + np.exp(np.minimum(log_odds_good, 700))))

    def score(self, default_probability: Floats) -> Floats:
        log_odds_good: Floats = np.log1p(-default_probability) - np.log(default_probability)
        return self.score_at_even_odds + self.points_per_log_odds * log_odds_good
