"""What the methods that work on a matrix of features share: calibration, cautious values and explanations.

Such a method supplies only an index that rises with risk, and `finished` does the rest.
"""

from abc import abstractmethod
from typing import Any, Self, TypeVar

import numpy as np
from pydantic import model_validator

from creditdesk.engine.arrays import Columns, Flags, Floats
from creditdesk.engine.chances import chance
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.records import Record
from creditdesk.engine.scoring.contract import Model, PastLoans, Scores, Settings, Training
from creditdesk.engine.scoring.encoding import Coding, Encoding
from creditdesk.language import tr

_SUREST_LOG_ODDS = 20
_ROWS_TO_SUMMARISE, _ROWS_TO_PROBE = 2000, 40
_DECIMALS = 6  # of a score, so that the order of a sum does not show in it


class IndexCalibration(Record):
    """From an index to the log-odds of default."""

    intercept: float = 0
    slope: float = 1

    @classmethod
    def of(cls, held_out_index: Floats, bad: Flags) -> Self:
        """Platt's method, never with a falling slope. The index must be of rows that did not shape it."""
        from scipy.optimize import minimize

        bads, goods = int(bad.sum()), int((~bad).sum())
        target = np.where(bad, (bads + 1) / (bads + 2), 1 / (goods + 2))
        centre, spread = float(held_out_index.mean()), float(held_out_index.std()) or 1.0
        index = (held_out_index - centre) / spread

        def loss(line: Floats) -> tuple[float, Floats]:
            log_odds = line[0] + line[1] * index
            error = chance(log_odds) - target
            return float((np.logaddexp(0, log_odds) - target * log_odds).mean()), np.array(
                [error.mean(), (error * index).mean()]
            )

        start = np.array([np.log(bads / goods), 0.0])
        intercept, slope = minimize(loss, start, jac=True, bounds=[(None, None), (0, None)], tol=1e-12).x
        return cls(intercept=intercept - slope * centre / spread, slope=slope / spread)


class IndexedModel(Model):
    encoding: Encoding
    calibration: IndexCalibration

    @model_validator(mode="after")
    def _encodes_its_inputs(self) -> Self:
        encoding = self.encoding
        sizes = {len(encoding.features), len(encoding.centre), len(encoding.spread)}
        if tuple(coding.name for coding in encoding.codings) != self.inputs.names or len(sizes) > 1:
            raise ValueError(tr("the encoding does not match the characteristics."))
        return self

    @abstractmethod
    def index(self, features: Floats) -> Floats:
        """Higher is riskier. `features` are in their own units; see `Encoding.standardised`."""

    def effects(self, features: Floats, score: Floats) -> Floats:
        """The points that each characteristic gains over being average. Override where there is a shorter way."""
        owners, centre = self.encoding.owners, np.array(self.encoding.centre)
        at_average = (
            self.points(np.where(owners == owner, centre, features))
            for owner in range(len(self.inputs.names))
        )
        return np.column_stack([score - points for points in at_average])

    def points(self, features: Floats) -> Floats:
        return self.points_at(self.index(features))

    def points_at(self, index: Floats) -> Floats:
        log_odds = self.calibration.intercept + self.calibration.slope * index
        scale = self.settings
        return (
            scale.score_at_even_odds
            - scale.points_per_log_odds * np.clip(log_odds, -_SUREST_LOG_ODDS, _SUREST_LOG_ODDS)
        ).round(_DECIMALS)

    def score_alone(self, applicants: Columns) -> Floats:
        return self.points(self.encoding.encode(applicants)[0])

    def score(self, applicants: Columns) -> Scores:
        features, unseen = self.encoding.encode(applicants)
        score = self.points(features)
        effects = self.effects(features, score).round(_DECIMALS)
        # What characteristics do only together is shared out in proportion to what each does alone.
        weights = np.abs(effects) + 1e-9
        joint = score - self.base_points - effects.sum(axis=1)
        contributions = effects + joint[:, None] * weights / weights.sum(axis=1, keepdims=True)
        return Scores(score, self.settings.default_probability(score), contributions, unseen)


M = TypeVar("M", bound=IndexedModel)


def finished(
    kind: type[M],
    loans: PastLoans,
    settings: Settings,
    encoding: Encoding,
    calibration: IndexCalibration,
    **own: Any,
) -> M:
    """A model of `kind` with its `own` fields, corrected to the true default rate and summarised."""
    if (true_rate := settings.true_default_rate) is not None:
        odds_ratio = true_rate / (1 - true_rate) * (~loans.bad).sum() / loans.bad.sum()
        calibration = IndexCalibration(
            intercept=calibration.intercept + np.log(odds_ratio), slope=calibration.slope
        )

    model = kind(
        inputs=loans.schema,
        settings=settings,
        encoding=encoding,
        calibration=calibration,
        base_points=0,
        training=Training.pending(),
        **own,
    )
    probes = loans.thinned(_ROWS_TO_PROBE)
    codings = tuple(
        _with_cautious_value(model, coding, item, probes)
        for coding, item in zip(encoding.codings, loans.schema.characteristics, strict=True)
    )
    base_points = float(model.points(np.array([encoding.centre]))[0])
    model = model.model_copy(
        update={"encoding": encoding.model_copy(update={"codings": codings}), "base_points": base_points}
    )
    return model.model_copy(update={"training": Training.of_a_sample(loans, model, _ROWS_TO_SUMMARISE)})


def _with_cautious_value(
    model: IndexedModel, coding: Coding, characteristic: Characteristic, probes: PastLoans
) -> Coding:
    """The ordinary answer that scores worst on average."""
    quantiles = [value for value in characteristic.quantiles[1:-1] if value not in coding.codes]
    answers: list[Any] = list(coding.levels) or sorted({coding.mean or 0.0, *quantiles[:1], *quantiles[-1:]})
    if not answers or (coding.mean is None and not coding.levels):
        return coding
    copies = probes.take(np.tile(np.arange(len(probes)), len(answers)))
    tried = np.repeat(np.array(answers, dtype=object if coding.levels else float), len(probes))
    average = (
        model.score_alone({**copies.applicants, coding.name: tried}).reshape(len(answers), -1).mean(axis=1)
    )
    return coding.model_copy(update={"cautious": answers[int(average.argmin())]})
