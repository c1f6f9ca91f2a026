"""The sample's returning customers, and the cases that wait on its Desk. Everyone here is synthetic."""

from dataclasses import replace
from datetime import date, timedelta

from creditdesk.engine.customers.case import State, Step, StepKind
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Application, Personal
from creditdesk.engine.decision.people import Customer
from creditdesk.engine.monitoring.cases import LoanState
from creditdesk.store import customers, log, queue, steps
from creditdesk.store.log import Filter
from creditdesk.store.queue import Arrival, Queued, Status
from creditdesk.store.states import Due
from creditdesk.store.workspace import Transaction, Workspace
from creditdesk.workflows.applications import desk
from creditdesk.workflows.applications.advice import Advice, advise
from creditdesk.workflows.applications.recording import entries_of
from creditdesk.workflows.products import Product

RETURNING = {
    LoanState.GOOD: Customer("SYN-1", "Amara Okafor (synthetic)", None, "1 Sample Street", "555-0101"),
    LoanState.OPEN: Customer("SYN-2", "Tomás Rivera (synthetic)", None, "2 Sample Street", "555-0102"),
    LoanState.BAD: Customer("SYN-3", "Lena Novak (synthetic)", None, "3 Sample Street", "555-0103"),
}
"""By how their earlier loan stands."""
_DAYS_A_YEAR = 365.25


def as_customer(application: Application, person: Customer, day: date) -> Application:
    """Born to suit the age that it gave on that day."""
    born = day - timedelta(_DAYS_A_YEAR * (float(application.details["Age"] or 40) + 0.5))
    return application.with_person(0, replace(person, born=born.isoformat()))


def _applying_again(application: Application, person: Customer) -> Application:
    age = (date.today() - date.fromisoformat(person.born or "")).days // _DAYS_A_YEAR
    return replace(application.with_person(0, person), details={**application.details, "Age": age})


def add_cases(workspace: Workspace, product: Product) -> None:
    """The returning customers apply again, one application is referred, and some past cases join the queue."""
    waiting = desk.waiting(workspace, product, Status.OPEN, "", None, 100)[1:]
    advised = ((queued, advise(queued.application, product.model, product.policy)) for queued in waiting)
    passing = (
        (queued, advice)
        for queued, advice in advised
        if isinstance(advice, Advice) and advice.verdict is Verdict.APPROVE
    )
    with workspace.reading() as db:
        known = customers.by_number(db, (person.number for person in RETURNING.values()))
    for stored, (queued, _) in zip(known.values(), passing, strict=False):
        desk.save(workspace, product, queued, _applying_again(queued.application, stored.customer))
    with workspace.writing() as db:
        if referred := next(passing, None):
            _refer(workspace, db, product, *referred)
        for wanted in (State.PAID_OUT, State.WITHDRAWN, Due.NOTICE, Due.EXPIRING):
            latest = log.page(db, Filter(state=wanted), "recorded_at", True, 0, 2)
            held = ((each.personal.application, each.hash) for each in latest if each.personal)
            queue.add(db, product.id, [Arrival(item, None, Status.DECIDED, name) for item, name in held])


def _refer(workspace: Workspace, db: Transaction, product: Product, queued: Queued, advice: Advice) -> None:
    [entry] = entries_of(advice.decisions, product.policy_hash, "Synthetic officer 1")
    private = Personal(queued.application, "Synthetic reason: the income is from a new job")
    [about] = log.append(db, workspace.chain, [(replace(entry, decision=Verdict.REFER), private)])
    queue.save(db, [replace(queued, status=Status.REFERRED, entry_hash=about)])
    written = {
        StepKind.NOTE: "Synthetic note: the employer will confirm the contract by Friday.",
        StepKind.CONDITION: "Three months' payslips seen",
    }
    taken = (
        Step(kind, entry.recorded_at, entry.officer, text, about=about) for kind, text in written.items()
    )
    steps.append(db, workspace.chain, ((step, queued.application) for step in taken))
