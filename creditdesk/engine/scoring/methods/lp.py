"""Weights by linear programming (Thomas 5.2): the least deviation from the right side of a cutoff."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from pydantic import field_validator, model_validator

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress
from creditdesk.engine.scoring.contract import Detail, Method, PastLoans
from creditdesk.engine.scoring.methods.constraints import constraint_rows, parsed
from creditdesk.engine.scoring.methods.searching import AdditiveModel, CostSettings, Search
from creditdesk.engine.settings import setting
from creditdesk.language import tr

_MOST_SECONDS = 120
_INFEASIBLE, _UNBOUNDED = 2, 3


class ProgramSettings(CostSettings):
    constraints: str | None = setting(
        None,
        tr("Constraints on weights"),
        "",
        tr("Such as: income <= 0; home=Rent >= home=Own. A higher weight means more risk."),
        max_length=10_000,
    )
    margin: float = setting(
        1.0,
        tr("Margin"),
        "",
        tr(
            "How far beyond the cutoff a loan must be to count as clear, in standard deviations of the score."
        ),
        ge=0,
        le=10,
    )
    most_rows: int = setting(
        10_000, tr("Most loans to search on"), "loans", tr("A larger file is sampled, to save time."), ge=50
    )

    @field_validator("constraints")
    @classmethod
    def _can_be_read(cls, text: str | None) -> str | None:
        parsed(text or "")
        return text


class LpSettings(ProgramSettings):
    objective: Literal["total", "maximum", "hybrid"] = setting(
        "total",
        tr("Deviation to minimise"),
        "",
        tr("That of all loans, that of the worst, or Freed and Glover's mix."),
    )
    maximum_penalty: float = setting(
        0.7,
        tr("Hybrid: worst deviation"),
        "times",
        tr("Its penalty, against 1 for the average one."),
        gt=0,
        le=100,
    )
    inside_reward: float = setting(
        0.1,
        tr("Hybrid: average clearance"),
        "times",
        tr("The reward for loans on the right side."),
        ge=0,
        lt=1,
    )
    least_inside_reward: float = setting(
        0.1,
        tr("Hybrid: least clearance"),
        "times",
        tr("The reward for a clearance that all loans have."),
        ge=0,
        lt=1,
    )


@dataclass(frozen=True)
class Program:
    """Loans to separate. The last column of `sides` belongs to the cutoff."""

    sides: Floats
    """Times (weights, cutoff), how far each loan is on its right side."""
    costs: Floats
    difference: Floats
    """Bads' mean less goods'. Glover's normalisation makes its product with the weights 1."""
    constraints: Floats
    margin: float

    @classmethod
    def of(cls, features: Floats, bad: Flags, costs: Floats, constraints: Floats, margin: float) -> Self:
        """`margin` is in standard deviations of Fisher's score, which are known before solving."""
        bads, goods = features[bad].mean(axis=0), features[~bad].mean(axis=0)
        within, difference = features - np.where(bad[:, None], bads, goods), bads - goods
        covariance = within.T @ within / len(bad) + 1e-6 * np.eye(len(difference))
        distance = np.sqrt(difference @ np.linalg.solve(covariance, difference))
        return cls(
            np.where(bad, 1, -1)[:, None] * np.column_stack([features, -np.ones(len(bad))]),
            costs,
            np.append(difference, 0),
            np.column_stack([constraints, np.zeros(len(constraints))]),
            margin / max(float(distance), 1e-3),
        )

    def deviations(self, solution: Floats) -> Floats:
        return np.asarray(np.maximum(self.margin - self.sides @ solution, 0))


def least_deviation(program: Program, settings: LpSettings | None = None) -> Floats:
    """The weights and then the cutoff. Solved as the dual, which has a row a feature and not a row a loan."""
    from scipy.optimize import linprog

    if np.abs(program.difference).max() < 1e-9:
        return np.zeros(len(program.difference))
    costs, others = program.costs * len(program.costs), len(program.constraints) + 1
    lowest, highest, sums, limits = 0 * costs, costs, np.empty((0, len(costs))), []
    if settings and settings.objective == "maximum":
        highest, sums, limits = np.full(len(costs), np.inf), 1 / costs[None], [float(len(costs))]
    elif settings and settings.objective == "hybrid":
        lowest, sums = settings.inside_reward * costs, np.outer([1, -1], np.ones(len(costs)))
        limits = [settings.maximum_penalty * len(costs), -settings.least_inside_reward * len(costs)]
    result = linprog(
        -np.concatenate([np.full(len(costs), program.margin), np.zeros(others - 1), [1]]),
        A_ub=np.column_stack([sums, np.zeros((len(sums), others))]),
        b_ub=np.array(limits),
        A_eq=np.vstack([program.sides, program.constraints, program.difference]).T,
        b_eq=np.zeros(len(program.difference)),
        bounds=[*zip(lowest, highest, strict=True), *[(0, None)] * (others - 1), (None, None)],
        method="highs-ipm",
        options={"presolve": False, "time_limit": _MOST_SECONDS},
    )
    if result.status != 0:
        causes = {
            _UNBOUNDED: tr(
                "No weights that meet the constraints make bad loans look riskier than good ones. "
                "Remove a constraint, or check its direction: a higher weight means more risk."
            ),
            _INFEASIBLE: tr(
                "The hybrid's rewards outweigh its penalties, so it has no best answer. "
                "Lower the rewards for clearance, or raise the penalty on the worst deviation."
            ),
        }
        raise CreditDeskError(
            causes.get(
                result.status,
                tr("The solver found no answer. Search on fewer loans."),
            )
        )
    return without_dust(-np.asarray(result.eqlin.marginals))


def without_dust(solution: Floats) -> Floats:
    """So that a weight held at zero does not show as a tiny one of the wrong sign."""
    return np.where(np.abs(solution) < 1e-8 * np.abs(solution).max(), 0.0, solution)


class WeightedModel(AdditiveModel):
    settings: ProgramSettings
    weights: tuple[float, ...]
    """Of the standardised features."""

    @model_validator(mode="after")
    def _weighs_each_feature(self) -> Self:
        if len(self.weights) != len(self.encoding.features):
            raise ValueError(tr("the weights do not match the characteristics."))
        return self

    def terms(self, features: Floats) -> Floats:
        return np.asarray(self.encoding.standardised(features) * np.array(self.weights))

    @property
    def coefficients(self) -> dict[str, float]:
        raw = self.calibration.slope * np.array(self.weights) / self.encoding.spread
        return dict(zip(self.encoding.features, raw.tolist(), strict=True))

    def fit_results(self) -> dict[str, Any]:
        return {"coefficients": self.coefficients}

    def details(self) -> list[Detail]:
        rows = [
            (name, coefficient, self.points_per_unit * weight + 0.0)
            for (name, coefficient), weight in zip(self.coefficients.items(), self.weights, strict=True)
        ]
        note = tr(
            "A weight is the log-odds of default that one unit adds; a category's is against the commonest."
        )
        if self.settings.constraints:
            note += tr(" Constraints: {constraints}", constraints=self.settings.constraints)
        headings = ("Characteristic", "Weight", "Points per standard deviation")
        return [Detail("Weights", headings, rows, note), self.rows_used.detail()]


class LpModel(WeightedModel):
    method: Literal["lp"] = "lp"
    settings: LpSettings
    average_deviation: float
    maximum_deviation: float

    def details(self) -> list[Detail]:
        rows = [("Average, weighted by cost", self.average_deviation), ("Worst", self.maximum_deviation)]
        note = tr("On the loans that built the score, where the average good and bad loan are 1 apart.")
        return [*super().details(), Detail("Deviations", ("Deviation", "Size"), rows, note)]


def fit(loans: PastLoans, settings: LpSettings, progress: Progress) -> LpModel:
    progress(0)
    search = Search.of(loans, settings, settings.most_rows)
    constraints = constraint_rows(settings.constraints, search.encoding)
    program = Program.of(
        search.centred(), search.bad, settings.costs(search.bad), constraints, settings.margin
    )
    progress(0.1)
    solution = least_deviation(program, settings)
    progress(0.9)
    deviations = program.deviations(solution)
    return search.model(
        LpModel,
        weights=solution[:-1].tolist(),
        average_deviation=float(program.costs @ deviations),
        maximum_deviation=float(deviations.max()),
    )


METHOD = Method(
    "lp", tr("Linear programming: weights that obey your own constraints."), LpSettings, LpModel, fit
)
