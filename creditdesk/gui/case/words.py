"""What is said of a case, and of the people on it."""

from datetime import date

from creditdesk.engine.customers.case import APPROVAL, COUNTER_OFFER, NOTICE, Case, State, Step, StepKind
from creditdesk.engine.customers.debts import Debt
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Application, Figures
from creditdesk.engine.decision.people import Customer, History
from creditdesk.gui import formats
from creditdesk.language import tr, trn


def day(when: date | None) -> str:
    return formats.dates(when) if when else formats.NO_FIGURE


def signature(step: Step) -> str:
    return f"{step.officer}, {formats.moment(step.recorded_at)}"


def named(person: Customer) -> str:
    return f"{person.name} ({person.number})".strip() if person.number else person.name


def particulars(person: Customer) -> str:
    """What tells namesakes apart."""
    born = tr("born {day}", day=formats.dates(person.born)) if person.born else ""
    return " · ".join(" ".join(part.split()) for part in (born, person.address, person.contact) if part)


def history_in_words(history: History | None, currency: str | None) -> str:
    """The gravest first."""
    history, said = history or History(), []
    if history.has_defaulted:
        said.append(tr("Defaulted on a loan with us."))
    if history.in_arrears:
        said.append(tr("In arrears."))
    if history.running:
        owed = formats.money(history.owed, currency, 0)
        said.append(
            trn(
                "{count} running loan, {owed} owed.",
                "{count} running loans, {owed} owed.",
                history.running,
                owed=owed,
            )
        )
    if history.repaid:
        said.append(trn("{count} loan repaid.", "{count} loans repaid.", history.repaid))
    return " ".join(said) or tr("Nothing owed, and no repaid loan on record.")


def debt_in_words(debt: Debt, currency: str | None) -> str:
    if not debt.is_running:
        return debt.standing.label
    return tr(
        "{standing}: {owed} owed, {payment} a month",
        standing=debt.standing.label,
        owed=formats.money(debt.owed, currency, 0),
        payment=formats.money(debt.payment, currency, 0),
    )


def scored_person(application: Application, figures: Figures) -> str:
    """Whose score decided a joint application. Blank for any other."""
    if (place := figures.scored_applicant) is None or figures.score is None:
        return ""
    if place == 0:
        return application.name or tr("the first applicant")
    return application.joint[place - 1].customer.name or tr("the joint applicant")


def remarks(case: Case) -> list[tuple[str, Step]]:
    """The notes and the reasons that were given along the way, each with its occasion. The latest first."""
    occasions = {
        StepKind.NOTE: "",
        StepKind.WITHDRAWN: tr("Withdrawn"),
        StepKind.REOPENED: tr("Taken back"),
    }
    found = [(occasions[step.kind], step) for step in case.steps if step.kind in occasions and step.text]
    for logged in case.decisions:
        entry = logged.entry
        if entry.decision is Verdict.REFER and logged.personal and logged.personal.note:
            note = Step(StepKind.NOTE, entry.recorded_at, entry.officer, logged.personal.note)
            found.append((tr("Referred"), note))
    return sorted(found, key=lambda each: each[1].recorded_at)[::-1]


def letter_in_words(letter: Step) -> str:
    kinds = {
        APPROVAL: tr("Approval letter"),
        NOTICE: tr("Decline notice"),
        COUNTER_OFFER: tr("Counter-offer"),
    }
    return f"{kinds.get(letter.what, letter.what)}: {signature(letter)}"


def progress_in_words(case: Case, currency: str | None) -> str:
    """What has followed the decision, or is due to."""
    step, due = case.milestone, day(case.due_on)
    match case.state:
        case State.OFFERED:
            offer = tr("To pay out by {day}.", day=due)
            unmet = trn("{count} condition is not met.", "{count} conditions are not met.", len(case.unmet))
            return f"{offer} {unmet}" if case.unmet else offer
        case State.PAID_OUT if payout := case.payout:
            amount = formats.money(payout.amount, currency)
            return tr(
                "{amount} paid out on {day} by {officer}.",
                amount=amount,
                day=day(payout.day),
                officer=payout.officer,
            )
        case State.PAID_OUT:
            return tr("An imported outcome shows that this loan was made.")
        case State.WITHDRAWN if step:
            return tr("Withdrawn by {signature}.", signature=signature(step))
        case State.EXPIRED:
            return tr("The offer expired after {day}. Correct the decision, to decide it afresh.", day=due)
        case State.APPROVED:
            return tr("It was approved before pay-outs were recorded, so it counts as a loan made.")
        case State.DECLINED if case.is_notice_due:
            return tr("The decline notice is due by {day}. Ctrl+P prints it.", day=due)
    return ""
