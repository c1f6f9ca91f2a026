"""Issuing a letter to a customer, which keeps its copy on the case."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from creditdesk.engine.customers.case import APPROVAL, Case
from creditdesk.engine.decision.entries import Logged
from creditdesk.engine.decision.people import Customer
from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr
from creditdesk.reports.approval import refuse_unless_on_offer
from creditdesk.reports.dossier import Dossier
from creditdesk.reports.letter import Letter
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import access
from creditdesk.workflows.applications import casework
from creditdesk.workflows.customers import records


@dataclass(frozen=True)
class IssuedLetter:
    about: Dossier
    what: str
    letter: Letter
    addressee: Customer
    """As the letter's dialog was given them."""
    subject: str
    """For the open part of the log, so it holds nothing personal."""


def addressees(dossier: Dossier) -> list[Customer]:
    """The applicants. One who has no record takes the address of the last letter to them."""
    sent_to = {letter.name: letter.address for letter in _kept(dossier.case) if letter.address}
    return [
        each if each.number else replace(each, address=sent_to.get(each.name, each.address))
        for each in (person.customer for person in dossier.applicants)
    ]


@contextmanager
def issuing(workspace: Workspace, issue: IssuedLetter) -> Iterator[None]:
    """Around the printing or saving. It refuses beforehand, and keeps the copy only once that has worked."""
    logged, letter = issue.about.logged, issue.letter
    with casework.working_on(workspace, logged) as work:
        case = work.case
    _refuse_if_overtaken(issue, case)
    _keep_address(workspace, logged, issue.addressee, letter.address)
    yield
    access.note_export(workspace, issue.subject)
    copy = letter.as_text()
    if not any((step.about, step.text) == (logged.hash, copy) for step in case.letters):
        casework.keep_letter(workspace, logged, issue.what, copy)


def _refuse_if_overtaken(issue: IssuedLetter, now: Case) -> None:
    """The letter may have been on the screen for a while."""
    then = issue.about
    if now.standing != then.logged:
        raise CreditDeskError(
            tr("This decision was corrected or erased meanwhile, so the letter is out of date.")
        )
    if issue.what == APPROVAL:
        refuse_unless_on_offer(replace(then, case=now))
        if (now.conditions, now.milestone) != (then.case.conditions, then.case.milestone):
            raise CreditDeskError(tr("This case has changed meanwhile. Close the letter, and open it again."))


def _keep_address(workspace: Workspace, logged: Logged, addressee: Customer, typed: str) -> None:
    if typed and typed != addressee.address.strip():
        for _, record in records.linked_to(workspace, logged):
            if record.number == addressee.number:
                records.edit(workspace, record.number, replace(record, address=typed))


def _kept(case: Case) -> Iterator[Letter]:
    for step in case.letters:
        try:
            yield Letter.from_text(step.text)
        except CreditDeskError:  # it was sent by other means
            continue
