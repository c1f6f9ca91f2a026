"""Recording a decided batch in a workspace, each application once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from creditdesk.engine.arrays import plain_values
from creditdesk.engine.decision.applications import LOAN_FIELDS
from creditdesk.engine.decision.entries import Application, Logged
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError, Problem
from creditdesk.engine.names import may_be_one_person
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.text import match_key
from creditdesk.engine.users import Action
from creditdesk.language import tr
from creditdesk.store.workspace import Transaction, Workspace
from creditdesk.workflows import access, products
from creditdesk.workflows.applications.batch import Batch
from creditdesk.workflows.applications.batch_history import knowing_customers
from creditdesk.workflows.applications.cases import cases_of
from creditdesk.workflows.applications.duplicates import Recognised, applications_in, recognise
from creditdesk.workflows.applications.earlier_results import as_recorded
from creditdesk.workflows.applications.recording import Pending, record_decisions, was_ever_referred
from creditdesk.workflows.applications.register import Known, are_the_same, field_of
from creditdesk.workflows.customers.file import with_history
from creditdesk.workflows.importing.intake import HISTORY, Intake
from creditdesk.workflows.products import Product


@dataclass
class _Sorted:
    """What becomes of each usable row, by its place in the file."""

    intake: Intake
    prefix: str
    new: set[int] = field(default_factory=set)
    """They may be too many to hold, so their applications are made again when they are needed."""
    pending: dict[int, Pending] = field(default_factory=dict)
    """Rows that take the place of a known application."""
    earlier: dict[int, Logged] = field(default_factory=dict)
    copies: set[int] = field(default_factory=set)
    """Rows that say again what a row above them says."""
    problems: list[Problem] = field(default_factory=list)
    changed: int = 0
    """Rows set aside because their reference is known with other details."""

    def __iter__(self) -> Iterator[Pending | None]:
        """What is to be recorded of each usable row."""
        rows = plain_values(self.intake.usable.nonzero()[0])
        for row, given in zip(rows, applications_in(self.intake, self.prefix), strict=True):
            yield Pending(given) if row in self.new else self.pending.get(row)


def record_batch(
    workspace: Workspace,
    batch: Batch,
    progress: Progress = unwatched,
    then: Callable[[Batch, Transaction], None] | None = None,
    *,
    correct: bool = False,
    reference_prefix: str = "",
) -> Batch:
    """Log every new decision or none, and return the batch as it is recorded. Referrals also join the queue.

    A row that was decided before gets that decision. One that has changed is set aside, unless it is to `correct`.
    `reference_prefix` goes before each reference in the workspace, for files that use the same ones afresh.
    A policy for a new product becomes its active one; that of a known product is used for this batch alone.
    `then` is given the recorded batch before the commit, so that if it fails nothing is recorded.
    """
    assert batch.policy is not None
    policy = batch.policy
    if reference_prefix and "reference" not in batch.intake.layout.fields:
        raise CreditDeskError(
            tr("{file} has no column of references to put a prefix before.", file=batch.intake.table.name)
        )
    with access.acting(workspace, Action.DECIDE) as db:
        product_id = products.product_named(db, policy.name)
        if product_id is None:
            policy = policy.changed({"model": products.keep_model(db, batch.model)})
            product = products.activate_in(workspace, db, None, policy, "First used for a batch.")
        else:
            product = products.load_active(db, product_id)
        policy = _as_stored(db, product, policy, batch.model)
        batch = knowing_customers(db, product.id, batch, reference_prefix)
        assert batch.decisions is not None
        rows = _sort(workspace, db, product, batch.intake, correct, reference_prefix, stage(progress, 0, 0.3))
        record_decisions(
            workspace, db, product, batch.decisions, rows, stage(progress, 0.3, 1), policy=policy
        )
        recorded = replace(
            as_recorded(db, batch, rows.earlier, rows.copies, rows.problems),
            model=products.stored_model(db, policy.model or ""),
            policy=policy,
            changed=rows.changed,
            corrected=sum(item.follows is not None for item in rows.pending.values()),
        )
        if then:
            then(recorded, db)
    return recorded


def _as_stored(db: Transaction, product: Product, policy: Policy, model: Model) -> Policy:
    """A model or policy that equals the active one is the active one, whatever file it came from."""
    is_active_model = product.model.means_the_same(model)
    policy = policy.changed(
        {"model": product.policy.model if is_active_model else products.keep_model(db, model)}
    )
    if policy == product.policy:
        return product.policy
    return products.stored_policy(db, products.keep(db, policy))


def _sort(
    workspace: Workspace,
    db: Transaction,
    product: Product,
    intake: Intake,
    correct: bool,
    prefix: str,
    progress: Progress,
) -> _Sorted:
    user, rows = access.require(workspace, db, Action.DECIDE), _Sorted(intake, prefix)
    may_settle = user is None or user.role.may(Action.SETTLE)
    for item in recognise(db, product.id, intake, progress, prefix):
        given, known, first = item.arrival.application, item.known, item.repeats
        if first:
            was_used = first.row in rows.new or first.row in rows.pending or first.row in rows.earlier
            if not (was_used and are_the_same(first.arrival.application, given)):
                rows.problems.append(item.repetition(intake))
                continue
            rows.copies.add(item.row)
            if first.row in rows.earlier:
                rows.earlier[item.row] = rows.earlier[first.row]
        elif known is None:
            rows.new.add(item.row)
        elif item.differences and (obstacle := _why_not_corrected(db, item, correct, may_settle)):
            rows.problems += item.changes(intake, obstacle)
            rows.changed += 1
        elif known.logged and not item.differences:
            rows.earlier[item.row] = known.logged
        elif not correct and (lacking := _only_in_the_queue(known.application, intake)):
            cause = tr(
                "it waits in the queue with {lacking}, which this file lacks; decide it at the Desk",
                lacking=", ".join(lacking),
            )
            rows.problems.append(item.problem(intake, _telling_column(intake), cause))
        elif obstacle := _why_only_at_the_desk(db, known, given):
            rows.problems.append(item.problem(intake, _telling_column(intake), obstacle))
        else:
            corrects = known.logged.hash if known.logged else None
            rows.pending[item.row] = Pending(_in_place_of(known, given), known.queued, corrects=corrects)
    return rows


def _why_not_corrected(db: Transaction, item: Recognised, correct: bool, may_settle: bool) -> str:
    known = item.known
    assert known is not None
    if item.came_before:
        return tr("; it was changed at the Desk after this row first came")
    if not may_be_one_person(known.application.name, item.arrival.application.name):
        return tr("; the names differ, so give this row a new reference")
    if known.logged and not may_settle and was_ever_referred(db, known.logged.hash):
        return tr("; it was referred, so only a manager may settle or correct it")
    if correct:
        return ""
    if known.logged:
        return tr("; it was decided, so ask to correct it (--correct) or give this row a new reference")
    return tr("; it is waiting, so ask to correct it (--correct) or decide it at the Desk")


def _why_only_at_the_desk(db: Transaction, known: Known, given: Application) -> str:
    """The batch was decided without the people that the Desk has put on it."""
    kept = known.queued.application if known.queued else known.application
    if known.logged and cases_of(db, [known.logged])[0].payout:
        return tr("it has been paid out, so its decision stands")
    if kept.parties:
        return tr("it has a joint applicant or a guarantor; decide it at the Desk")
    own = known.logged.hash if known.logged else None
    if not given.customer and with_history(db, [kept], [own])[0].history:
        return tr(
            "it is customer {number}'s; give that number, or decide it at the Desk", number=kept.customer
        )
    return ""


def _only_in_the_queue(kept: Application, intake: Intake) -> list[str]:
    """The batch was decided without these."""
    terms = [name for name in LOAN_FIELDS if name not in intake.layout.fields]
    return [name.replace("_", " ") for name in terms if field_of(kept, name) is not None] + [
        name
        for name, value in kept.details.items()
        if name not in intake.layout.details and value is not None
    ]


def _telling_column(intake: Intake) -> str:
    return intake.layout.fields.get("reference") or intake.table.columns[0]


def _in_place_of(known: Known, given: Application) -> Application:
    """It is still the same person's, and a returning customer's if it was."""
    kept = known.queued.application if known.queued else known.application
    history = {HISTORY: kept.details[HISTORY]} if HISTORY in kept.details else {}
    if not given.customer or match_key(given.customer) == match_key(kept.customer):
        person = replace(kept.applicant, name=given.name or kept.name, address=given.address or kept.address)
        given = given.with_person(0, person)
    return replace(
        given, reference=kept.reference, name=given.name or kept.name, details=given.details | history
    )
