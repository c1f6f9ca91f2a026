"""The application form, generated from the description of each field."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.entries import Application, Value
from creditdesk.engine.decision.offers import Offer
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import DETAIL
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.gui import formats, messages
from creditdesk.gui.pages.desk.explanation import notes_by_field
from creditdesk.gui.widgets.basics import column, label, say
from creditdesk.gui.widgets.details import ComputedField, editor_for
from creditdesk.gui.widgets.fields import DateField, Field, NumberField, align_units
from creditdesk.language import tr
from creditdesk.workflows.applications.advice import Advice, NotReady
from creditdesk.workflows.applications.form_fields import form_fields
from creditdesk.workflows.applications.presentation import presentation_of
from creditdesk.workflows.importing.intake import HISTORY


class ApplicationForm(QWidget):
    edited = Signal()

    def __init__(self, schema: Schema, policy: Policy) -> None:
        super().__init__()
        self.application = Application()
        self._unreadable: dict[str, str] = {}

        groups: dict[str, dict[str, Field]] = {}
        for asked in form_fields(schema, policy):
            groups.setdefault(asked.group, {})[DETAIL + asked.name] = editor_for(asked, policy.currency)
        sections = [
            (tr("Applicant"), _applicant_fields(schema, policy)),
            (policy.name, _loan_fields(policy)),
            *groups.items(),
        ]
        every = {key: field for _, fields in sections for key, field in fields.items()}
        self.computed = {key: field for key, field in every.items() if isinstance(field, ComputedField)}
        self.fields = {key: field for key, field in every.items() if key not in self.computed}
        """Those that are typed."""
        align_units(every.values())
        layout = column(gap=2)
        layout.setContentsMargins(0, 0, 6, 2)
        self.history = label("", "muted")
        for heading, fields in sections:
            layout.addSpacing(4 if layout.count() else 0)
            layout.addWidget(label(heading if fields else "", "heading"))
            for key, field in fields.items():
                layout.addWidget(field)
                field.edited.connect(lambda key=key: self._edit(key))
            if "name" in fields:
                layout.addWidget(self.history)
        layout.addStretch()
        self.setLayout(layout)

    def display(self, application: Application) -> None:
        self.application = application
        self._unreadable.clear()
        for computed in self.computed.values():
            computed.explain("")

        history = application.details.get(HISTORY)
        say(self.history, f"{HISTORY}: {history}" if history else "")
        for key, field in self.fields.items():
            if key.startswith(DETAIL):
                value = application.details.get(key.removeprefix(DETAIL))
            else:
                value = getattr(application, key)
            field.write(value)
            field.explain("")
            if isinstance(value, str) and isinstance(field, NumberField | DateField):
                self._take(key)  # text from a draft, which may still be wrong

    def take_reference(self, reference: str) -> None:
        """Show the reference that saving has given, without typing over the officer."""
        self.fields["reference"].line.setPlaceholderText(reference)

    def take_terms(self, offer: Offer) -> None:
        self.display(replace(self.application, amount=offer.amount, term=float(offer.term), rate=offer.rate))
        self.fields["amount"].editor.setFocus()
        self.edited.emit()

    def annotate(self, outcome: Advice | NotReady) -> None:
        faults: dict[str, str] = {}
        notes: dict[str, str] = {}
        if isinstance(outcome, NotReady):
            faults = {fault.column: fault.cause for fault in outcome.faults}
        else:
            notes = notes_by_field(outcome)
        for key, field in self.fields.items():
            fault = self._unreadable.get(key) or faults.get(key)
            field.explain(fault or notes.get(key, ""), is_wrong=bool(fault))
        self.show_computed(outcome.computed)
        for key, field in self.computed.items():
            field.explain(notes.get(key, ""), is_wrong=False)

    def show_computed(self, values: dict[str, float]) -> None:
        for key, field in self.computed.items():
            field.write(values.get(key.removeprefix(DETAIL)))

    def confirm(self, key: str, doubt: str) -> None:
        """Raises Cancelled, with the cursor in that field, unless the officer stands by it."""
        self.fields[key].editor.setFocus()
        messages.choose(self, doubt, {"yes": tr("Record it anyway")})

    def go_to_fault(self) -> None:
        for field in self.fields.values():
            if field.editor.property("wrong"):
                field.editor.setFocus()
                return

    def _edit(self, key: str) -> None:
        self._take(key)
        self.edited.emit()

    def _take(self, key: str) -> None:
        """Only the edited value is read back, so imported numbers keep every digit."""
        field = self.fields[key]
        self._unreadable.pop(key, None)
        try:
            value: Value = field.read()
        except ValueError as fault:
            value, self._unreadable[key] = field.line.text(), str(fault)
        change: dict[str, Any]
        if key.startswith(DETAIL):
            change = {"details": {**self.application.details, key.removeprefix(DETAIL): value}}
        elif key in ("name", "reference"):
            change = {key: value or ""}
        else:
            change = {key: value}
        self.application = replace(self.application, **change)


def _applicant_fields(schema: Schema, policy: Policy) -> dict[str, Field]:
    unasked = (name for name in schema.columns_with(Role.CONTACT) if name not in schema.names)
    contacts = {DETAIL + name: Field(policy.label(name)) for name in unasked}
    return {
        "name": Field(tr("Name")),
        "reference": Field(tr("Reference"), tip=tr("Left empty, one is given.")),
        **contacts,
    }


def _loan_fields(policy: Policy) -> dict[str, Field]:
    usual, presentation = policy.loan, presentation_of(policy)
    fields: dict[str, Field] = {
        "amount": NumberField(
            presentation.amount_label,
            formats.currency_sign(policy.currency),
            tr("What the customer would borrow."),
        ),
        "term": NumberField(tr("Term"), tr("months"), tr("Left empty, the usual term applies.")),
        "rate": NumberField(
            tr("Rate"), "% a year", tr("Left empty, the usual rate applies."), as_percent=True
        ),
        "repaid_loans": NumberField(
            tr("Loans repaid with us"), tr("loans"), tr("Each loan already repaid to you lowers the risk.")
        ),
    }
    hints = (
        presentation.amount_hint or formats.exact(usual.amount),
        formats.exact(usual.term),
        formats.exact(usual.rate, as_percent=True),
        tr("none"),
    )
    for field, hint in zip(fields.values(), hints, strict=True):
        field.line.setPlaceholderText(hint)
    return {key: fields[key] for key in presentation.loan_fields}
