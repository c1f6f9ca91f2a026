"""Nearest neighbours: an applicant is as risky as the most similar past loans."""

import base64
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.records import Record
from creditdesk.engine.scoring.contract import Detail, Method, PastLoans, Settings
from creditdesk.engine.scoring.encoding import Encoding
from creditdesk.engine.scoring.indexed import IndexCalibration, IndexedModel, finished
from creditdesk.engine.scoring.methods.curve import RiskCurve, held_out_index
from creditdesk.engine.scoring.methods.discriminant import Boundary
from creditdesk.engine.settings import setting
from creditdesk.language import tr

# Features lie on a grid of whole steps: one byte each in the file, and distances that are exact in any batch.
STEPS_PER_SPREAD, _MOST_STEPS = 24, 127
_CELLS_AT_ONCE = 250_000
_STRETCHES = ((-5, -1), (-1, 0), (0, 1), (1, 5))  # of a standardised feature, each with a slope of its own


class NeighbourSettings(Settings):
    neighbours: int | None = setting(
        None,
        tr("Neighbours"),
        "loans",
        tr("How many similar past loans to look at. Empty is twice the square root of the number kept."),
        ge=1,
        le=100_000,
    )
    metric: Literal["henley-hand", "standardised"] = setting(
        "henley-hand",
        tr("Distance"),
        "",
        tr("Standardised treats all characteristics alike; Henley–Hand stresses what parts good from bad."),
    )
    emphasis: float = setting(
        10,
        tr("Emphasis"),
        "times",
        tr("The extra weight that Henley–Hand gives to the direction of risk."),
        ge=0,
        le=1000,
    )
    most_loans: int = setting(
        4000, tr("Most loans kept"), "loans", tr("More make the model larger and slower."), ge=20, le=100_000
    )


def on_grid(standardised: Floats) -> Floats:
    return np.asarray(np.clip(standardised * STEPS_PER_SPREAD, -_MOST_STEPS, _MOST_STEPS).round())


class KeptLoans(Record):
    grid: str
    """Base64 of one signed byte a feature, loan after loan, the bad ones first."""
    bads: int = Field(ge=1)
    goods: int = Field(ge=1)
    neighbours: int = Field(ge=1)
    direction: tuple[float, ...]
    """Fisher's, with the root of the emphasis as its length. Zeros give the standardised metric."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        count = self.bads + self.goods
        if len(base64.b64decode(self.grid)) != count * len(self.direction) or self.neighbours > count:
            raise ValueError(tr("the kept loans are incomplete."))
        return self

    @classmethod
    def of(cls, standardised: Floats, bad: Flags, settings: NeighbourSettings) -> Self:
        """Where not all can be kept, the rarer outcome gets up to half of the places."""
        random, most = np.random.default_rng(0), settings.most_loans
        bads = random.permutation(np.flatnonzero(bad))[: max(most // 2, most - int((~bad).sum()))]
        goods = random.permutation(np.flatnonzero(~bad))[: most - len(bads)]
        rows = np.concatenate([bads, goods])
        direction = np.zeros(standardised.shape[1])
        if settings.metric == "henley-hand":
            direction = np.array(Boundary.of(standardised, bad).weights)
            # Measured in the loans' spread along it, or near-copies of a column would take all its length.
            direction *= settings.emphasis**0.5 / (float((standardised @ direction).std()) or 1)
        return cls(
            grid=base64.b64encode(on_grid(standardised[rows]).astype(np.int8).tobytes()).decode(),
            bads=len(bads),
            goods=len(goods),
            neighbours=min(settings.neighbours or round(2 * len(rows) ** 0.5), len(rows)),
            direction=direction.tolist(),
        )

    def __call__(self, standardised: Floats) -> Floats:
        """The log-odds of bad among the neighbours, over that among all. Ties with the last all count."""
        grid = np.frombuffer(base64.b64decode(self.grid), np.int8)
        kept = self._placed(grid.reshape(self.bads + self.goods, len(self.direction)).astype(float))
        applicants = self._placed(on_grid(standardised))
        lengths = (kept**2).sum(axis=1)
        longest = max(lengths.max(), (applicants**2).sum(axis=1).max(initial=0))
        exact: type[np.floating] = np.float32 if 3 * longest < 2**24 else np.float64
        # The applicant's own length adds the same to every distance, so it is left out.
        others = np.vstack([-2 * kept.T, lengths]).astype(exact)
        applicants = np.column_stack([applicants, np.ones(len(applicants))]).astype(exact)
        index, size = np.zeros(len(applicants)), _CELLS_AT_ONCE // len(kept)
        for start in range(0, len(applicants), size):
            distances = applicants[start : start + size] @ others
            near = distances <= np.partition(distances, self.neighbours - 1)[:, [self.neighbours - 1]]
            bads, goods = (side.sum(axis=1, dtype=np.int32) for side in np.hsplit(near, [self.bads]))
            index[start : start + size] = np.log((bads + 0.5) / (goods + 0.5))
        return np.asarray(index - np.log(self.bads / self.goods))

    def _placed(self, grid: Floats) -> Floats:
        return np.column_stack([grid, (grid * self.direction).sum(axis=1).round()])


def _stretches(standardised: Floats) -> list[Floats]:
    return [np.clip(standardised, low, high) - np.clip(0, low, high) for low, high in _STRETCHES]


class Neighbours(IndexedModel):
    method: Literal["neighbours"] = "neighbours"
    settings: NeighbourSettings
    kept: KeptLoans
    curve: RiskCurve
    slopes: tuple[tuple[float, ...], ...]
    """By stretch and feature: an additive likeness of the log-odds, from which the reasons come."""
    likeness: float
    """The share of the variance of the log-odds that those slopes reproduce."""

    @model_validator(mode="after")
    def _has_every_feature(self) -> Self:
        widths = {len(part) for part in (self.kept.direction, *self.slopes)}
        if widths != {len(self.encoding.centre)} or len(self.slopes) != len(_STRETCHES):
            raise ValueError(tr("the kept loans do not match the characteristics."))
        return self

    @property
    def keeps_past_rows(self) -> bool:
        return True

    def index(self, features: Floats) -> Floats:
        return self.curve(self.kept(self.encoding.standardised(features)))

    def effects(self, features: Floats, score: Floats) -> Floats:
        """From the likeness, since a fresh search for each characteristic would take minutes on a batch."""
        stretches = _stretches(self.encoding.standardised(features))
        parts = np.sum([part * slopes for part, slopes in zip(stretches, self.slopes, strict=True)], axis=0)
        return -self.settings.points_per_log_odds * self.encoding.by_characteristic(parts)

    def details(self) -> list[Detail]:
        rows: list[tuple[str, str | float]] = [
            ("Distance", self.settings.metric),
            ("Neighbours", self.kept.neighbours),
            ("Good loans kept", self.kept.goods),
            ("Bad loans kept", self.kept.bads),
            ("Variation in score that the reasons follow", f"{self.likeness:.0%}"),
        ]
        note = tr(
            "The model holds the characteristics and outcomes of the kept loans. Its reasons are approximate."
        )
        return [Detail("Nearest neighbours", ["Measure", "Value"], rows, note)]


def _likeness(standardised: Floats, log_odds: Floats) -> tuple[Floats, float]:
    design = np.hstack(_stretches(standardised))
    design, target = design - design.mean(axis=0), log_odds - log_odds.mean()
    slopes = np.linalg.solve(design.T @ design + np.eye(design.shape[1]), target @ design)
    missed = float((target - design @ slopes).var() / (target.var() or 1))
    return slopes.reshape(len(_STRETCHES), standardised.shape[1]), 1 - missed


def _fit(loans: PastLoans, settings: NeighbourSettings, progress: Progress) -> Neighbours:
    encoding = Encoding.of(loans)
    standardised = encoding.standardised(encoding.encode(loans.columns)[0])
    held_out = held_out_index(
        lambda rows, bad, _: KeptLoans.of(rows, bad, settings),
        standardised,
        loans.bad,
        stage(progress, 0, 0.8),
    )
    progress(0.8)
    curve = RiskCurve.of(held_out, loans.bad)
    some = slice(None, None, 1 + len(loans) // 30_000)
    slopes, likeness = _likeness(standardised[some], curve(held_out[some]))
    return finished(
        Neighbours,
        loans,
        settings,
        encoding,
        IndexCalibration(),
        kept=KeptLoans.of(standardised, loans.bad, settings),
        curve=curve,
        slopes=slopes.tolist(),
        likeness=likeness,
    )


METHOD = Method(
    "neighbours",
    tr("Nearest neighbours: how the most similar past loans turned out."),
    NeighbourSettings,
    Neighbours,
    _fit,
)
