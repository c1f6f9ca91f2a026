"""One person at the Desk: the application in hand, and what may be done with it next."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from creditdesk.engine.customers.case import Case
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Application, Logged
from creditdesk.engine.decision.inputs import inputs_asked
from creditdesk.engine.decision.people import Capacity, Customer, Party
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Schema
from creditdesk.engine.progress import Progress
from creditdesk.engine.text import match_key
from creditdesk.engine.users import Action
from creditdesk.language import tr
from creditdesk.store.queue import Queued, Status
from creditdesk.store.waiting import patiently
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import access
from creditdesk.workflows.applications import casework, desk
from creditdesk.workflows.applications.advice import Advice, NotReady, advise, advise_in_full
from creditdesk.workflows.applications.cases import case_of
from creditdesk.workflows.applications.doubts import Doubt, SharedReference, UnconfirmedMatch, doubted_rate
from creditdesk.workflows.applications.form_fields import fields_of_joint, read_by_affordability
from creditdesk.workflows.customers import matches, records
from creditdesk.workflows.customers.in_files import doubtful_names
from creditdesk.workflows.customers.matches import Match
from creditdesk.workflows.log import log_reading
from creditdesk.workflows.products import Product


@dataclass(frozen=True)
class News:
    """What colleagues have done meanwhile."""

    has_new_policy: bool
    clash: desk.ChangedMeanwhile | None


def news_of(workspace: Workspace, product: Product, queued: Queued | None) -> News:
    has_new_policy = desk.is_superseded(workspace, product)
    return News(has_new_policy, clash=desk.change_to(workspace, queued) if queued else None)


def _numbers(application: Application) -> list[str]:
    return [person.number for _, person in application.people]


class DeskSession:
    def __init__(self, workspace: Workspace, product: Product) -> None:
        self.workspace, self.product = workspace, product
        self.queued: Queued | None = None
        """The application as it was last read or saved; None for a new one."""
        self.application = Application()
        """As it stands in the form."""
        self.outcome: Advice | NotReady | None = None
        """None until it has been worked out for this application and product."""
        self.is_unsaved = False
        self.is_correcting = False
        self._was_typed_here = True
        self._not_them: set[str] = set()
        self._last_recorded: Logged | None = None
        self._may_decide = access.may(workspace, Action.DECIDE)

    @property
    def inputs(self) -> Schema:
        """What the form asks for."""
        return inputs_asked(self.product.model, self.product.policy)

    @property
    def status(self) -> Status:
        return self.queued.status if self.queued else Status.OPEN

    @property
    def advice(self) -> Advice | None:
        return self.outcome if isinstance(self.outcome, Advice) else None

    @property
    def is_closed(self) -> bool:
        return self.status is Status.DECIDED and not self.is_correcting

    @property
    def is_left_to_a_person(self) -> bool:
        return self.advice is not None and self.advice.verdict is Verdict.REFER

    @property
    def may_edit(self) -> bool:
        return self._may_decide and not self.is_closed

    @property
    def may_remove(self) -> bool:
        return self.queued is not None and self.queued.entry_hash is None

    @property
    def may_override(self) -> bool:
        return self.advice is not None

    @property
    def may_follow_advice(self) -> bool:
        """What has been referred is settled, not referred again."""
        return self.advice is not None and not (self.status is Status.REFERRED and self.is_left_to_a_person)

    def open(self, queued: Queued | None) -> None:
        """Drops whatever was not saved. None starts a new application."""
        self.queued = queued
        self.application = queued.application if queued else Application()
        self.outcome = None
        self.is_unsaved = self.is_correcting = False
        self._was_typed_here = queued is None
        self._not_them.clear()
        if not self.is_closed:
            self._read_history()

    def as_stored(self, queued: Queued | None) -> Queued | None:
        """With whatever others have done to it since it was read."""
        return desk.reread(self.workspace, queued) if queued else None

    def next_waiting(self) -> Queued | None:
        """The open application below this one in the queue, or else the one at its top."""
        before = self.queued.id if self.queued else None
        for bound in (before, None):
            if found := desk.waiting(self.workspace, self.product, Status.OPEN, "", bound, 1):
                return found[0]
        return None

    def next_after_recording(self) -> Queued | None:
        """Whoever types applications gets a blank form, and whoever works through the queue gets its next."""
        return None if self._was_typed_here else self.next_waiting()

    def edit(self, application: Application) -> None:
        before, self.application, self.outcome = self.application, application, None
        self.is_unsaved = True
        if _numbers(before) != _numbers(application):
            self._read_history()

    def _read_history(self) -> None:
        self.application = desk.knowing_history(self.workspace, self.application, self.queued)
        self.outcome = None

    def take_match(self, place: int, match: Match) -> None:
        """The person at that place is this customer. What was typed fills the blanks in their record."""
        typed = self.application.people[place][1]
        known = records.customer_of(self.workspace, match)
        person = replace(
            known,
            name=known.name or ("" if match_key(typed.name) == match_key(known.number) else typed.name),
            born=known.born or typed.born,
            address=typed.address or known.address,
            contact=typed.contact or known.contact,
        )
        self.edit(self.application.with_person(place, person))

    def unlink(self, place: int) -> None:
        """Before the decision. Afterwards it is `records.unlink`."""
        person = self.application.people[place][1]
        self._not_them.add(person.number)
        self.edit(self.application.with_person(place, Customer(name=person.name)))

    def dismiss(self, proposed: Iterable[Match]) -> None:
        """None of these is on the application, so recording need not ask."""
        self._not_them.update(match.key for match in proposed)

    @property
    def present(self) -> set[str]:
        """The keys of the matches that are on the application already."""
        return {*_numbers(self.application), (self.queued and self.queued.entry_hash) or ""}

    @property
    def passed_over(self) -> set[str]:
        """With those that were refused, which only typing proposes again."""
        return self.present | self._not_them

    def add_party(self, capacity: Capacity) -> None:
        self.edit(replace(self.application, parties=(*self.application.parties, Party(capacity))))

    def remove_party(self, place: int) -> None:
        parties = self.application.parties
        self.edit(replace(self.application, parties=(*parties[: place - 1], *parties[place:])))

    def copy_answers(self, place: int) -> None:
        """The applicant's fill a joint applicant's blanks. Never the budget, which would then count twice."""
        application, policy = self.application, self.product.policy
        parties, budget = list(application.parties), read_by_affordability(self.inputs, policy)
        party = parties[place - 1]
        copied = {
            field.name: application.details.get(field.name)
            for field in fields_of_joint(self.inputs, policy)
            if field.name not in budget and party.details.get(field.name) is None
        }
        address = party.customer.address or application.address
        parties[place - 1] = replace(
            party, customer=replace(party.customer, address=address), details=party.details | copied
        )
        self.edit(replace(application, parties=tuple(parties)))

    def kept(self) -> Queued:
        """Its place in the queue, which a new application must have before it takes a note."""
        self.is_unsaved |= self.queued is None
        self.save()
        assert self.queued is not None
        return self.queued

    def case(self) -> Case:
        """A draft has the checklist of the active policy."""
        case = case_of(self.workspace, self.queued) if self.queued else Case()
        return case if case.standing else replace(case, checklist=self.product.policy.offer.conditions)

    def use(self, product: Product) -> None:
        self.product, self.outcome = product, None

    def start_correcting(self) -> None:
        self.is_correcting = True
        self._read_history()

    def advise(self) -> None:
        self.outcome = advise(self.application, self.product.model, self.product.policy)

    def slow_advice(self) -> Callable[[Progress], Advice | NotReady] | None:
        """If the policy simulates: the work to do on another thread, in place of `advise`."""
        if not self.product.policy.is_simulated:
            return None
        return partial(advise_in_full, self.application, self.product.model, self.product.policy)

    def saving(self) -> Callable[[], Queued] | None:
        """The work of saving the form as it stands now, if it needs that. Any thread may do it.

        A correction is kept only by recording it, so that the queue never differs from the log.
        """
        if not self.is_unsaved or self.is_correcting:
            return None
        return partial(desk.save, self.workspace, self.product, self.queued, self.application)

    def take_saved(self, queued: Queued, application: Application) -> None:
        """Whatever was typed since `application` is still to be saved."""
        self.queued, self.is_unsaved = queued, self.application is not application

    def save(self) -> bool:
        """Whether there was anything to save."""
        if job := self.saving():
            self.take_saved(job(), self.application)
        return job is not None

    def save_over_theirs(self) -> None:
        if self.queued:
            self.open(desk.save_over(self.workspace, self.product, self.queued, self.application))

    def remove(self) -> None:
        if self.queued:
            desk.discard(self.workspace, self.queued)
            self.open(self.next_waiting())

    def doubts(self) -> list[Doubt]:
        found: list[Doubt] = []
        if question := desk.doubted_reference(self.workspace, self.product, self.queued, self.application):
            found.append(SharedReference(question))
        found += self._unconfirmed()
        if self.outcome is None:
            self.advise()
        if self.advice and (high_rate := doubted_rate(self.advice)):
            found.append(high_rate)
        return found

    def _unconfirmed(self) -> Iterator[UnconfirmedMatch]:
        passed = self.passed_over
        for place, (_, person) in enumerate(self.application.people):
            found = (
                []
                if person.number or not person.name
                else patiently(partial(matches.likely, self.workspace, person))
            )
            if strong := tuple(match for match in found if match.is_strong and match.key not in passed):
                with self.workspace.reading() as db:
                    is_doubtful = doubtful_names(db)
                yield UnconfirmedMatch(place, strong, bool(is_doubtful and is_doubtful(person.name)))

    def record(
        self,
        decision: Verdict,
        note: str,
        confirm: Callable[[Doubt], None],
        internal_note: str = "",
        condition: str = "",
    ) -> Logged:
        """Each doubt is put to `confirm`, which raises unless the officer stands by the value."""
        for doubt in self.doubts():
            confirm(doubt)
        if condition:  # first, so that no approval ever stands without it
            casework.add_condition(self.workspace, self.kept(), condition)
        if internal_note and internal_note not in (note.text for note in self.case().notes):
            casework.add_note(self.workspace, self.kept(), internal_note)
        if self.queued is None and self.workspace.path is None:
            self.save()  # if the server's answer is lost, a second try then finds the first
        try:
            logged = desk.record(self.workspace, self.product, self.queued, self.application, decision, note)
        except desk.HistoryChanged:
            self._read_history()
            raise
        self.is_unsaved, self._last_recorded = False, logged
        return logged

    def decision_in_view(self) -> Logged | None:
        if self.queued and self.queued.entry_hash:
            return log_reading.entry(self.workspace, self.queued.entry_hash)
        return None

    def computed_as_decided(self, logged: Logged) -> dict[str, float]:
        """Nothing, if another policy decided it: its formulas may have differed."""
        product = self.product
        if not self.inputs.formulas or logged.entry.policy_hash != product.policy_hash:
            return {}
        application = replace(self.application, applied_on=logged.entry.figures.applied_on)
        return advise(application, product.model, product.policy).computed

    def decision_to_print(self) -> Logged:
        """The one in view, or else the one just recorded."""
        if logged := self.decision_in_view() or self._last_recorded:
            return logged
        raise CreditDeskError(tr("Record a decision first, or choose one in the Log."))

    def decision_to_pay(self) -> Logged:
        """The one just recorded. One that is in view has its own button."""
        if self._last_recorded is None:
            raise CreditDeskError(tr("Record an approval first, or open one from the queue."))
        return self._last_recorded
