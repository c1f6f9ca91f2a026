"""The application form, generated from the description of each field."""

from dataclasses import replace
from datetime import date
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.entries import Application, Value
from creditdesk.engine.decision.offers import Offer
from creditdesk.engine.decision.people import History
from creditdesk.engine.errors import DETAIL
from creditdesk.engine.fields.schema import Role
from creditdesk.gui import formats, messages
from creditdesk.gui.pages.desk.answers import AnswerFields, editors_by_group
from creditdesk.gui.pages.desk.budget import OwnLoans
from creditdesk.gui.pages.desk.explanation import doubt_in_words, notes_by_field, notes_on_records
from creditdesk.gui.pages.desk.loan_fields import loan_fields
from creditdesk.gui.pages.desk.people import People
from creditdesk.gui.widgets.basics import column, go_to, label, link, row, say
from creditdesk.gui.widgets.details import ComputedField
from creditdesk.gui.widgets.fields import Field, align_units
from creditdesk.language import tr
from creditdesk.workflows.applications.advice import Advice, NotReady
from creditdesk.workflows.applications.desk_session import DeskSession
from creditdesk.workflows.applications.doubts import Doubt, UnconfirmedMatch
from creditdesk.workflows.applications.form_fields import form_fields, read_by_affordability
from creditdesk.workflows.importing.intake import HISTORY

_DATES = ("start", "first_due")


class ApplicationForm(QWidget):
    edited = Signal()

    def __init__(self, state: DeskSession) -> None:
        super().__init__()
        schema, policy = state.inputs, state.product.policy
        self.application = Application()
        self._has_bands = bool(policy.pricing)
        self.people, self.own_loans, self.history = People(self, state), OwnLoans(policy), label("", "muted")
        self.add_dates = link(
            tr("D&ates"),
            self._ask_for_dates,
            tip=tr("Give the schedule a start and a first due date (Alt+A)."),
        )
        self.add_dates.setFocusPolicy(Qt.FocusPolicy.NoFocus)

        unasked = (name for name in schema.columns_with(Role.CONTACT) if name not in schema.names)
        of_the_applicant = {
            "reference": Field(tr("Reference"), tip=tr("Left empty, one is given.")),
            **{DETAIL + name: Field(policy.label(name)) for name in unasked},
        }
        sections = [
            (policy.name, loan_fields(policy)),
            *editors_by_group(form_fields(schema, policy), policy).items(),
        ]
        every = of_the_applicant | {key: field for _, fields in sections for key, field in fields.items()}
        self.computed = {key: field for key, field in every.items() if isinstance(field, ComputedField)}
        self._answers = AnswerFields(
            {key: every[key] for key in every if key not in self.computed}, self._edit
        )
        self.fields = {"name": self.people.applicant.name, **self._answers.fields}
        """Those that are typed."""
        align_units(every.values())

        layout = column(
            row((label(tr("Applicant"), "heading"), 1), self.people.links),
            self.people.applicant,
            *of_the_applicant.values(),
            self.people.company,
            self.history,
            gap=2,
        )
        layout.setContentsMargins(0, 0, 6, 2)
        self._stops: list[QWidget] = [field.editor for field in of_the_applicant.values()]
        budget = {DETAIL + name for name in read_by_affordability(schema, policy)}
        of_the_budget = next(
            (fields for _, fields in reversed(sections) if budget & set(fields)), sections[0][1]
        )
        for heading, fields in sections:
            layout.addSpacing(4)
            layout.addLayout(
                row((label(heading, "heading"), 1), *([self.add_dates] if "start" in fields else []))
            )
            for field in fields.values():
                layout.addWidget(field)
            self._stops += (field.editor for key, field in fields.items() if key in self.fields)
            if fields is of_the_budget:
                layout.addWidget(self.own_loans)
                self._stops.append(self.own_loans.are_included.box)
        layout.addLayout(self.people.others)
        layout.addStretch()
        self.setLayout(layout)
        self.people.typed.connect(lambda: self._change(self.people.as_typed(self.application)))
        self.own_loans.are_included.box.clicked.connect(
            lambda is_ticked: self._change(replace(self.application, includes_own_loans=is_ticked))
        )

    @property
    def stops(self) -> list[QWidget]:
        """In the order of Tab, which passes over those that are hidden."""
        others = (stop for box in self.people.parties for stop in box.stops)
        return [*self.people.applicant.stops, *self._stops, *others]

    def display(self, application: Application, *, is_same: bool = False) -> None:
        """`is_same` leaves open what the officer has opened."""
        for computed in self.computed.values():
            computed.explain("")
        history = application.details.get(HISTORY)
        say(self.history, f"{HISTORY}: {history}" if history else "")
        self._show_dates(bool(application.start or application.first_due))
        self.show_listed_rate(None)
        self.people.display(application, is_same=is_same)
        shown = self.people.as_typed(application)
        for key, value in self._answers.write(lambda key: _value_in(application, key)).items():
            shown = _with_value(shown, key, value)
        self.show_records(shown)

    def show_records(self, application: Application) -> None:
        """Take up the application as it was typed, with what the lender's records show of its people."""
        self.application = application
        self.people.show_records(application)
        self.own_loans.display(application)
        if repaid := self.fields.get("repaid_loans"):
            on_record = (application.history or History()).repaid
            repaid.line.setPlaceholderText(formats.number(on_record) if on_record else tr("none"))

    def take_reference(self, reference: str) -> None:
        """Show the reference that saving has given, without typing over the officer."""
        self.fields["reference"].line.setPlaceholderText(reference)

    def take_terms(self, offer: Offer) -> None:
        rate = None if offer.rate == offer.listed_rate else offer.rate  # a blank goes on following the score
        terms = replace(self.application, amount=offer.amount, term=float(offer.term), rate=rate)
        self.display(terms, is_same=True)
        self.fields["amount"].editor.setFocus()
        self.edited.emit()

    def annotate(self, outcome: Advice | NotReady) -> None:
        faults: dict[str, str] = {}
        notes: dict[str, str] = {}
        if isinstance(outcome, NotReady):
            faults = {fault.column: fault.cause for fault in outcome.faults}
        else:
            notes = notes_by_field(outcome)
        self.people.annotate(outcome, notes)
        if isinstance(outcome, Advice) and outcome.figures.scored_applicant:
            theirs = self.people.parties_fields
            notes = {
                key: note for key, note in notes.items() if key not in theirs and key not in self.computed
            }
        self._answers.explain(faults, notes | notes_on_records(self.application))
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

    def confirm(self, doubt: Doubt) -> None:
        """Raises Cancelled, with the cursor on what is doubted, unless the officer stands by it."""
        if isinstance(doubt, UnconfirmedMatch):
            proposals = self.people.box_of(doubt.place).matches
            proposals.propose(doubt.matches)
            proposals.enter()
            answer = tr("Record a new customer")
        else:
            go_to(self.fields[doubt.field].editor)
            answer = tr("Record it anyway")
        messages.choose(self, doubt_in_words(doubt), {"yes": answer})

    def go_to_fault(self) -> None:
        if wrong := next((stop for stop in self.stops if stop.property("wrong")), None):
            go_to(wrong)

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
        start.edited.emit()

    def _edit(self, key: str, value: Value) -> None:
        self._change(_with_value(self.application, key, value))

    def _change(self, application: Application) -> None:
        self.application = application
        self.edited.emit()


def _value_in(application: Application, key: str) -> Value:
    is_detail = key.startswith(DETAIL)
    return application.details.get(key.removeprefix(DETAIL)) if is_detail else getattr(application, key)


def _with_value(application: Application, key: str, value: Value) -> Application:
    if key.startswith(DETAIL):
        return replace(application, details={**application.details, key.removeprefix(DETAIL): value})
    change: dict[str, Any] = {key: (value or "") if key == "reference" else value}
    return replace(application, **change)
