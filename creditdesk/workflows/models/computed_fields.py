"""Characteristics that are computed from the past loans' columns, and kept in the model."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Column
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError, Problem, suggestion
from creditdesk.engine.fields.computed import in_order, needed_for, sources
from creditdesk.engine.fields.describe import describe
from creditdesk.engine.fields.formula import parse
from creditdesk.engine.fields.protected import protected_ground
from creditdesk.engine.fields.schema import AFTER_LENDING, Characteristic, Role
from creditdesk.files.tables import Table
from creditdesk.files.tables.header import column_key
from creditdesk.language import tr
from creditdesk.workflows.importing import roles
from creditdesk.workflows.importing.contents import Content, spaced
from creditdesk.workflows.importing.endings import Ending

_BIRTH = re.compile(r"birth|\b(?:born|dob|d o b)\b")
_YEARS_SINCE = re.compile(r"\s*years_since\s*\(\s*\[[^\]]*\]\s*\)\s*")


@dataclass(frozen=True)
class ComputedFields:
    formulas: dict[str, str]
    numbers: list[str]
    dates: list[str]
    """The columns that they read as each, besides the amount and the term."""

    def roles_among(self, given: Mapping[str, Role]) -> dict[str, Role]:
        """A date of birth must not pass for the date of the loan."""
        unscored = {name: Role.IGNORED for name in self.dates if given[name] is not Role.PROTECTED}
        return {**given, **unscored, **dict.fromkeys(self.formulas, Role.CHARACTERISTIC)}

    def described(self, name: str, values: Column) -> Characteristic:
        item = describe(name, values)
        dates = [date for date, kind in sources(needed_for([name], self.formulas).values()) if kind == "date"]
        is_years = _YEARS_SINCE.fullmatch(self.formulas[name])
        # Lending rules protect the old however their age is spelled out.
        is_age = (
            any(_is_birth(date) for date in dates) and bool(item.quantiles) and 18 <= item.quantiles[12] <= 90
        )
        return item.model_copy(
            update={"is_age": is_age or item.is_age, "unit": "years" if is_years else None}
        )

    def undated(self, applications: Applications) -> Iterator[Problem]:
        if applications.applied_on is not None:
            for row in np.flatnonzero(np.isnan(applications.applied_on)).tolist():
                yield Problem(row, "applied_on", tr("the start date is needed, to count the years to it"))

    def notes(
        self, applications: Applications, columns: Mapping[str, Column], term: int | None
    ) -> Iterator[str]:
        usual = Policy().loan
        stand_ins = {"term": tr("{term} months", term=term or usual.term), "rate": f"{usual.rate:.2%}"}
        for name, text in self.formulas.items():
            for part in sorted(stand_ins.keys() & parse(text).loan_parts):
                if blank := int(np.isnan(getattr(applications, part)).sum()):
                    yield tr(
                        "'{name}' needs each loan's {part}, which {count:,} of the past loans lack, so {value} "
                        "stands in. Name the {part} column, or fill it in.",
                        name=name,
                        part=part,
                        count=blank,
                        value=stand_ins[part],
                    )
            if len(applications) and np.isnan(columns[name]).all():
                yield tr("'{name}' is unknown for every past loan. Check its formula.", name=name)


def check_formulas(
    table: Table, formulas: Mapping[str, str], given: Mapping[str, Role], endings: Mapping[str, Ending]
) -> ComputedFields:
    """Refuses, by name, whatever could not be computed for a new applicant or may not decide a loan."""
    taken = {column_key(column) for column in table.columns}
    for name, text in formulas.items():
        if not name.strip() or name.startswith("loan."):
            raise _refusal(name, tr("give it another name."))
        if column_key(name) in taken:
            raise _refusal(name, tr("that name is taken. Give it another."))
        if ground := protected_ground(name, ()):
            raise _refusal(name, tr("that name looks protected ({ground}).", ground=ground))
        taken.add(column_key(name))
        try:
            parse(text)
        except ValueError as error:
            raise _refusal(name, str(error)) from None
    try:
        in_order(formulas)
    except ValueError as error:
        raise CreditDeskError(str(error)[:1].upper() + str(error)[1:]) from None
    read = dict(sources(formulas.values()))
    doubts = _why_left_out(table, given, endings, [name for name in read if given.get(name) is Role.IGNORED])
    for name, text in formulas.items():
        for cause in _faults(table, text, formulas, given, doubts):
            raise _refusal(name, cause)
    details = [name for name in read if given.get(name) not in (None, Role.AMOUNT, Role.TERM)]
    return ComputedFields(
        dict(formulas),
        [name for name in details if read[name] == "number"],
        [name for name in details if read[name] == "date"],
    )


def _faults(
    table: Table, text: str, formulas: Mapping[str, str], given: Mapping[str, Role], doubts: Mapping[str, str]
) -> Iterator[str]:
    for column, kind in sources([text]):
        role = given.get(column)
        if column in formulas and kind == "number":
            continue
        if role is None and column not in formulas:
            yield tr(
                "{file} has no column '{column}'.{suggestion}",
                file=table.name,
                column=column,
                suggestion=suggestion(column, (*table.columns, *formulas)),
            )
        elif kind == "date" and (role is None or Content(table, column).kind != "date"):
            yield tr("'{column}' does not hold dates.", column=column)
        elif role in (*AFTER_LENDING, Role.BEHAVIOUR, Role.START_DATE):
            yield tr("'{column}' is known only after lending.", column=column)
        elif kind == "date" and _is_birth(column):
            continue
        elif role is Role.PROTECTED or (
            role is not Role.CHARACTERISTIC and roles.protected_as(table, column)
        ):
            yield tr("'{column}' is protected, and may not decide a loan.", column=column)
        elif column in doubts:
            yield tr(
                "'{column}' {why}. If that is wrong, name it as one to use.",
                column=column,
                why=doubts[column],
            )
        elif role is Role.RATE:
            yield tr("'{column}' is the rate. In a formula, that is loan.rate.", column=column)
        elif kind == "number" and not _is_quantity(Content(table, column), role):
            yield tr("'{column}' does not hold quantities. For a date, use years_since.", column=column)
    if parse(text).dates and Role.START_DATE not in given.values():
        yield tr(
            "years are counted to the day on which each loan was made. Name that column as the start date."
        )
    if "amount" in parse(text).loan_parts and Role.AMOUNT not in given.values():
        yield tr("it needs each loan's amount. Name that column.")


def _why_left_out(
    table: Table, given: Mapping[str, Role], endings: Mapping[str, Ending], ignored: list[str]
) -> dict[str, str]:
    """An ignored column may feed a formula, unless it follows from lending."""
    if not ignored:
        return {}
    settled = {name: role for name, role in given.items() if name not in ignored}
    proposals = roles.propose_roles(table, settled, endings)
    later = {
        name: tr("is known only after lending") for name in ignored if proposals[name].role in AFTER_LENDING
    }
    return later | {name: proposals[name].why for name in ignored if not proposals[name].is_routine}


def _is_quantity(content: Content, role: Role | None) -> bool:
    return (
        content.kind == "number" and not content.is_code and role not in (Role.GROUP, Role.ID, Role.CUSTOMER)
    )


def _is_birth(column: str) -> bool:
    return bool(_BIRTH.search(spaced(column)))


def _refusal(name: str, cause: str) -> CreditDeskError:
    return CreditDeskError(tr("'{name}' cannot be computed: {cause}", name=name, cause=cause))
