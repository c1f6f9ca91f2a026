"""From past loans and settings to the groups and the matrix of fixed terms that both methods fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.scoring.contract import PastLoans, Settings
from creditdesk.engine.scoring.encoding import Coding, Encoding
from creditdesk.engine.scoring.methods import likelihood
from creditdesk.engine.scoring.methods.equations import term_names, to_raw_units
from creditdesk.engine.scoring.methods.groups.grouping import Grouping, group_sums
from creditdesk.engine.scoring.methods.groups.naming import named_columns, named_pairs, pieces
from creditdesk.engine.settings import setting
from creditdesk.language import tr


class GroupSettings(Settings):
    clusters: str | None = setting(
        None,
        tr("Cluster by"),
        "",
        tr(
            "The characteristics that describe an area, as a list 'A, B' or a range 'A..F'; "
            "applicants with like values form a group, and a semicolon starts another clustering."
        ),
    )
    cluster_count: int = setting(
        70,
        tr("Clusters"),
        "",
        tr("How many clusters to start from, before small ones are merged."),
        ge=2,
        le=500,
    )
    smallest_cluster: int = setting(
        30,
        tr("Smallest cluster"),
        "loans",
        tr("A smaller cluster is merged with its nearest neighbour."),
        ge=5,
    )
    group_averages: str | None = setting(
        None,
        tr("Group averages of"),
        "",
        tr(
            "Characteristics whose average over a group helps to predict its risk, as one list for all "
            "groupings, or one for each with semicolons between."
        ),
    )
    interactions: str | None = setting(
        None,
        tr("Cross-level interactions"),
        "",
        tr(
            "Pairs such as 'arrears*income', where the weight of the applicant's own arrears depends on the "
            "group's average income."
        ),
    )


@dataclass(frozen=True)
class GroupTerm:
    """A group's average less everyone's, alone or times one of the applicant's own features."""

    name: str
    grouping: int
    values: Floats
    times: int | None = None


@dataclass(frozen=True)
class GroupLayout:
    loans: PastLoans
    encoding: Encoding
    standardised: Floats
    groupings: list[Grouping]
    places: list[Ints]
    slopes: list[int]
    """The features whose weight varies at random between groups."""
    group_terms: list[GroupTerm]
    design: Floats
    """Standardised, and without the terms that repeat others."""
    kept: Flags
    to_raw: Floats
    """From weights of the design to a coefficient for every term."""
    plain: likelihood.Estimate
    """The logistic fit of the design, with no group effects."""

    @property
    def names(self) -> list[str]:
        return [*term_names(self.encoding), *(term.name for term in self.group_terms)]


def lay_out(
    loans: PastLoans, settings: GroupSettings, progress: Progress, slopes: str | None = None
) -> GroupLayout:
    progress(0)
    schema = loans.schema
    columns = schema.columns_with(Role.GROUP)
    areas = [named_columns(text, schema, "clusters") for text in pieces(settings.clusters, ";")]
    count = len(columns) + len(areas)
    if not count:
        raise CreditDeskError(
            tr(
                "This method needs groups: give a column such as branch the role Group (--group COLUMN), or name "
                "the area characteristics in the setting 'Cluster by' (--set clusters=FIRST..LAST)."
            )
        )
    averaged = [
        named_columns(text, schema, "group_averages") for text in _each(settings.group_averages, count)
    ]
    pairs = [named_pairs(text, schema, "interactions") for text in _each(settings.interactions, count)]
    sloped = named_columns(slopes, schema, "random_slopes")
    # What was asked for by name stays, even if `choose_by` passed it over.
    asked = [name for names in (columns, sloped, *areas, *averaged, *chain(*pairs)) for name in names]
    if not set(asked) <= set(schema.names):
        loans = loans.described(list(dict.fromkeys([*schema.names, *asked])))

    encoding = _encoding_without(loans, columns)
    features = encoding.encode(loans.columns)[0]
    standardised, centred = encoding.standardised(features), features - encoding.centre
    groupings = [Grouping.of_column(name, loans.columns[name]) for name in columns]
    for place, names in enumerate(areas):
        groupings.append(
            Grouping.of_clusters(
                f"clusters of {names[0]}..{names[-1]}"
                if len(names) > 3
                else f"clusters of {', '.join(names)}",
                standardised,
                _features_of(names, encoding, standardised),
                settings.cluster_count,
                settings.smallest_cluster,
                stage(progress, 0.6 * place / len(areas), 0.6 * (place + 1) / len(areas)),
            )
        )
    _refuse_useless(groupings)
    places = [grouping.places(loans.columns, standardised) for grouping in groupings]

    terms, titles = [], encoding.features
    for which, (grouping, members) in enumerate(zip(groupings, places, strict=True)):
        size = len(grouping.labels)
        means = group_sums(members, centred, size) / np.bincount(members, minlength=size).clip(1)[:, None]
        title = [f"average {name} in {grouping.name}" for name in titles]
        wanted = [*averaged[which], *(shared for _, shared in pairs[which])]
        terms += [
            GroupTerm(title[at], which, means[:, at]) for at in _features_of(wanted, encoding, standardised)
        ]
        terms += [
            GroupTerm(f"{titles[times]} × {title[at]}", which, means[:, at], times)
            for own, shared in pairs[which]
            for times in _features_of([own], encoding, standardised)
            for at in _features_of([shared], encoding, standardised)
        ]

    extra = [
        term.values[places[term.grouping]] * (1 if term.times is None else centred[:, term.times])
        for term in terms
    ]
    spreads = [float(column.std()) if column.std() > 1e-9 else 1.0 for column in extra]
    design = np.column_stack([np.ones(len(loans)), standardised, *map(np.divide, extra, spreads)])
    kept = likelihood.independent(design)
    to_raw = to_raw_units(encoding, spreads)
    design = np.ascontiguousarray(design[:, kept])
    plain = likelihood.logistic(design, loans.bad, stage(progress, 0.6, 1))
    varying = _features_of(sloped, encoding, standardised)
    return GroupLayout(
        loans, encoding, standardised, groupings, places, varying, terms, design, kept, to_raw[:, kept], plain
    )


def _each(text: str | None, groupings: int) -> list[str]:
    parts = (text or "").split(";")
    if len(parts) not in (1, groupings):
        raise CreditDeskError(
            tr(
                "'{text}' has {count} parts between semicolons, but the number of groupings is {groupings}. "
                "Give one part for all, or one for each: group columns first, then clusterings.",
                text=text,
                count=len(parts),
                groupings=groupings,
            )
        )
    return parts * (groupings // len(parts))


def _encoding_without(loans: PastLoans, groups: list[str]) -> Encoding:
    """A group column keeps its place among the characteristics, but has no features."""
    for item in loans.schema.characteristics:
        if item.name in groups and item.kind != "category":
            raise CreditDeskError(
                tr("The group column '{name}' must be read as categories, not numbers.", name=item.name)
            )
    alike = dict.fromkeys(groups, np.full(len(loans), "all", dtype=object))
    encoding = Encoding.of(replace(loans, columns={**loans.columns, **alike}))
    codings = (Coding(name=coding.name) if coding.name in groups else coding for coding in encoding.codings)
    return encoding.model_copy(update={"codings": tuple(codings)})


def _features_of(names: Sequence[str], encoding: Encoding, standardised: Floats) -> list[int]:
    """A number's own value or a category's indicators, where they vary."""
    found: list[int] = []
    for owner, coding in enumerate(encoding.codings):
        if coding.name in names:
            own = np.flatnonzero(encoding.owners == owner)[: None if coding.mean is None else 1]
            found += [int(at) for at in own if np.ptp(standardised[:, at]) > 0]
    if names and not found:
        raise CreditDeskError(
            tr(
                "'{column}' is the same for all these loans, so it cannot describe a group. Name another column.",
                column=names[0],
            )
        )
    return found


def _refuse_useless(groupings: list[Grouping]) -> None:
    names = [grouping.name for grouping in groupings]
    for grouping in groupings:
        if len(grouping.labels) < 2:
            raise CreditDeskError(
                tr(
                    "All the loans fall in one group of '{name}'. Lower 'Smallest cluster', or use the method "
                    "logistic.",
                    name=grouping.name,
                )
                if grouping.features
                else tr(
                    "All the loans fall in one group of '{name}'. Choose another group column, or use the "
                    "method logistic.",
                    name=grouping.name,
                )
            )
        if names.count(grouping.name) > 1:
            raise CreditDeskError(tr("'{name}' is given twice. Give each grouping once.", name=grouping.name))
