"""How the logged loans turned out."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import sqlalchemy as sa

from creditdesk.engine.decision.people import Capacity
from creditdesk.engine.monitoring.cases import LoanState, Outcome
from creditdesk.store import states
from creditdesk.store.encoding import in_parts
from creditdesk.store.tables import customer_entries, customers, outcomes, personal

_MID_MONTH = 15


def by_entry(db: sa.Connection, *conditions: sa.ColumnElement[bool]) -> dict[int, Outcome]:
    found = {}
    for row in db.execute(sa.select(outcomes).where(*conditions)).mappings():
        facts = {**row, "state": LoanState(row["state"])}
        number = facts.pop("entry_id")
        found[number] = Outcome(**facts)
    return found


def of_entries(db: sa.Connection, numbers: Iterable[int]) -> dict[int, Outcome]:
    parts = (by_entry(db, outcomes.c.entry_id.in_(part)) for part in in_parts(numbers))
    return {number: outcome for part in parts for number, outcome in part.items()}


def names_in_trouble(db: sa.Connection) -> list[str]:
    """Of the borrowers whose loans are late or bad, joint ones too: as they applied, and as their records stand."""
    is_wrong = outcomes.c.state.in_([LoanState.BAD.value, LoanState.LATE.value]) | (
        outcomes.c.months_late > 0
    )
    texts = sa.select(personal.c.search).join_from(
        outcomes, personal, outcomes.c.entry_id == personal.c.entry_id
    )
    linked = (
        sa.select(customers.c.name)
        .join_from(outcomes, customer_entries, outcomes.c.entry_id == customer_entries.c.entry_id)
        .join(customers, customers.c.id == customer_entries.c.customer_id)
        .where(is_wrong, customer_entries.c.capacity != Capacity.GUARANTOR.value)
    )
    return [*(text.split("\n")[1] for text in db.scalars(texts.where(is_wrong))), *db.scalars(linked)]


def keep(db: sa.Connection, found: Mapping[int, Outcome]) -> None:
    """By the number of the entry, in place of what was known."""
    if found:
        rows = [
            {**vars(item), "entry_id": number, "state": item.state.value} for number, item in found.items()
        ]
        former = sa.delete(outcomes).where(outcomes.c.entry_id == sa.bindparam("number"))
        db.execute(former, [{"number": number} for number in found])
        db.execute(sa.insert(outcomes), rows)
        states.note_outcomes(db, found)


def blur_dates(db: sa.Connection, which: sa.ColumnElement[bool]) -> None:
    """Exact days could pick a person out of the lender's own files. Monitoring needs only the months."""

    def blurred(item: Outcome) -> Outcome:
        days = (item.started_on, item.last_paid_on, item.ended_on)
        started, last_paid, ended = (day.replace(day=_MID_MONTH) if day else None for day in days)
        return replace(item, started_on=started, last_paid_on=last_paid, ended_on=ended)

    keep(db, {number: blurred(item) for number, item in by_entry(db, which).items()})
