"""What is held on one person, as a workbook for that person to read."""

import html
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from creditdesk.engine.accounts.portfolio import Portfolio
from creditdesk.engine.customers.case import State, Step, StepKind
from creditdesk.engine.decision.entries import Application, Logged
from creditdesk.engine.decision.loan_book import LOG_ENTRY, LoanBook
from creditdesk.engine.decision.people import Capacity, Customer
from creditdesk.engine.monitoring.cases import LoanState, Outcome
from creditdesk.reports.dossier import CAPACITIES, DECIDED
from creditdesk.reports.letter import Letter
from creditdesk.reports.log_cases import history_in_words
from creditdesk.reports.workbook import FormattedCell, Heading, Kind, Sheet

Item = tuple[str, Any]
LEFT_OUT = (
    "Other people's details, answers and scores. Copies outside this workspace, such as backups, exports and the "
    "files that were imported."
)
_OUTCOMES = {
    LoanState.GOOD: "Repaid",
    LoanState.BAD: "Defaulted",
    LoanState.OPEN: "Running",
    LoanState.LATE: "In arrears",
}
_STEPS = {
    StepKind.CONDITION: "Condition set",
    StepKind.REOPENED: "Pay-out or withdrawal taken back",
    StepKind.LINKED: "Linked to a record",
    StepKind.UNLINKED: "Link undone",
}


@dataclass
class Disclosure:
    """Each row starts with what it is about."""

    records: list[tuple[Any, ...]] = field(default_factory=list)
    applications: list[tuple[Any, ...]] = field(default_factory=list)
    steps: list[tuple[Any, ...]] = field(default_factory=list)
    letters: list[tuple[Any, ...]] = field(default_factory=list)
    accounts: list[tuple[Any, ...]] = field(default_factory=list)
    past_loans: list[tuple[Any, ...]] = field(default_factory=list)

    def sheets(self) -> Iterator[Sheet]:
        def facts(about: str) -> list[Heading]:
            return [Heading(about, width=24), Heading("Item", width=30), Heading("Value", None, 52)]

        when, application = Heading("When", "time", 17), Heading("Application", width=14)
        of_steps = [
            application,
            when,
            Heading("By", width=12),
            Heading("What", width=16),
            Heading("Text", width=38),
        ]
        for name, headings, rows in (
            ("Your record", facts("Customer"), self.records),
            ("Applications", facts("Application"), self.applications),
            ("Notes and steps", of_steps, self.steps),
            ("Letters", [application, when, Heading("Text", width=66)], self.letters),
            ("Accounts", facts("Account"), self.accounts),
            ("Past loans", facts("Loan"), self.past_loans),
        ):
            if rows:
                yield Sheet(name, headings, rows)

    def add_step(self, about: str, step: Step) -> None:
        what = _STEPS.get(step.kind, step.kind.capitalize()) + (f": {step.what}" if step.what else "")
        text = f"{step.amount:,.2f} on {step.day}" if step.amount is not None else step.text
        if step.kind is StepKind.LETTER:
            text = "See the sheet Letters." if step.text else "No copy is kept."
        self.steps.append((about, _local(step.recorded_at), step.officer, what, text))

    def add_letter(self, about: str, step: Step, letter: Letter) -> None:
        """A row for each paragraph, and for each line of a table."""
        words = re.sub(r"</t[dh]>", "   ", letter.document.html.replace("<br>", "\n"))
        parts = (re.sub(r"<[^>]*>", "", part) for part in re.split(r"</(?:p|h\d|li|tr)>", words))
        for place, text in enumerate(filter(None, (html.unescape(part).strip() for part in parts))):
            self.letters.append((None, None, text) if place else (about, _local(step.recorded_at), text))


def block(about: str, items: Iterable[Item]) -> list[tuple[Any, ...]]:
    """What is blank is left out."""
    return [(about, name, value) for name, value in items if _is_known(value)]


def _is_known(value: Any) -> bool:
    plain = value.value if isinstance(value, FormattedCell) else value
    return plain is not None and plain != "" and not (isinstance(plain, float) and math.isnan(plain))


def _as(kind: Kind, values: Mapping[str, Any]) -> Iterator[Item]:
    return ((name, FormattedCell(value, kind)) for name, value in values.items())


def _local(moment: datetime) -> datetime:
    return moment.astimezone().replace(tzinfo=None)


def person_items(person: Customer) -> list[Item]:
    return [
        ("Customer number", person.number),
        ("Name", person.name),
        ("Date of birth", person.born),
        ("Address", person.address),
        ("Contact", person.contact),
    ]


def given_items(application: Application, place: int) -> Iterator[Item]:
    """What the person in that place gave, and what the records showed of them alone."""
    capacity, person = application.people[place]
    yield "Your part", CAPACITIES[capacity]
    yield from person_items(person)
    if place:
        party = application.parties[place - 1]
        details, history = party.details, party.history
    else:
        details, history = application.details, None if application.joint else application.history
        yield from (("Amount asked for", application.amount), ("Term asked for", application.term))
        yield "Loans repaid before, as stated", application.repaid_loans
        yield from ((CAPACITIES[each.capacity], each.customer.name) for each in application.parties)
    yield from details.items()
    yield "Your loans with us, at the time", history_in_words(history)


def decision_items(
    logged: Logged, place: int | None, capacity: Capacity, state: State | None
) -> Iterator[Item]:
    """`state` is None for a decision that a later one replaced."""
    entry, loan = logged.entry, logged.entry.figures
    yield from (
        ("Product", entry.product),
        ("Decided", _local(entry.recorded_at)),
        ("Decided by", entry.officer),
    )
    yield "Decision", DECIDED[entry.decision]
    yield "Now", state.value.capitalize() if state else "Replaced by a later decision"
    yield from _as("money", {"Amount": loan.amount, "Instalment": loan.payment})
    yield "Term", f"{loan.term} {loan.terms.term_unit}"
    yield from _as("percent", {"Yearly interest rate": loan.rate, "APR": loan.apr})
    if _was_scored(logged, place, capacity):
        yield from _as("score", {"Credit score": loan.score})
        yield from _as("percent", {"Estimated chance of default": loan.default_probability})
        yield from _as("money", {"Expected value to the lender": loan.expected_value})
        yield "The policy recommended", entry.recommendation.value.capitalize()
        yield from (("Reason", reason) for reason in entry.reasons)
        yield from (("Rule that applied", rule) for rule in entry.rules_fired)
    if capacity is not Capacity.GUARANTOR:
        yield from _as("percent", {"Share of income on payments": loan.share_of_income})
        yield from _as("money", {"Left each month": loan.left_each_month})
    if capacity is Capacity.APPLICANT and logged.personal:
        yield "The officer's reason", logged.personal.note


def _was_scored(logged: Logged, place: int | None, capacity: Capacity) -> bool:
    scored = logged.entry.figures.scored_applicant or 0
    if capacity is Capacity.JOINT and place and logged.personal:
        earlier = logged.personal.application.parties[:place]
        return scored == sum(party.capacity is Capacity.JOINT for party in earlier)
    return capacity is Capacity.APPLICANT and not scored


def outcome_items(outcome: Outcome) -> Iterator[Item]:
    yield "The loan", _OUTCOMES[outcome.state]
    yield from _as("money", {"Received": outcome.received, "Recovered after default": outcome.recovered})
    yield from (("Started", outcome.started_on), ("Last payment", outcome.last_paid_on))
    yield from (
        ("Ended", outcome.ended_on),
        ("Months in arrears", outcome.months_late),
        ("As of", outcome.as_of),
    )


def account_items(accounts: Portfolio, row: int) -> Iterator[Item]:
    yield from ((name, values[row]) for name, values in accounts.details.items())
    yield "Closed", "Yes" if accounts.is_closed[row] else "No"
    yield from _as("money", {"Limit": accounts.limit[row]})
    for place, month in enumerate(accounts.months):
        said = (
            form.format(values[row, place])
            for form, values in (
                ("owed {:,.2f}", accounts.balance),
                ("paid {:,.2f}", accounts.payment),
                ("months in arrears: {:.0f}", accounts.late),
            )
            if not math.isnan(values[row, place])
        )
        yield month, "; ".join(said).capitalize()
    if not math.isnan(went_bad := accounts.outcome[row]):
        yield (
            "Defaulted since" if accounts.outcome_is_default else "Missed a payment since",
            "Yes" if went_bad else "No",
        )


def past_loan_items(book: LoanBook, row: int) -> Iterator[Item]:
    loans = book.applications
    yield from _as("money", {"Amount": loans.amount[row], "Received": book.cash.received[row]})
    yield "Term", loans.term[row]
    yield from _as("percent", {"Yearly interest rate": loans.rate[row]})
    yield from ((name, values[row]) for name, values in loans.details.items())
    yield from (
        (name, values[row])
        for name, values in book.others.items()
        if values.dtype == object and name != LOG_ENTRY
    )
    yield "Counted as a default", "Yes" if book.bad[row] else "No"
    yield from _as("score", {"Credit score": book.score[row]})
