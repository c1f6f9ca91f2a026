"""The sheets of an exported log that show who is on each application, and what was done on it."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from creditdesk.engine.customers.case import Step, StepKind
from creditdesk.engine.decision.entries import Application
from creditdesk.engine.decision.people import Capacity, Customer, History, Value
from creditdesk.reports.workbook import Heading, Sheet

PEOPLE, STEPS = "People", "Steps"
Row = tuple[Any, ...]

_OF_PEOPLE = (
    Heading("Reference"),
    Heading("Entry", "score", 9),
    Heading("Person", "score", 8),
    Heading("Capacity", width=11),
    Heading("Customer number", width=16),
    Heading("Name", width=28),
    Heading("Date of birth", width=12),
    Heading("Address", width=36),
    Heading("Contact", width=28),
    Heading("What the records showed", width=48),
    Heading("Own answers", width=60),
)
_OF_STEPS = (
    Heading("Reference"),
    Heading("Name", width=28),
    Heading("Recorded (UTC)", "time", 17),
    Heading("Officer", width=22),
    Heading("Step", width=24),
    Heading("Text", width=72),
    Heading("Day", width=12),
    Heading("Amount", "money", 13),
    Heading("Hash of the decision", width=66),
    Heading("Hash", width=66),
)


def people_sheet(rows: Iterable[Row]) -> Sheet:
    return Sheet(PEOPLE, _OF_PEOPLE, rows)


def people_rows(number: int, item: Application) -> Iterator[Row]:
    """As they were given with that decision. A lone applicant with no more than a name has no row."""
    if not (item.customer or item.born or item.address or item.contact or item.parties):
        return

    def row(place: int, capacity: Capacity, person: Customer, history: History | None, answers: str) -> Row:
        given = (person.number, person.name, person.born, person.address, person.contact)
        return (item.reference, number, place, capacity.value, *given, history_in_words(history), answers)

    yield row(1, Capacity.APPLICANT, item.applicant, item.history, "")
    for place, party in enumerate(item.parties, start=2):
        yield row(place, party.capacity, party.customer, party.history, answers_in_words(party.details))


def history_in_words(history: History | None) -> str:
    if history is None:
        return ""
    said = f"Repaid {history.repaid}; running {history.running}"
    if history.running:
        said += f"; owing {history.owed:,.2f}; paying {history.payments:,.2f} a month"
    return said + "; in arrears" * history.in_arrears + "; has defaulted" * history.has_defaulted


def answers_in_words(details: Mapping[str, Value]) -> str:
    return "; ".join(
        f"{name}: {value:.14g}" if isinstance(value, float) else f"{name}: {value}"
        for name, value in details.items()
        if value is not None
    )


def steps_sheet(rows: Iterable[Row]) -> Sheet:
    return Sheet(STEPS, _OF_STEPS, rows, printed_to="Amount")


def step_row(step_hash: str, step: Step, whose: Application | None) -> Row:
    """A letter's copy is too long to show, and travels in the records."""
    text = step.text
    if whose and step.kind in (StepKind.LINKED, StepKind.UNLINKED):
        text = f"Customer {whose.customer}"
    elif text and step.kind is StepKind.LETTER:
        text = "A copy is kept."
    return (
        whose.reference if whose else "(erased)",
        whose.name if whose else None,
        step.recorded_at.replace(tzinfo=None),
        step.officer,
        f"{step.kind}: {step.what}" if step.what else step.kind.value,
        text,
        step.day.isoformat() if step.day else None,
        step.amount,
        step.about,
        step_hash,
    )
