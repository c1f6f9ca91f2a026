"""Deciding every open application at once."""

import sys
from collections import Counter
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import pandas as pd

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.decide import Decisions, decide
from creditdesk.engine.decision.entries import Personal
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.users import Action
from creditdesk.language import tr
from creditdesk.reports.results import results_sheets
from creditdesk.reports.workbook import write_workbook
from creditdesk.store import log, queue
from creditdesk.store.queue import Queued, Status
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import access
from creditdesk.workflows.access import acting
from creditdesk.workflows.applications import desk
from creditdesk.workflows.applications.batch import reason_columns, unfamiliar
from creditdesk.workflows.applications.recording import entries_of
from creditdesk.workflows.exports import Fact, about
from creditdesk.workflows.products import Product


@dataclass(frozen=True)
class QueueBatch:
    product: Product
    queued: list[Queued]
    decisions: Decisions
    counts: Counter[Verdict]
    cautions: dict[int, list[str]]
    """By row: values that the model has no experience of."""
    incomplete: int
    """Open applications that cannot be decided yet."""


def recommend_all(workspace: Workspace, product: Product, progress: Progress = unwatched) -> QueueBatch:
    """Nothing is recorded yet."""
    model, policy = product.model, product.policy
    queued, applications = desk.ready_to_decide(workspace, product, model, policy)
    incomplete = max(desk.queue_sizes(workspace, product)[Status.OPEN] - len(queued), 0)
    if not queued:
        raise CreditDeskError(
            tr("Every open application has a missing or wrong value. Open each one to mend it.")
            if incomplete
            else tr("There are no open applications.")
        )
    progress(0.5)
    decisions = decide(applications, model, policy)
    progress(0.9)
    counts = Counter(map(decisions.verdict, range(len(queued))))
    flags = unfamiliar(decisions.scores, decisions.applicants, applications.term, model, policy)
    return QueueBatch(product, queued, decisions, counts, flags, incomplete)


def record_all(workspace: Workspace, batch: QueueBatch, progress: Progress = unwatched) -> None:
    """Log every recommendation or none. Referrals then wait for a person."""
    product, done = batch.product, 0
    with acting(workspace, Action.DECIDE) as db:
        desk.refuse_if_superseded(db, product)
        still_open = {
            item.id: item for item in queue.listed(db, product.id, Status.OPEN, "", None, sys.maxsize)
        }
        if stale := next((item for item in batch.queued if still_open.get(item.id) != item), None):
            raise CreditDeskError(
                tr(
                    "{reference} was changed or decided meanwhile, so nothing was recorded. Try again.",
                    reference=stale.application.reference,
                )
            )
        pairs = zip(
            batch.queued, entries_of(batch.decisions, product.policy_hash, access.who(workspace)), strict=True
        )
        user = access.require(workspace, db, Action.DECIDE)
        while part := list(islice(pairs, desk.ROWS_AT_A_TIME)):
            access.refuse_beyond_limits(user, (entry for _, entry in part))
            hashes = log.append(
                db, workspace.chain, [(entry, Personal(item.application)) for item, entry in part]
            )
            queue.save(
                db,
                (
                    replace(item, status=desk.status_after(entry.decision), entry_hash=entry_hash)
                    for (item, entry), entry_hash in zip(part, hashes, strict=True)
                ),
            )
            done += len(part)
            progress(done / len(batch.queued))


def save_results(workspace: Workspace, batch: QueueBatch, path: Path) -> None:
    decisions, product = batch.decisions, batch.product
    results = pd.DataFrame(
        {
            "id": [item.application.reference for item in batch.queued],
            "name": [item.application.name for item in batch.queued],
            "decision": decisions.verdicts(),
            "score": decisions.scores.score.astype(float),
            "default_probability": decisions.values.default_probability,
            "expected_value": decisions.values.expected_value,
            **reason_columns(decisions.reasons),
            "problem": ["; ".join(batch.cautions.get(row, ())) for row in range(len(batch.queued))],
        }
    )
    facts: list[Fact] = [
        ("Product", product.policy.name),
        ("Applications", len(batch.queued)),
        ("Incomplete, and left open", batch.incomplete),
        ("Model", product.policy.model),
        ("Policy", product.policy_hash),
    ]
    with access.exporting(workspace, path, "Results of the queue") as temporary:
        write_workbook(temporary, results_sheets(results, about("Results of the queue", facts, workspace)))
