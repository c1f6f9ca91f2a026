"""Separate models by segment, on one scale. Each is calibrated on its own loans, so their scores compare."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Generic, Self, TypeVar

import numpy as np
import pandas as pd
from pydantic import model_validator

from creditdesk.engine.arrays import Column, Columns, Floats, Ints
from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.scoring.contract import Detail, Method, Model, PastLoans, Scores, Settings, Training
from creditdesk.engine.text import match_key
from creditdesk.language import tr

FEWEST_OF_EACH_OUTCOME, _MOST_SEGMENTS = 50, 20
_OTHERS, BLANK_SEGMENT = "All others", "(blank)"
S = TypeVar("S", bound=Settings)
M = TypeVar("M", bound=Model)


class Segmented(Model, Generic[S, M]):
    """Of the settings and models of one method."""

    settings: S
    column: str
    segments: dict[str, M]
    others: M
    """Fitted to all the loans, for segments that were too small or never seen."""
    correction: float
    """Points added to every part, for the true default rate."""

    @model_validator(mode="after")
    def _asks_for_all_it_reads(self) -> Self:
        if not {self.column, *(name for part in self._parts for name in part.inputs.names)} <= set(
            self.inputs.names
        ):
            raise ValueError(tr("a segment's model reads a column that is not among the inputs."))
        return self

    @property
    def _parts(self) -> list[Model]:
        return [*self.segments.values(), self.others]

    def _places(self, applicants: Columns) -> Ints:
        codes, names = _segment_names(applicants[self.column])
        places = {match_key(name): place for place, name in enumerate(self.segments)}
        return np.array([places.get(match_key(name), len(places)) for name in names])[codes]

    def score_alone(self, applicants: Columns) -> Floats:
        places = self._places(applicants)
        score = np.empty(len(places))
        for place in np.unique(places):
            rows = places == place
            score[rows] = self._parts[place].score_alone(_take(applicants, rows)) + self.correction
        return score

    def score(self, applicants: Columns) -> Scores:
        """The segment itself earns what its average applicant does; the rest is measured within it."""
        places, names = self._places(applicants), self.inputs.names
        score, contributions = np.empty(len(places)), np.zeros((len(places), len(names)))
        unseen, own = np.zeros(contributions.shape, dtype=bool), names.index(self.column)
        optional = [item.name for item in self.optional_inputs]
        further = np.zeros((len(places), len(optional)))
        for place in np.unique(places):
            part, rows = self._parts[place], places == place
            scores, cells = (
                part.score(_take(applicants, rows)),
                np.ix_(rows, [names.index(name) for name in part.inputs.names]),
            )
            score[rows] = scores.score + self.correction
            contributions[cells] = scores.contributions - np.array(part.training.average_contributions)
            contributions[rows, own] += _average_score(part) + self.correction - self.base_points
            unseen[cells] = scores.unseen
            if scores.optional_contributions is not None:
                columns = [optional.index(item.name) for item in part.optional_inputs]
                further[np.ix_(rows, columns)] = scores.optional_contributions
        return Scores(score, self.settings.default_probability(score), contributions, unseen, further)

    @property
    def optional_inputs(self) -> tuple[Characteristic, ...]:
        return self.others.optional_inputs

    @property
    def keeps_past_rows(self) -> bool:
        return any(part.keeps_past_rows for part in self._parts)

    @property
    def unsound(self) -> str:
        return next(filter(None, (part.unsound for part in self._parts)), "")

    def details(self) -> list[Detail]:
        named = {**self.segments, _OTHERS: self.others}
        rows = [
            (name, part.training.rows, part.training.bads, _average_score(part) + self.correction)
            for name, part in named.items()
        ]
        note = tr("“{others}” is built from all the loans.", others=_OTHERS)
        if self.correction:
            note += tr(" Every score also gets {correction:g} points.", correction=self.correction)
        parts = (
            replace(detail, title=f"{name}: {detail.title}")
            for name, part in named.items()
            for detail in part.details()
        )
        return [
            Detail(f"Segments by {self.column}", ["Segment", "Loans", "Bad", "Average score"], rows, note),
            *parts,
        ]


def segmented_class(method: Method) -> type[Segmented[Any, Any]]:
    return Segmented[method.settings, method.model]  # type: ignore[name-defined]


def fit_segments(
    loans: PastLoans,
    method: Method,
    settings: Settings,
    build: Callable[[PastLoans, Settings, Progress], Model],
    progress: Progress,
) -> Model:
    column = _segment_column(loans, settings.segment_by or "")
    codes, names = _segment_names(loans.columns[column])
    keys = np.array([match_key(name) for name in names], dtype=object)[codes]
    members = {
        name: keys == match_key(name) for name in {match_key(name): name for name in names[::-1]}.values()
    }
    large = {
        name: rows
        for name, rows in sorted(members.items())
        if min(loans.bad[rows].sum(), (~loans.bad[rows]).sum()) >= FEWEST_OF_EACH_OUTCOME
    }
    plain = settings.model_copy(update={"segment_by": None, "true_default_rate": None})
    rest = [name for name in loans.schema.names if name != column]
    samples = [*(loans.take(rows).described(rest) for rows in large.values()), loans]
    *parts, others = (
        build(sample, plain, stage(progress, n / len(samples), (n + 1) / len(samples)))
        for n, sample in enumerate(samples)
    )

    rate, sample_rate = settings.true_default_rate, float(loans.chance_bad.mean())
    log_odds_ratio = 0 if rate is None else np.log((1 - rate) / rate * sample_rate / (1 - sample_rate))
    correction = round(settings.points_per_log_odds * log_odds_ratio)
    read = {column, *(name for part in (*parts, others) for name in part.inputs.names)}
    small = [name for name, rows in members.items() if name not in large and rows.any()]
    warnings = [
        tr("In the segment '{name}': {warning}", name=name, warning=warning)
        for name, part in zip(large, parts, strict=True)
        for warning in part.warnings
    ]
    warnings += [tr("For all others: {warning}", warning=warning) for warning in others.warnings]
    if small:
        warnings.append(
            tr(
                "With too few good or bad loans for models of their own, these share one: {segments}.",
                segments=", ".join(small),
            )
        )
    model = segmented_class(method)(
        method=others.method,
        inputs=loans.schema.model_copy(
            update={
                "characteristics": tuple(item for item in loans.schema.characteristics if item.name in read)
            }
        ),
        settings=settings,
        base_points=round(_average_score(others)) + correction,
        training=others.training,
        column=column,
        segments=dict(zip(large, parts, strict=True)),
        others=others,
        correction=correction,
        warnings=tuple(warnings),
    )
    return model.model_copy(update={"training": Training.of_a_sample(loans, model)})


def _segment_column(loans: PastLoans, wanted: str) -> str:
    names = loans.schema.names
    column = next((name for name in names if match_key(name) == match_key(wanted)), None)
    if column is None:
        raise CreditDeskError(
            tr(
                "segment_by: '{wanted}' is not one of the scored columns.{suggestion}",
                wanted=wanted,
                suggestion=suggestion(wanted, names),
            )
        )
    if len(names) < 2 or pd.Series(loans.columns[column]).nunique() > _MOST_SEGMENTS:
        raise CreditDeskError(
            tr(
                "segment_by: '{column}' must have at most {most_segments} values, and other columns must be scored.",
                column=column,
                most_segments=_MOST_SEGMENTS,
            )
        )
    return column


def _segment_names(values: Column) -> tuple[Ints, list[str]]:
    codes, distinct = pd.factorize(values)
    return codes.astype(np.int64), [
        *(value if isinstance(value, str) else f"{value:.15g}" for value in distinct),
        BLANK_SEGMENT,
    ]


def _average_score(model: Model) -> float:
    return model.base_points + sum(model.training.average_contributions)


def _take(applicants: Columns, rows: Column) -> Columns:
    return {name: values[rows] for name, values in applicants.items()}
