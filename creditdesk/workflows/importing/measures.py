"""How each field's numbers are held: learned from the past loans, and followed whenever a file is read."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from creditdesk.engine.arrays import Column
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.describe import describe
from creditdesk.engine.fields.description import PERCENT, FieldDescription
from creditdesk.engine.fields.schema import Characteristic, Role, Schema
from creditdesk.engine.fields.units import DAYS_IN, MULTIPLES, Unit, split_heading, unit_of
from creditdesk.files.tables import Measure, Parsed, Table
from creditdesk.files.tables.header import column_key
from creditdesk.language import tr

LOAN_UNITS = {"amount": Unit("money"), "term": Unit("months"), "rate": Unit("%", "year")}
"""Whatever a file has them in."""


@dataclass(frozen=True)
class Measures:
    """By the field of a loan, and by the name of a detail."""

    loan: Mapping[str, Measure] = field(default_factory=dict)
    details: Mapping[str, Measure] = field(default_factory=dict)
    headed: Mapping[str, Unit] = field(default_factory=dict)
    """By column of the file: the unit of the cells that show none."""
    rate_range: tuple[float, float] | None = None
    are_past_loans: bool = False

    @property
    def has_past_terms(self) -> bool:
        return self.loan.get("term", Measure()).term == "past"

    @property
    def term_unit(self) -> str:
        return self.loan.get("term", Measure()).unit.base or "months"

    def read_loan(self, table: Table, name: str, column: str) -> Parsed:
        headed = self.headed.get(column, Unit())
        if name != "rate":
            return table.quantities(column, self.loan.get(name, Measure()), headed)
        if self.are_past_loans:
            return table.rates(column, headed)
        return table.rates_like(column, self.rate_range, headed)

    def read_detail(self, table: Table, name: str, column: str) -> Parsed:
        return table.quantities(column, self.details[name], self.headed[column])

    def converted(self, details: Mapping[str, str]) -> set[str]:
        shares = {details.get(name) for name, measure in self.details.items() if measure.unit.base == PERCENT}
        return {c for c, unit in self.headed.items() if unit not in (Unit(), Unit("%")) or c in shares}

    def described(self, name: str, values: Column, role: Role) -> Characteristic:
        measure = self.loan.get(role.value) or self.details.get(name) or Measure()
        return describe(name, values).model_copy(
            update={"unit": measure.unit.name, "bands": dict(measure.bands)}
        )

    def kept(self, fields: Mapping[str, str]) -> dict[str, Any]:
        """What the schema keeps besides its characteristics."""
        by_column = {**self.details, **{fields[name]: measure for name, measure in self.loan.items()}}
        return {
            "currencies": {column: each.currency for column, each in by_column.items() if each.currency},
            "written_in": {
                column: unit
                for name, column in fields.items()
                if name in LOAN_UNITS and (unit := _foreign(name, self.headed[column]).name)
            },
        }

    def notes(self, fields: Mapping[str, str]) -> Iterator[str]:
        for column, unit in self.kept(fields)["written_in"].items():
            held = next(LOAN_UNITS[name].name for name in fields if fields[name] == column)
            yield tr(
                "'{column}' is in {unit}, and is converted to {held}.", column=column, unit=unit, held=held
            )
        for name, measure in self.details.items():
            for label, value in measure.bands.items():
                yield tr(
                    "'{label}' in '{column}' is taken as {value}.",
                    label=label,
                    column=name,
                    value=tr("unknown") if value is None else f"{value:,.10g}",
                )


def learn_measures(
    table: Table, fields: Mapping[str, str], numeric: Iterable[str], term_unit: str | None = None
) -> Measures:
    """From past loans. `fields` gives the column of the amount, the term and the rate."""
    if term_unit:
        _check_term_unit(table, fields.get("term"), term_unit)
    details = {name: table.measure(name) for name in numeric}
    headed, loan = dict.fromkeys(details, Unit()), {}
    for name in LOAN_UNITS.keys() & fields.keys():
        column = fields[name]
        if name == "rate":
            headed[column] = table.headed(column).over(Unit(per=table.usual_period(column)))
            continue
        shown = table.measure(column)
        headed[column] = _foreign(name, Unit(term_unit) if term_unit and name == "term" else shown.unit)
        loan[name] = Measure(LOAN_UNITS[name], currency=shown.currency, term="past" if name == "term" else "")
    return Measures(loan, details, headed, are_past_loans=True)


def _check_term_unit(table: Table, column: str | None, unit: str) -> None:
    if unit not in DAYS_IN:
        raise CreditDeskError(tr("The unit of the terms must be one of: {units}.", units=", ".join(DAYS_IN)))
    if column is None:
        raise CreditDeskError(tr("The terms are said to be in {unit}, so name their column.", unit=unit))
    if (headed := table.headed(column).base) in DAYS_IN and headed != unit:
        raise CreditDeskError(
            tr("'{column}' says that it is in {headed}, not {unit}.", column=column, headed=headed, unit=unit)
        )


def measure_of(item: Characteristic, described: FieldDescription, schema: Schema) -> Measure:
    """Where neither the policy nor the model has a unit, the field's name may state one."""
    named = split_heading(item.name)[1]
    if item.is_age:
        named = Unit("years")
    elif named.base == "%":
        named = Unit("%" if item.is_in_units else "")
    unit = Unit.named(unit_of(item, described))
    if unit.base == "money" and named.base in MULTIPLES:
        unit = Unit(named.base, unit.per)
    return Measure(unit.over(named), item, schema.currencies.get(item.name, ""), item.bands)


def measures_for(
    table: Table,
    fields: Mapping[str, str],
    details: Mapping[str, str],
    schema: Schema,
    policy: Policy,
    *,
    in_months: bool,
) -> Measures:
    """For reading those columns as the model's past loans were read.

    Terms are held `in_months`, as a model holds them, or else in the product's unit.
    """
    numeric = [item for item in (*schema.characteristics, *schema.optional) if item.kind == "number"]
    wanted = {item.name: measure_of(item, policy.field(item.name), schema) for item in numeric}
    headed, loan = {}, {}
    for name in wanted.keys() & details.keys():
        is_own = column_key(details[name]) in (column_key(name), column_key(policy.label(name)))
        headed[details[name]] = table.headed(details[name], by_name=not is_own)
    for name in LOAN_UNITS.keys() & fields.keys():
        column, own = fields[name], schema.column_with(Role(name)) or ""
        _refuse_if_learned_unconverted(name, own, schema)
        as_before = Unit.named(schema.written_in.get(own) if table.match(own) == column else None)
        if name == "term":
            held, sold = "months" if in_months else policy.loan.term_unit, policy.loan.term_unit
            is_as_before = sold == "months" or (in_months and table.match(own) == column)
            bare = table.headed(column).over(as_before if is_as_before else Unit(sold))
            headed[column] = _foreign(name, bare, held)
            loan[name] = Measure(Unit(held), term="past" if in_months else "whole")
            continue
        unit = table.headed(column).over(as_before)
        headed[column] = unit if name == "rate" else _foreign(name, unit)
        loan[name] = Measure(LOAN_UNITS[name], currency=schema.currencies.get(own, ""))
    return Measures(loan, wanted, headed, schema.rate_range)


def in_another_unit(table: Table, name: str, unit: Unit, taken: Iterable[str]) -> str | None:
    """The one column that names the same thing in a unit that converts: "Monthly income" for "Annual income"."""

    def converts(other: Unit) -> bool:
        alike = any(
            other.base in kind and unit.base in kind for kind in (DAYS_IN, ("", *MULTIPLES), ("", "%"))
        )
        return alike and other != Unit() and bool(other.per) == bool(unit.per)

    thing, spare = split_heading(name)[0], set(table.columns) - set(taken)
    found = [
        c
        for c in spare
        if thing and split_heading(c)[0] == thing and converts(_yearly(table.headed(c), unit))
    ]
    return found[0] if len(found) == 1 else None


def is_held_as_headed(field: str, heading: str, schema: Schema, term_unit: str) -> bool:
    """If not, the product's terms, yearly rates or whole amounts would be misread under that heading."""
    if field == "term" and term_unit != "months":
        return split_heading(heading)[1].base == term_unit
    return field not in LOAN_UNITS or not (
        heading in schema.written_in or _foreign(field, split_heading(heading)[1]).name
    )


def _yearly(headed: Unit, wanted: Unit) -> Unit:
    """A rate is yearly unless it says otherwise."""
    return headed.over(wanted) if wanted == LOAN_UNITS["rate"] and headed != Unit() else headed


def _foreign(name: str, unit: Unit, held: str = "") -> Unit:
    """As much of a loan column's unit as calls for converting."""
    if name == "rate":
        return Unit("%", unit.per) if unit.per not in ("", "year") else Unit()
    known = DAYS_IN if name == "term" else MULTIPLES
    return Unit(unit.base) if unit.base in known and unit.base != (held or LOAN_UNITS[name].base) else Unit()


def _refuse_if_learned_unconverted(name: str, own: str, schema: Schema) -> None:
    learned = any(item.name == own and item.quantiles for item in schema.characteristics)
    if learned and own not in schema.written_in and (unit := _foreign(name, split_heading(own)[1]).name):
        raise CreditDeskError(
            tr(
                "This model took '{column}' for {held}, though it is in {unit}. Fit the model again.",
                column=own,
                held=LOAN_UNITS[name].name,
                unit=unit,
            )
        )
