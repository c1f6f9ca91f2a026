"""Reading the log as applications: each once, with what became of it."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from itertools import islice
from operator import attrgetter
from typing import TypeVar

from creditdesk.engine.customers.case import MILESTONES, State, Step, milestone_of, state_of
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Logged
from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.monitoring.cases import LoanState, Outcome
from creditdesk.engine.progress import Progress
from creditdesk.engine.text import match_key
from creditdesk.language import tr
from creditdesk.store import catalogue, log, outcomes, steps
from creditdesk.store.encoding import fingerprint_text, in_parts
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import products
from creditdesk.workflows.importing.intake import HISTORY
from creditdesk.workflows.log.periods import ANY_TIME, Period
from creditdesk.workflows.monitoring.doubles import the_loan

T = TypeVar("T")
_REFERENCES_AT_A_TIME = 500
UNKNOWN = Outcome(LoanState.OPEN)


class Reading:
    """The log as it stands now, for one product or all. Given a period, it reads little else."""

    def __init__(self, workspace: Workspace, product: str | None, period: Period = ANY_TIME) -> None:
        self.workspace, self._period = workspace, period
        self._by_hash: dict[str, Outcome] = {}
        self._milestones: dict[str, Step] = {}
        with workspace.reading() as db:
            self.last, self.latest_hash = log.newest(db)
            self._numbers = log.decided_around(db, period.since, period.until)
            names = catalogue.product_names(db)
            self._by_policy = {
                item.policy_hash: name for key, name in names.items() for item in catalogue.history(db, key)
            }
            # A product keeps its past when it is renamed.
            self._by_name = {
                products.stored_policy(db, key).name.casefold(): name for key, name in self._by_policy.items()
            } | {name.casefold(): name for name in names.values()}
        self.product = self._by_name.get(product.casefold()) if product else None
        if product and not self.product:
            raise CreditDeskError(
                tr(
                    "There is no product '{product}'.{suggestion}",
                    product=product,
                    suggestion=suggestion(product, names.values()),
                )
            )

    def product_of(self, logged: Logged) -> str:
        entry = logged.entry
        return self._by_policy.get(entry.policy_hash) or self._by_name.get(
            entry.product.casefold(), entry.product
        )

    def milestone(self, logged: Logged) -> Step | None:
        """The pay-out or withdrawal that holds, of an entry that `current` has reached."""
        step = self._milestones.get(logged.hash)
        return step and milestone_of([step], logged.hash)

    def current(self, kept: Callable[[Logged, Outcome], T | None], progress: Progress) -> list[T]:
        """What is `kept` of each entry that no other follows. A correction inherits the outcome.

        An application that format 1 logged twice counts once, by the decision that most likely led to a loan.
        """
        by_reference: dict[tuple[str, str], list[str]] = defaultdict(list)
        found: dict[str, T] = {}
        superseded, outside = set(), set()
        for logged, outcome in self._in_order(progress):
            superseded.add(logged.entry.follows)
            if logged.entry.recorded_at not in self._period:
                outside.add(logged.hash)
            if self.product in (None, product := self.product_of(logged)) and (
                item := kept(logged, outcome or UNKNOWN)
            ):
                found[logged.hash] = item
                if reference := match_key(logged.reference):
                    by_reference[product, reference].append(logged.hash)
        standing = ([key for key in hashes if key not in superseded] for hashes in by_reference.values())
        shared = (hashes for hashes in standing if len(hashes) > 1)
        while part := list(islice(shared, _REFERENCES_AT_A_TIME)):
            entries = self._entries([key for hashes in part for key in hashes])
            for hashes in part:
                superseded.update(self._doubles([entries[key] for key in hashes]))
        return [item for key, item in found.items() if key not in superseded and key not in outside]

    def _in_order(self, progress: Progress) -> Iterator[tuple[Logged, Outcome | None]]:
        """In short reads, so that the Desk can go on recording meanwhile."""
        done = 0
        for part in in_parts(self._numbers):
            with self.workspace.reading() as db:
                found, known = log.by_number(db, part), outcomes.of_entries(db, part)
                approvals = (each.hash for each in found.values() if each.entry.decision is Verdict.APPROVE)
                milestones = steps.about(db, approvals, MILESTONES)
            for number in part:
                logged = found[number]
                follows, own = logged.entry.follows or "", milestones.get(logged.hash)
                if step := own[-1] if own else self._milestones.get(follows):
                    self._milestones[logged.hash] = step
                if outcome := known.get(number) or self._by_hash.get(follows):
                    self._by_hash[logged.hash] = outcome
                yield logged, outcome
            progress((done := done + len(part)) / len(self._numbers))

    def loan_among(self, approvals: Sequence[str]) -> Logged | None:
        """Of `current` approvals under one reference, by hash: the one that was lent on, if that can be told."""
        entries = sorted(self._entries(approvals).values(), key=attrgetter("number"))
        # A returning customer's offers that came to nothing cannot be the loan, if one was paid out.
        live = [logged for logged in entries if self._state(logged) not in (State.WITHDRAWN, State.EXPIRED)]
        if len(live) == 1 and self._state(live[0]) is State.PAID_OUT:
            return live[0]
        is_one_product = len(set(map(self.product_of, entries))) == 1
        return the_loan(entries, self._by_hash) if is_one_product else None

    def _state(self, logged: Logged) -> State:
        return state_of(logged.entry, self.milestone(logged), logged.hash in self._by_hash, date.today())

    def _doubles(self, entries: Sequence[Logged]) -> set[str]:
        """Those that repeat another's details; and once a loan has its outcome, its application's other approvals."""

        def rank(logged: Logged) -> tuple[bool, ...]:
            decision = logged.entry.decision
            return (
                logged.hash not in self._by_hash,
                self._state(logged) is not State.PAID_OUT,
                decision is not Verdict.APPROVE,
                decision is Verdict.REFER,
            )

        likeliest: dict[str, str] = {}
        for logged in sorted(entries, key=rank):
            likeliest.setdefault(_same_application(logged), logged.hash)
        counted = set(likeliest.values())
        approvals = [
            each for each in entries if each.hash in counted and each.entry.decision is Verdict.APPROVE
        ]
        if approvals and (loan := the_loan(approvals, self._by_hash)) and loan.hash in self._by_hash:
            counted -= {logged.hash for logged in approvals if logged is not loan}
        return {logged.hash for logged in entries} - counted

    def _entries(self, hashes: Sequence[str]) -> dict[str, Logged]:
        with self.workspace.reading() as db:
            return log.by_hash(db, hashes)


def _same_application(logged: Logged) -> str:
    """Equal for entries with one reference and the same details. A returning customer may well apply so twice."""
    if logged.personal is None or HISTORY in logged.personal.application.details:
        return logged.hash
    return fingerprint_text(logged.personal.application)
