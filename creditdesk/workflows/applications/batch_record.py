"""Recording a decided batch in a workspace."""

from collections.abc import Callable
from itertools import islice

from sqlalchemy import Connection

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Personal
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.users import Action
from creditdesk.files.documents import policy_to_text
from creditdesk.language import tr
from creditdesk.store import catalogue, log
from creditdesk.store.queue import Arrival, Status
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import access, products
from creditdesk.workflows.access import acting
from creditdesk.workflows.applications.batch import Batch
from creditdesk.workflows.applications.desk import ROWS_AT_A_TIME, enqueue
from creditdesk.workflows.applications.recording import entries_of


def record_batch(
    workspace: Workspace,
    batch: Batch,
    progress: Progress = unwatched,
    then: Callable[[Connection], None] | None = None,
) -> None:
    """Log every decision or none. Referrals also join the queue, for a person to settle.

    A policy for a new product becomes its active one; that of a known product is used for this batch alone.
    `then` runs before the commit, so that if it fails nothing is recorded.
    """
    assert batch.decisions is not None
    policy: Policy = batch.decisions.policy
    total, done = len(batch.decisions.scores.score), 0
    with acting(workspace, Action.DECIDE) as db:
        products.keep_model(db, batch.model)
        policy_hash = catalogue.keep_document(db, "policy", policy_to_text(policy))
        product_id = products.product_named(db, policy.name)
        if product_id is None:
            product_id = products.activate_in(workspace, db, None, policy, "First used for a batch.").id
        elif products.load_active(db, product_id).policy != policy:
            # Deciding by another policy is as grave as activating it.
            access.require(workspace, db, Action.ACTIVATE)
            if access.safeguards(db).second_person:
                raise access.NotAllowed(
                    tr("Policies need a second person here, so only the active one may decide.")
                )
        user = access.require(workspace, db, Action.DECIDE)
        records = zip(
            entries_of(batch.decisions, policy_hash, access.who(workspace)),
            map(Personal, batch.intake.singly()),
            strict=True,
        )
        while part := list(islice(records, ROWS_AT_A_TIME)):
            access.refuse_beyond_limits(user, (entry for entry, _ in part))
            hashes = log.append(db, workspace.chain, part)
            referrals = [
                Arrival(private.application, status=Status.REFERRED, entry_hash=entry_hash)
                for (entry, private), entry_hash in zip(part, hashes, strict=True)
                if entry.decision is Verdict.REFER
            ]
            enqueue(db, product_id, referrals)
            done += len(part)
            progress(done / total)
        if then:
            then(db)
