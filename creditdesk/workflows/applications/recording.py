"""The one path by which decisions are recorded: at the Desk, for the whole queue, or from a batch."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import repeat
from typing import Any

from creditdesk.engine.arrays import in_batches, plain_values
from creditdesk.engine.customers.case import DAYS_FOR_A_NOTICE, Case, State
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.decide import Decisions
from creditdesk.engine.decision.entries import Application, Entry, Figures, Personal
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.dates import day_of
from creditdesk.engine.loans.contract import PLAIN
from creditdesk.engine.loans.schedule import quoted_aprs
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.users import Action
from creditdesk.engine.version import VERSION
from creditdesk.language import tr
from creditdesk.store import customers, log, queue, steps
from creditdesk.store.encoding import restored, restored_rows
from creditdesk.store.queue import Arrival, Queued, Status
from creditdesk.store.workspace import Transaction, Workspace
from creditdesk.workflows import access, products
from creditdesk.workflows.applications import queueing
from creditdesk.workflows.applications.cases import cases_of
from creditdesk.workflows.applications.register import Register
from creditdesk.workflows.customers.file import with_history
from creditdesk.workflows.customers.records import refuse_mistaken_people
from creditdesk.workflows.products import Product


class PolicyChanged(CreditDeskError):
    """The recommendation on the screen came from a policy that is no longer active."""


class HistoryChanged(CreditDeskError):
    """The recommendation on the screen rests on records of the customer that have changed since."""


@dataclass(frozen=True)
class Pending:
    """An application whose decision is about to be recorded."""

    application: Application
    queued: Queued | None = None
    """Its place in the queue, as it was read. Without one, it joins the queue only if it is referred."""
    decision: Verdict | None = None
    """None follows the recommendation."""
    note: str = ""
    """The officer's reason for not following it."""
    corrects: str | None = None
    """The hash of its standing decision, if the queue does not hold it."""

    @property
    def follows(self) -> str | None:
        return self.corrects or (self.queued.entry_hash if self.queued else None)


def record_decisions(
    workspace: Workspace,
    db: Transaction,
    product: Product,
    decisions: Decisions,
    pending: Iterable[Pending | None],
    progress: Progress = unwatched,
    *,
    policy: Policy | None = None,
) -> list[str]:
    """Check who acts and on what, append to the log and update the queue. Returns the entries' hashes.

    `pending` has one item for each row of `decisions`, or None to pass it over, and is read more than once.
    `policy` is the stored one that decided, by default the product's. A refusal must undo the whole of `db`.
    """
    user = access.require(workspace, db, Action.DECIDE)
    policy = policy or product.policy
    policy_hash = _permitted_policy(workspace, db, product, policy)
    assert not isinstance(pending, Iterator)
    if not any(pending):
        return []
    # All before any is logged, since a decision adds to its customer's history.
    for with_people in in_batches(item for item in pending if item and _has_people(item.application)):
        _refuse_unsound_people(db, with_people)
    due_on = _days_due(policy)
    entries = entries_of(decisions, policy_hash, access.who(workspace), policy.model)
    rows = ((entry, item) for entry, item in zip(entries, pending, strict=True) if item)
    hashes: list[str] = []
    for part in in_batches(rows):
        queueing.refuse_if_changed(db, [item.queued for _, item in part if item.queued])
        _refuse_second_decisions(db, product, [item.application for _, item in part if not item.follows])
        cases = _cases_followed(db, [item for _, item in part])
        decided = [(_as_decided(entry, item, cases.get(item.follows), due_on), item) for entry, item in part]
        for entry, _ in decided:
            access.refuse_beyond_limits(user, entry, was_referred=was_ever_referred(db, entry.follows))
        hashes += _append(workspace, db, product, decided)
        progress(len(hashes) / len(decisions))
    return hashes


def _permitted_policy(workspace: Workspace, db: Transaction, product: Product, policy: Policy) -> str:
    """The stored hash of the policy that decided, if this user may decide by it."""
    if products.is_superseded(db, product):
        raise PolicyChanged(
            tr("A new policy was activated meanwhile. Check the new recommendation, then record it.")
        )
    if policy == product.policy:
        return product.policy_hash
    # Deciding by another policy is as grave as activating it.
    access.require(workspace, db, Action.ACTIVATE)
    if access.safeguards(db).second_person:
        raise access.NotAllowed(tr("Policies need a second person here, so only the active one may decide."))
    return products.keep(db, policy)


def _refuse_second_decisions(db: Transaction, product: Product, first: list[Application]) -> None:
    register = Register(db, product.id, [item for item in first if item.reference])
    for application in first if register else ():
        if application.reference and (earlier := register.decision_on(application)):
            change = queueing.ChangedMeanwhile(
                tr(
                    "{reference} is already decided (entry {number} in the log).",
                    reference=application.reference,
                    number=earlier.number,
                )
            )
            change.reference = application.reference
            raise change


def _has_people(application: Application) -> bool:
    return bool(application.customer or application.parties or application.born or application.history)


def _refuse_unsound_people(db: Transaction, pending: list[Pending]) -> None:
    """Each must be who their number says, and have been judged on what the records show now."""
    applications = [item.application for item in pending]
    known = customers.by_number(db, {person.number for each in applications for _, person in each.people})
    now = with_history(db, applications, [item.follows for item in pending])
    for application, as_it_is in zip(applications, now, strict=True):
        refuse_mistaken_people(application, known)
        if application != as_it_is:
            raise HistoryChanged(
                tr(
                    "The records of {name} have changed meanwhile. Check the new recommendation, then record it.",
                    name=application.name or application.customer,
                )
            )


def _cases_followed(db: Transaction, pending: list[Pending]) -> dict[str | None, Case]:
    followed = log.by_hash(db, {item.follows for item in pending if item.follows})
    return dict(zip(followed, cases_of(db, list(followed.values())), strict=True))


def _days_due(policy: Policy) -> dict[Verdict, str]:
    days = {Verdict.APPROVE: policy.offer.valid_days, Verdict.DECLINE: DAYS_FOR_A_NOTICE}
    return {verdict: (date.today() + timedelta(count)).isoformat() for verdict, count in days.items()}


def _as_decided(recommended: Entry, item: Pending, case: Case | None, due_on: dict[Verdict, str]) -> Entry:
    decision = item.decision or recommended.decision
    if case and case.payout:
        raise CreditDeskError(
            tr(
                "{reference} has been paid out, so its decision stands. A manager can take the pay-out back.",
                reference=item.application.reference,
            )
        )
    is_still_a_loan = case and case.state is State.APPROVED and decision is Verdict.APPROVE
    changes = {
        "decision": decision,
        "follows": item.follows,
        "due_on": None if is_still_a_loan else due_on.get(decision),
    }
    return restored(Entry, vars(recommended) | changes)


def was_ever_referred(db: Transaction, entry_hash: str | None) -> bool:
    """If so it is a manager's, and an officer cannot take it back by correcting it."""
    while entry_hash:
        entry = log.get(db, entry_hash).entry
        if Verdict.REFER in (entry.decision, entry.recommendation):
            return True
        entry_hash = entry.follows
    return False


def _append(
    workspace: Workspace, db: Transaction, product: Product, decided: list[tuple[Entry, Pending]]
) -> list[str]:
    records = [(entry, Personal(item.application, item.note)) for entry, item in decided]
    hashes = log.append(db, workspace.chain, records)
    updated, referrals = [], []
    for (entry, item), entry_hash in zip(decided, hashes, strict=True):
        status = Status.after(entry.decision)
        if item.queued:
            updated.append(Queued(item.queued.id, status, item.application, entry_hash))
        elif status is Status.REFERRED:
            referrals.append(Arrival(item.application, status=status, entry_hash=entry_hash))
    queue.save(db, updated)
    steps.log_those_of_drafts(
        db, workspace.chain, {each.id: (each.entry_hash or "", each.application) for each in updated}
    )
    queueing.enqueue(db, product.id, referrals)
    return hashes


def figures_of(decisions: Decisions) -> Iterator[Figures]:
    loans, valuer, values = decisions.loans, decisions.valuer, decisions.values
    columns: dict[str, Iterable[Any]] = {
        "amount": plain_values(loans.amount),
        "term": plain_values(loans.term),
        "rate": loans.rate.tolist(),
        "payment": plain_values(decisions.kind.payment(loans)),
        "score": plain_values(decisions.scores.score.astype(float)),
        "default_probability": plain_values(values.default_probability),
        "value_if_repaid": plain_values(valuer.value_if_repaid),
        "value_if_default": plain_values(valuer.value_if_default),
        "delinquency_cost": plain_values(values.delinquency_cost),
        "this_loan": plain_values(values.this_loan),
        "expected_value": plain_values(values.expected_value),
    }
    if not decisions.model.knows_risk:  # they rest on costs that such a product never uses
        for name in ("value_if_repaid", "value_if_default", "delinquency_cost"):
            columns[name] = [None] * len(loans)
    if budgets := decisions.budgets:
        columns["share_of_income"] = plain_values(budgets.share_of_income)
        columns["left_each_month"] = plain_values(budgets.left_each_month)
        columns["largest_affordable"] = plain_values(budgets.largest_amount)
    if decisions.kind.has_instalments:
        columns["apr"] = plain_values(quoted_aprs(loans))
    if loans.contract != PLAIN:
        columns["contract"] = [loans.contract.model_dump_json()] * len(loans)
    if decisions.listed_rate is not None:
        columns["listed_rate"] = decisions.listed_rate.tolist()
    if valuer.collateral:
        columns["loan_to_value"] = plain_values(valuer.collateral.loan_to_value(loans))
    if decisions.scored_applicant is not None:
        columns["scored_applicant"] = [
            None if place < 0 else place for place in decisions.scored_applicant.tolist()
        ]
    for name, days in zip(
        ("applied_on", "start", "first_due"), (decisions.applied_on, *decisions.dates), strict=True
    ):
        if days is not None:
            columns[name] = (None if day is None else day_of(day).isoformat() for day in plain_values(days))
    return restored_rows(Figures, columns)


def entries_of(
    decisions: Decisions, policy_hash: str, officer: str = "", model_hash: str | None = None
) -> Iterator[Entry]:
    """Entries that follow the recommendation. `model_hash` is for a model that is stored under another hash."""
    policy = decisions.policy
    shared = {
        "recorded_at": datetime.now(UTC),
        "officer": officer,
        "product": policy.name,
        "policy_hash": policy_hash,
        "model_hash": model_hash or policy.model or "",
        "engine": VERSION,
    }
    rows = range(len(decisions))
    verdicts = list(map(decisions.verdict, rows))
    return restored_rows(
        Entry,
        {
            **{name: repeat(value, len(rows)) for name, value in shared.items()},
            "figures": figures_of(decisions),
            "recommendation": verdicts,
            "decision": verdicts,
            "reasons": map(tuple, map(decisions.reasons.of, rows)),
            "rules_fired": map(tuple, map(decisions.rules_fired, rows)),
        },
    )
