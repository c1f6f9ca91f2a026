"""The letter that offers an approved loan. It holds no score, risk, note or reason."""

from datetime import date

from creditdesk.engine.customers.case import State, StepKind
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.people import Capacity
from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr
from creditdesk.reports.document import (
    Document,
    Formats,
    facts,
    new_page,
    numbered,
    signatures,
    text,
    together,
)
from creditdesk.reports.dossier import CAPACITIES, Dossier
from creditdesk.reports.letter import letter_head, placeholder_values
from creditdesk.reports.notice_template import NoticeTemplate, filled, in_any_unit, is_blank
from creditdesk.reports.schedule import every_instalment, logged_terms, needs_listing


def refuse_unless_on_offer(dossier: Dossier) -> None:
    state = dossier.case.state
    if dossier.logged.personal is None:
        raise CreditDeskError(tr("This applicant's personal data was erased, so no letter can be written."))
    if dossier.logged.entry.decision is not Verdict.APPROVE:
        raise CreditDeskError(tr("This decision is not an approval, so there is no approval letter."))
    if dossier.is_superseded:
        raise CreditDeskError(tr("This decision was corrected afterwards. Write from the later entry."))
    if state is State.WITHDRAWN:
        raise CreditDeskError(tr("This offer was withdrawn, so no approval letter can be written."))
    if state is State.EXPIRED:
        raise CreditDeskError(tr("This offer has expired. Decide the application again to make a new one."))
    if dossier.logged.entry.figures.amount is None:
        raise CreditDeskError(tr("No amount was given, so there is no quote. Correct the decision."))


def approval_letter(
    dossier: Dossier, template: NoticeTemplate, formats: Formats, name: str, address: str = ""
) -> Document:
    """`name` and `address` are the first applicant's. The letter is to all of them."""
    loan = dossier.logged.entry.figures
    refuse_unless_on_offer(dossier)
    template.refuse_if_unfit("lender", "address", "approval", "acceptance")
    if is_blank(name):
        raise CreditDeskError(tr("Give the applicant's name."))
    people = [
        (name, Capacity.APPLICANT),
        *((each.customer.name, each.capacity) for each in dossier.people[1:]),
    ]
    names = " and ".join(who for who, capacity in people if who and capacity is not Capacity.GUARANTOR)
    values = placeholder_values(dossier.logged, dossier.policy.currency, template, formats, names)
    signing = [
        (f"For {template.lender}", "Lender"),
        *((who, CAPACITIES[capacity]) for who, capacity in people),
    ]
    is_lent = dossier.case.state is State.PAID_OUT
    parts = [
        letter_head(template, names, address, formats.day(date.today())),
        text("Your application is approved", "h3"),
        text(filled(in_any_unit(template.approval, loan.terms.term_unit), values)),
        together(text("Our offer", "h3"), facts(logged_terms(loan, dossier.policy.currency, formats))),
        _conditions(dossier),
        _standing(dossier, formats),
        together(text("Signatures", "h3"), "" if is_lent else text(template.acceptance), signatures(signing)),
    ]
    if (schedule := loan.schedule()) and needs_listing(schedule):
        parts += [new_page("Your payments"), every_instalment(schedule, formats)]
    title, footer = f"Approval letter {values['reference']}", f"Reference {values['reference']}"
    return Document(title, "".join(parts), footer, dossier.is_synthetic)


def _conditions(dossier: Dossier) -> str:
    """One that was waived is no longer a condition."""
    listed = [
        f"{each.text} (met)" if each.settled else each.text
        for each in dossier.conditions
        if not (each.settled and each.settled.kind is StepKind.WAIVED)
    ]
    lead = text("Conditions to be met before we pay out", "h3")
    return together(lead, numbered(listed)) if listed else ""


def _standing(dossier: Dossier, formats: Formats) -> str:
    case = dossier.case
    if case.state is State.OFFERED and case.due_on:
        return text(f"This offer expires at the end of {formats.day(case.due_on)}.", style="strong")
    if (payout := case.payout) and payout.day:
        amount = formats.money(payout.amount, dossier.policy.currency, 2)
        return text(f"A loan of {amount} was paid out on {formats.day(payout.day)}.", style="strong")
    return text(f"These are the terms that we approved on {formats.day(dossier.decided_on)}.")
