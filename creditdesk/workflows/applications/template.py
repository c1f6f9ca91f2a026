"""What a blank application template asks for."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from creditdesk.engine.decision.applications import LOAN_FIELDS
from creditdesk.engine.decision.inputs import inputs_asked
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.description import MONEY_UNITS
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.engine.loans.terms import TERMS
from creditdesk.engine.scoring.contract import Model
from creditdesk.files.disk import replacing
from creditdesk.files.tables.header import column_key
from creditdesk.reports.template import Kind, TemplateColumn, template_workbook
from creditdesk.workflows.applications.form_fields import FormField, typed_fields
from creditdesk.workflows.exports import require_workbook
from creditdesk.workflows.importing.intake import (
    APPLIED_ON_HEADER,
    CUSTOMER_HEADERS,
    FIELD_ROLES,
    REPAID_LOANS_HEADER,
    SCHEDULE_HEADERS,
)
from creditdesk.workflows.importing.measures import is_held_as_headed

# Names that an import knows, for a field that the past loans had no column for.
_USUAL_HEADERS = {
    "reference": ("Reference", "Application reference"),
    "name": ("Name", "Applicant name"),
    "amount": ("Amount", "Requested amount"),
    "term": ("Term in {unit}", "Loan term"),
    "rate": ("Interest rate", "Annual rate"),
    "repaid_loans": (REPAID_LOANS_HEADER,),
}


def save_template(path: Path, model: Model, policy: Policy) -> None:
    require_workbook(path)
    guide = [
        f"Applications for {policy.name}",
        "Fill in one row for each application on the first sheet, then import the file on the Desk.",
        "Leave a cell empty if you do not know: a blank is unknown, never zero. Keep the headings as "
        "they are.",
    ]
    content = template_workbook(list(_questions(inputs_asked(model, policy), policy)), guide)
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def _questions(inputs: Schema, policy: Policy) -> Iterator[TemplateColumn]:
    names = {*inputs.roles, *inputs.names}
    taken = Counter(key for name in names for key in {column_key(name), column_key(policy.label(name))})

    def header(name: str) -> str:
        """Its label, unless an import could take that for another column."""
        return policy.label(name) if taken[column_key(policy.label(name))] == 1 else name

    unit = policy.loan.term_unit
    for field, question in _loan_questions(policy).items():
        own = inputs.column_with(FIELD_ROLES[field]) if field in FIELD_ROLES else None
        own = own if own and is_held_as_headed(field, own, inputs, unit) else None
        headers = (usual.format(unit=unit) for usual in _USUAL_HEADERS[field])
        free = (usual for usual in headers if not taken[column_key(usual)])
        if title := header(own) if own else next(free, None):
            yield replace(question, header=title)
    if not policy.contract.is_plain and not any(
        taken[column_key(each)]
        for each in SCHEDULE_HEADERS.values()
        if each not in inputs.columns_with(Role.START_DATE)
    ):
        yield TemplateColumn(
            SCHEDULE_HEADERS["start"], "Optional. The day of the loan, to date its schedule.", "date"
        )
        yield TemplateColumn(
            SCHEDULE_HEADERS["first_due"], "Optional. Left empty, it is one period after the start.", "date"
        )
    asked = typed_fields(inputs, policy)
    if any(item.kind == "date" for item in asked):
        yield TemplateColumn(
            APPLIED_ON_HEADER, "Years are counted to this date. Left empty, it is today.", "date"
        )
    for item in asked:
        yield _detail_question(header(item.name), item, policy.currency or "money")
    for name in inputs.columns_with(Role.CONTACT):
        if name not in inputs.names:
            yield TemplateColumn(header(name), "Optional, and never scored.")
    for name in inputs.columns_with(Role.PROTECTED):
        if name not in inputs.names:
            yield TemplateColumn(
                header(name), "Optional, and never scored. It serves only to check that lending is fair."
            )
    number = inputs.column_with(Role.CUSTOMER)
    if number or not taken[column_key(CUSTOMER_HEADERS["customer"])]:
        yield TemplateColumn(
            header(number) if number else CUSTOMER_HEADERS["customer"],
            "Optional. It links the application to that customer's loans with you. A name alone links nobody.",
        )


def _loan_questions(policy: Policy) -> dict[str, TemplateColumn]:
    usual = policy.loan
    usual_rate = "that of the price band" if policy.pricing else f"{usual.rate:.2%}"

    def number(field: str, kind: Kind, more: str) -> TemplateColumn:
        allowed = TERMS[usual.term_unit] if field == "term" else LOAN_FIELDS[field]
        text = f"Give {allowed.in_words}. {more}".strip()
        return TemplateColumn("", text, kind, between=(allowed.lowest, allowed.highest), is_strict=True)

    return {
        "reference": TemplateColumn(
            "", "Your own reference, different for each application. Left empty, one is given."
        ),
        "name": TemplateColumn("", "The applicant's name."),
        "amount": number(
            "amount",
            "money",
            f"Left empty, it is {usual.amount:,.2f}." if usual.amount else "",
        ),
        "term": number("term", "whole", f"Left empty, it is {usual.term}."),
        "rate": number("rate", "percent", f"Type it as 13.5%. Left empty, it is {usual_rate}."),
        "repaid_loans": number("repaid_loans", "whole", "Leave it empty for a new customer."),
    }


def _detail_question(header: str, asked: FormField, currency: str) -> TemplateColumn:
    blank = ". It is required." if asked.is_required else ", or leave it empty if unknown."
    if asked.kind == "category":
        text = "Choose from the list" if asked.choices else "Give any text"
        return TemplateColumn(header, text + blank, choices=asked.choices)
    if asked.kind == "date":
        return TemplateColumn(header, f"Give a date{blank}", "date", is_strict=True)

    def span(ends: tuple[float, float]) -> str:
        return " to ".join(f"{100 * end:,.10g}%" if asked.is_share else f"{end:,.10g}" for end in ends)

    kind: Kind = "money" if asked.unit in MONEY_UNITS else "number"
    if asked.is_share:
        kind, text = "percent", "Give a share, such as 45%"
    elif asked.unit == "%":
        text = "Give a percentage, as 45 for 45%"
    else:
        text = f"Give a number ({asked.unit_in_words(currency)})" if asked.unit else "Give a number"
    text += blank
    if asked.allowed:
        text += f" It must be from {span(asked.allowed)}."
    elif asked.seen:
        text += f" Past loans ran from {span(asked.seen)}."
    return TemplateColumn(
        header, text, kind, between=asked.allowed or asked.seen, is_strict=bool(asked.allowed)
    )
