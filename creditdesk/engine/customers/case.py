"""One application from its first note to the money paid out."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from typing import Protocol

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Logged
from creditdesk.engine.monitoring.cases import Outcome
from creditdesk.engine.text import match_key
from creditdesk.language import tr

DAYS_FOR_A_NOTICE = 30
"""Regulation B, 1002.9(a)."""


class StepKind(StrEnum):
    """The values are logged."""

    NOTE = "note"
    CONDITION = "condition"
    """It is set, or its tick is taken back."""
    MET = "condition met"
    WAIVED = "condition waived"
    PAID_OUT = "paid out"
    WITHDRAWN = "withdrawn"
    REOPENED = "reopened"
    """Takes back a pay-out or a withdrawal."""
    LETTER = "letter"
    LINKED = "linked"
    UNLINKED = "unlinked"


MILESTONES = (StepKind.PAID_OUT, StepKind.WITHDRAWN, StepKind.REOPENED)
APPROVAL, NOTICE, COUNTER_OFFER = "approval", "notice", "counter-offer"
"""The kinds of letter, as they are logged."""
NOTICES = (NOTICE, COUNTER_OFFER)
"""The letters that answer a declined application."""


@dataclass(frozen=True)
class Step:
    kind: StepKind
    recorded_at: datetime
    officer: str
    text: str = ""
    """A note, a condition, a reason or a letter's copy. It alone is personal data, and is blank once erased."""
    what: str = ""
    """The kind of letter, or the capacity in which someone was linked."""
    day: date | None = None
    amount: float | None = None
    """These two are of a pay-out."""
    about: str = ""
    """The hash of the decision that stood; blank on a draft."""


class State(StrEnum):
    OPEN = "open"
    REFERRED = "referred"
    DECLINED = "declined"
    OFFERED = "offered"
    PAID_OUT = "paid out"
    WITHDRAWN = "withdrawn"
    EXPIRED = "expired"
    APPROVED = "approved"
    """Before offers were followed, so it counts as a loan made."""

    @property
    def is_loan(self) -> bool:
        return self in (State.PAID_OUT, State.APPROVED)

    @property
    def label(self) -> str:
        return {
            State.OPEN: tr("Open"),
            State.REFERRED: tr("Referred"),
            State.DECLINED: tr("Declined"),
            State.OFFERED: tr("To pay out"),
            State.PAID_OUT: tr("Paid out"),
            State.WITHDRAWN: tr("Withdrawn"),
            State.EXPIRED: tr("Expired"),
            State.APPROVED: tr("Approved"),
        }[self]


def milestone_of(steps: Iterable[Step], standing: str) -> Step | None:
    """The pay-out or withdrawal that holds. A withdrawal does not outlast the decision that it was about."""
    latest = next((step for step in reversed([*steps]) if step.kind in MILESTONES), None)
    if latest and (
        latest.kind is StepKind.PAID_OUT or (latest.kind, latest.about) == (StepKind.WITHDRAWN, standing)
    ):
        return latest
    return None


class DecisionFacts(Protocol):
    """As much of an entry as tells its state."""

    @property
    def decision(self) -> Verdict: ...

    @property
    def due_on(self) -> str | None: ...


def state_of(entry: DecisionFacts, milestone: Step | None, has_outcome: bool, today: date) -> State:
    """An outcome shows that a loan was made, whatever was recorded."""
    if entry.decision is not Verdict.APPROVE:
        return State.REFERRED if entry.decision is Verdict.REFER else State.DECLINED
    if has_outcome or (milestone and milestone.kind is StepKind.PAID_OUT):
        return State.PAID_OUT
    if milestone:
        return State.WITHDRAWN
    if entry.due_on is None:
        return State.APPROVED
    return State.EXPIRED if today.isoformat() > entry.due_on else State.OFFERED


@dataclass(frozen=True)
class OfferCondition:
    text: str
    is_of_the_policy: bool
    settled: Step | None = None
    """Who ticked it off or waived it, and when."""


@dataclass(frozen=True)
class Referral:
    officer: str
    recorded_at: datetime
    reasons: tuple[str, ...]
    """The policy's, where it did not recommend approval."""
    note: str
    """The officer's own."""


@dataclass(frozen=True)
class Case:
    decisions: tuple[Logged, ...] = ()
    """Oldest first; the last one stands. A draft has none."""
    steps: tuple[Step, ...] = ()
    outcome: Outcome | None = None
    checklist: tuple[str, ...] = ()
    """The policy's conditions."""

    @property
    def standing(self) -> Logged | None:
        return self.decisions[-1] if self.decisions else None

    @property
    def milestone(self) -> Step | None:
        return milestone_of(self.steps, self.standing.hash) if self.standing else None

    @property
    def payout(self) -> Step | None:
        return step if (step := self.milestone) and step.kind is StepKind.PAID_OUT else None

    @property
    def state(self) -> State:
        if self.standing is None:
            return State.OPEN
        return state_of(self.standing.entry, self.milestone, self.outcome is not None, date.today())

    @property
    def due_on(self) -> date | None:
        """The offer's last day, or the notice's."""
        day = self.standing.entry.due_on if self.standing else None
        return date.fromisoformat(day) if day else None

    @property
    def notes(self) -> list[Step]:
        return [step for step in self.steps if step.kind is StepKind.NOTE and step.text]

    @property
    def letters(self) -> list[Step]:
        return [step for step in self.steps if step.kind is StepKind.LETTER]

    @property
    def conditions(self) -> list[OfferCondition]:
        found = {match_key(text): OfferCondition(text, True) for text in self.checklist}
        for step in self.steps:
            if step.text and step.kind in (StepKind.CONDITION, StepKind.MET, StepKind.WAIVED):
                before = found.get(key := match_key(step.text), OfferCondition(step.text, False))
                settled = None if step.kind is StepKind.CONDITION else step
                found[key] = OfferCondition(before.text, before.is_of_the_policy, settled)
        return list(found.values())

    @property
    def unmet(self) -> list[OfferCondition]:
        return [condition for condition in self.conditions if condition.settled is None]

    @property
    def referral(self) -> Referral | None:
        """While it waits to be settled."""
        if (logged := self.standing) is None or logged.entry.decision is not Verdict.REFER:
            return None
        entry, note = logged.entry, logged.personal.note if logged.personal else ""
        return Referral(entry.officer, entry.recorded_at, entry.reasons, note)

    @property
    def is_notice_due(self) -> bool:
        if (logged := self.standing) is None or self.state is not State.DECLINED or not self.due_on:
            return False
        was_sent = any(step.what in NOTICES and step.about == logged.hash for step in self.letters)
        return logged.personal is not None and not was_sent
