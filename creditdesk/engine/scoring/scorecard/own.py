"""A scorecard that the lender brings: the same tables of points, with no past loans behind them."""

from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeInt, model_validator

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.scoring.contract import Detail
from creditdesk.engine.scoring.scorecard.model import Scorecard
from creditdesk.engine.scoring.scorecard.settings import ScorecardSettings
from creditdesk.engine.scoring.scorecard.table import PointsTable
from creditdesk.language import tr

BadRate = Annotated[float, Field(gt=0, lt=1)]


class OwnTable(PointsTable):
    unlisted: tuple[NonNegativeInt, ...] = ()
    """The rows that the lender gave no points for. They take the table's lowest."""

    @property
    def information_value(self) -> float:
        return 0  # with no loans to show one, the tables stay in the lender's order

    def arrays(self) -> tuple[Floats, Flags]:
        unlisted = np.zeros(len(self.points), dtype=bool)
        unlisted[list(self.unlisted)] = True
        return np.array(self.points, dtype=float), unlisted


class OwnSettings(ScorecardSettings):
    """Risk comes from `bad_rates`, or from the scale if the lender stated one. With neither it is unknown."""

    bad_rates: tuple[tuple[float, BadRate], ...] = ()
    """Each at a score, the lowest score first."""
    has_scale: bool = False

    @model_validator(mode="after")
    def _rates_fall(self) -> Self:
        rates = self.bad_rates
        in_order = all(low < high and worse >= better for (low, worse), (high, better) in pairwise(rates))
        if rates and (self.has_scale or not in_order or rates[0][1] == rates[-1][1]):
            raise ValueError(tr("give two or more bad rates that fall as the score rises, or a scale."))
        return self

    def default_probability(self, score: Floats) -> Floats:
        if not self.bad_rates:
            return super().default_probability(score) if self.has_scale else np.full(np.shape(score), np.nan)
        log_odds_good = _along(score, *self._line())
        return np.asarray(1 / (1 + np.exp(np.clip(log_odds_good, -700, 700))))

    def score(self, default_probability: Floats) -> Floats:
        if not self.bad_rates:
            score = super().score(default_probability)
            return score if self.has_scale else score * np.nan
        scores, log_odds_good = self._line()
        return _along(np.log1p(-default_probability) - np.log(default_probability), log_odds_good, scores)

    def _line(self) -> tuple[Floats, Floats]:
        scores, rates = np.array(self.bad_rates).T
        return scores, np.log1p(-rates) - np.log(rates)


def _along(at: Floats, across: Floats, up: Floats) -> Floats:
    """Straight from point to point, and beyond them at the slope from the first to the last."""
    slope = (up[-1] - up[0]) / (across[-1] - across[0])
    return np.asarray(np.interp(at, across, up) + slope * (at - np.clip(at, across[0], across[-1])))


class OwnScorecard(Scorecard):
    """With no applicants to average, its reasons are the points below the best attainable."""

    method: Literal["own-scorecard"] = "own-scorecard"  # type: ignore[assignment]
    settings: OwnSettings
    tables: tuple[OwnTable, ...]
    made_by: Literal["judgement", "statistics"] = "judgement"

    @property
    def knows_risk(self) -> bool:
        return self.settings.has_scale or bool(self.settings.bad_rates)

    @property
    def by_judgement(self) -> bool:
        return self.made_by == "judgement"

    def details(self) -> list[Detail]:
        rows = [(table.name, row.label, row.points) for table in self.tables for row in table.rows()]
        details = [
            Detail(
                "Points",
                ["Characteristic", "Answer", "Points"],
                [("Base points", "", self.base_points), *rows],
            )
        ]
        if self.settings.bad_rates:
            rates = [(f"{score:g}", f"{100 * rate:g}%") for score, rate in self.settings.bad_rates]
            details.append(Detail("Bad rates", ["Score", "Bad rate"], rates))
        return details
