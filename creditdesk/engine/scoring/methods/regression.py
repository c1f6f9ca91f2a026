"""Logistic, probit, tobit and linear regression of the outcome on the characteristics."""

import math
from functools import partial
from typing import Any, Literal, Self, get_args

import numpy as np
from pydantic import model_validator

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.chances import probit_log_odds, two_sided_p
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.scoring.contract import Detail, Method, PastLoans, Settings, population_weights
from creditdesk.engine.scoring.encoding import Encoding
from creditdesk.engine.scoring.indexed import IndexCalibration, IndexedModel, finished
from creditdesk.engine.scoring.methods import likelihood
from creditdesk.engine.scoring.methods.curve import RiskCurve
from creditdesk.engine.scoring.methods.equations import (
    errors_of,
    separation_warnings,
    term_names,
    to_raw_units,
    total_of,
    totals_at_average,
)
from creditdesk.language import tr

Kind = Literal["logistic", "probit", "tobit", "linear"]


class Regression(IndexedModel):
    method: Kind
    coefficients: tuple[float, ...]
    """The intercept and then each feature's, in raw units, towards bad, at the file's own default rate."""
    standard_errors: tuple[float | None, ...]
    """None for a feature that was left out because it repeats others."""
    log_likelihood: float
    noise: float | None = None
    curve: RiskCurve | None = None
    """For tobit and linear, whose own values are not probabilities."""
    marginal_effects: tuple[float, ...] = ()
    """Of each feature: the average slope of the default probability."""

    @model_validator(mode="after")
    def _has_a_coefficient_a_feature(self) -> Self:
        width = len(self.encoding.centre)
        sizes = {len(self.coefficients), len(self.standard_errors)}
        if sizes != {width + 1} or len(self.marginal_effects) not in (0, width):
            raise ValueError(tr("the coefficients do not match the characteristics."))
        if (self.curve is None) != (self.method in ("logistic", "probit")):
            raise ValueError(tr("the calibration curve does not match the method."))
        return self

    def log_odds(self, total: Floats) -> Floats:
        if self.method == "probit":
            return probit_log_odds(total)
        return self.curve(total) if self.curve else total

    def index(self, features: Floats) -> Floats:
        return self.log_odds(total_of(self.coefficients, features))

    def effects(self, features: Floats, score: Floats) -> Floats:
        totals = totals_at_average(self.coefficients, features, self.encoding)
        return score[:, None] - self.points_at(self.log_odds(totals))

    def fit_results(self) -> dict[str, Any]:
        names = term_names(self.encoding)
        coefficients = dict(zip(names, self.coefficients, strict=True))
        if self.method == "logistic":
            coefficients["intercept"] += self.calibration.intercept
        parameters = sum(error is not None for error in self.standard_errors) + (self.method == "tobit")
        return {
            "log_likelihood": self.log_likelihood,
            "coefficients": coefficients,
            "standard_errors": dict(zip(names, self.standard_errors, strict=True)),
            "marginal_effects": dict(zip(names[1:], self.marginal_effects, strict=False)),
            "aic": 2 * parameters - 2 * self.log_likelihood,
            "bic": math.log(self.training.rows) * parameters - 2 * self.log_likelihood,
            **({} if self.noise is None else {"error_sd": self.noise}),
        }

    def details(self) -> list[Detail]:
        results = self.fit_results()
        terms: list[list[str | float | None]] = []
        for (name, value), error in zip(results["coefficients"].items(), self.standard_errors, strict=True):
            test = [value / error, two_sided_p(value / error)] if error else [None, None]
            terms.append([name, value, error, *test, results["marginal_effects"].get(name)])
        note = tr(
            "A positive coefficient raises the risk. The marginal effect is the average change in the default "
            "probability for one more unit. A term with no standard error is constant or repeats others."
        )
        if self.settings.true_default_rate and self.method != "logistic":
            note += tr(" The coefficients describe the file; the true default rate is applied after them.")
        titles = {
            "log_likelihood": "Log likelihood",
            "aic": "AIC",
            "bic": "BIC",
            "error_sd": "SD of the error",
        }
        return [
            Detail(
                "Coefficients",
                ["Term", "Coefficient", "Standard error", "z", "p-value", "Marginal effect"],
                terms,
                note,
            ),
            Detail(
                "Fit",
                ["Measure", "Value"],
                [[title, results[key]] for key, title in titles.items() if key in results],
                tr(
                    "Measured on the loans that it was fitted to. A lower AIC or BIC is better, for the same "
                    "loans; across methods, only logistic and probit can be compared."
                ),
            ),
        ]


def _fit(kind: Kind, loans: PastLoans, settings: Settings, progress: Progress) -> Regression:
    progress(0)
    encoding = Encoding.of(loans)
    features, _ = encoding.encode(loans.columns)
    design = np.column_stack([np.ones(len(loans)), encoding.standardised(features)])
    kept = likelihood.independent(design)
    estimate = _KINDS[kind][0](design[:, kept], loans.bad, stage(progress, 0.1, 0.9))
    progress(0.9)
    to_raw = to_raw_units(encoding)[:, kept]
    errors = errors_of(to_raw, estimate.covariance)
    model = finished(
        Regression,
        loans,
        settings,
        encoding,
        IndexCalibration(),
        method=kind,
        coefficients=(to_raw @ estimate.weights).tolist(),
        standard_errors=np.where(kept, errors, np.array(None)).tolist(),
        log_likelihood=estimate.log_likelihood,
        noise=estimate.noise,
        curve=None if estimate.noise is None else RiskCurve.of(estimate.left_out_index, loans.bad),
        warnings=separation_warnings(np.array(term_names(encoding))[kept][estimate.restrained].tolist()),
    )
    return model.model_copy(update={"marginal_effects": _marginal_effects(model, features, loans.bad)})


def _marginal_effects(model: Regression, features: Floats, bad: Flags) -> tuple[float, ...]:
    total, step = total_of(model.coefficients, features), 1e-3
    below, above = (
        model.settings.default_probability(model.points_at(model.log_odds(total + move)))
        for move in (-step, step)
    )
    slope = np.average(above - below, weights=population_weights(bad, model.settings.true_default_rate))
    return tuple(float(slope / (2 * step) * value) for value in model.coefficients[1:])


_KINDS = {
    "logistic": (
        likelihood.logistic,
        tr("Logistic regression: each characteristic adds to the log-odds of default."),
    ),
    "probit": (likelihood.probit, tr("Probit regression: like logistic, with the normal curve.")),
    "tobit": (likelihood.tobit, tr("Tobit regression: a straight line that is cut off at no risk.")),
    "linear": (likelihood.linear, tr("Linear regression: a least-squares line through good and bad.")),
}
METHODS = tuple(
    Method(kind, _KINDS[kind][1], Settings, Regression, partial(_fit, kind)) for kind in get_args(Kind)
)
