"""A fitted bivariate probit with selection: what it says of an applicant, and of its own fit."""

import math
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from creditdesk.engine.arrays import Columns, Floats
from creditdesk.engine.chances import Z95, probit_log_odds, two_sided_p
from creditdesk.engine.records import Record
from creditdesk.engine.scoring.contract import Detail, Settings
from creditdesk.engine.scoring.encoding import Encoding
from creditdesk.engine.scoring.indexed import IndexedModel
from creditdesk.engine.scoring.methods.bivariate import BOUND, log_both_below
from creditdesk.engine.scoring.methods.equations import term_names, total_of, totals_at_average
from creditdesk.engine.settings import setting
from creditdesk.language import tr

_FARTHEST_INDEX = 30


class SelectionSettings(Settings):
    acceptance_only: str | None = setting(
        None,
        tr("Acceptance-only columns"),
        "",
        tr("Columns, with commas between, that swayed who was accepted but have no bearing on default."),
    )
    correlation: float | None = setting(
        None,
        tr("Fixed correlation"),
        "",
        tr("Empty estimates it. Below 0, those turned down were riskier than their details show."),
        ge=-0.95,
        le=0.95,
    )

    @model_validator(mode="after")
    def _is_one_model(self) -> Self:
        if self.segment_by:
            raise ValueError(
                tr("the selection probit cannot be split into separate models. Leave segment_by empty.")
            )
        return self


class Equation(Record):
    coefficients: tuple[float, ...]
    """The intercept and then each feature's, in raw units."""
    standard_errors: tuple[float | None, ...]
    """None for a feature that is not in this equation, or repeats others."""

    def terms(self, encoding: Encoding) -> list[list[str | float | None]]:
        return [
            [name, value, error, value / error, two_sided_p(value / error)]
            for name, value, error in zip(
                term_names(encoding), self.coefficients, self.standard_errors, strict=True
            )
            if error
        ]


class SelectionProbit(IndexedModel):
    method: Literal["selection-probit"] = "selection-probit"
    settings: SelectionSettings
    default: Equation
    acceptance: Equation
    acceptance_encoding: Encoding
    """Of all applicants, since rejects may have values that no borrower had."""
    correlation: float = Field(gt=-1, lt=1)
    artanh_error: float | None = Field(gt=0)
    """The standard error of the correlation's artanh. None if it was fixed, or is at its bound."""
    likelihood_ratio: float = Field(ge=0)
    """Against no correlation."""
    log_likelihood: float
    rejects: int = Field(gt=0)
    converged: bool
    average_risks: tuple[float, float] = (0, 0)
    """As scored, of the past accepted and rejected applicants."""

    @model_validator(mode="after")
    def _has_a_coefficient_a_feature(self) -> Self:
        for equation, encoding in (
            (self.default, self.encoding),
            (self.acceptance, self.acceptance_encoding),
        ):
            widths = {len(encoding.features), len(encoding.centre), len(encoding.spread)}
            if widths | {len(equation.coefficients) - 1, len(equation.standard_errors) - 1} != {
                len(encoding.centre)
            }:
                raise ValueError(tr("the coefficients do not match the characteristics."))
        if not {coding.name for coding in self.acceptance_encoding.codings} <= set(self.inputs.names):
            raise ValueError(tr("the acceptance equation reads a column that is not among the inputs."))
        return self

    def index(self, features: Floats) -> Floats:
        return probit_log_odds(total_of(self.default.coefficients, features))

    def effects(self, features: Floats, score: Floats) -> Floats:
        totals = totals_at_average(self.default.coefficients, features, self.encoding)
        return score[:, None] - self.points_at(probit_log_odds(totals))

    def further_results(self, applicants: Columns) -> Columns:
        from scipy.special import log_ndtr

        default, acceptance = (
            np.clip(
                total_of(equation.coefficients, encoding.encode(applicants)[0]),
                -_FARTHEST_INDEX,
                _FARTHEST_INDEX,
            )
            for equation, encoding in (
                (self.default, self.encoding),
                (self.acceptance, self.acceptance_encoding),
            )
        )
        bad, good = (log_both_below(sign * default, acceptance, sign * self.correlation) for sign in (1, -1))
        return {
            "Chance of acceptance in the past": np.exp(log_ndtr(acceptance)),
            "Chance of default if accepted as in the past": self.settings.default_probability(
                self.points_at(bad - good)
            ),
        }

    @property
    def correlation_interval(self) -> tuple[float, float] | None:
        if self.artanh_error is None:
            return None
        centre, reach = math.atanh(self.correlation), Z95 * self.artanh_error
        return math.tanh(centre - reach), math.tanh(centre + reach)

    @property
    def unsound(self) -> str:
        remedy = tr("Name acceptance-only columns, fix the correlation, or use another method.")
        if abs(self.correlation) >= BOUND - 1e-6:
            return tr(
                "The correlation between acceptance and default ran to its bound of {correlation:.2f}, so the "
                "risks cannot be trusted. {remedy}",
                correlation=self.correlation,
                remedy=remedy,
            )
        return (
            ""
            if self.converged
            else tr("The fit did not converge, so the risks cannot be trusted. {remedy}", remedy=remedy)
        )

    def fit_results(self) -> dict[str, Any]:
        results: dict[str, Any] = {"log_likelihood": self.log_likelihood}
        for prefix, equation, encoding in (
            ("", self.default, self.encoding),
            ("acceptance_", self.acceptance, self.acceptance_encoding),
        ):
            names = term_names(encoding)
            results[f"{prefix}coefficients"] = dict(zip(names, equation.coefficients, strict=True))
            results[f"{prefix}standard_errors"] = dict(zip(names, equation.standard_errors, strict=True))
        is_tested = self.settings.correlation is None
        return results | {
            "correlation": self.correlation,
            "correlation_standard_error": self.artanh_error and self.artanh_error * (1 - self.correlation**2),
            "correlation_interval": self.correlation_interval,
            "likelihood_ratio": self.likelihood_ratio if is_tested else None,
            "correlation_p_value": math.erfc(math.sqrt(self.likelihood_ratio / 2)) if is_tested else None,
            "rejects": self.rejects,
            "converged": self.converged,
        }

    def details(self) -> list[Detail]:
        results, (low, high) = self.fit_results(), self.correlation_interval or (None, None)
        headings = ["Term", "Coefficient", "Standard error", "z", "p-value"]
        return [
            Detail(
                "Default equation",
                headings,
                self.default.terms(self.encoding),
                tr(
                    "A positive coefficient raises the risk of an applicant, whether accepted in the past or not."
                ),
            ),
            Detail(
                "Acceptance equation",
                headings,
                self.acceptance.terms(self.acceptance_encoding),
                tr(
                    "A positive coefficient raised the chance of being accepted. This equation earns no points."
                ),
            ),
            Detail(
                "Correlation",
                ["Measure", "Value"],
                [
                    [
                        "Correlation" if self.settings.correlation is None else "Correlation (fixed)",
                        self.correlation,
                    ],
                    ["Standard error", results["correlation_standard_error"]],
                    ["95% interval, from", low],
                    ["95% interval, to", high],
                    ["Likelihood ratio against none", results["likelihood_ratio"]],
                    ["p-value", results["correlation_p_value"]],
                    ["Log likelihood", self.log_likelihood],
                ],
                tr(
                    "Below 0, those turned down were riskier than their details show; above 0, safer. "
                    "With a p-value over 0.05, the file shows no need to correct for them."
                ),
            ),
            Detail(
                "Applicants",
                ["Applicants", "Number", "Went bad (%)", "Average risk as scored (%)"],
                [
                    [
                        "Accepted",
                        self.training.rows,
                        100 * self.training.bads / self.training.rows,
                        100 * self.average_risks[0],
                    ],
                    ["Rejected", self.rejects, None, 100 * self.average_risks[1]],
                ],
                tr(
                    "Holdout results and back-tests are of accepted applicants only. The risk of rejects is untested."
                ),
            ),
        ]
