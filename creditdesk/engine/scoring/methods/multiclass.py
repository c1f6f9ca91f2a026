"""More than two outcomes: multinomial logistic regression, and the class that costs least to assume."""

import math
import re
from collections import Counter
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from creditdesk.engine.arrays import Columns, Floats, Ints
from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.records import Record
from creditdesk.engine.scoring.contract import Detail, Method, PastLoans, Settings
from creditdesk.engine.scoring.encoding import Encoding
from creditdesk.engine.scoring.indexed import IndexCalibration, IndexedModel, finished
from creditdesk.engine.scoring.methods.equations import term_names
from creditdesk.engine.settings import setting
from creditdesk.engine.text import match_key
from creditdesk.language import tr

_MOST_CLASSES, _FEWEST_FOR_A_CLASS = 12, 10
_MOST_STEPS = 1000
_COST = re.compile(r"(.+?)\s+as\s+(.+?)\s*=\s*(-?\d+(?:\.\d+)?)", re.IGNORECASE)


def _read_costs(text: str) -> list[tuple[str, str, float]]:
    """Each as the true outcome, the one assumed, and the cost."""
    costs = []
    for entry in filter(None, map(str.strip, text.split(";"))):
        if not (found := _COST.fullmatch(entry)) or not math.isfinite(float(found[3])):
            raise ValueError(
                tr(
                    "'{entry}' is not a cost. Write them like: Default as Paid = 5; Paid as Default = 1",
                    entry=entry,
                )
            )
        costs.append((found[1], found[2], float(found[3])))
    return costs


class MulticlassSettings(Settings):
    costs: str = setting(
        "",
        tr("Costs of mistakes"),
        "",
        tr(
            "What it costs to treat one outcome as another, like 'Default as Paid = 5; Unused as Paid = 2'. "
            "Any other mistake costs 1."
        ),
    )

    @field_validator("costs")
    @classmethod
    def _can_be_read(cls, text: str) -> str:
        _read_costs(text)
        return text


class OutcomeClass(Record):
    name: str
    is_bad: bool
    loans: int
    weights: tuple[float, ...]
    """The intercept and then each standardised feature's."""
    costs: tuple[float, ...]
    """Of treating a loan of this class as each class."""


class Multiclass(IndexedModel):
    method: Literal["multiclass"] = "multiclass"
    settings: MulticlassSettings
    outcomes: tuple[OutcomeClass, ...] = Field(min_length=2)
    """The commonest first."""
    log_likelihood: float

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        shapes = {(len(outcome.weights), len(outcome.costs)) for outcome in self.outcomes}
        if shapes != {(len(self.encoding.centre) + 1, len(self.outcomes))}:
            raise ValueError(tr("the weights and costs do not match the characteristics and outcomes."))
        if len({outcome.is_bad for outcome in self.outcomes}) < 2:
            raise ValueError(tr("there must be both a good and a bad outcome."))
        return self

    def _totals(self, features: Floats) -> Floats:
        weights = np.array([outcome.weights for outcome in self.outcomes])
        return np.asarray(weights[:, 0] + self.encoding.standardised(features) @ weights[:, 1:].T)

    def index(self, features: Floats) -> Floats:
        totals, bad = self._totals(features), np.array([outcome.is_bad for outcome in self.outcomes])
        return np.asarray(
            np.logaddexp.reduce(totals[:, bad], axis=1) - np.logaddexp.reduce(totals[:, ~bad], axis=1)
        )

    def chances(self, applicants: Columns) -> Floats:
        """One column an outcome, at the true default rate."""
        shifts = [self.calibration.intercept * outcome.is_bad for outcome in self.outcomes]
        return np.exp(_log_shares(self._totals(self.encoding.encode(applicants)[0]) + shifts))

    def further_results(self, applicants: Columns) -> Columns:
        chances, names = self.chances(applicants), [outcome.name for outcome in self.outcomes]
        expected_costs = chances @ np.array([outcome.costs for outcome in self.outcomes])
        return {
            **{f"Chance of {name}": chance.round(9) for name, chance in zip(names, chances.T, strict=True)},
            "Least-cost class": np.array(names, dtype=object)[expected_costs.round(9).argmin(axis=1)],
        }

    def _coefficients(self) -> Floats:
        """By outcome and term, in raw units, against the commonest outcome."""
        weights = np.array([outcome.weights for outcome in self.outcomes])
        slopes = weights[:, 1:] / self.encoding.spread
        shifts = [self.calibration.intercept * outcome.is_bad for outcome in self.outcomes]
        raw = np.column_stack([weights[:, 0] + shifts - slopes @ self.encoding.centre, slopes])
        return np.asarray(raw[1:] - raw[0])

    def fit_results(self) -> dict[str, Any]:
        by_class = {
            outcome.name: dict(zip(term_names(self.encoding), row, strict=True))
            for outcome, row in zip(self.outcomes[1:], self._coefficients().tolist(), strict=True)
        }
        reference = self.outcomes[0].name
        return {
            "log_likelihood": self.log_likelihood,
            "reference_class": reference,
            "class_coefficients": by_class,
        }

    def details(self) -> list[Detail]:
        names = [outcome.name for outcome in self.outcomes]
        return [
            Detail(
                "Outcomes and costs",
                ["Outcome", "Counts as", "Loans", *(f"Treated as {name}" for name in names)],
                [
                    [item.name, "Bad" if item.is_bad else "Good", item.loans, *item.costs]
                    for item in self.outcomes
                ],
                tr("The costs choose the least-cost class. They do not change the score or the decision."),
            ),
            Detail(
                "Coefficients",
                ["Term", *names[1:]],
                list(zip(term_names(self.encoding), *self._coefficients().tolist(), strict=True)),
                tr(
                    "A positive coefficient makes the outcome likelier, compared with {outcome}.",
                    outcome=names[0],
                ),
            ),
        ]


def _log_shares(totals: Floats) -> Floats:
    return np.asarray(totals - np.logaddexp.reduce(totals, axis=1, keepdims=True))


def _classes(loans: PastLoans) -> tuple[list[tuple[str, bool]], Ints, list[str]]:
    """Each class's name and whether it is bad, each loan's class, and the outcomes that were pooled."""
    texts = loans.columns.get(loans.schema.column_with(Role.OUTCOME) or "", np.full(len(loans), None))
    spelling: dict[str, str] = {}
    labels = []
    for text, bad in zip(texts.tolist(), loans.bad.tolist(), strict=True):
        name = ("Bad" if bad else "Good") if text is None else str(text)
        labels.append((spelling.setdefault(match_key(name), name), bad))
    counts = Counter(labels)
    common = {label for label, count in counts.most_common(_MOST_CLASSES) if count >= _FEWEST_FOR_A_CLASS}
    final = {}
    for name, bad in counts:
        side = "bad" if bad else "good"
        shown = f"{name} ({side})" if (name, not bad) in counts else name
        final[name, bad] = (shown if (name, bad) in common else f"Other {side}", bad)
    classes = [label for label, _ in Counter(final[label] for label in labels).most_common()]
    pooled = [name for name, bad in counts if (name, bad) not in common]
    return classes, np.array([classes.index(final[label]) for label in labels]), pooled


def _cost_matrix(text: str, names: list[str], pooled: list[str]) -> Floats:
    places = {match_key(name): place for place, name in enumerate(names)}
    costs = 1 - np.eye(len(names))
    for true, assumed, cost in _read_costs(text):
        for name in (true, assumed):
            if match_key(name) not in (*places, *map(match_key, pooled)):
                raise CreditDeskError(
                    tr(
                        "costs: there is no outcome '{name}'.{suggestion} The outcomes are: {names}.",
                        name=name,
                        suggestion=suggestion(name, names),
                        names=", ".join(names),
                    )
                )
        if match_key(true) in places and match_key(assumed) in places:
            costs[places[match_key(true)], places[match_key(assumed)]] = cost
    return costs


def _maximise(design: Floats, classes: Ints, progress: Progress) -> tuple[Floats, float]:
    """Weights by term and class. A standard normal prior on each slope keeps rare classes finite."""
    from scipy.optimize import minimize

    observed = np.eye(classes.max() + 1)[classes]
    shape, is_slope = (design.shape[1], observed.shape[1]), np.arange(design.shape[1])[:, None] > 0
    steps = iter(range(_MOST_STEPS))

    def loss(flat: Floats) -> tuple[float, Floats]:
        progress(next(steps, _MOST_STEPS) / _MOST_STEPS)
        logs, slopes = _log_shares(design @ flat.reshape(shape)), flat.reshape(shape) * is_slope
        gradient = design.T @ (np.exp(logs) - observed) + slopes
        return float((slopes**2).sum() / 2 - (observed * logs).sum()), gradient.ravel()

    options: Any = {"maxfun": _MOST_STEPS, "ftol": 1e-12, "maxcor": 30}
    weights = minimize(loss, np.zeros(shape).ravel(), jac=True, method="L-BFGS-B", options=options).x.reshape(
        shape
    )
    return weights, float((observed * _log_shares(design @ weights)).sum())


def _fit(loans: PastLoans, settings: MulticlassSettings, progress: Progress) -> Multiclass:
    classes, members, pooled = _classes(loans)
    costs = _cost_matrix(settings.costs, [name for name, _ in classes], pooled)
    encoding = Encoding.of(loans)
    design = np.column_stack([np.ones(len(loans)), encoding.standardised(encoding.encode(loans.columns)[0])])
    weights, log_likelihood = _maximise(design, members, stage(progress, 0, 0.9))
    outcomes = tuple(
        OutcomeClass(
            name=name,
            is_bad=bad,
            loans=int((members == place).sum()),
            weights=weights[:, place].tolist(),
            costs=costs[place].tolist(),
        )
        for place, (name, bad) in enumerate(classes)
    )
    warning = tr(
        "Some outcomes are too rare to learn alone ({outcomes}). They are pooled as 'Other good' or 'Other "
        "bad', and costs under their own names are not used. Add more such loans, or rename them in the file.",
        outcomes=", ".join([*pooled[:5], "…"] if len(pooled) > 5 else pooled),
    )
    return finished(
        Multiclass,
        loans,
        settings,
        encoding,
        IndexCalibration(),
        outcomes=outcomes,
        log_likelihood=log_likelihood,
        warnings=(warning,) if pooled else (),
    )


METHOD = Method(
    "multiclass",
    tr("Several outcomes: the chance of each, and the one that costs least to assume."),
    MulticlassSettings,
    Multiclass,
    _fit,
)
