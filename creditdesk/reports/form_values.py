"""The placeholders of a lender's appraisal form, and what each stands for."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from creditdesk.engine.customers.case import StepKind
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.people import Capacity
from creditdesk.engine.fields.description import PERCENT
from creditdesk.engine.text import match_key
from creditdesk.language import tr
from creditdesk.reports.dossier import DECIDED, Answer, Dossier, Month, Person, day_or_text

OF_THE_CASE = {
    "reference": tr("The application's reference"),
    "product": tr("The product"),
    "lender": tr("Your name, from the wording of letters"),
    "today": tr("The day that the form is filled"),
    "decision": tr("Approved, Referred or Declined"),
    "recommendation": tr("Approve, Refer or Decline"),
    "decided_on": tr("The day of the decision"),
    "officer": tr("Who decided"),
    "officer_reason": tr("The officer's own reason"),
    "reasons": tr("The reasons for the recommendation"),
    "rules": tr("The rules that applied"),
    "conditions": tr("The conditions, and whether each is met"),
    "expires_on": tr("The offer's last day"),
    "paid_out_on": tr("The day of paying out"),
    "amount": tr("The amount, or a credit line's limit"),
    "term": tr("The term"),
    "term_unit": tr("Months, weeks or days"),
    "rate": tr("The yearly rate"),
    "apr": tr("The APR"),
    "payment": tr("The regular instalment"),
    "total_interest": tr("All the interest"),
    "total_to_repay": tr("All the instalments"),
    "loan_to_value": tr("The loan against its collateral"),
    "score": tr("The score"),
    "starting_points": tr("The points that everyone starts with"),
    "risk": tr("The probability of default"),
    "expected_value": tr("The expected value"),
    "income": tr("All the applicants' income, a month"),
    "commitments": tr("Their commitments a month, with your own loans"),
    "living_costs": tr("Their living costs a month"),
    "monthly_payment": tr("A month's worth of this loan's instalments"),
    "share_of_income": tr("Debt-to-income: the share of income that goes on payments"),
    "left_each_month": tr("What is left each month"),
    "largest_affordable": tr("The largest affordable amount"),
    "loans_repaid": tr("Their repaid loans, by your records"),
    "loans_running": tr("Their running loans with you"),
    "owed": tr("What they owed you"),
    "in_arrears": tr("Yes or No"),
    "past_default": tr("Yes or No"),
}
OF_A_PERSON = {
    "name": tr("The applicant's name"),
    "customer_number": tr("Their customer number"),
    "born": tr("Their date of birth"),
    "address": tr("Their address"),
    "contact": tr("Their telephone or email"),
}
_ASKED = re.compile(r"(?:(joint|guarantor)[ _]?([1-9])?[ _])?([^:]*?) ?(?:: ?(.*))?")
_CAPACITIES = {"joint": Capacity.JOINT, "guarantor": Capacity.GUARANTOR}
_MONEY, _YES = "money", ("No", "Yes")
_DOES_NOT_APPLY = Answer("", "")


class Asked(NamedTuple):
    """As in {amount}, {guarantor 2 address}, {joint answer: Monthly income} or {points: Housing}."""

    what: str
    capacity: Capacity
    number: int
    field: str


def asked_by(placeholder: str) -> Asked | None:
    """None if it is no placeholder. Whether its field exists is not checked."""
    if (found := _ASKED.fullmatch(match_key(placeholder))) is None:
        return None
    who, number, what, field = found.groups("")
    what = "name" if what == "applicant" else what.replace(" ", "_")
    if field:
        is_known = (what == "answer" and who != "guarantor") or (what == "points" and not who)
    else:
        is_known = what in OF_A_PERSON or (what in OF_THE_CASE and not who)
    return (
        Asked(what, _CAPACITIES.get(who, Capacity.APPLICANT), int(number or 1), field) if is_known else None
    )


def field_keys(labels: Iterable[tuple[str, str]]) -> dict[str, str]:
    """A form may call a field by its name or its label. A name comes first."""
    pairs = list(labels)
    return {match_key(label): name for name, label in pairs} | {match_key(name): name for name, _ in pairs}


class FormValues:
    """A value of None is unknown, and one of "" does not apply."""

    def __init__(self, dossier: Dossier, lender: str) -> None:
        self._dossier = dossier
        self._fields = field_keys((name, each.label) for name, each in dossier.scored.answers.items())
        self._of_the_case = {each.label: each for each in (Answer("lender", lender), *_of_the_case(dossier))}

    def of(self, asked: Asked) -> Answer:
        if asked.what in OF_THE_CASE:
            return self._of_the_case[asked.what]
        people = [person for person in self._dossier.people if person.capacity is asked.capacity]
        if len(people) < asked.number:
            return _DOES_NOT_APPLY
        person, name = people[asked.number - 1], self._fields.get(asked.field, "")
        if asked.what == "answer":
            return person.answers.get(name, Answer(name, None))
        if asked.what == "points":
            workings = self._dossier.workings
            return Answer(name, workings.points.get(name) if workings else None)
        return Answer(asked.what, _of_a_person(person)[asked.what])


def _of_a_person(person: Person) -> dict[str, date | str | None]:
    customer = person.customer
    return {
        "name": customer.name,
        "customer_number": customer.number,
        "born": day_or_text(customer.born) if customer.born else None,
        "address": customer.address,
        "contact": customer.contact,
    }


def _of_the_case(dossier: Dossier) -> Iterator[Answer]:
    entry, personal, case, workings = (
        dossier.logged.entry,
        dossier.logged.personal,
        dossier.case,
        dossier.workings,
    )
    loan, schedule, history = entry.figures, entry.figures.schedule(), dossier.people[0].history
    month = (workings and workings.month) or Month(None, None, None, None)
    conditions = (
        f"{each.text} ({'open' if not each.settled else 'met' if each.settled.kind is StepKind.MET else 'waived'})"
        for each in dossier.conditions
    )
    plain: dict[str, float | date | str | None] = {
        "reference": dossier.reference,
        "product": entry.product,
        "today": date.today(),
        "decision": DECIDED[entry.decision],
        "recommendation": entry.recommendation.capitalize(),
        "decided_on": dossier.decided_on,
        "officer": entry.officer,
        "officer_reason": personal.note if personal else "",
        "reasons": "\n".join(entry.reasons),
        "rules": "\n".join(entry.rules_fired),
        "conditions": "\n".join(conditions),
        "expires_on": (case.due_on or "") if entry.decision is Verdict.APPROVE else "",
        "paid_out_on": (case.payout and case.payout.day) or "",
        "term": loan.term,
        "term_unit": loan.terms.term_unit,
        "score": loan.score,
        "starting_points": workings.base_points if workings and loan.score is not None else None,
        "loans_repaid": history.repaid if history else None,
        "loans_running": history.running if history else None,
        "in_arrears": _YES[history.in_arrears] if history else None,
        "past_default": _YES[history.has_defaulted] if history else None,
    }
    money: dict[str, float | Decimal | None] = {
        "amount": loan.amount,
        "payment": schedule.payment if schedule else None,
        "total_interest": schedule.total_interest if schedule else None,
        "total_to_repay": schedule.total_repaid if schedule else None,
        "expected_value": loan.expected_value,
        "income": month.income,
        "commitments": month.commitments,
        "living_costs": month.living_costs,
        "monthly_payment": month.payment,
        "left_each_month": loan.left_each_month,
        "largest_affordable": loan.largest_affordable,
        "owed": history.owed if history else None,
    }
    shares = {
        "rate": loan.rate,
        "apr": schedule.apr if schedule else loan.apr,
        "loan_to_value": loan.loan_to_value,
        "risk": loan.default_probability,
        "share_of_income": loan.share_of_income,
    }
    yield from (Answer(name, value) for name, value in plain.items())
    yield from (
        Answer(name, None if value is None else float(value), _MONEY) for name, value in money.items()
    )
    yield from (Answer(name, value, PERCENT) for name, value in shares.items())
