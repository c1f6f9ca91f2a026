"""Deciding every open application at once."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.decide import Decisions, decide
from creditdesk.engine.decision.entries import Application
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.text import match_key
from creditdesk.engine.users import Action
from creditdesk.language import tr
from creditdesk.reports.results import results_sheets
from creditdesk.reports.workbook import write_workbook
from creditdesk.store.queue import Status
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import access
from creditdesk.workflows.applications import desk
from creditdesk.workflows.applications.batch import reason_columns, terms_columns, unfamiliar
from creditdesk.workflows.applications.queueing import ChangedMeanwhile
from creditdesk.workflows.applications.recording import Pending, record_decisions
from creditdesk.workflows.applications.register import Register
from creditdesk.workflows.customers import records
from creditdesk.workflows.customers.in_files import NAMESAKE, doubtful_names
from creditdesk.workflows.exports import Fact, about, judgement_mark
from creditdesk.workflows.importing.intake import HISTORY
from creditdesk.workflows.products import Product


@dataclass(frozen=True)
class QueueBatch:
    product: Product
    queued: list[Pending]
    decisions: Decisions
    counts: Counter[Verdict]
    cautions: dict[int, list[str]]
    """By row: values that the model has no experience of."""
    incomplete: int
    """Open applications that cannot be decided yet."""
    repeated: int = 0
    """Those left open because another application has their reference."""
    namesakes: int = 0
    """Those left open because someone on them, who is not linked, has the name of a customer in arrears or default."""


def recommend_all(workspace: Workspace, product: Product, progress: Progress = unwatched) -> QueueBatch:
    """Nothing is recorded yet."""
    model, policy = product.model, product.policy
    queued, applications = desk.ready_to_decide(workspace, product, model, policy)
    incomplete = max(desk.queue_sizes(workspace, product)[Status.OPEN] - len(queued), 0)
    if not queued:
        raise CreditDeskError(
            tr("Every open application has a missing or wrong value. Open each one to fix it.")
            if incomplete
            else tr("There are no open applications.")
        )
    rows = _first_under_their_references(workspace, product, queued)
    if not rows:
        raise CreditDeskError(
            tr("The open applications have references that were decided before. Open each one to settle it.")
        )
    repeated = len(queued) - len(rows)
    if not (rows := _without_namesakes(workspace, queued, rows)):
        raise CreditDeskError(f"{NAMESAKE} {tr('Open each application to decide it.')}")
    namesakes = len(queued) - repeated - len(rows)
    queued, applications = [queued[row] for row in rows], applications.take(np.array(rows))
    progress(0.5)
    decisions = decide(applications, model, policy)
    progress(0.9)
    counts = Counter(map(decisions.verdict, range(len(queued))))
    flags = unfamiliar(decisions.scores, decisions.applicants, applications.term, model, policy)
    return QueueBatch(product, queued, decisions, counts, flags, incomplete, repeated, namesakes)


def _first_under_their_references(workspace: Workspace, product: Product, queued: list[Pending]) -> list[int]:
    with workspace.reading() as db:
        register = Register(db, product.id, [item.application for item in queued])
    rows, taken = [], set()
    for row, item in enumerate(queued):
        application = item.application
        if HISTORY in application.details:
            rows.append(row)
        elif (key := match_key(application.reference)) not in taken and not register.decided(application):
            rows.append(row)
            taken.add(key)
    return rows


def _without_namesakes(workspace: Workspace, queued: list[Pending], rows: list[int]) -> list[int]:
    with workspace.reading() as db:
        if (is_doubtful := doubtful_names(db)) is None:
            return rows
    return [
        row
        for row in rows
        if not any(
            not person.number and is_doubtful(person.name) for _, person in queued[row].application.people
        )
    ]


def record_all(workspace: Workspace, batch: QueueBatch, progress: Progress = unwatched) -> None:
    """Log every recommendation or none. Referrals then wait for a person."""
    try:
        with access.acting(workspace, Action.DECIDE) as db:
            pending = [
                replace(item, application=records.numbered(workspace, db, item.application))
                if _was_typed_in_full(item.application)
                else item
                for item in batch.queued
            ]
            record_decisions(workspace, db, batch.product, batch.decisions, pending, progress)
    except ChangedMeanwhile as change:
        raise CreditDeskError(
            tr(
                "{reference} was changed or decided meanwhile, so nothing was recorded. Try again.",
                reference=change.reference,
            )
        ) from change


def _was_typed_in_full(application: Application) -> bool:
    """A bare name from a file gets no record, which might double someone's."""
    return bool(application.parties or application.born or application.address or application.contact)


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
            **terms_columns(decisions),
            **reason_columns(decisions.reasons),
            "problem": ["; ".join(batch.cautions.get(row, ())) for row in range(len(batch.queued))],
        }
    )
    facts: list[Fact] = [
        ("Product", product.policy.name),
        ("Applications", len(batch.queued)),
        ("Incomplete, and left open", batch.incomplete),
        ("Under another's reference, and left open", batch.repeated),
        ("Model", product.policy.model),
        *judgement_mark(product.model),
        ("Policy", product.policy_hash),
    ]
    with access.exporting(workspace, path, "Results of the queue") as temporary:
        write_workbook(temporary, results_sheets(results, about("Results of the queue", facts, workspace)))
