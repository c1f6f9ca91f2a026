"""How the logged loans turned out."""

from collections.abc import Mapping

import sqlalchemy as sa

from creditdesk.engine.monitoring.cases import LoanState, Outcome
from creditdesk.store.tables import outcomes


def by_entry(db: sa.Connection) -> dict[int, Outcome]:
    found = {}
    for row in db.execute(sa.select(outcomes)).mappings():
        facts = {**row, "state": LoanState(row["state"])}
        number = facts.pop("entry_id")
        found[number] = Outcome(**facts)
    return found


def keep(db: sa.Connection, found: Mapping[int, Outcome]) -> None:
    """By the number of the entry, in place of what was known."""
    if found:
        rows = [
            {**vars(item), "entry_id": number, "state": item.state.value} for number, item in found.items()
        ]
        former = sa.delete(outcomes).where(outcomes.c.entry_id == sa.bindparam("number"))
        db.execute(former, [{"number": number} for number in found])
        db.execute(sa.insert(outcomes), rows)
