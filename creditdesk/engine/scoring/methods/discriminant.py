"""Linear and quadratic discriminant analysis: good and bad loans as two normal clouds."""

from functools import partial
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.records import Record
from creditdesk.engine.scoring.contract import Detail, Method, PastLoans, Settings
from creditdesk.engine.scoring.encoding import Encoding
from creditdesk.engine.scoring.indexed import IndexCalibration, IndexedModel, finished
from creditdesk.engine.scoring.methods.curve import RiskCurve, held_out_index
from creditdesk.engine.scoring.methods.equations import term_names
from creditdesk.engine.settings import Share, setting
from creditdesk.language import tr

_LEAST_VARIANCE = 1e-8  # keeps the covariance of constant and collinear features invertible


class QuadraticSettings(Settings):
    pooling: Share = setting(
        0.5,
        tr("Pooling"),
        "percent",
        tr("How far each outcome's covariance is drawn towards the shared one. 0% is the textbook method."),
        ge=0,
        le=1,
    )


class Boundary(Record):
    """The log-odds of default that the two clouds imply, in standardised features."""

    constant: float
    weights: tuple[float, ...]
    squares: tuple[tuple[float, ...], ...] = ()
    """Empty where the clouds have one shape."""

    def __call__(self, standardised: Floats) -> Floats:
        slopes = self.weights + standardised @ np.array(self.squares) if self.squares else self.weights
        return np.asarray(self.constant + (standardised * slopes).sum(axis=1))

    @classmethod
    def of(cls, standardised: Floats, bad: Flags, pooling: float = 1) -> Self:
        groups = standardised[~bad], standardised[bad]
        means = [group.mean(axis=0) for group in groups]
        scatters = [(group - mean).T @ (group - mean) for group, mean in zip(groups, means, strict=True)]
        pooled = (scatters[0] + scatters[1]) / len(bad)
        constant, weights, squares = 0.0, np.zeros(len(pooled)), np.zeros_like(pooled)
        for sign, group, mean, scatter in zip((-1, 1), groups, means, scatters, strict=True):
            variances, axes = np.linalg.eigh(pooling * pooled + (1 - pooling) * scatter / len(group))
            variances = np.maximum(variances, _LEAST_VARIANCE)
            along = mean @ axes
            constant += sign * (np.log(len(group)) - (np.log(variances) + along**2 / variances).sum() / 2)
            weights += sign * axes @ (along / variances)
            squares -= sign * (axes / variances) @ axes.T / 2
        return cls(
            constant=constant, weights=weights.tolist(), squares=squares.tolist() if pooling < 1 else ()
        )


class Discriminant(IndexedModel):
    method: Literal["lda", "qda"]
    boundary: Boundary
    curve: RiskCurve
    good_means: tuple[float, ...]
    bad_means: tuple[float, ...]

    @model_validator(mode="after")
    def _has_a_weight_a_feature(self) -> Self:
        squares = self.boundary.squares
        parts = [self.boundary.weights, self.good_means, self.bad_means, *squares]
        width = len(self.encoding.centre)
        if {len(part) for part in parts} != {width} or len(squares) not in (0, width):
            raise ValueError(tr("the weights do not match the characteristics."))
        return self

    def index(self, features: Floats) -> Floats:
        return self.curve(self.boundary(self.encoding.standardised(features)))

    def fit_results(self) -> dict[str, Any]:
        if self.boundary.squares:
            return {}
        slopes = np.array(self.boundary.weights) / self.encoding.spread
        intercept = float(self.boundary.constant - slopes @ self.encoding.centre + self.calibration.intercept)
        return {
            "coefficients": dict(zip(term_names(self.encoding), [intercept, *slopes.tolist()], strict=True))
        }

    def details(self) -> list[Detail]:
        means = list(zip(self.encoding.features, self.good_means, self.bad_means, strict=True))
        tables = [Detail("Averages", ["Term", "Good loans", "Bad loans"], means)]
        if results := self.fit_results():
            note = tr("A positive coefficient raises the risk. The sum is then calibrated on held-out loans.")
            rows = list(results["coefficients"].items())
            tables.insert(0, Detail("Discriminant function", ["Term", "Coefficient"], rows, note))
        return tables


class QuadraticDiscriminant(Discriminant):
    settings: QuadraticSettings


def _fit(name: str, loans: PastLoans, settings: Settings, progress: Progress) -> Discriminant:
    kind, pooling = (
        (QuadraticDiscriminant, settings.pooling)
        if isinstance(settings, QuadraticSettings)
        else (Discriminant, 1)
    )
    encoding = Encoding.of(loans)
    features, _ = encoding.encode(loans.columns)
    standardised = encoding.standardised(features)
    held_out = held_out_index(
        lambda rows, bad, _: Boundary.of(rows, bad, pooling), standardised, loans.bad, stage(progress, 0, 0.8)
    )
    return finished(
        kind,
        loans,
        settings,
        encoding,
        IndexCalibration(),
        method=name,
        boundary=Boundary.of(standardised, loans.bad, pooling),
        curve=RiskCurve.of(held_out, loans.bad),
        good_means=features[~loans.bad].mean(axis=0).tolist(),
        bad_means=features[loans.bad].mean(axis=0).tolist(),
    )


METHODS = (
    Method(
        "lda",
        tr("Linear discriminant: the straight line that best parts good loans from bad."),
        Settings,
        Discriminant,
        partial(_fit, "lda"),
    ),
    Method(
        "qda",
        tr("Quadratic discriminant: good and bad loans may each vary in their own way."),
        QuadraticSettings,
        QuadraticDiscriminant,
        partial(_fit, "qda"),
    ),
)
