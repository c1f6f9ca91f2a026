"""Which decisions were erased, as opposed to having had their personal data deleted behind CreditDesk's back."""

import json
from collections.abc import Collection, Iterable

import sqlalchemy as sa

from creditdesk.store.hash_chain import ERASURE, IMPORT, RESTORE, Sealed
from creditdesk.store.tables import entries, facts

RECEIPT = "erasure:"
"""Begins the facts that say which rows were erased, by number and hash alone."""


def receipts(db: sa.Connection) -> dict[str, str]:
    return {
        row.name: row.value for row in db.execute(sa.select(facts).where(facts.c.name.startswith(RECEIPT)))
    }


def on_receipts(db: sa.Connection) -> set[str]:
    read = map(json.loads, receipts(db).values())
    return {name for receipt in read for name in (*receipt["entries"], *receipt.get("steps", ()))}


def without(gone: set[str], arriving: Iterable[Sealed]) -> list[Sealed]:
    """An old export would bring back whole what was erased, and a new one the later steps of an erased case."""
    return [
        Sealed(item.hash, item.body) if item.hash in gone or item.content().get("about") in gone else item
        for item in arriving
    ]


def unexplained(db: sa.Connection, lacking: Collection[str]) -> set[str]:
    """Of the hashes of decisions and steps that lack their personal data, those that no erasure accounts for.

    An erasure, import or restore names them in its chained event. Format 1 named them only on a receipt, which
    is not chained, so receipts are believed for as many decisions as its events counted.
    """
    left, counted = set(lacking), 0.0
    if not left:
        return left
    events = sa.select(entries.c.hash, entries.c.body).where(
        entries.c.decision.is_(None), entries.c.kind.in_([ERASURE, IMPORT, RESTORE])
    )
    for event in (Sealed(*row) for row in db.execute(events)):
        content = {} if event.fault() else event.content()
        if "erased" in content:
            left.difference_update(content["erased"])
        elif content.get("kind") == ERASURE:
            counted += content["facts"]["decisions"]
        elif content.get("kind") == IMPORT or content.get("facts", {}).get("erasures"):
            counted = float("inf")  # these did not count them
    receipted = left & on_receipts(db)
    return left - receipted if len(receipted) <= counted else left
