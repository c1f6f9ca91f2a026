"""Keeping customers' records right: numbering, editing, linking and merging."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from creditdesk.engine.customers.case import StepKind
from creditdesk.engine.decision.entries import Application, Logged
from creditdesk.engine.decision.people import Capacity, Customer
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.names import may_be_one_person
from creditdesk.engine.text import match_key
from creditdesk.engine.users import Action
from creditdesk.language import tr
from creditdesk.store import catalogue, customers, queue
from creditdesk.store.workspace import Transaction, Workspace
from creditdesk.workflows import access
from creditdesk.workflows.applications.cases import read_case
from creditdesk.workflows.applications.casework import InHand, working_on
from creditdesk.workflows.customers.file import files_of
from creditdesk.workflows.customers.matches import Match

CHANGED = "customer"
"""The kind of event. It does not say whose record it was, since the log outlives an erasure."""
_OLDEST = 120


def fault_in_birth(born: str | None) -> str:
    try:
        day = date.fromisoformat(born) if born else None
    except ValueError:
        return tr("'{value}' is not a date", value=born)
    if day and not (day <= date.today() and day.year >= date.today().year - _OLDEST):
        return tr("no applicant was born on {day}", day=born)
    return ""


def disagreement(kept: Customer, given: Customer) -> str:
    """Why someone who is given under this customer's number may be another person."""
    if not may_be_one_person(kept.name, given.name):
        return tr("customer {number} is {name}", number=kept.number, name=kept.name)
    if kept.born and given.born and kept.born != given.born:
        return tr("customer {number} has another date of birth on record", number=kept.number)
    return ""


def refuse_mistaken_people(application: Application, known: Mapping[str, customers.Stored]) -> None:
    numbers = [match_key(person.number) for _, person in application.people if person.number]
    if len(set(numbers)) < len(numbers):
        raise CreditDeskError(tr("The same customer is on this application twice."))
    for capacity, person in application.people:
        if capacity is not Capacity.APPLICANT and not (person.name.strip() or person.number):
            raise CreditDeskError(tr("{who}: give their name, or remove them.", who=capacity.label))
        if fault := fault_in_birth(person.born):
            raise CreditDeskError(tr("{who}: {fault}.", who=capacity.label, fault=fault))
        if person.number in known and (fault := disagreement(known[person.number].customer, person)):
            raise CreditDeskError(
                tr("{who}: {fault}. Undo the link, or correct their record.", who=capacity.label, fault=fault)
            )


def numbered(workspace: Workspace, db: Transaction, application: Application) -> Application:
    """With a new number for each person who is named and has none. Their records follow from the decision."""
    for place, (_, person) in enumerate(application.people):
        if person.name.strip() and not person.number:
            number = customers.new_number(db, workspace.chain)
            application = application.with_person(place, replace(person, number=number))
    return application


def edit(workspace: Workspace, number: str, now: Customer) -> Customer:
    """Past decisions keep what was known at the time. The number never changes."""
    now = replace(now, name=now.name.strip(), address=now.address.strip(), contact=now.contact.strip())
    if fault := fault_in_birth(now.born):
        raise CreditDeskError(tr("Date of birth: {fault}.", fault=fault))
    with access.acting(workspace, Action.DECIDE) as db:
        stored = customers.get(db, number)
        if stored.customer.name and not now.name:
            raise CreditDeskError(tr("Give the customer's name."))
        now = replace(now, number=stored.customer.number)
        if changed := [name for name, value in vars(now).items() if value != getattr(stored.customer, name)]:
            customers.change(db, stored, now)
            access.note(workspace, db, CHANGED, {"changed": changed})
    return now


def linked_to(workspace: Workspace, logged: Logged) -> list[tuple[Capacity, Customer]]:
    """Whose the decision is now, by their records as they are now."""
    with workspace.reading() as db:
        return customers.on_entry(db, logged.number)


def link(
    workspace: Workspace, logged: Logged, number: str | None = None, capacity: Capacity = Capacity.APPLICANT
) -> Customer:
    """Say whose a decided application is. With no number its applicant gets a record, unless they have one."""
    with working_on(workspace, logged) as work:
        assert work.case.standing is not None
        there = customers.on_entry(work.db, work.case.standing.number)
        person = customers.get(work.db, number).customer if number else None
        for held_as, other in there:
            if other == person or (person is None and held_as is capacity):
                return other
            if held_as is capacity is Capacity.APPLICANT:
                raise CreditDeskError(
                    tr(
                        "This application is linked to {name}. Undo that link first.",
                        name=other.name or other.number,
                    )
                )
        person = person or Customer(customers.new_number(work.db, workspace.chain), work.application.name)
        _relink(work, StepKind.LINKED, person, capacity)
        return person


def customer_of(workspace: Workspace, match: Match) -> Customer:
    """Someone known only from an earlier approval gets a record now."""
    return link(workspace, match.earlier) if match.earlier else match.customer


def unlink(workspace: Workspace, logged: Logged, number: str) -> None:
    """The decision stays as it was made. A loan that went wrong is taken off a file only by a manager."""
    with working_on(workspace, logged) as work:
        file = files_of(work.db, [number]).get(number)
        theirs = [
            each for each in (file.applications if file else ()) if each.case.standing == work.case.standing
        ]
        if not (file and theirs):
            raise CreditDeskError(tr("This application is not linked to customer {number}.", number=number))
        if theirs[0].debt:
            access.require(workspace, work.db, Action.OVERRULE)
        _relink(work, StepKind.UNLINKED, file.customer, theirs[0].capacity)


def merge(workspace: Workspace, number: str, into: str) -> Customer:
    """Two records are one person's: everything of the first becomes the second's."""
    with access.acting(workspace, Action.OVERRULE) as db:
        gone, kept = customers.get(db, number), customers.get(db, into)
        if gone.id == kept.id:
            raise CreditDeskError(tr("Choose two different customers."))
        for capacity, case, _ in files_of(db, [number])[number].applications:
            assert case.standing is not None
            work = InHand(workspace, db, case.standing, read_case(db, case.standing))
            _relink(work, StepKind.UNLINKED, gone.customer, capacity)
            _relink(work, StepKind.LINKED, kept.customer, capacity)
        for product_id in catalogue.product_names(db):
            _renumber_drafts(db, product_id, gone.customer.number, kept.customer)
        filled = Customer(
            *(
                own or other
                for own, other in zip(*(vars(each.customer).values() for each in (kept, gone)), strict=True)
            )
        )
        customers.change(db, kept, filled)
        customers.merge(db, gone.id, kept.id)
        access.note(workspace, db, CHANGED, {"merged": 2})
    return filled


def _renumber_drafts(db: Transaction, product_id: int, number: str, person: Customer) -> None:
    for queued in queue.listed(db, product_id, queue.Status.OPEN, number, None, 1000):
        queue.save(db, [replace(queued, application=_swapped(queued.application, number, person))])


def _swapped(application: Application, number: str, person: Customer | None) -> Application:
    """None leaves the name alone, without what came from the record."""
    for place, (_, named) in enumerate(application.people):
        if match_key(named.number) == match_key(number):
            application = application.with_person(place, person or Customer(name=named.name))
    return application


def _relink(work: InHand, kind: StepKind, person: Customer, capacity: Capacity) -> None:
    """The queue follows, so that a correction starts from the right person."""
    assert work.case.standing is not None
    whose = Application(work.application.reference, person.name, customer=person.number)
    work.take(kind, what=capacity.value, whose=whose)
    for queued in queue.by_entry(work.db, [work.case.standing.hash]).values():
        application = queued.application
        unnumbered = (
            place
            for place, (held_as, named) in enumerate(application.people)
            if held_as is capacity and not named.number
        )
        if kind is StepKind.UNLINKED:
            application = _swapped(application, person.number, None)
        elif (place := next(unnumbered, None)) is not None:
            application = application.with_person(place, person)
        queue.save(work.db, [replace(queued, application=application)])
