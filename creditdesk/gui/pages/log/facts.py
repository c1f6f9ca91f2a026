"""All that a log entry holds, line by line."""

from collections.abc import Iterator
from typing import NamedTuple

from creditdesk.engine.decision.entries import Application, Figures, Logged, Value
from creditdesk.engine.decision.people import Customer
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.scoring.contract import Model
from creditdesk.gui import formats
from creditdesk.gui.case import words
from creditdesk.gui.documents.pages import LOCAL
from creditdesk.gui.widgets.details import answer_in_words
from creditdesk.language import tr
from creditdesk.reports.loan_words import further_terms, payment_label, rate_in_words, term_in_words
from creditdesk.workflows.applications.form_fields import FormField, asked_of
from creditdesk.workflows.applications.presentation import presentation_of


class Fact(NamedTuple):
    name: str
    value: str | None = None
    """A heading has none."""


def _as_quoted(figures: Figures, currency: str | None) -> Iterator[Fact]:
    if figures.apr is not None:
        yield Fact(tr("APR"), formats.percent(figures.apr, 2))
    if figures.listed_rate is not None:
        listed = formats.percent(figures.listed_rate, 2)
        changed = tr("{rate}, changed by the officer", rate=listed)
        yield Fact(tr("Price band's rate"), changed if figures.is_rate_changed else listed)
    if schedule := figures.schedule():
        yield from (Fact(*term) for term in further_terms(schedule, currency, LOCAL))
        if figures.start:
            yield Fact(tr("Start"), formats.dates(figures.start))
            yield Fact(tr("First due"), formats.dates(str(schedule.instalments[0].due)))
    if figures.loan_to_value is not None:
        yield Fact(tr("Loan-to-value"), formats.percent(figures.loan_to_value))


def _person(person: Customer) -> Iterator[Fact]:
    yield Fact(tr("Name"), person.name)
    known = {
        tr("Customer number"): person.number,
        tr("Date of birth"): formats.dates(person.born or ""),
        tr("Address"): person.address,
        tr("Telephone or email"): person.contact,
    }
    yield from (Fact(name, value) for name, value in known.items() if value)


def _people(application: Application, policy: Policy, asked: dict[str, FormField]) -> Iterator[Fact]:
    def answers(details: dict[str, Value]) -> Iterator[Fact]:
        return (
            Fact(policy.label(name), answer_in_words(value, asked.get(name)))
            for name, value in details.items()
        )

    yield Fact(tr("Reference"), application.reference)
    yield from _person(application.applicant)
    history, typed = application.history, application.repaid_loans
    on_record = history.repaid if history else 0
    yield Fact(tr("Loans repaid with us"), formats.shown(on_record if typed is None else typed))
    if isinstance(typed, float) and typed > on_record:
        yield Fact(tr("Repaid loans on record"), formats.number(on_record))
    if history:
        yield Fact(tr("On record then"), words.history_in_words(history, policy.currency))
    if history and history.payments and (test := policy.affordability):
        said, payments = application.includes_own_loans, formats.money(history.payments, policy.currency)
        are_included = test.includes_own_loans if said is None else said
        yield Fact(
            tr("Monthly payments to us"),
            tr("{payments}, among the commitments", payments=payments)
            if are_included
            else tr("{payments}, added to the commitments", payments=payments),
        )
    yield from answers(application.details)
    for party in application.parties:
        yield Fact(party.capacity.label)
        yield from _person(party.customer)
        yield from answers(party.details)


def facts_of(logged: Logged, policy: Policy, model: Model, version: int | None) -> Iterator[Fact]:
    entry, figures, asked = logged.entry, logged.entry.figures, asked_of(model, policy)

    def money(value: float | None) -> str:
        return formats.money(value, policy.currency)

    yield Fact(tr("Loan"))
    yield Fact(tr("Product"), entry.product)
    contract, schedule = figures.terms, figures.schedule()
    amount, rate = money(figures.amount), rate_in_words(figures.rate, contract, LOCAL)
    payment = formats.money(schedule.payment, policy.currency, schedule.places) if schedule else money(None)
    if schedule and schedule.falls:
        payment = tr("{payment}, then less", payment=payment)
    terms = {
        "amount": Fact(tr("Amount"), amount),
        "term and rate": Fact(
            tr("Term and rate"), tr("{term} at {rate}", term=term_in_words(figures.term, contract), rate=rate)
        ),
        "payment": Fact(payment_label(contract), payment),
        "limit and rate": Fact(tr("Credit limit"), tr("{amount} at {rate}", amount=amount, rate=rate)),
    }
    yield from (terms[name] for name in presentation_of(policy).logged_terms)
    yield from _as_quoted(figures, policy.currency)
    if figures.score is not None:
        yield Fact(tr("Score"), formats.score(figures.score))
    if logged.personal and (name := words.scored_person(logged.personal.application, figures)):
        yield Fact(tr("Whose score decided"), name)
    if model.by_judgement:
        yield Fact(tr("Scorecard"), tr("made by judgement"))
    if figures.default_probability is None:
        yield Fact(tr("Risk and value"), tr("none: the model gave no probability of default"))
    else:
        yield Fact(tr("Probability of default"), formats.percent(figures.default_probability))
        yield Fact(tr("Expected value"), money(figures.expected_value))
        yield Fact(tr("Of this loan alone"), money(figures.this_loan))
    if figures.delinquency_cost:
        yield Fact(tr("Cost of arrears"), money(figures.delinquency_cost))
    yield from (Fact(tr("Rule that applied"), name) for name in entry.rules_fired)
    if policy.affordability:
        yield Fact(tr("Affordability"))
        yield Fact(tr("Debt-to-income"), formats.percent(figures.share_of_income))
        yield Fact(tr("Left each month"), money(figures.left_each_month))
        yield Fact(tr("Largest affordable amount"), money(figures.largest_affordable))
    yield Fact(tr("Applicant"))
    if logged.personal is None:
        yield Fact(tr("Personal data"), tr("erased"))
    else:
        yield from _people(logged.personal.application, policy, asked)
    yield Fact(tr("Record"))
    yield Fact(tr("Entry"), tr("{number}, hash {hash}", number=logged.number, hash=logged.hash[:12]))
    if entry.follows:
        yield Fact(tr("Settles or corrects"), entry.follows[:12])
    short = entry.policy_hash[:12]
    yield Fact(
        tr("Policy"), tr("version {version}, {hash}", version=version, hash=short) if version else short
    )
    yield Fact(tr("Model"), entry.model_hash[:12])
    yield Fact(tr("CreditDesk version"), entry.engine)
