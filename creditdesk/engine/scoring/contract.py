"""The model contract: a method takes past loans and frozen settings, and returns a frozen model."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from pydantic import field_validator

from creditdesk.engine.arrays import Columns, Flags, Floats, Ints
from creditdesk.engine.fields.describe import described_again
from creditdesk.engine.fields.schema import Characteristic, Schema
from creditdesk.engine.lifetimes.hazards import fit_hazards
from creditdesk.engine.lifetimes.lives import Lives
from creditdesk.engine.lifetimes.outlook import Outlook
from creditdesk.engine.lifetimes.prospects import Prospects
from creditdesk.engine.lifetimes.summary import Lifetimes
from creditdesk.engine.loans.economics import Economics
from creditdesk.engine.loans.timing import Timing
from creditdesk.engine.progress import Progress
from creditdesk.engine.records import Document, Record
from creditdesk.engine.scoring.familiarity import Familiarity
from creditdesk.engine.scoring.rejects import Rejects
from creditdesk.engine.scoring.scale import Scale
from creditdesk.engine.settings import Share, setting
from creditdesk.language import tr

MODEL_FORMAT = 2


@dataclass(frozen=True)
class PastLoans:
    """Loans that were made. `columns` holds every characteristic of `schema`.

    It may also hold, under the lender's names, the outcome as text, behaviour, and dates as days since 1970.
    """

    schema: Schema
    columns: Columns
    bad: Flags
    """So far."""
    rejects: Rejects | None = None
    lives: Lives | None = None
    """Given where some are still running. Those are neither bad nor good."""

    def __len__(self) -> int:
        return len(self.bad)

    def take(self, rows: Flags | Ints) -> Self:
        columns = {name: values[rows] for name, values in self.columns.items()}
        rejects = self.rejects.following(np.arange(len(self))[rows]) if self.rejects else None
        lives = self.lives.take(rows) if self.lives and self.lives.running[rows].any() else None
        return replace(self, columns=columns, bad=self.bad[rows], rejects=rejects, lives=lives)

    def ended(self) -> Self:
        return self.take(~self.lives.running) if self.lives else self

    @cached_property
    def outlook(self) -> Outlook | None:
        return Outlook(self.lives, fit_hazards(self.lives)) if self.lives else None

    @property
    def prospects(self) -> Prospects | None:
        return self.outlook.prospects if self.outlook else None

    @property
    def chance_bad(self) -> Floats:
        """In the end: 0 or 1 for a loan that has ended."""
        return self.outlook.chance_bad if self.outlook else self.bad.astype(float)

    def thinned(self, most: int) -> Self:
        """About `most` loans, evenly spaced, with both outcomes among them."""
        step = max(1, len(self) // most)
        return self.take(
            np.sort(np.concatenate([np.flatnonzero(rows)[::step] for rows in (self.bad, ~self.bad)]))
        )

    @property
    def applicants(self) -> Columns:
        """What a model is given to score these loans."""
        return self.schema.without_behaviour(self.columns)

    def described(self, names: Sequence[str] | None = None) -> Self:
        """With these characteristics, or the same ones, and their categories and ranges from these rows alone."""
        names = self.schema.names if names is None else names
        characteristics = tuple(described_again(name, self.columns[name], self.schema) for name in names)
        return replace(self, schema=self.schema.model_copy(update={"characteristics": characteristics}))


def population_weights(bad: Flags | Floats, true_default_rate: float | None) -> Floats:
    """Row weights, averaging 1, under which the share of bad loans is the true one."""
    if true_default_rate is None:
        return np.ones(len(bad))
    sample_rate = float(bad.mean())
    return np.asarray(
        bad * (true_default_rate / sample_rate) + (1 - bad) * ((1 - true_default_rate) / (1 - sample_rate))
    )


class Settings(Scale):
    """What every method can be told. A method's own settings extend these."""

    true_default_rate: Share | None = setting(
        None,
        tr("True default rate"),
        "percent",
        tr("The share of all your loans that go bad, if the file holds more or fewer bad ones."),
        gt=0,
        lt=1,
    )
    choose_by: Literal[
        "all", "information", "joint-information", "t-statistic", "information-value", "aic", "bic"
    ] = setting(
        "all",
        tr("Choose characteristics by"),
        "",
        tr("How to pick the characteristics that the method is given."),
    )
    most_characteristics: int | None = setting(
        None,
        tr("Most characteristics"),
        "",
        tr("How many to pick at most. Empty is 10, or as many as AIC or BIC want."),
        ge=1,
        le=1000,
    )
    segment_by: str | None = setting(
        None,
        tr("Separate models by"),
        "",
        tr("A column of categories, each of which gets a model of its own."),
    )


@dataclass(frozen=True)
class Scores:
    """One row an applicant; the tables have one column a characteristic, in the schema's order."""

    score: Floats
    default_probability: Floats
    """NaN unless the model `knows_risk`, as the score is unless it `has_score`."""
    contributions: Floats
    """Points by characteristic. With the model's `base_points` they sum to the score."""
    unseen: Flags
    """True where the value is of a kind that the past loans never showed, and took a cautious value."""
    optional_contributions: Floats | None = None
    """Points by optional input, 0 where it is not known. They complete the sum of `contributions`."""

    def take(self, rows: Ints) -> Self:
        return replace(self, **{name: part[rows] for name, part in vars(self).items() if part is not None})


class Training(Record):
    """What a model keeps of the loans it was fitted to. Averages and shares are at the true default rate."""

    rows: int
    bads: int
    average_contributions: tuple[float, ...]
    best_contributions: tuple[float, ...]
    score_edges: tuple[float, ...]
    score_shares: tuple[float, ...]
    """The share of applicants from each edge up to the next."""

    @classmethod
    def pending(cls) -> Self:
        """Stands in until the model is whole enough to score its own loans."""
        return cls(
            rows=0, bads=0, average_contributions=(), best_contributions=(), score_edges=(), score_shares=()
        )

    @classmethod
    def of_no_loans(cls, best: Sequence[float]) -> Self:
        """With nobody to average, reasons are measured from the best points attainable."""
        ends = {"average_contributions": best, "best_contributions": best}
        return cls(rows=0, bads=0, score_edges=(0,), score_shares=(), **ends)

    @classmethod
    def summarise(cls, loans: PastLoans, score: Floats, contributions: Floats, settings: Settings) -> Self:
        weights = population_weights(loans.chance_bad, settings.true_default_rate)
        width = max(1, round(settings.points_to_double / 4))
        edges = np.arange(score.min() // width, score.max() // width + 2) * width
        shares = np.histogram(score, edges, weights=weights)[0] / weights.sum()
        return cls(
            rows=len(loans),
            bads=int(loans.bad.sum()),
            average_contributions=(weights @ contributions / weights.sum()).round(6).tolist(),
            best_contributions=contributions.max(axis=0).round(6).tolist(),
            score_edges=edges.tolist(),
            score_shares=shares.round(6).tolist(),
        )

    @classmethod
    def of_a_sample(cls, loans: PastLoans, model: "Model", most: int = 4000) -> Self:
        """From about `most` of the loans, since explaining them all may be slow."""
        some = loans.thinned(most)
        scores = model.score(some.applicants)
        rate = model.settings.true_default_rate or float(loans.chance_bad.mean())
        summary = cls.summarise(
            some,
            scores.score,
            scores.contributions,
            model.settings.model_copy(update={"true_default_rate": rate}),
        )
        return summary.model_copy(update={"rows": len(loans), "bads": int(loans.bad.sum())})

    def share_below(self, score: float) -> float | None:
        """The share of past applicants who scored less; None if there were none."""
        if not self.score_shares:
            return None
        return float(np.interp(score, self.score_edges, np.cumsum([0, *self.score_shares])))


class Recalibration(Record):
    """The loans that a model's risks were set on, after its points were made."""

    loans: int
    bads: int
    scores: tuple[float, float]
    """The lowest and the highest. Beyond them the risk is extrapolated."""

    def in_words(self) -> str:
        return tr(
            "Its risks were recalibrated on {loans:,} loans, of which {bads:,} had gone bad. They scored "
            "{lowest:.0f} to {highest:.0f}; beyond that the risk is extrapolated.",
            loans=self.loans,
            bads=self.bads,
            lowest=self.scores[0],
            highest=self.scores[1],
        )


@dataclass(frozen=True)
class Detail:
    """A small table. A cell is text, a number or None."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str | float | None]]
    note: str = ""
    drawn_as: Literal["table", "lines", "points", "intervals"] = "table"
    """Lines and points plot the other columns against the first. Intervals are rows of name, value, low, high."""


class Model(Document):
    """A fitted model. Each method subclasses it; its fields are exactly what the model file holds."""

    format: Literal[2] = 2
    method: str
    inputs: Schema
    settings: Settings
    base_points: float
    training: Training
    familiarity: Familiarity = Familiarity()
    warnings: tuple[str, ...] = ()
    """Each names the column, the cause and the next step."""
    lifetimes: Lifetimes | None = None
    """If its book had running loans."""
    recalibration: Recalibration | None = None

    @field_validator("format", mode="before")
    @classmethod
    def _means_the_same_in_every_format(cls, given: Any) -> Any:
        return MODEL_FORMAT if given == 1 else given

    def timing(self, term: int, economics: Economics) -> Timing:
        """When loans end: as its own book showed, or else as the policy says."""
        if self.lifetimes:
            return self.lifetimes.hazards.timing(term)
        return Timing.from_experience(term, economics.experience(term))

    @abstractmethod
    def score(self, applicants: Columns) -> Scores:
        """Score a batch that holds every characteristic. A row's result depends on that row alone."""

    def score_alone(self, applicants: Columns) -> Floats:
        """Without the contributions, which cost some methods far more than the score."""
        return self.score(applicants).score

    @property
    def has_score(self) -> bool:
        return True

    @property
    def knows_risk(self) -> bool:
        """If not, nothing is valued, and cutoffs on the score, rules and affordability decide."""
        return True

    @property
    def has_own_points(self) -> bool:
        """They were not fitted to its past loans, so no test builds them again."""
        return self.recalibration is not None or not self.training.rows

    def risk_at(self, score: Floats) -> Floats:
        """The probability of default at these scores."""
        return self.settings.default_probability(score) if self.knows_risk else np.full(len(score), np.nan)

    def details(self) -> list[Detail]:
        """What an analyst is shown of the fit, in the window and in the model report."""
        return []

    def fit_results(self) -> dict[str, Any]:
        """For `fit --json`: where they exist, `log_likelihood`, `coefficients` and `group_sd`."""
        return {}

    def further_results(self, applicants: Columns) -> Columns:
        """Anything else that it says of each applicant, by plain title."""
        return {}

    @property
    def optional_inputs(self) -> tuple[Characteristic, ...]:
        """Asked for at the Desk and read from a file that has them, but never required: they may be absent."""
        return ()

    @property
    def asked(self) -> Schema:
        """What a new application is asked for: `inputs`, with the optional ones."""
        return self.inputs.model_copy(update={"optional": self.optional_inputs})

    @property
    def unsound(self) -> str:
        """Why its numbers cannot be trusted, such as a fit that did not converge. Activating it must be confirmed."""
        return ""

    @property
    def by_judgement(self) -> bool:
        """If so, say so wherever it appears."""
        return False

    @property
    def keeps_past_rows(self) -> bool:
        """If so, its file holds customers' data, and exporting it must say so."""
        return False


@dataclass(frozen=True)
class Method:
    name: str
    summary: str
    settings: type[Settings]
    model: type[Model]
    fit: Callable[[PastLoans, Any, Progress], Model]
    learns_from_running_loans: bool = False
