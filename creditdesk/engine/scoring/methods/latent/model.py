"""The fitted model: scoring, explaining and reporting."""

from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from creditdesk.engine.arrays import Columns, Floats
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.scoring.contract import Detail, Model, Scores
from creditdesk.engine.scoring.encoding import Encoding
from creditdesk.engine.scoring.methods.latent.indicators import Indicator
from creditdesk.engine.scoring.methods.latent.judging import LatentSettings
from creditdesk.engine.scoring.methods.latent.posterior import moments, posteriors
from creditdesk.engine.scoring.methods.latent.residuals import ResidualPlot
from creditdesk.engine.scoring.methods.latent.risk import Risk
from creditdesk.language import tr

FARTHEST_QUALITY = 30
_NEAR_AVERAGE = 1e-5
_PARAMETERS = ("intercept", "loading", "noise")

Error = float | None


class LatentQuality(Model):
    method: Literal["latent-quality"] = "latent-quality"
    settings: LatentSettings
    encoding: Encoding
    weights: tuple[float, ...]
    """The quality that one more unit of each feature brings. The average applicant's quality is 0."""
    weight_errors: tuple[Error, ...]
    behaviour: tuple[Characteristic, ...]
    indicators: tuple[Indicator, ...]
    indicator_errors: tuple[tuple[Error, Error, Error], ...]
    risk: Risk
    residuals: tuple[ResidualPlot, ...]
    log_likelihood: float
    converged: bool

    @model_validator(mode="after")
    def _parts_match(self) -> Self:
        encoding = self.encoding
        names = tuple(coding.name for coding in encoding.codings)
        by_feature = (encoding.features, encoding.centre, encoding.spread, self.weights, self.weight_errors)
        if names != self.inputs.names or len(set(map(len, by_feature))) > 1:
            raise ValueError(tr("the weights do not match the characteristics."))
        is_described = [item.name for item in self.behaviour] == [item.name for item in self.indicators]
        if not (
            is_described and 2 <= len(self.indicators) == len(self.indicator_errors) == len(self.residuals)
        ):
            raise ValueError(tr("the behaviour columns do not match their results."))
        return self

    @property
    def optional_inputs(self) -> tuple[Characteristic, ...]:
        return self.behaviour

    @property
    def unsound(self) -> str:
        if self.converged:
            return ""
        return tr(
            "The fit did not converge: these loans do not settle how quality shows in behaviour. "
            "Use three or more behaviour columns that go together, or more loans, and fit again."
        )

    def points(self, expected: Floats, readings: Floats, indicators: Sequence[Indicator]) -> Floats:
        """The score of the default probability, averaged over what is believed of quality."""
        expected, risk = np.clip(expected, -FARTHEST_QUALITY, FARTHEST_QUALITY), np.empty(len(expected))
        for rows, belief in posteriors(indicators, readings, expected):
            risk[rows] = self.risk.probability(expected[rows], belief)
        return self.settings.score(risk)

    def score_alone(self, applicants: Columns) -> Floats:
        expected = self._expected(applicants)
        return self.points(expected, self._readings(applicants, len(expected)), self.indicators).round(6)

    def score(self, applicants: Columns) -> Scores:
        """Behaviour earns what it would for an average applicant, and the characteristics what they add to that."""
        features, unseen = self.encoding.encode(applicants)
        parts = self.encoding.by_characteristic((features - self.encoding.centre) * self.weights)
        expected, size = parts.sum(axis=1), len(parts)
        readings = self._readings(applicants, size)
        if_average = self.points(np.zeros(size), readings, self.indicators)
        apart = np.where(np.abs(expected) < _NEAR_AVERAGE, _NEAR_AVERAGE, expected)
        per_quality = (self.points(apart, readings, self.indicators) - if_average) / apart
        score = (if_average + per_quality * expected).round(6)
        return Scores(
            score,
            self.settings.default_probability(score),
            parts * per_quality[:, None],
            unseen,
            self._behaviour_points(readings, if_average),
        )

    def _behaviour_points(self, readings: Floats, together: Floats) -> Floats:
        """What each earns alone, with the overlap shared out in proportion. A blank earns exactly nothing."""
        alone = np.zeros(readings.shape)
        for place, item in enumerate(self.indicators):
            known = ~np.isnan(readings[:, place])
            distinct, which = np.unique(readings[known, place], return_inverse=True)
            points = self.points(np.zeros(len(distinct)), distinct[:, None], [item])
            alone[known, place] = points[which] - self.base_points
        overlap = together - self.base_points - alone.sum(axis=1)
        shares = np.abs(alone) / np.maximum(np.abs(alone).sum(axis=1, keepdims=True), 1e-9)
        return np.asarray(alone + overlap[:, None] * shares).round(9)

    def further_results(self, applicants: Columns) -> Columns:
        """Uncertainty is a standard deviation, and its size before any behaviour is the unit of quality."""
        before = np.clip(self._expected(applicants), -FARTHEST_QUALITY, FARTHEST_QUALITY)
        after, uncertainty = moments(self.indicators, self._readings(applicants, len(before)), before)
        results = {
            "Quality before behaviour": before,
            "Uncertainty before": np.ones(len(before)),
            "Quality after behaviour": after,
            "Uncertainty after": uncertainty,
        }
        return {title: values.round(4) + 0.0 for title, values in results.items()}

    def _expected(self, applicants: Columns) -> Floats:
        features, _ = self.encoding.encode(applicants)
        return np.asarray(((features - self.encoding.centre) * self.weights).sum(axis=1))

    def _readings(self, applicants: Columns, size: int) -> Floats:
        return np.column_stack([item.read(_values(applicants, item, size)) for item in self.indicators])

    def fit_results(self) -> dict[str, Any]:
        return {
            "log_likelihood": self.log_likelihood,
            "converged": self.converged,
            "coefficients": dict(zip(self.encoding.features, self.weights, strict=True)),
            "standard_errors": dict(zip(self.encoding.features, self.weight_errors, strict=True)),
            "behaviour": {
                item.name: _in_own_units(item, errors)
                for item, errors in zip(self.indicators, self.indicator_errors, strict=True)
            },
            "default": self.risk.model_dump(),
        }

    def details(self) -> list[Detail]:
        behaviour = self.fit_results()["behaviour"]
        figures = [key + suffix for key in _PARAMETERS for suffix in ("", "_error")]
        return [
            Detail(
                "What shapes quality",
                ["Term", "Coefficient", "Standard error"],
                list(zip(self.encoding.features, self.weights, self.weight_errors, strict=True)),
                tr(
                    "A positive coefficient raises quality, and higher quality is better. "
                    "A term with no standard error is constant or repeats others."
                ),
            ),
            Detail(
                "How quality shows in behaviour",
                ["Behaviour", "Kind", "Intercept", "Its error", "Loading", "Its error", "Noise", "Its error"],
                [
                    [item.name, _kind(item), *map(behaviour[item.name].get, figures)]
                    for item in self.indicators
                ],
                tr(
                    "A positive loading means that better customers have higher values. It is the change for one "
                    "unit of quality: in log-odds if binary, and in the log of the average if a count. "
                    "The errors are standard errors."
                ),
            ),
            Detail(
                "Fit",
                ["Measure", "Value"],
                [
                    ["Log likelihood of the behaviour", self.log_likelihood],
                    ["Log-odds of default at quality 0", self.risk.intercept],
                    ["Their fall for a unit of quality from characteristics", self.risk.expected_slope],
                    ["Their fall for a further unit of quality", self.risk.further_slope],
                ],
                tr(
                    "The log likelihood is of behaviour, not of default, so it cannot be compared with other methods."
                ),
            ),
            *(plot.detail(item) for plot, item in zip(self.residuals, self.indicators, strict=True)),
        ]


def _values(applicants: Columns, item: Indicator, size: int) -> Floats:
    return (
        np.asarray(applicants[item.name], dtype=float) if item.name in applicants else np.full(size, np.nan)
    )


def _kind(item: Indicator) -> str:
    limit = f" at {item.highest:g}" if item.kind == "censored" else ""
    return item.kind + limit + (f", as asinh(value / {item.knee:.4g})" if item.knee else "")


def _in_own_units(item: Indicator, errors: Sequence[Error]) -> dict[str, Any]:
    limit = item.highest if item.kind == "censored" else None
    results: dict[str, Any] = {"kind": item.kind, "limit": limit, "knee": item.knee}
    for key, error in zip(_PARAMETERS[: 2 + item.has_noise], errors, strict=False):
        results[key] = getattr(item, key) * item.spread + item.centre * (key == "intercept")
        results[f"{key}_error"] = error and error * item.spread
    return results
