"""The application form, generated from the description of each field."""

from dataclasses import replace
from datetime import date
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.entries import Application, Value
from creditdesk.engine.decision.offers import Offer
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import DETAIL
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.gui import formats, messages
from creditdesk.gui.pages.desk.explanation import notes_by_field
from creditdesk.gui.widgets.basics import button, column, label, row, say
from creditdesk.gui.widgets.details import ComputedField, editor_for
from creditdesk.gui.widgets.fields import DateField, Field, NumberField, align_units
from creditdesk.language import tr
from creditdesk.reports.loan_words import UNITS
from creditdesk.workflows.applications.advice import Advice, NotReady
from creditdesk.workflows.applications.form_fields import form_fields
from creditdesk.workflows.applications.presentation import presentation_of
from creditdesk.workflows.importing.intake import HISTORY

_DATES = ("start", "first_due")


class ApplicationForm(QWidget):
    edited = Signal()

    def __init__(self, schema: Schema, policy: Policy) -> None:
        super().__init__()
        self.application = Application()
        self._unreadable: dict[str, str] = {}
        self._has_bands = bool(policy.pricing)
        self.add_dates = button(
            tr("D&ates"),
            self._ask_for_dates,
            tip=tr("Give the schedule a start and a first due date (Alt+A)."),
        )
        self.add_dates.setProperty("role", "link")
        self.add_dates.setFocusPolicy(Qt.FocusPolicy.NoFocus)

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
            title = label(heading if fields else "", "heading")
            layout.addLayout(row((title, 1), *([self.add_dates] if "start" in fields else [])))
            for key, field in fields.items():
                layout.addWidget(field)
                field.edited.connect(lambda key=key: self._edit(key))
            if "name" in fields:
                layout.addWidget(self.history)
        layout.addStretch()
        self.setLayout(layout)
        self._show_dates(False)

    def display(self, application: Application) -> None:
        self.application = application
        self._unreadable.clear()
        for computed in self.computed.values():
            computed.explain("")

        history = application.details.get(HISTORY)
        say(self.history, f"{HISTORY}: {history}" if history else "")
        self._show_dates(bool(application.start or application.first_due))
        self.show_listed_rate(None)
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
        rate = None if offer.rate == offer.listed_rate else offer.rate  # a blank goes on following the score
        self.display(replace(self.application, amount=offer.amount, term=float(offer.term), rate=rate))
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
        self.show_listed_rate(outcome.figures.listed_rate if isinstance(outcome, Advice) else None)
        self.show_computed(outcome.computed)
        for key, field in self.computed.items():
            field.explain(notes.get(key, ""), is_wrong=False)

    def show_listed_rate(self, rate: float | None) -> None:
        if self._has_bands:
            self.fields["rate"].line.setPlaceholderText(
                formats.exact(rate, as_percent=True) or tr("by score")
            )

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

    def _show_dates(self, are_shown: bool) -> None:
        if "start" in self.fields:
            self.add_dates.setHidden(are_shown)
            for key in _DATES:
                self.fields[key].setVisible(are_shown)

    def _ask_for_dates(self) -> None:
        self._show_dates(True)
        start = self.fields["start"]
        start.write(date.today().isoformat())
        start.editor.setFocus()
        start.line.selectAll()
        self._edit("start")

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
        "term": NumberField(tr("Term"), UNITS[usual.term_unit], tr("Left empty, the usual term applies.")),
        "rate": NumberField(
            tr("Flat rate") if usual.interest == "flat" else tr("Rate"),
            "% a year",
            tr("Left empty, it is that of the applicant's price band.")
            if policy.pricing
            else tr("Left empty, the usual rate applies."),
            as_percent=True,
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
    fields |= {"start": DateField(tr("Start")), "first_due": DateField(tr("First due"))}
    fields["first_due"].setToolTip(tr("Left empty, it is one period after the start."))
    return {key: fields[key] for key in presentation.loan_fields}
