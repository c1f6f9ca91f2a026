"""A bureau's score as the whole model: the score is the bureau's own, and the risk is that of its band."""

from itertools import pairwise
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from creditdesk.engine.arrays import Columns, Floats
from creditdesk.engine.scoring.contract import Detail, Model, Scores, Settings
from creditdesk.engine.scoring.scorecard.own import BadRate
from creditdesk.language import tr


class BureauSettings(Settings):
    bands: tuple[tuple[float, BadRate], ...] = Field(min_length=2)
    """Each band's lowest score and its bad rate, the lowest band first."""
    highest: float
    """The most that the bureau gives. Beyond its range a number is a code, and counts as no score."""
    no_score_rate: BadRate | None = None

    @model_validator(mode="after")
    def _rates_fall(self) -> Self:
        in_order = all(
            low < high and worse >= better for (low, worse), (high, better) in pairwise(self.bands)
        )
        if not in_order or self.highest < self.bands[-1][0]:
            raise ValueError(tr("the bands must rise, and their bad rates must not."))
        return self

    @property
    def lowest(self) -> float:
        return self.bands[0][0]

    def default_probability(self, score: Floats) -> Floats:
        starts, rates = np.array(self.bands).T
        return np.asarray(rates[starts[1:].searchsorted(score, side="right")])

    def score(self, default_probability: Floats) -> Floats:
        """The lowest of the best band that is at least as risky."""
        starts, rates = np.array(self.bands).T
        return np.asarray(starts[(-rates[1:]).searchsorted(-default_probability, side="right")])


class BureauScore(Model):
    method: Literal["bureau-score"] = "bureau-score"
    settings: BureauSettings

    @model_validator(mode="after")
    def _has_one_field(self) -> Self:
        if [item.kind for item in self.inputs.characteristics] != ["number"]:
            raise ValueError(tr("a bureau score is one number."))
        return self

    @property
    def score_range(self) -> tuple[float, float]:
        return self.settings.lowest, self.settings.highest

    def score(self, applicants: Columns) -> Scores:
        settings, given = self.settings, applicants[self.inputs.names[0]]
        has_score = (given >= settings.lowest) & (given <= settings.highest)
        # Someone with no score takes the rate stated for such people, or else the worst band's.
        otherwise = np.array([settings.no_score_rate or settings.bands[0][1]])
        score = np.where(
            has_score, given, settings.score(otherwise) if settings.no_score_rate else settings.lowest
        )
        risk = np.where(has_score, settings.default_probability(score), otherwise)
        is_listed = has_score | (np.isnan(given) & (settings.no_score_rate is not None))
        return Scores(score, risk, score[:, None], ~is_listed[:, None])

    def details(self) -> list[Detail]:
        starts, rates = zip(*self.settings.bands, strict=True)
        bands = [f"{low:g} to under {high:g}" for low, high in pairwise(starts)]
        bands.append(f"{starts[-1]:g} to {self.settings.highest:g}")
        rows = [(band, f"{100 * rate:g}%") for band, rate in zip(bands, rates, strict=True)]
        if self.settings.no_score_rate:
            rows.append(("No score", f"{100 * self.settings.no_score_rate:g}%"))
        return [Detail("Bad rates", ["Band", "Bad rate"], rows)]
