"""Reading applications as cases: every decision and step, and what became of the loan."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from creditdesk.engine.customers.case import Case
from creditdesk.engine.decision.entries import Logged
from creditdesk.store import log, outcomes, queue, steps
from creditdesk.store.queue import Queued
from creditdesk.store.workspace import Transaction, Workspace
from creditdesk.workflows import products

Which = Queued | Logged
"""An application, by its place in the queue or by any of its decisions."""


def case_of(workspace: Workspace, which: Which) -> Case:
    with workspace.reading() as db:
        return read_case(db, which)


def read_case(db: Transaction, which: Which) -> Case:
    """As it stands now, whatever was done to it since `which` was read."""
    if isinstance(which, Logged):
        entry_hash = which.hash
    elif (queued := queue.get(db, which.id) or which).entry_hash:
        entry_hash = queued.entry_hash
    else:
        return Case(steps=tuple(steps.of_drafts(db, [which.id]).get(which.id, ())))
    standing = log.replacements(db, [entry_hash]).get(entry_hash) or log.get(db, entry_hash)
    return cases_of(db, [standing])[0]


def standing_among(db: Transaction, hashes: set[str]) -> dict[str, Logged]:
    """Those that no later decision has settled or corrected, by hash."""
    return log.by_hash(db, hashes - log.replacements(db, hashes).keys())


def cases_of(db: Transaction, standing: Sequence[Logged]) -> list[Case]:
    """Of standing decisions, in a few queries however many they are."""
    known = {logged.hash: logged for logged in standing}
    earlier = dict(known)
    while wanted := {each.entry.follows for each in earlier.values() if each.entry.follows} - known.keys():
        earlier = log.by_hash(db, wanted)
        known |= earlier
    taken = steps.about(db, known)
    ended = outcomes.of_entries(db, [logged.number for logged in known.values()])

    @cache
    def checklist(policy_hash: str) -> tuple[str, ...]:
        return products.stored_policy(db, policy_hash).offer.conditions

    def case(logged: Logged) -> Case:
        decisions = tuple(_back_from(logged, known))[::-1]
        return Case(
            decisions,
            tuple(step for each in decisions for step in taken.get(each.hash, ())),
            next((ended[each.number] for each in reversed(decisions) if each.number in ended), None),
            checklist(logged.entry.policy_hash),
        )

    return list(map(case, standing))


def _back_from(logged: Logged | None, known: Mapping[str, Logged]) -> Iterator[Logged]:
    """A branch's export may have left out the earlier ones."""
    while logged:
        yield logged
        logged = known.get(logged.entry.follows or "")
