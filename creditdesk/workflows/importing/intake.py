"""Reading applications, or past loans, from a table."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from creditdesk.engine.arrays import Column, Flags, Floats, Texts, plain_values
from creditdesk.engine.decision.applications import LOAN_FIELDS, Applications
from creditdesk.engine.decision.entries import Application
from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.engine.decision.people import History
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.product_kinds import kind_of
from creditdesk.engine.errors import DETAIL, CreditDeskError, Problem, suggestion
from creditdesk.engine.fields.computed import sources
from creditdesk.engine.fields.dates import day_of
from creditdesk.engine.fields.formula import parse
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.files.tables import Parsed, Table
from creditdesk.files.tables.quantities import NO_PERCENT_SIGN as NO_PERCENT_SIGN
from creditdesk.language import tr
from creditdesk.store.encoding import restored_rows
from creditdesk.workflows.importing.endings import days_of
from creditdesk.workflows.importing.measures import (
    LOAN_UNITS,
    Measures,
    in_another_unit,
    measure_of,
    measures_for,
)
from creditdesk.workflows.importing.roles import named_for

FIELD_ROLES = {
    "reference": Role.ID,
    "name": Role.NAME,
    "amount": Role.AMOUNT,
    "term": Role.TERM,
    "rate": Role.RATE,
}
HISTORY = "History with us"
"""The unscored detail in which format 1 summarised a returning customer's account."""
REPAID_LOANS_HEADER, APPLIED_ON_HEADER = "Loans repaid with us", "Application date"
CUSTOMER_HEADERS = {"customer": "Customer number", "address": "Address"}
SCHEDULE_HEADERS = {"start": "Start date", "first_due": "First due date"}
DATE_FIELDS = ("applied_on", *SCHEDULE_HEADERS)
_KEPT_UNSCORED = (Role.CONTACT, Role.PROTECTED)


@dataclass(frozen=True)
class ApplicationLayout:
    """Which column of a file holds what."""

    fields: dict[str, str]
    """By field of an Application: reference, name, the LOAN_FIELDS, CUSTOMER_HEADERS and DATE_FIELDS."""
    details: dict[str, str]
    """By the name that the model knows."""


@dataclass(frozen=True)
class Intake:
    """Every row of a table, with the problems that set some aside."""

    table: Table
    layout: ApplicationLayout
    applications: Applications
    problems: tuple[Problem, ...]
    dates: Collection[str] = ()
    """The details that are dates."""
    converted: Collection[str] = ()
    """The columns whose numbers, written back bare, would be read as something else."""
    histories: Mapping[int, History] | None = None
    """By row: what a workspace's records show of the customer."""

    @cached_property
    def usable(self) -> Flags:
        usable = np.ones(len(self.table), dtype=bool)
        usable[[problem.row for problem in self.problems]] = False
        return usable

    def texts(self, field: str) -> Texts:
        column = self.layout.fields.get(field)
        return self.table.texts(column).values if column else np.full(len(self.table), None, dtype=object)

    def columns_by_role(self) -> dict[Role, str]:
        return {
            FIELD_ROLES[field]: column for field, column in self.layout.fields.items() if field in FIELD_ROLES
        }

    def with_problems(self, problems: Iterable[Problem]) -> "Intake":
        """Adds problems found in the values, naming their cells. A cell keeps its first problem."""
        by_cell = {(problem.row, problem.column): problem for problem in self.problems}
        columns = self.layout.fields | {DETAIL + name: column for name, column in self.layout.details.items()}
        for problem in problems:
            if not problem.place and (column := columns.get(problem.column)):
                problem = replace(problem, column=column, place=self.table.place(problem.row, column))
            by_cell.setdefault((problem.row, problem.column), problem)
        return replace(self, problems=tuple(sorted(by_cell.values(), key=lambda problem: problem.row)))

    def singly(self) -> Iterator[Application]:
        """The usable rows, one by one."""
        rows, usable = self.applications, self.usable
        columns: dict[str, Iterable[Any]] = {
            name: plain_values(getattr(rows, name)[usable]) for name in LOAN_FIELDS
        }
        columns |= {
            name: _days(days[usable]) for name in DATE_FIELDS if (days := getattr(rows, name)) is not None
        }
        for name in self.layout.fields.keys() & {"reference", "name", *CUSTOMER_HEADERS}:
            columns[name] = (text or "" for text in self.texts(name)[usable])
        if self.histories:
            columns["history"] = map(self.histories.get, plain_values(np.flatnonzero(usable)))
        details = {
            name: _days(values[usable]) if name in self.dates else plain_values(values[usable])
            for name, values in rows.details.items()
        }
        each = zip(*details.values(), strict=True) if details else [()] * int(usable.sum())
        columns["details"] = (dict(zip(details, row, strict=True)) for row in each)
        return restored_rows(Application, columns)


def detail_names(schema: Schema) -> list[str]:
    """The characteristics that an application supplies beyond its amount and term. Computed ones it does not."""
    typed = (name for name in schema.names if name not in schema.formulas)
    return [name for name in typed if schema.roles.get(name) not in (Role.AMOUNT, Role.TERM)]


def propose_layout(table: Table, schema: Schema, policy: Policy) -> ApplicationLayout:
    """Match a file's columns by the model's names, by their labels, or by what they are usually called."""

    def column_for(name: str | None) -> str | None:
        return (table.match(name) or table.match(policy.label(name))) if name else None

    kept = [name for name, role in schema.roles.items() if role in _KEPT_UNSCORED]
    kept += [item.name for item in schema.optional]
    details = {name: column for name in (*detail_names(schema), *kept) if (column := column_for(name))}
    known = {column for name in schema.roles if (column := table.match(name))} | set(details.values())
    fields = {
        field: column
        for field, role in FIELD_ROLES.items()
        if (column := column_for(schema.column_with(role)) or named_for(table, role, known))
    }
    for item in schema.characteristics:
        if item.kind == "number" and item.name in detail_names(schema) and item.name not in details:
            unit = measure_of(item, policy.field(item.name), schema).unit
            if column := in_another_unit(
                table, item.name, unit, {*known, *fields.values(), *details.values()}
            ):
                details[item.name] = column
    for field, unit in LOAN_UNITS.items():
        own, taken = (
            schema.column_with(FIELD_ROLES[field]) or field,
            {*known, *fields.values(), *details.values()},
        )
        if field not in fields and (column := in_another_unit(table, own, unit, taken)):
            fields[field] = column
    number = column_for(schema.column_with(Role.CUSTOMER)) or table.match(CUSTOMER_HEADERS["customer"])
    if number and number not in details.values():
        fields["customer"] = number  # it may be the reference too, in a file that has no other
        if (address := table.match(CUSTOMER_HEADERS["address"])) and address not in details.values():
            fields["address"] = address
    repaid = table.match(REPAID_LOANS_HEADER) or table.match("repaid_loans")
    if repaid and repaid not in details.values():
        fields["repaid_loans"] = repaid
    if any(item.kind == "date" for item in schema.characteristics) and (
        start := column_for(schema.column_with(Role.START_DATE)) or table.match(APPLIED_ON_HEADER)
    ):
        fields["applied_on"] = start
    dates = {
        field: column
        for field, header in SCHEDULE_HEADERS.items()
        if (column := table.match(header)) and column not in details.values()
    }
    # By itself, a plain loan's "Start date" changes no figure, and may be that of a job.
    if (
        kind_of(policy).has_instalments
        and "start" in dates
        and ("first_due" in dates or not policy.contract.is_plain)
    ):
        fields |= dates
    return ApplicationLayout(fields, details)


def missing_columns(layout: ApplicationLayout, schema: Schema, policy: Policy | None) -> list[str]:
    """What the model scores, or the policy needs, and the file lacks."""
    missing = [
        name
        for name in detail_names(schema)
        if name not in layout.details and _is_needed(name, schema, policy)
    ]
    for field in ("amount", "term"):
        name = schema.column_with(FIELD_ROLES[field])
        to_value = field == "amount" and policy is not None and policy.needs_amount
        if field not in layout.fields and (
            name in schema.names or to_value or (field == "amount" and "amount" in _read_by_formulas(schema))
        ):
            missing.append(name or field)
    return missing


def _is_needed(name: str, schema: Schema, policy: Policy | None) -> bool:
    """A field that the policy only records need not be in a file, nor need the collateral."""
    if policy and name in _collateral_alone(schema, policy):
        return False
    if (
        policy is None
        or not policy.field(name).adds_a_question
        or policy.field(name).required
        or name in schema.roles
    ):
        return True
    formulas = (*schema.formulas.values(), *policy.other_formulas)
    return name in {*dict(sources(formulas)), *(item.name for item in policy.characteristics)}


def _collateral_alone(schema: Schema, policy: Policy) -> set[str]:
    """The numbers that only the collateral's value rests on. The policy says what a blank one leads to."""
    if policy.security is None:
        return set()
    others = (*schema.formulas.values(), *policy.model_copy(update={"security": None}).other_formulas)
    needed = {
        *schema.roles,
        *schema.formulas,
        *dict(sources(others)),
        *(item.name for item in policy.characteristics),
    }
    read = sources([policy.security.value])
    return {name for name, kind in read if kind == "number" and not policy.field(name).required} - needed


def _read_by_formulas(schema: Schema) -> set[str]:
    """The amount, term and rate, where a computed field rests on them."""
    return {part for text in schema.formulas.values() for part in parse(text).loan_parts}


def read_applications(
    table: Table,
    schema: Schema,
    policy: Policy | None,
    layout: ApplicationLayout | None = None,
    *,
    as_past_loans: bool = False,
) -> Intake:
    """With no policy the rows are only to be scored, so terms that are not scored are not read.

    Then, and `as_past_loans`, terms are held in months. Otherwise they are in the product's unit.
    """
    schema = inputs_of(schema, policy)
    layout = layout or propose_layout(table, schema, policy or Policy())
    if missing := missing_columns(layout, schema, policy):
        spare = set(table.columns) - set(layout.details.values()) - set(layout.fields.values())
        raise CreditDeskError(
            "\n".join(
                tr(
                    "{file} has no column '{column}'.{suggestion}",
                    file=table.name,
                    column=name,
                    suggestion=suggestion(name, spare),
                )
                for name in missing
            )
        )
    if policy is None:
        scored = {
            field for field in ("amount", "term") if schema.column_with(FIELD_ROLES[field]) in schema.names
        }
        layout = replace(
            layout,
            fields={
                f: c
                for f, c in layout.fields.items()
                if f in {"reference", "applied_on", *scored, *_read_by_formulas(schema)}
            },
        )
    elif as_past_loans:
        layout = replace(layout, fields={f: c for f, c in layout.fields.items() if f not in SCHEDULE_HEADERS})
    read, in_months = (*schema.characteristics, *schema.optional), as_past_loans or policy is None
    measures = measures_for(
        table, layout.fields, layout.details, schema, policy or Policy(), in_months=in_months
    )
    dates = [item.name for item in read if item.kind == "date"]
    intake = read_rows(table, layout, measures, [item.name for item in read], dates)
    if policy is None:
        return intake
    given = intake.applications
    if as_past_loans:
        return intake.with_problems(given.under(policy.contract).problems(policy))
    blanks = {name: np.full(len(table), np.nan) for name in _collateral_alone(schema, policy)}
    given = replace(given, details={**blanks, **given.details})
    return replace(intake, applications=given).with_problems(given.problems(policy))


def read_rows(
    table: Table,
    layout: ApplicationLayout,
    measures: Measures,
    scored: Sequence[str],
    dates: Sequence[str] = (),
) -> Intake:
    """A fault in a loan's terms or in a `scored` column sets its row aside."""
    problems: list[Problem] = []

    def kept(parsed: Parsed) -> Column:
        problems.extend(parsed.problems)
        return parsed.values

    def loan_field(field: str) -> Floats:
        if (column := layout.fields.get(field)) is None:
            return np.full(len(table), np.nan)
        return kept(measures.read_loan(table, field, column))

    def days(column: str) -> Floats:
        problems.extend(table.dates(column).problems)
        return days_of(table, column)

    if number := layout.fields.get("customer"):
        problems.extend(table.texts(number).problems)
    details = {}
    for name, column in layout.details.items():
        if name in dates:
            details[name] = days(column)
            continue
        parsed = (
            measures.read_detail(table, name, column) if name in measures.details else table.texts(column)
        )
        details[name] = kept(parsed) if name in scored else parsed.values
    given: dict[str, Any] = {
        field: days(layout.fields[field]) for field in DATE_FIELDS if field in layout.fields
    }
    given |= {field: loan_field(field) for field in LOAN_FIELDS}
    applications = Applications(**given, details=details)
    whole = (
        replace(applications, term=np.ceil(applications.term)) if measures.has_past_terms else applications
    )
    return Intake(table, layout, applications, (), dates, measures.converted(layout.details)).with_problems(
        [*problems, *whole.impossible_values(measures.term_unit)]
    )


def _days(column: Floats) -> Iterator[str | None]:
    return (None if day is None else day_of(day).isoformat() for day in plain_values(column))
