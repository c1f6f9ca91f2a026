"""What the two group models share: scoring, and the tables of their estimates."""

from collections.abc import Sequence
from typing import Any, Self, TypeVar

import numpy as np
from pydantic import model_validator

from creditdesk.engine.arrays import Columns, Flags, Floats
from creditdesk.engine.records import Record
from creditdesk.engine.scoring.contract import Detail, Scores, Settings
from creditdesk.engine.scoring.indexed import IndexCalibration, IndexedModel, finished
from creditdesk.engine.scoring.methods.equations import separation_warnings
from creditdesk.engine.scoring.methods.groups.grouping import UNSEEN, Grouping
from creditdesk.engine.scoring.methods.groups.layout import GroupLayout
from creditdesk.language import tr

_FEW_GROUPS, _MOST_DRAWN = 5, 100
Interval = tuple[float, float, float]
"""An estimate, and the ends of its 95% interval."""


class Parameter(Record):
    name: str
    value: float
    error: float | None = None
    """None for a term that repeats others, or an SD of zero."""
    low: float | None = None
    high: float | None = None

    def cells(self, shift: float = 0) -> list[str | float | None]:
        ends = [None if end is None else end + shift for end in (self.low, self.high)]
        return [self.name, self.value + shift, self.error, *ends]


class GroupEffects(Record):
    grouping: Grouping
    sizes: tuple[int, ...]
    varying: tuple[int, ...]
    """The features whose weight differs between groups."""
    shifts: tuple[tuple[float, ...], ...]
    """What each group adds to the log-odds, then to each varying weight, its averages' part included."""
    spreads: tuple[Parameter, ...]
    """The SD of each random effect, the intercept's first."""
    effects: tuple[tuple[Interval, ...], ...]
    """For each random effect, each group's."""

    @model_validator(mode="after")
    def _has_an_effect_a_group(self) -> Self:
        counts = {len(self.grouping.labels), len(self.sizes), len(self.shifts), *map(len, self.effects)}
        widths = {len(self.varying) + 1, *map(len, self.shifts)}
        if len(counts) > 1 or len(widths) > 1 or not 0 < len(self.spreads) == len(self.effects):
            raise ValueError(tr("the effects do not match the groups."))
        return self

    def charts(self) -> list[Detail]:
        shown = np.argsort(-np.array(self.sizes), kind="stable")[:_MOST_DRAWN]
        note = tr(
            "Log-odds of default against a typical group, with 95% intervals, beyond what the group's "
            "averages explain. Above zero is riskier. Small groups are drawn towards zero."
        )
        if len(self.sizes) > _MOST_DRAWN:
            note += tr(" These are the {most_drawn} largest groups.", most_drawn=_MOST_DRAWN)
        return [
            Detail(
                f"Group effects: {spread.name}",
                ["Group", "Effect", "Low", "High"],
                sorted(
                    ((self.grouping.labels[at] or "(blank)", *own[at]) for at in shown),
                    key=lambda row: row[1],
                ),
                note,
                "intervals",
            )
            for spread, own in zip(self.spreads, self.effects, strict=True)
        ]


class GroupModel(IndexedModel):
    fixed: tuple[Parameter, ...]
    """The intercept, each feature, then the group-level terms: raw units, towards bad, at the file's own rate."""
    groups: tuple[GroupEffects, ...]

    @model_validator(mode="after")
    def _reads_only_its_inputs(self) -> Self:
        width = len(self.encoding.centre)
        read = [at for own in self.groups for at in (*own.varying, *own.grouping.features)]
        columns = {own.grouping.name for own in self.groups if not own.grouping.features}
        if len(self.fixed) <= width or not self.groups:
            raise ValueError(tr("the coefficients do not match the characteristics."))
        if not all(0 <= at < width for at in read) or not columns <= set(self.inputs.names):
            raise ValueError(tr("the groups do not match the characteristics."))
        return self

    @property
    def spreads(self) -> list[Parameter]:
        return [spread for own in self.groups for spread in own.spreads]

    @property
    def _weights(self) -> Floats:
        return np.array([term.value for term in self.fixed[1 : len(self.encoding.centre) + 1]])

    def index(self, features: Floats) -> Floats:
        """The population's prediction, which is that for a typical group."""
        return np.asarray(self.fixed[0].value + (features * self._weights).sum(axis=1))

    def score_alone(self, applicants: Columns) -> Floats:
        return self.score(applicants).score

    def score(self, applicants: Columns) -> Scores:
        features, unseen = self.encoding.encode(applicants)
        by_group = self._group_parts(applicants, features, unseen)
        score = self.points_at(self.index(features) + by_group.sum(axis=1))
        parts = self.encoding.by_characteristic((features - self.encoding.centre) * self._weights) + by_group
        points = (-self.settings.points_per_log_odds * parts).round(6)
        # Nothing but rounding is left over, unless the score has reached the end of its range.
        left_over, sizes = score - self.base_points - points.sum(axis=1), np.abs(points) + 1e-9
        points += sizes * (left_over / sizes.sum(axis=1))[:, None]
        return Scores(score, self.settings.default_probability(score), points, unseen)

    def _group_parts(self, applicants: Columns, features: Floats, unseen: Flags) -> Floats:
        """The groups' log-odds, by the characteristics that decide the group. Marks unseen groups in `unseen`."""
        parts, standardised = np.zeros(unseen.shape), self.encoding.standardised(features)
        for own in self.groups:
            grouping, places = own.grouping, own.grouping.places(applicants, standardised)
            shifts = np.array(own.shifts)[places] * (places != UNSEEN)[:, None]
            centred = (features - self.encoding.centre)[:, list(own.varying)]
            effect = shifts[:, 0] + (shifts[:, 1:] * centred).sum(axis=1)
            if grouping.features:
                # A cluster's effect goes to its characteristics, by how far each sets the cluster apart.
                apart = np.zeros((len(grouping.labels), features.shape[1]))
                apart[:, grouping.features] = np.square(grouping.centres) + 1e-9
                shares = self.encoding.by_characteristic(apart / apart.sum(axis=1, keepdims=True))
                parts += effect[:, None] * shares[places]
            else:
                column = self.inputs.names.index(grouping.name)
                parts[:, column] += effect
                unseen[:, column] = places == UNSEEN
        return parts

    def further_results(self, applicants: Columns) -> Columns:
        standardised = self.encoding.standardised(self.encoding.encode(applicants)[0])
        return {
            f"Nearest of the {grouping.name}": np.array(grouping.labels, dtype=object)[
                grouping.places(applicants, standardised)
            ]
            for grouping in (own.grouping for own in self.groups)
            if grouping.features
        }

    def fit_results(self) -> dict[str, Any]:
        coefficients = {term.name: term.value for term in self.fixed}
        coefficients["intercept"] += self.calibration.intercept
        return {
            "coefficients": coefficients,
            "standard_errors": {term.name: term.error for term in self.fixed},
            "group_sd": {spread.name: spread.value for spread in self.spreads},
        }

    def details(self) -> list[Detail]:
        ends = ["Standard error", "Low (95%)", "High (95%)"]
        return [
            Detail(
                "Fixed effects",
                ["Term", "Coefficient", *ends],
                [self.fixed[0].cells(self.calibration.intercept), *(term.cells() for term in self.fixed[1:])],
                tr(
                    "A positive coefficient raises the risk. Group averages and interactions are measured from "
                    "the average of all the loans. A term with no standard error is constant or repeats others."
                ),
            ),
            Detail(
                "Variation between groups",
                ["Effect", "SD", *ends, "Variance", "Groups"],
                [[*sd.cells(), sd.value**2, len(own.sizes)] for own in self.groups for sd in own.spreads],
                tr(
                    "In log-odds of default. Zero means that the groups differ no more than chance would make them."
                ),
            ),
            *(chart for own in self.groups for chart in own.charts()),
        ]


M = TypeVar("M", bound=GroupModel)


def assembled(
    kind: type[M],
    layout: GroupLayout,
    settings: Settings,
    fixed: Sequence[Parameter],
    random: Sequence[tuple[Sequence[Parameter], Floats]],
    warnings: Sequence[str],
    **own: Any,
) -> M:
    """`random` holds each grouping's SDs, and its effects in raw units by effect, group and end of the interval."""
    groups = tuple(_effects(layout, which, fixed, *part) for which, part in enumerate(random))
    few = [
        tr(
            "'{name}' has only {count} groups, too few to tell how much groups vary. Its SD is rough; "
            "an ordinary characteristic would serve as well.",
            name=grouping.name,
            count=len(grouping.labels),
        )
        for grouping in layout.groupings
        if len(grouping.labels) < _FEW_GROUPS
    ]
    separated = separation_warnings(np.array(layout.names)[layout.kept][layout.plain.restrained].tolist())
    return finished(
        kind,
        layout.loans,
        settings,
        layout.encoding,
        IndexCalibration(),
        fixed=tuple(fixed),
        groups=groups,
        warnings=(*warnings, *few, *separated),
        **own,
    )


def _effects(
    layout: GroupLayout, which: int, fixed: Sequence[Parameter], spreads: Sequence[Parameter], effects: Floats
) -> GroupEffects:
    shifts: dict[int | None, Floats] = dict(zip([None, *layout.slopes], effects[:, :, 0], strict=True))
    for term, weight in zip(layout.group_terms, fixed[len(layout.encoding.centre) + 1 :], strict=True):
        if term.grouping == which:
            shifts[term.times] = shifts.get(term.times, 0) + weight.value * term.values
    return GroupEffects(
        grouping=layout.groupings[which],
        sizes=np.bincount(layout.places[which], minlength=effects.shape[1]).tolist(),
        varying=tuple(at for at in shifts if at is not None),
        shifts=np.column_stack(list(shifts.values())).tolist(),
        spreads=tuple(spreads),
        effects=effects.tolist(),
    )
