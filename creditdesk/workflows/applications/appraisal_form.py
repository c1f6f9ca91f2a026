"""The lender's own appraisal form: keeping the workbook, and filling it for a decision."""

import base64
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from creditdesk.engine.decision.inputs import inputs_asked
from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.fields.description import MONEY_UNITS, PERCENT
from creditdesk.engine.users import Action
from creditdesk.files import form_workbook
from creditdesk.files.disk import replacing
from creditdesk.files.form_losses import losses
from creditdesk.files.form_workbook import Filling
from creditdesk.language import tr
from creditdesk.reports.document import Formats, printable
from creditdesk.reports.dossier import Answer
from creditdesk.reports.form_values import OF_A_PERSON, OF_THE_CASE, FormValues, asked_by, field_keys
from creditdesk.store import catalogue
from creditdesk.store.workspace import Workspace, fact, set_fact
from creditdesk.workflows import access, products
from creditdesk.workflows.applications import paperwork
from creditdesk.workflows.applications.dossiers import dossier_of

_FORM = "appraisal form"
_MOST_FAULTS = 12
_NUMBER_FORMATS = {PERCENT: "0.00%"} | dict.fromkeys(MONEY_UNITS, "#,##0.00")


@dataclass(frozen=True)
class Form:
    name: str
    content: bytes
    """The file, exactly as it was supplied."""
    losses: tuple[str, ...]
    """What a filled copy will lack."""


def kept_form(workspace: Workspace) -> Form | None:
    with workspace.reading() as db:
        if not (stored := json.loads(fact(db, _FORM) or "null")):
            return None
    content = base64.b64decode(stored["content"])
    return Form(stored["name"], content, tuple(losses(content)))


def inspect(workspace: Workspace, path: Path) -> Form:
    """Refuses a workbook that could not be filled. Nothing is kept yet."""
    content = form_workbook.read_form(path)
    found = form_workbook.placeholders(content)
    if faults := list(dict.fromkeys(_faults(found, _fields(workspace)))):
        if more := len(faults[_MOST_FAULTS:]):
            faults[_MOST_FAULTS:] = [tr("And {count} more.", count=more)]
        raise CreditDeskError("\n".join([tr("{name} cannot be used yet.", name=path.name), *faults]))
    if not any(each.is_in_a_cell for each in found):
        raise CreditDeskError(
            tr(
                "{name} has no placeholders. Type one, such as {example}, in each cell to fill.",
                name=path.name,
                example="{amount}",
            )
        )
    form_workbook.filled(content, lambda _: Filling("", ""))  # so that it cannot first fail before a customer
    return Form(printable(path.name), content, tuple(losses(content)))


def keep_form(workspace: Workspace, form: Form | None) -> None:
    stored = json.dumps(form and {"name": form.name, "content": base64.b64encode(form.content).decode()})
    with access.acting(workspace, Action.ADMINISTER) as db:
        set_fact(db, _FORM, stored)


def save_blank(form: Form, path: Path) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(form.content)


def placeholders(workspace: Workspace) -> dict[str, str]:
    """Each that a form may use, with what it stands for."""
    labels = list(dict.fromkeys(label for _, label in _fields(workspace)))
    listed = OF_A_PERSON | OF_THE_CASE
    listed |= {f"answer: {label}": tr("The applicant's answer") for label in labels}
    listed |= {f"points: {label}": tr("Its points, if the model scores it") for label in labels}
    listed |= {
        "joint name": tr("Likewise their number, birth, address and contact"),
        **{f"joint answer: {label}": tr("Likewise any other answer") for label in labels[:1]},
        "guarantor name": tr("Likewise their number, birth, address and contact"),
        "guarantor 2 name": tr("A second guarantor's; likewise joint 2"),
    }
    return {f"{{{name}}}": meaning for name, meaning in listed.items()}


def fill(workspace: Workspace, entry_hash: str, path: Path, formats: Formats) -> list[str]:
    """Returns the cells whose figure is not known, and which are therefore left empty."""
    if (form := kept_form(workspace)) is None:
        raise CreditDeskError(tr("This workspace has no appraisal form. A manager can supply one."))
    dossier = dossier_of(workspace, entry_hash)
    if not dossier.people:
        raise CreditDeskError(tr("This applicant's personal data was erased, so no form can be filled."))
    if dossier.is_superseded:
        raise CreditDeskError(tr("A later entry settles or corrects this one. Fill the form from that."))
    values = FormValues(dossier, paperwork.template(workspace).lender)

    def answer_to(placeholder: str) -> Answer:
        asked = asked_by(placeholder)
        return values.of(asked) if asked else Answer(placeholder, None)

    def filling_for(placeholder: str) -> Filling:
        answer = answer_to(placeholder)
        lines = "" if answer.value == "" else answer.in_words(dossier.policy.currency, formats)
        words = printable(", ".join(lines.splitlines()))
        value = printable(answer.value) if isinstance(answer.value, str) else answer.value
        return Filling(value, words, _NUMBER_FORMATS.get(answer.unit or "", "General"))

    content = form_workbook.filled(form.content, filling_for)
    with access.exporting(workspace, path, f"Appraisal form of entry {dossier.logged.number}") as temporary:
        temporary.write_bytes(content)
    return [
        f"{each.place} {{{each.name}}}"
        for each in form_workbook.placeholders(form.content)
        if each.is_in_a_cell and answer_to(each.name).value is None
    ]


def _fields(workspace: Workspace) -> list[tuple[str, str]]:
    """The name and label of every product's."""
    with workspace.reading() as db:
        active = [products.load_active(db, product_id) for product_id in catalogue.product_names(db)]
    asked = ((each.policy, inputs_asked(each.model, each.policy)) for each in active if each)
    return [
        (item.name, policy.label(item.name))
        for policy, inputs in asked
        for item in (*inputs.characteristics, *inputs.optional)
    ]


def _faults(found: list[form_workbook.Placeholder], fields: list[tuple[str, str]]) -> Iterator[str]:
    known = field_keys(fields)
    for place, name, is_in_a_cell in found:
        asked, typed = asked_by(name), f"{{{name[:60]}}}"
        if not is_in_a_cell:
            if asked:  # or it is part of a formula, as {1,2,3} is
                yield tr(
                    "{place}: {typed} is in a formula, a note, a header or a footer. Give it a cell of its own.",
                    place=place,
                    typed=typed,
                )
        elif asked is None:
            others = (*OF_THE_CASE, *OF_A_PERSON, *(f"answer: {label}" for _, label in fields))
            yield tr("{place}: {typed} is not a placeholder.", place=place, typed=typed) + suggestion(
                name, others
            )
        elif asked.field and asked.field not in known:
            yield tr(
                "{place}: {typed} names no field of any product.", place=place, typed=typed
            ) + suggestion(asked.field, [label for _, label in fields])
