"""Adding to the queue, and noticing what someone else has done to a queued application."""

import re
from collections.abc import Sequence
from dataclasses import replace

from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr
from creditdesk.store import log, queue
from creditdesk.store.queue import Arrival, Queued
from creditdesk.store.workspace import Transaction


class ChangedMeanwhile(CreditDeskError):
    """Someone else decided, removed or edited the application after it was read."""

    reference = ""


class EditedMeanwhile(ChangedMeanwhile):
    """It is still undecided, so either version may be kept."""


def enqueue(db: Transaction, product_id: int, arrivals: list[Arrival]) -> list[int]:
    """Add to the queue, giving a reference to each application that has none."""
    ids = queue.add(db, product_id, arrivals)
    unnamed = (
        Queued(new_id, arrival.status, arrival.application, arrival.entry_hash)
        for new_id, arrival in zip(ids, arrivals, strict=True)
        if not arrival.application.reference
    )
    queue.save(
        db,
        (
            replace(item, application=replace(item.application, reference=new_reference(item)))
            for item in unnamed
        ),
    )
    return ids


def new_reference(queued: Queued) -> str:
    return f"A-{1000 + queued.id}"


def is_automatic(reference: str) -> bool:
    """Every branch gives out these same references."""
    return re.fullmatch(r"A-[1-9]\d{3,}", reference) is not None


def refuse_if_changed(db: Transaction, as_read: Sequence[Queued]) -> None:
    stored = queue.by_id(db, [queued.id for queued in as_read])
    for queued in as_read:
        if change := change_to(db, queued, stored.get(queued.id)):
            change.reference = queued.application.reference
            raise change


def change_to(db: Transaction, queued: Queued, stored: Queued | None) -> ChangedMeanwhile | None:
    """`queued` is the application as it was read, and `stored` as it is now."""
    reference = queued.application.reference
    if stored is None:
        return ChangedMeanwhile(tr("{reference} was removed by someone else meanwhile.", reference=reference))
    if stored.entry_hash and stored.entry_hash != queued.entry_hash:
        logged = log.get(db, stored.entry_hash)
        return ChangedMeanwhile(
            tr(
                "{reference} was decided by someone else meanwhile, or at an earlier try: "
                "{officer} chose to {decision} (entry {number} in the log).",
                reference=reference,
                officer=logged.entry.officer,
                decision=logged.entry.decision,
                number=logged.number,
            )
        )
    if stored.application != queued.application:
        return EditedMeanwhile(
            tr("{reference} was edited by someone else meanwhile. Choose which to keep.", reference=reference)
        )
    return None
