"""Recording a decided batch in a workspace."""

from collections.abc import Callable
from dataclasses import replace

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.users import Action
from creditdesk.store.workspace import Transaction, Workspace
from creditdesk.workflows import products
from creditdesk.workflows.access import acting
from creditdesk.workflows.applications.batch import Batch
from creditdesk.workflows.applications.recording import Pending, record_decisions
from creditdesk.workflows.products import Product


def record_batch(
    workspace: Workspace,
    batch: Batch,
    progress: Progress = unwatched,
    then: Callable[[Batch, Transaction], None] | None = None,
) -> None:
    """Log every decision or none. Referrals also join the queue, for a person to settle.

    A policy for a new product becomes its active one; that of a known product is used for this batch alone.
    `then` is given the batch with its model and policy as they are stored. It runs before the commit, so that
    if it fails nothing is recorded.
    """
    assert batch.decisions is not None
    assert batch.policy is not None
    policy = batch.policy
    with acting(workspace, Action.DECIDE) as db:
        product_id = products.product_named(db, policy.name)
        if product_id is None:
            policy = policy.changed({"model": products.keep_model(db, batch.model)})
            product = products.activate_in(workspace, db, None, policy, "First used for a batch.")
        else:
            product = products.load_active(db, product_id)
        policy = _as_stored(db, product, policy, batch.model)
        pending = map(Pending, batch.intake.singly())
        record_decisions(workspace, db, product, batch.decisions, pending, progress, policy=policy)
        if then:
            then(replace(batch, model=products.stored_model(db, policy.model or ""), policy=policy), db)


def _as_stored(db: Transaction, product: Product, policy: Policy, model: Model) -> Policy:
    """A model or policy that equals the active one is the active one, whatever file it came from."""
    is_active_model = product.model.means_the_same(model)
    policy = policy.changed(
        {"model": product.policy.model if is_active_model else products.keep_model(db, model)}
    )
    if policy == product.policy:
        return product.policy
    return products.stored_policy(db, products.keep(db, policy))
