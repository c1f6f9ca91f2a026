"""The officer's work: keeping a queue of applications, and recording what was decided."""

import sys
from dataclasses import dataclass, replace

import numpy as np

from creditdesk.engine.customers.case import State
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Application, Logged
from creditdesk.engine.decision.inputs import inputs_asked
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.text import match_key
from creditdesk.engine.users import Action
from creditdesk.language import tr
from creditdesk.store import log, queue, states, steps
from creditdesk.store.queue import Arrival, Queued, Status, View
from creditdesk.store.states import Due
from creditdesk.store.workspace import Transaction, Workspace
from creditdesk.workflows import products
from creditdesk.workflows.access import acting
from creditdesk.workflows.applications import queueing
from creditdesk.workflows.applications.advice import Advice, NotReady, advise, lacks_details
from creditdesk.workflows.applications.columns import as_batch
from creditdesk.workflows.applications.duplicates import sort_arrivals
from creditdesk.workflows.applications.queueing import ChangedMeanwhile, EditedMeanwhile
from creditdesk.workflows.applications.recording import (
    HistoryChanged,
    Pending,
    PolicyChanged,
    record_decisions,
)
from creditdesk.workflows.applications.register import Register, are_the_same
from creditdesk.workflows.customers import records
from creditdesk.workflows.customers.file import with_history
from creditdesk.workflows.importing.intake import HISTORY, Intake
from creditdesk.workflows.products import Product

__all__ = ["ChangedMeanwhile", "EditedMeanwhile", "HistoryChanged", "PolicyChanged"]  # what its callers catch

ROWS_AT_A_TIME = 2000


@dataclass(frozen=True)
class Imported:
    added: int
    already_there: int
    updated: int = 0
    clashing: int = 0
    """Left out, because their reference belongs to an application with other details."""


@dataclass(frozen=True)
class DueInQueue:
    counts: dict[State | Due, int]
    in_the_log_alone: int
    """Notices and expiring offers of batches and branches, of any product."""


def waiting(
    workspace: Workspace, product: Product, status: View | None, search: str, before: int | None, limit: int
) -> list[Queued]:
    with workspace.reading() as db:
        return queue.listed(db, product.id, status, search, before, limit)


def doubted_reference(
    workspace: Workspace, product: Product, queued: Queued | None, application: Application
) -> str:
    """What to ask before a first decision under a reference that another application has."""
    reference = application.reference
    # A returning customer's applications all carry the id of their account.
    if not reference or (queued and queued.entry_hash) or HISTORY in application.details:
        return ""
    with workspace.reading() as db:
        register = Register(db, product.id, [application])
    if earlier := register.decision_on(application):
        return tr(
            "An application that was decided already has the reference {reference} (entry {number} in the log). "
            "Recording this one corrects that decision. If it is another application, give it its own reference.",
            reference=reference,
            number=earlier.number,
        )
    for other in register.under(application):
        if other.claims(application) and not (queued and other.queued and queued.id == other.queued.id):
            return tr(
                "Another application, of {name}, already has the reference {reference}. "
                "Outcomes are matched by reference, so each needs its own.",
                name=other.application.name or tr("no name"),
                reference=reference,
            )
    return ""


def ready_to_decide(
    workspace: Workspace, product: Product, model: Model, policy: Policy
) -> tuple[list[Pending], Applications]:
    """The open applications that the form would give a recommendation for, oldest first."""
    inputs = inputs_asked(model, policy)
    found = waiting(workspace, product, Status.OPEN, "", None, sys.maxsize)[::-1]
    with workspace.reading() as db:
        known = with_history(db, [item.application for item in found])
    batch, faults = as_batch(known, inputs)
    unready = {problem.row for problem in faults + batch.problems(policy)}
    rows = [
        row
        for row, item in enumerate(found)
        if row not in unready and not lacks_details(item.application, inputs)
    ]
    return [Pending(known[row], found[row]) for row in rows], batch.take(np.array(rows, dtype=np.int64))


def knowing_history(workspace: Workspace, application: Application, queued: Queued | None) -> Application:
    """With what the records show of its people now."""
    if not (application.customer or application.parties or application.history):
        return application
    with workspace.reading() as db:
        return with_history(db, [application], [queued.entry_hash if queued else None])[0]


def queue_sizes(workspace: Workspace, product: Product) -> dict[Status, int]:
    with workspace.reading() as db:
        return queue.counts(db, product.id)


def due_in_queue(workspace: Workspace, product: Product) -> DueInQueue:
    with workspace.reading() as db:
        views: tuple[State | Due, ...] = (State.OFFERED, *Due)
        queued = {view: queue.standing_so(db, view) for view in views}
        elsewhere = sum(states.count(db, view) - sum(queued[view].values()) for view in Due)
    return DueInQueue({view: counts.get(product.id, 0) for view, counts in queued.items()}, elsewhere)


def reread(workspace: Workspace, queued: Queued) -> Queued | None:
    with workspace.reading() as db:
        return queue.get(db, queued.id)


def save(workspace: Workspace, product: Product, queued: Queued | None, application: Application) -> Queued:
    """Keep a draft. It is a new one if `queued` is None, or was removed meanwhile."""
    with acting(workspace, Action.DECIDE) as db:
        return _save(db, product, queued if queued and queue.get(db, queued.id) else None, application)


def save_over(workspace: Workspace, product: Product, queued: Queued, application: Application) -> Queued:
    """Knowingly replace someone else's typing, though never their decision."""
    with acting(workspace, Action.DECIDE) as db:
        stored = queue.get(db, queued.id)
        return _save(db, product, stored and replace(queued, application=stored.application), application)


def _save(db: Transaction, product: Product, queued: Queued | None, application: Application) -> Queued:
    if queued is None:
        [new_id] = queue.add(db, product.id, [Arrival(application)])
        queued = Queued(new_id, Status.OPEN, application, None)
    else:
        queueing.refuse_if_changed(db, [queued])
    saved = replace(queued, application=_with_reference(application, queued))
    queue.save(db, [saved])
    return saved


def _with_reference(application: Application, queued: Queued) -> Application:
    reference = application.reference or queued.application.reference or queueing.new_reference(queued)
    return replace(application, reference=reference)


def discard(workspace: Workspace, queued: Queued) -> None:
    """Remove an application that was never decided."""
    if queued.entry_hash is not None:
        raise CreditDeskError(tr("This application has a decision in the log, so it cannot be removed."))
    with acting(workspace, Action.DECIDE) as db:
        queueing.refuse_if_changed(db, [queued])
        queue.remove(db, queued.id)


def record(
    workspace: Workspace,
    product: Product,
    queued: Queued | None,
    application: Application,
    decision: Verdict,
    note: str = "",
) -> Logged:
    """Log a decision. The figures are worked out afresh from the inputs, never taken from the screen."""
    advice = advise(application, product.model, product.policy)
    if isinstance(advice, NotReady):
        raise CreditDeskError(
            tr("This application cannot be decided until its missing or wrong values are fixed.")
        )
    if decision is not advice.verdict and not note.strip():
        raise CreditDeskError(
            tr(
                "The recommendation is to {verdict}. Give your reason to {decision} instead.",
                verdict=advice.verdict,
                decision=decision,
            )
        )
    with acting(workspace, Action.DECIDE) as db:
        queued = queued or _save(db, product, None, application)
        application = _with_reference(application, queued)
        if earlier := _decided_apart_from(db, product, queued, application):
            queued = _take_up(db, queued, earlier)
            if decision is earlier.entry.decision and are_the_same(queued.application, application):
                return earlier
            if not application.customer:  # it is that application again, and so that person's
                application = replace(application, customer=queued.application.customer)
                [known] = with_history(db, [application], [earlier.hash])
                advice = _as_advised(advice, known, product)
                application = known
        pending = Pending(records.numbered(workspace, db, application), queued, decision, note.strip())
        [entry_hash] = record_decisions(workspace, db, product, advice.decisions, [pending])
        return log.get(db, entry_hash)


def _as_advised(shown: Advice, application: Application, product: Product) -> Advice:
    advice = advise(application, product.model, product.policy)
    if isinstance(advice, NotReady) or advice.verdict is not shown.verdict:
        raise CreditDeskError(tr("This reference is a known customer's. Link the application to them first."))
    return advice


def _decided_apart_from(
    db: Transaction, product: Product, queued: Queued, application: Application
) -> Logged | None:
    """The decision that this application was given by another route."""
    queueing.refuse_if_changed(db, [queued])
    register = Register(db, product.id, [application])
    if queued.entry_hash is None:
        return register.decision_on(application)
    own = log.get(db, queued.entry_hash).personal
    is_renamed = own and match_key(own.application.reference) != match_key(application.reference)
    if is_renamed and (other := register.decision_on(application)) and other.hash != queued.entry_hash:
        raise CreditDeskError(
            tr(
                "{reference} is another decided application (entry {number} in the log). Choose another reference.",
                reference=application.reference,
                number=other.number,
            )
        )
    return None


def _take_up(db: Transaction, draft: Queued, earlier: Logged) -> Queued:
    """The application's one place in the queue: that which it has, or else the draft's."""
    assert earlier.personal is not None
    place = queue.by_entry(db, [earlier.hash]).get(earlier.hash, draft)
    if place is not draft:
        notes = steps.of_drafts(db, [draft.id]).get(draft.id, [])
        queue.remove(db, draft.id)
        steps.keep_with_draft(db, place.id, [*steps.of_drafts(db, [place.id]).get(place.id, []), *notes])
    application = _with_reference(earlier.personal.application, place)
    taken = Queued(place.id, Status.after(earlier.entry.decision), application, earlier.hash)
    queue.save(db, [taken])
    return taken


def is_superseded(workspace: Workspace, product: Product) -> bool:
    with workspace.reading() as db:
        return products.is_superseded(db, product)


def change_to(workspace: Workspace, queued: Queued) -> ChangedMeanwhile | None:
    """What someone else has done to an application since it was read."""
    with workspace.reading() as db:
        return queueing.change_to(db, queued, queue.get(db, queued.id))


def import_applications(
    workspace: Workspace,
    product: Product,
    intake: Intake,
    progress: Progress = unwatched,
    *,
    updating: bool = False,
) -> Imported:
    """Queue the new rows, all or none. With `updating`, open applications take the file's changed details."""
    with acting(workspace, Action.DECIDE) as db:
        found = sort_arrivals(db, product.id, intake, stage(progress, 0, 0.5))
        updates = found.updates if updating else []
        queue.save(db, updates)
        for start in range(0, len(found.new), ROWS_AT_A_TIME):
            queueing.enqueue(db, product.id, found.new[start : start + ROWS_AT_A_TIME])
            progress(0.5 + 0.5 * start / len(found.new))
        progress(1)
    left_out = int(intake.usable.sum()) - len(found.new) - found.already_there - len(updates)
    return Imported(len(found.new), found.already_there, len(updates), left_out)
