"""What a blank application template asks for."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from creditdesk.engine.decision.applications import LOAN_FIELDS
from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import Characteristic, Role, Schema
from creditdesk.engine.scoring.contract import Model
from creditdesk.files.disk import replacing
from creditdesk.files.tables.header import column_key
from creditdesk.reports.template import Kind, TemplateColumn, template_workbook
from creditdesk.workflows.exports import require_workbook
from creditdesk.workflows.importing.intake import FIELD_ROLES, REPAID_LOANS_HEADER, detail_names

# Names that an import knows, for a field that the past loans had no column for.
_USUAL_HEADERS = {
    "reference": ("Reference", "Application reference"),
    "name": ("Name", "Applicant name"),
    "amount": ("Amount", "Requested amount"),
    "term": ("Term in months", "Loan term"),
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
    content = template_workbook(list(_questions(inputs_of(model.asked, policy), policy)), guide)
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def _questions(inputs: Schema, policy: Policy) -> Iterator[TemplateColumn]:
    names = {*inputs.roles, *inputs.names}
    taken = Counter(key for name in names for key in {column_key(name), column_key(policy.label(name))})

    def header(name: str) -> str:
        """Its label, unless an import could take that for another column."""
        return policy.label(name) if taken[column_key(policy.label(name))] == 1 else name

    for field, question in _loan_questions(policy).items():
        own = inputs.column_with(FIELD_ROLES[field]) if field in FIELD_ROLES else None
        free = (usual for usual in _USUAL_HEADERS[field] if not taken[column_key(usual)])
        if title := header(own) if own else next(free, None):
            yield replace(question, header=title)
    for characteristic in inputs.characteristics:
        if characteristic.name in detail_names(inputs):
            yield _detail_question(header(characteristic.name), characteristic)
    for characteristic in inputs.optional:
        yield _detail_question(header(characteristic.name), characteristic)
    for name in inputs.columns_with(Role.CONTACT):
        yield TemplateColumn(header(name), "Optional, and never scored.")
    for name in inputs.columns_with(Role.PROTECTED):
        yield TemplateColumn(
            header(name), "Optional, and never scored. It serves only to check that lending is fair."
        )


def _loan_questions(policy: Policy) -> dict[str, TemplateColumn]:
    usual = policy.loan

    def number(field: str, kind: Kind, more: str) -> TemplateColumn:
        allowed = LOAN_FIELDS[field]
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
        "rate": number("rate", "percent", f"Type it as 13.5%. Left empty, it is {usual.rate:.2%}."),
        "repaid_loans": number("repaid_loans", "whole", "Leave it empty for a new customer."),
    }


def _detail_question(header: str, item: Characteristic) -> TemplateColumn:
    if item.kind == "category":
        text = "Choose from the list, or leave it empty if unknown." if item.categories else "Any text."
        return TemplateColumn(header, text, choices=sorted(item.categories, key=str.casefold))
    if item.lowest is None or item.highest is None:
        return TemplateColumn(header, "A number, or empty if unknown.", "number")
    text = f"A number, or empty if unknown. Past loans ran from {item.lowest:,.10g} to {item.highest:,.10g}."
    return TemplateColumn(header, text, "number", between=(item.lowest, item.highest))
