"""What the methods that search for an index share: costs, and loans held back to calibrate on."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, Self, TypeVar

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.records import Record
from creditdesk.engine.scoring.contract import Detail, PastLoans, Settings, population_weights
from creditdesk.engine.scoring.encoding import Encoding
from creditdesk.engine.scoring.indexed import IndexCalibration, IndexedModel, finished
from creditdesk.engine.settings import Share, setting
from creditdesk.language import tr

_FEWEST_TO_DIVIDE = 3  # of each outcome: one to search on, one to check on and one to calibrate on
_MOSTLY_ALIKE = 0.9


class SearchSettings(Settings):
    calibration_share: Share = setting(
        0.25,
        tr("Loans held back"),
        "percent",
        tr("The share of past loans kept out of the search, to turn its scores into probabilities."),
        ge=0.05,
        le=0.5,
    )
    seed: int = setting(
        0, tr("Seed"), "", tr("The same seed and loans give the same model."), ge=0, le=2**32 - 1
    )


class CostSettings(SearchSettings):
    cost_ratio: float | None = setting(
        None,
        tr("Cost of a bad loan"),
        "times",
        tr(
            "How many good loans' profit one bad loan loses. Empty weighs all the bad ones as much as all the good."
        ),
        ge=0.01,
        le=1000,
    )

    def costs(self, bad: Flags) -> Floats:
        """Of putting each loan on the wrong side. They sum to one."""
        if self.cost_ratio is None:
            costs = population_weights(bad, 0.5)
        else:
            costs = population_weights(bad, self.true_default_rate) * np.where(bad, self.cost_ratio, 1)
        return np.asarray(costs / costs.sum())


def divided(bad: Flags, share: float, seed: int, most: int | None = None) -> tuple[Ints, Ints]:
    """At most about `most` rows, and the others, which are `share` or more. Both have both outcomes."""
    random = np.random.default_rng(seed)
    kept_share = min(1 - share, (most or len(bad)) / len(bad))
    kept = np.zeros(len(bad), dtype=bool)
    for rows in (np.flatnonzero(bad), np.flatnonzero(~bad)):
        count = min(max(2, round(kept_share * len(rows))), len(rows) - (share > 0))
        kept[random.permutation(rows)[:count]] = True
    return np.flatnonzero(kept), np.flatnonzero(~kept)


class RowsUsed(Record):
    searched: int
    calibrated: int
    is_sample: bool

    def detail(self) -> Detail:
        return Detail(
            "Loans used",
            ("Use", "Loans"),
            [("To build the score", self.searched), ("To turn it into probabilities", self.calibrated)],
            tr("To save time, the score was built on a random sample of the past loans.")
            if self.is_sample
            else "",
        )


class SearchedModel(IndexedModel):
    rows_used: RowsUsed


class AdditiveModel(SearchedModel):
    """An index that is a sum of one term for each feature."""

    @abstractmethod
    def terms(self, features: Floats) -> Floats: ...

    def index(self, features: Floats) -> Floats:
        return np.asarray(self.terms(features).sum(axis=1))

    @property
    def points_per_unit(self) -> float:
        return -self.settings.points_per_log_odds * self.calibration.slope

    def effects(self, features: Floats, score: Floats) -> Floats:
        gains = self.points_per_unit * (self.terms(features) - self.terms(np.array([self.encoding.centre])))
        effects = np.zeros((len(features), len(self.inputs.names)))
        for feature, owner in enumerate(self.encoding.owners):
            effects[:, owner] += gains[:, feature]
        return effects


M = TypeVar("M", bound=SearchedModel)


@dataclass(frozen=True)
class Search:
    """`features` and `bad` are of the loans that may shape the index; the others only calibrate it."""

    loans: PastLoans
    settings: SearchSettings
    encoding: Encoding
    features: Floats
    bad: Flags
    held_features: Floats
    held_bad: Flags

    @classmethod
    def of(cls, loans: PastLoans, settings: SearchSettings, most_rows: int | None = None) -> Self:
        if min(loans.bad.sum(), (~loans.bad).sum()) < _FEWEST_TO_DIVIDE:
            raise CreditDeskError(
                tr("There are too few good or bad loans to hold some back. Add more loans.")
            )
        encoding = Encoding.of(loans)
        features = encoding.encode(loans.columns)[0]
        if not features.size:
            raise CreditDeskError(
                tr("No characteristic differs between the past loans. Choose other columns.")
            )
        own, held = divided(loans.bad, settings.calibration_share, settings.seed, most_rows)
        return cls(loans, settings, encoding, features[own], loans.bad[own], features[held], loans.bad[held])

    def centred(self) -> Floats:
        """Standardised so that a feature which is constant among these loans is exactly zero."""
        varies = np.ptp(self.features, axis=0) > 0
        return np.asarray((self.features - self.features.mean(axis=0)) * varies / self.encoding.spread)

    def model(self, kind: type[M], warnings: tuple[str, ...] = (), **own: Any) -> M:
        is_sample = len(self.held_bad) > self.settings.calibration_share * len(self.loans) + 2
        own["rows_used"] = RowsUsed(
            searched=len(self.bad), calibrated=len(self.held_bad), is_sample=is_sample
        )
        index = kind.model_construct(encoding=self.encoding, **own).index(self.held_features)
        is_flat = np.ptp(index) < 1e-9
        calibration = (
            IndexCalibration(intercept=np.log(self.loans.bad.sum() / (~self.loans.bad).sum()), slope=0)
            if is_flat
            else IndexCalibration.of(index, self.held_bad)
        )
        alike = np.unique(index.round(6), return_counts=True)[1].max() / len(index)
        if calibration.slope == 0 or alike > _MOSTLY_ALIKE:
            warnings += (
                tr(
                    "Nearly everyone gets the same score, as the search found little that held on the loans kept "
                    "back. Try other settings, other characteristics or another method."
                ),
            )
        return finished(kind, self.loans, self.settings, self.encoding, calibration, warnings=warnings, **own)
