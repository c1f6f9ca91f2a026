"""One log entry in full."""

from collections.abc import Iterator
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.entries import Figures, Logged
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.scoring.contract import Model
from creditdesk.gui import formats
from creditdesk.gui.documents.menu import PapersButton
from creditdesk.gui.documents.pages import LOCAL
from creditdesk.gui.session import Session
from creditdesk.gui.widgets.basics import column, label, row, say
from creditdesk.gui.widgets.details import answer_in_words
from creditdesk.gui.widgets.fields import day_in_words
from creditdesk.gui.widgets.figures import PAST_TENSE, VERBS, VerdictBanner
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.reports.loan_words import further_terms, payment_label, rate_in_words, term_in_words
from creditdesk.workflows import products
from creditdesk.workflows.applications.form_fields import asked_of
from creditdesk.workflows.applications.presentation import presentation_of
from creditdesk.workflows.log import log_reading


class Fact(NamedTuple):
    name: str
    value: str | None = None
    """A heading has none."""


class EntryView(QWidget):
    def __init__(self, session: Session, *actions: QWidget) -> None:
        super().__init__()
        self._session = session
        self.logged: Logged | None = None
        self.banner, self.reasons = VerdictBanner(), label()
        self.facts = TableView[Fact](
            tr("The entry"),
            [
                Col("", lambda fact: fact.name, stretch=True, bold=lambda fact: fact.value is None),
                Col("", lambda fact: fact.value or "", stretch=True),
            ],
        )
        self.facts.horizontalHeader().hide()
        self.facts.wrap()
        self.papers = PapersButton(session)
        self.buttons = row(*actions, self.papers, None)
        self.setLayout(column(self.banner, self.reasons, (self.facts, 1), self.buttons))

    def display(self, logged: Logged, *, is_replaced: bool = False) -> None:
        self.logged, entry = logged, logged.entry
        how = tr(
            "By {officer} on {recorded_at}.",
            officer=entry.officer,
            recorded_at=formats.moment(entry.recorded_at),
        )
        if entry.decision is not entry.recommendation:
            how += " " + tr(
                "The recommendation was to {verdict}.", verdict=VERBS[entry.recommendation].lower()
            )
        if is_replaced:
            how += " " + tr("A later entry settles or corrects this one.")
        elif entry.follows:
            how += " " + tr("It settles or corrects an earlier entry.")
        self.banner.display(None if is_replaced else entry.decision, PAST_TENSE[entry.decision], how)
        said = [f"{rank}. {reason}" for rank, reason in enumerate(entry.reasons, start=1)]
        if said:
            said.insert(0, tr("Reasons to {verdict}:", verdict=VERBS[entry.recommendation].lower()))
        if logged.personal and logged.personal.note:
            said.insert(0, tr("Officer's reason: {note}", note=logged.personal.note))
        say(self.reasons, "\n".join(said))
        self.papers.display(logged)
        workspace = self._session.workspace
        policy = log_reading.policy_of(workspace, logged)
        model = products.model(workspace, entry.model_hash)
        version = products.version_of(workspace, self._session.product, entry.policy_hash)
        self.facts.display(list(_facts(logged, policy, model, version)))
        self.facts.scrollToTop()

    def offer_papers(self, over: QWidget) -> None:
        self.papers.pop_up(over)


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
            yield Fact(tr("Start"), day_in_words(figures.start))
            yield Fact(tr("First due"), day_in_words(str(schedule.instalments[0].due)))
    if figures.loan_to_value is not None:
        yield Fact(tr("Loan-to-value"), formats.percent(figures.loan_to_value))


def _facts(logged: Logged, policy: Policy, model: Model, version: int | None) -> Iterator[Fact]:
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
    if model.by_judgement:
        yield Fact(tr("Scorecard"), tr("made by judgement"))
    if figures.default_probability is None:
        yield Fact(tr("Risk and value"), tr("none: the model gave no probability of default"))
    else:
        yield Fact(tr("Risk of default"), formats.percent(figures.default_probability))
        yield Fact(tr("Expected value"), money(figures.expected_value))
        yield Fact(tr("Of this loan alone"), money(figures.this_loan))
    if figures.delinquency_cost:
        yield Fact(tr("Cost of late payments"), money(figures.delinquency_cost))
    yield from (Fact(tr("Rule that applied"), name) for name in entry.rules_fired)
    if policy.affordability:
        yield Fact(tr("Affordability"))
        yield Fact(tr("Income on payments"), formats.percent(figures.share_of_income))
        yield Fact(tr("Left each month"), money(figures.left_each_month))
        yield Fact(tr("Largest affordable amount"), money(figures.largest_affordable))
    yield Fact(tr("Applicant"))
    if logged.personal is None:
        yield Fact(tr("Personal data"), tr("erased"))
    else:
        application = logged.personal.application
        yield Fact(tr("Reference"), application.reference)
        yield Fact(tr("Name"), application.name)
        yield Fact(tr("Loans repaid with us"), formats.shown(application.repaid_loans or 0))
        if application.repaid_loans and policy.safeguards.unverified_history:
            yield Fact(
                tr("Of those, on record"),
                formats.number(application.history.repaid if application.history else 0),
            )
        yield from (
            Fact(policy.label(name), answer_in_words(value, asked.get(name)))
            for name, value in application.details.items()
        )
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
