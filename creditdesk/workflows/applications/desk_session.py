"""One person at the Desk: the application in hand, and what may be done with it next."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Application, Logged
from creditdesk.engine.decision.inputs import inputs_asked
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Schema
from creditdesk.engine.progress import Progress
from creditdesk.engine.users import Action
from creditdesk.language import tr
from creditdesk.store.queue import Queued, Status
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import access
from creditdesk.workflows.applications import desk
from creditdesk.workflows.applications.advice import Advice, NotReady, advise, advise_in_full
from creditdesk.workflows.applications.doubts import Doubt, SharedReference, doubted_rate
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
        self.application, self.outcome = application, None
        self.is_unsaved = True

    def use(self, product: Product) -> None:
        self.product, self.outcome = product, None

    def start_correcting(self) -> None:
        self.is_correcting = True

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
        if self.outcome is None:
            self.advise()
        if self.advice and (high_rate := doubted_rate(self.advice)):
            found.append(high_rate)
        return found

    def record(self, decision: Verdict, note: str, confirm: Callable[[Doubt], None]) -> Logged:
        """Each doubt is put to `confirm`, which raises unless the officer stands by the value."""
        for doubt in self.doubts():
            confirm(doubt)
        if self.queued is None and self.workspace.path is None:
            self.save()  # if the server's answer is lost, a second try then finds the first
        logged = desk.record(self.workspace, self.product, self.queued, self.application, decision, note)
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
