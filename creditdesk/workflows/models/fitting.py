"""Building a model from a lender's past loans."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np

from creditdesk.engine.arrays import Column, Columns, Flags, Floats
from creditdesk.engine.assessment.holdout import held_out_scores
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.errors import CreditDeskError, Problem
from creditdesk.engine.fields.schema import DATE_ROLES, Characteristic, Role, Schema
from creditdesk.engine.loans.realised import Cash
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.engine.scoring import registry
from creditdesk.engine.scoring.contract import Model, PastLoans, Settings
from creditdesk.engine.scoring.rejects import Rejects
from creditdesk.files.tables import Ambiguity, Table
from creditdesk.language import tr, trn
from creditdesk.workflows.importing import roles
from creditdesk.workflows.importing.acceptance import checked_acceptance, read_rejects, readable_rejects
from creditdesk.workflows.importing.cash import CashColumns
from creditdesk.workflows.importing.contents import Content
from creditdesk.workflows.importing.endings import (
    Ending,
    days_of,
    rows_with,
    values_meaning,
)
from creditdesk.workflows.importing.fates import read_fates
from creditdesk.workflows.importing.intake import FIELD_ROLES, ApplicationLayout, read_rows
from creditdesk.workflows.importing.measures import Measures, learn_measures
from creditdesk.workflows.models.column_mapping import ColumnMapping, refuse_incomplete
from creditdesk.workflows.models.computed_fields import ComputedFields, check_formulas


@dataclass(frozen=True)
class Sample:
    """The rows of a file that a model can learn from."""

    source: str
    loans: PastLoans
    applications: Applications
    cash: Cash
    problems: tuple[Problem, ...]
    warnings: tuple[str, ...] = field(default=())
    unscored: Columns = field(default_factory=dict)
    """Anything else for the book to keep."""

    def book(self, held_out_score: Floats) -> LoanBook:
        roles = self.loans.schema.roles
        others = {
            name: values
            for name, values in self.loans.columns.items()
            if roles.get(name) in (Role.OUTCOME, Role.CUSTOMER, Role.BEHAVIOUR, *DATE_ROLES)
        }
        rejects = self.loans.rejects.columns if self.loans.rejects else {}
        return LoanBook(
            self.source,
            self.applications,
            self.loans.bad,
            self.cash,
            held_out_score,
            {**others, **self.unscored},
            rejects,
            self.loans.lives,
        )


def read_sample(table: Table, mapping: ColumnMapping) -> Sample:
    refuse_incomplete(mapping)
    computed = check_formulas(table, mapping.formulas, mapping.roles, mapping.endings)
    schema = Schema(
        characteristics=(),
        roles=computed.roles_among(mapping.roles),
        formulas=computed.formulas,
        bad_outcomes=values_meaning(mapping.endings, Ending.BAD),
        good_outcomes=values_meaning(mapping.endings, Ending.GOOD),
        running_outcomes=values_meaning(mapping.endings, Ending.RUNNING),
        late_outcomes=values_meaning(mapping.endings, Ending.LATE),
    )
    outcome = schema.columns_with(Role.OUTCOME)[0]
    bad = rows_with(table, outcome, schema.bad_outcomes)
    acceptance = checked_acceptance(table, schema.column_with(Role.ACCEPTED), mapping.accepted, bad)

    fields = {name: column for name, role in FIELD_ROLES.items() if (column := schema.column_with(role))}
    if computed.dates:
        fields["applied_on"] = schema.columns_with(Role.START_DATE)[0]
    scored = [name for name in mapping.scored if name not in computed.dates]
    details = [
        name
        for name in dict.fromkeys((*scored, *computed.numbers, *computed.dates))
        if name not in fields.values()
    ]
    numeric = [
        name
        for name in details
        if table.holds_quantities(name)
        and name not in computed.dates
        and mapping.roles[name] is not Role.GROUP
        and not Content(table, name).is_code
    ]
    measures = learn_measures(table, fields, numeric, mapping.term_unit)
    layout = ApplicationLayout(fields, {name: name for name in details})
    intake = read_rows(table, layout, measures, details, computed.dates)
    intake = intake.with_problems(computed.undated(intake.applications))
    cash_columns = CashColumns.with_roles({role: name for name, role in mapping.roles.items()})
    fates = read_fates(
        table, outcome, mapping.endings, cash_columns, intake.applications, acceptance.lent, mapping.as_of
    )
    # A row whose cash cannot be read still teaches the model.
    intake, known = (
        intake.with_problems([*_behaviour_problems(table, schema), *fates.age_problems]),
        fates.counts,
    )
    problems = (
        *(problem for problem in intake.problems if known[problem.row]),
        *(problem for problem in table.texts(outcome).problems if acceptance.lent[problem.row]),
    )

    rows = known & intake.usable
    applications = intake.applications.take(rows)
    schema = schema.model_copy(update=loans_made(applications))
    dates = read_dates(table, schema)
    others = {**read_texts(table, schema), **dates}
    columns = {**applications.as_given(schema), **{name: values[rows] for name, values in others.items()}}
    columns |= read_behaviour(table, schema, rows)
    readable = readable_rejects(intake, acceptance)
    if rejects := read_rejects(intake, acceptance, schema):
        rejects = {**rejects, **{name: days[readable] for name, days in dates.items()}}
    read = (*scored, *schema.columns_with(Role.BEHAVIOUR))
    schema = schema.model_copy(
        update={
            **_described(scored, columns, schema, measures, computed),
            "cleared_as_unprotected": tuple(name for name in read if roles.protected_as(table, name)),
            "accepted_values": acceptance.values,
            **measures.kept(fields),
        }
    )
    warnings = [
        *mapping.warnings,
        *acceptance.notes(bad),
        *fates.notes,
        *_doubts(schema, problems),
        *measures.notes(fields),
        *computed.notes(applications, columns, schema.typical_term),
    ]
    if unreadable := int((acceptance.rejected & ~readable).sum()):
        warnings.append(
            trn(
                "{count:,} rejected applicant is left out, for values that cannot be read.",
                "{count:,} rejected applicants are left out, for values that cannot be read.",
                unreadable,
            )
        )
    loans = PastLoans(
        schema, columns, fates.bad[rows], Rejects.among(rejects, columns, schema), fates.lives_of(rows)
    )
    return Sample(
        table.name, loans, applications, fates.cash.take(rows), problems, (*warnings, *mapping.notes)
    )


def _described(
    scored: Sequence[str], columns: Columns, schema: Schema, measures: Measures, computed: ComputedFields
) -> dict[str, Any]:
    """What the schema keeps of the columns that were read."""
    read = {
        name: measures.described(name, columns[name], schema.roles[name])
        for name in (*scored, *computed.numbers)
    }
    read |= {name: computed.described(name, columns[name]) for name in computed.formulas}
    offered = (*scored, *computed.formulas)
    others = [
        item
        for name, item in read.items()
        if schema.roles[name] not in (Role.AMOUNT, Role.TERM)
        and (item.unit or item.bands or item.is_age or name in computed.numbers)
    ]
    return {
        "characteristics": tuple(read[name] for name in offered),
        "offered": offered,
        "sources": (*others, *(Characteristic(name=name, kind="date") for name in computed.dates)),
    }


def read_behaviour(table: Table, schema: Schema, rows: Flags) -> dict[str, Column]:
    """The behaviour columns that the file has, for fitting alone."""
    names = schema.columns_with(Role.BEHAVIOUR)
    return {name: table.numbers(name).values[rows] for name in names if table.match(name)}


def _behaviour_problems(table: Table, schema: Schema) -> Iterable[Problem]:
    for name in schema.columns_with(Role.BEHAVIOUR):
        if table.kind(name) != "number":
            raise CreditDeskError(
                tr(
                    "'{column}' must hold numbers to serve as behaviour. Write yes as 1, and no as 0.",
                    column=name,
                )
            )
        yield from table.numbers(name).problems


def fit(sample: Sample, method: str, settings: Mapping[str, Any], progress: Progress = unwatched) -> Model:
    """A model fitted to all of the sample."""
    model = registry.fit(sample.loans, method, settings, progress)
    return model.model_copy(update={"warnings": (*model.warnings, *sample.warnings)})


def fit_and_check(
    sample: Sample, method: str, settings: Mapping[str, Any], progress: Progress = unwatched
) -> tuple[Model, LoanBook]:
    """That model, and each past loan's score from one built the same way without it."""
    model = fit(sample, method, settings, stage(progress, 0, 0.2))
    return model, sample.book(cross_validate(sample.loans, model, stage(progress, 0.2, 1)))


def refit(
    loans: PastLoans, book: LoanBook, method: str, settings: Settings, progress: Progress
) -> tuple[Model, LoanBook]:
    """Another model of a workspace's own past loans, and their holdout scores under it."""
    model = registry.fit(loans, method, settings.model_dump(), stage(progress, 0, 0.2))
    return model, replace(book, score=cross_validate(loans, model, stage(progress, 0.2, 1)))


def cross_validate(loans: PastLoans, like: Model, progress: Progress) -> Floats:
    method = registry.method_named(like.method)

    def build(part: PastLoans, report: Progress) -> Model:
        learned_from = part if like.lifetimes else part.ended()
        return registry.build(learned_from.described(), method, like.settings, report)

    return held_out_scores(loans, build, progress)


def read_texts(table: Table, schema: Schema) -> dict[str, Column]:
    """The outcome and the customer's number, where the file has them."""
    names = schema.columns_with(Role.OUTCOME, Role.CUSTOMER)
    return {name: table.texts(column).values for name in names if (column := table.match(name))}


def read_dates(table: Table, schema: Schema) -> dict[str, Column]:
    """As days since 1970. They are not scored, so one that is unclear is left out rather than asked about."""
    days = {}
    for name in schema.columns_with(*DATE_ROLES):
        if column := table.match(name):
            with suppress(Ambiguity):
                days[name] = days_of(table, column)
    return days


def loans_made(applications: Applications) -> dict[str, Any]:
    """What the schema keeps of the past amounts, terms and rates."""
    given = (applications.amount, applications.term, applications.rate)
    amounts, terms, rates = (values[~np.isnan(values)] for values in given)
    distinct, counts = np.unique(terms, return_counts=True)
    made = [term if term % 1 else int(term) for term in distinct.tolist()]
    return {
        "typical_term": max(round(float(np.median(terms))), 1) if len(terms) else None,
        "usual_terms": tuple(compress(made, counts >= len(terms) / 50)),
        "terms_made": tuple(made),
        "amount_range": (float(amounts.min()), float(amounts.max())) if len(amounts) else None,
        "rate_range": (float(rates.min()), float(rates.max())) if len(rates) else None,
    }


def _doubts(schema: Schema, problems: Sequence[Problem]) -> Iterable[str]:
    if set_aside := len({problem.row for problem in problems}):
        yield trn(
            "{count:,} row is set aside for values that cannot be read. The first is {problem}.",
            "{count:,} rows are set aside for values that cannot be read. The first is {problem}.",
            set_aside,
            problem=problems[0],
        )
    for name in schema.cleared_as_unprotected:
        yield tr(
            "'{column}' looks protected, and is scored because you chose it. The model records that.",
            column=name,
        )
    in_known_unit = schema.column_with(Role.TERM) in schema.written_in
    if schema.typical_term is not None and schema.typical_term <= 5 and not in_known_unit:
        yield tr(
            "Terms are read as months, and the typical one is {typical_term}. Convert any years to months.",
            typical_term=schema.typical_term,
        )
