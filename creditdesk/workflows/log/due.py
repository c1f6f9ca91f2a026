"""What is due on the log's decisions, and marking many as done when another system did the work."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime

from creditdesk.engine.customers.case import NOTICE, Case, State, Step, StepKind
from creditdesk.engine.decision.entries import Application, Logged
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.users import Action
from creditdesk.language import tr
from creditdesk.store import log, log_filter, states, steps
from creditdesk.store.log import Filter
from creditdesk.store.states import CaseStanding, Due
from creditdesk.store.workspace import Transaction, Workspace
from creditdesk.workflows import access
from creditdesk.workflows.applications.cases import cases_of
from creditdesk.workflows.applications.casework import refuse_payout

COUNTED: tuple[State | Due, ...] = (State.REFERRED, State.OFFERED, Due.EXPIRING, Due.NOTICE)
"""What someone must still act on."""
_CASES_AT_A_TIME = 2000


@dataclass(frozen=True)
class Marked:
    count: int
    passed_over: Counter[str]
    """How many, for each cause."""

    def __str__(self) -> str:
        causes = (
            tr("Passed over, {count:,}: {cause}", count=count, cause=cause)
            for cause, count in self.passed_over.most_common(5)
        )
        return "\n".join([tr("Marked: {count:,}.", count=self.count), *causes])


def counts(workspace: Workspace) -> dict[State | Due, int]:
    with workspace.reading() as db:
        return {wanted: states.count(db, wanted) for wanted in COUNTED}


def standings(workspace: Workspace, hashes: Iterable[str]) -> dict[str, CaseStanding]:
    with workspace.reading() as db:
        return states.of(db, hashes)


def awaiting_notice(workspace: Workspace, wanted: Filter) -> Sequence[str]:
    """The hashes of those that pass the filter."""
    with workspace.reading() as db:
        return log_filter.hashes(db, wanted, Due.NOTICE)


def awaiting_payout(workspace: Workspace, wanted: Filter) -> Sequence[str]:
    """Expired offers are taken only when they alone are asked for."""
    with workspace.reading() as db:
        return log_filter.hashes(
            db, wanted, State.EXPIRED if wanted.state is State.EXPIRED else State.OFFERED
        )


def mark_notices_sent(workspace: Workspace, hashes: Sequence[str], progress: Progress = unwatched) -> Marked:
    """No copy is kept, since CreditDesk did not write them."""

    def sent(db: Transaction, case: Case, logged: Logged, step: Step) -> list[Step]:
        if not case.is_notice_due:
            raise CreditDeskError(tr("No notice is due."))
        return [replace(step, what=NOTICE)]

    return _mark(workspace, hashes, StepKind.LETTER, sent, progress)


def mark_paid_out(
    workspace: Workspace,
    hashes: Sequence[str],
    day: date | None,
    progress: Progress = unwatched,
    *,
    conditions_met: bool = False,
) -> Marked:
    """Each at the amount approved, and with no `day`, on that of its approval. Each is checked as at the Desk."""

    def paid(db: Transaction, case: Case, logged: Logged, step: Step) -> list[Step]:
        if (amount := logged.entry.figures.amount) is None:
            raise CreditDeskError(tr("It was approved with no amount, so pay it out by itself."))
        ticks = [replace(step, kind=StepKind.MET, text=each.text) for each in case.unmet if conditions_met]
        paid_on = day or logged.entry.decided_on
        refuse_payout(db, replace(case, steps=(*case.steps, *ticks)), paid_on, amount)
        return [*ticks, replace(step, day=paid_on, amount=amount)]

    return _mark(workspace, hashes, StepKind.PAID_OUT, paid, progress)


def _mark(
    workspace: Workspace,
    hashes: Sequence[str],
    kind: StepKind,
    steps_for: Callable[[Transaction, Case, Logged, Step], list[Step]],
    progress: Progress,
) -> Marked:
    """In one transaction, so that stopping marks none."""
    passed_over: Counter[str] = Counter()
    with access.acting(workspace, Action.DECIDE) as db:
        step = Step(kind, datetime.now(UTC), access.who(workspace))
        for start in range(0, len(hashes), _CASES_AT_A_TIME):
            part = hashes[start : start + _CASES_AT_A_TIME]
            found, corrected = log.by_hash(db, part), log.replacements(db, part)
            listed, taken = [found[name] for name in part], list[tuple[Step, Application]]()
            for logged, case in zip(listed, cases_of(db, listed), strict=True):
                try:
                    if logged.hash in corrected:
                        raise CreditDeskError(tr("The decision was corrected meanwhile."))
                    if logged.personal is None:
                        raise CreditDeskError(tr("This applicant's personal data was erased."))
                    whose = logged.personal.application
                    taken += [
                        (each, whose)
                        for each in steps_for(db, case, logged, replace(step, about=logged.hash))
                    ]
                except CreditDeskError as refusal:
                    passed_over[str(refusal)] += 1
            steps.append(db, workspace.chain, taken)
            progress((start + len(part)) / len(hashes))
    return Marked(len(hashes) - passed_over.total(), passed_over)
