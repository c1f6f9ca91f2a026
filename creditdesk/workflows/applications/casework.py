"""What is done on a case besides deciding it: notes, conditions, letters, and paying out."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime

from creditdesk.engine.customers.case import Case, OfferCondition, State, Step, StepKind
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Application, Logged
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.text import first_few, match_key
from creditdesk.engine.users import Action
from creditdesk.language import tr
from creditdesk.store import queue, steps
from creditdesk.store.queue import Queued
from creditdesk.store.workspace import Transaction, Workspace
from creditdesk.workflows import access
from creditdesk.workflows.applications.cases import Which, case_of, read_case
from creditdesk.workflows.customers.file import has_worsened

LONGEST_NOTE, LONGEST_CONDITION = 4000, 300


@dataclass(frozen=True)
class InHand:
    """A case inside the transaction that adds to it."""

    workspace: Workspace
    db: Transaction
    which: Which
    case: Case

    @property
    def application(self) -> Application:
        logged = self.case.standing
        if logged is None or logged.personal is None:
            raise CreditDeskError(
                tr("This applicant's personal data was erased.") if logged else tr("Record a decision first.")
            )
        return logged.personal.application

    def take(
        self,
        kind: StepKind,
        text: str = "",
        *,
        what: str = "",
        day: date | None = None,
        amount: float | None = None,
        whose: Application | None = None,
    ) -> None:
        standing, officer = self.case.standing, access.who(self.workspace)
        step = Step(
            kind, datetime.now(UTC), officer, text, what, day, amount, standing.hash if standing else ""
        )
        if standing:
            steps.append(self.db, self.workspace.chain, [(step, whose or self.application)])
        elif isinstance(self.which, Queued) and queue.get(self.db, self.which.id):
            steps.keep_with_draft(self.db, self.which.id, [*self.case.steps, step])
        else:
            raise CreditDeskError(tr("This application was removed by someone else meanwhile."))


@contextmanager
def working_on(workspace: Workspace, which: Which, action: Action = Action.DECIDE) -> Iterator[InHand]:
    with access.acting(workspace, action) as db:
        yield InHand(workspace, db, which, read_case(db, which))


def add_note(workspace: Workspace, which: Which, text: str) -> None:
    """It is for the lender alone: no letter reads it."""
    with working_on(workspace, which) as work:
        work.take(StepKind.NOTE, _written(text, LONGEST_NOTE))


def add_condition(workspace: Workspace, which: Which, text: str) -> None:
    text = " ".join(_written(text, LONGEST_CONDITION).split())
    with working_on(workspace, which) as work:
        _refuse_once_paid(work.case)
        if match_key(text) not in (match_key(condition.text) for condition in work.case.unmet):
            work.take(StepKind.CONDITION, text)


def tick(workspace: Workspace, which: Which, text: str, is_met: bool = True) -> None:
    with working_on(workspace, which) as work:
        _refuse_once_paid(work.case)
        condition = _condition(work.case, text)
        if is_met != bool(condition.settled):
            work.take(StepKind.MET if is_met else StepKind.CONDITION, condition.text)


def waive(workspace: Workspace, which: Which, text: str) -> None:
    with working_on(workspace, which, Action.OVERRULE) as work:
        if not (condition := _condition(work.case, text)).settled:
            work.take(StepKind.WAIVED, condition.text)


def pay_out(workspace: Workspace, which: Which, day: date, amount: float) -> None:
    """`amount` is what is lent, before any fee is taken from it; for a credit line, its limit."""
    with working_on(workspace, which) as work:
        refuse_payout(work.db, work.case, day, amount)
        work.take(StepKind.PAID_OUT, day=day, amount=float(amount))


def case_to_pay(workspace: Workspace, which: Which) -> Case:
    """Refused at once if no date, amount or tick could let it be paid out."""
    access.check(workspace, Action.DECIDE)
    _offer(case := case_of(workspace, which))
    return case


def refuse_payout(db: Transaction, case: Case, day: date, amount: float) -> None:
    logged = _offer(case)
    approved_on = min(
        each.entry.decided_on for each in case.decisions if each.entry.decision is Verdict.APPROVE
    )
    if not approved_on <= day <= date.today():
        raise CreditDeskError(tr("The day of paying out must be between the approval and today."))
    if case.due_on and day > case.due_on:
        raise CreditDeskError(
            tr("This offer had expired by then. Correct the decision, to decide it afresh.")
        )
    if not 0 < amount < float("inf"):
        raise CreditDeskError(tr("The amount paid out must be more than nothing."))
    if (approved := logged.entry.figures.amount) is not None and round(amount - approved, 3) > 0:
        raise CreditDeskError(
            tr("Only {approved:,.2f} was approved. To lend more, correct the decision.", approved=approved)
        )
    if case.unmet:
        unmet = first_few([condition.text for condition in case.unmet])
        raise CreditDeskError(tr("First tick off the conditions: {unmet}.", unmet=unmet))
    if case.due_on and has_worsened(db, logged):
        raise CreditDeskError(
            tr(
                "Since this was approved, the customer has fallen behind or taken another loan with you. "
                "Correct the decision, to decide it afresh."
            )
        )


def withdraw(workspace: Workspace, which: Which, reason: str = "") -> None:
    """The customer or the lender has called the loan off."""
    with working_on(workspace, which) as work:
        _approval(work.case)
        if work.case.state is not State.WITHDRAWN:
            work.take(StepKind.WITHDRAWN, reason.strip()[:LONGEST_NOTE])


def reopen(workspace: Workspace, which: Which, reason: str) -> None:
    """Take back a pay-out or a withdrawal that was recorded by mistake."""
    with working_on(workspace, which, Action.OVERRULE) as work:
        if work.case.milestone is None:
            raise CreditDeskError(tr("No pay-out or withdrawal is recorded, so there is none to take back."))
        work.take(StepKind.REOPENED, _written(reason, LONGEST_NOTE))


def keep_letter(workspace: Workspace, logged: Logged, what: str, copy: str) -> None:
    """`what` is its kind, which is logged in the open; `copy` is personal data. Blank, it was sent by other means."""
    with working_on(workspace, logged) as work:
        if work.case.standing and work.case.standing.hash != logged.hash:
            raise CreditDeskError(tr("This decision was corrected meanwhile. Write from the later one."))
        work.take(StepKind.LETTER, copy, what=what)


def _approval(case: Case) -> Logged:
    """That has not led to a loan yet."""
    if case.standing is None or case.standing.entry.decision is not Verdict.APPROVE:
        raise CreditDeskError(tr("This application has not been approved."))
    _refuse_once_paid(case)
    return case.standing


def _offer(case: Case) -> Logged:
    logged = _approval(case)
    if case.state is State.WITHDRAWN:
        raise CreditDeskError(tr("This offer was withdrawn. A manager can reopen it."))
    return logged


def _refuse_once_paid(case: Case) -> None:
    if case.state is State.PAID_OUT:
        raise CreditDeskError(tr("This loan has been paid out already."))


def _condition(case: Case, text: str) -> OfferCondition:
    for condition in case.conditions:
        if match_key(condition.text) == match_key(text):
            return condition
    raise CreditDeskError(tr("This application has no condition '{text}'.", text=text))


def _written(text: str, longest: int) -> str:
    if not (text := text.strip()):
        raise CreditDeskError(tr("Write something first."))
    if len(text) > longest:
        raise CreditDeskError(
            tr("This is too long: at most {longest:,} characters are kept.", longest=longest)
        )
    return text
