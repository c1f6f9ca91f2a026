"""What the log keeps of a decision: the entry, which is chained, and the personal data beside it.

These records are stored by their fields' names. A new field needs a default, which older rows then take.
"""

from dataclasses import dataclass, field, replace
from datetime import date, datetime

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.people import Capacity, Customer, History, Party
from creditdesk.engine.decision.people import Value as Value
from creditdesk.engine.loans.contract import Contract
from creditdesk.engine.loans.schedule import Schedule, schedule_of


@dataclass(frozen=True)
class Application:
    """One application. `details` holds the lender's own columns, scored or not."""

    reference: str = ""
    name: str = ""
    amount: Value = None
    term: Value = None
    rate: Value = None
    repaid_loans: Value = None
    details: dict[str, Value] = field(default_factory=dict)
    """A date is ISO text."""
    applied_on: str | None = None
    """In ISO text, if a file gave it and a formula counts to it."""
    start: str | None = None
    first_due: str | None = None
    """In ISO text. With a start, the schedule is dated."""
    customer: str = ""
    """The applicant's number; blank if it is linked to nobody."""
    born: str | None = None
    address: str = ""
    contact: str = ""
    parties: tuple[Party, ...] = ()
    history: History | None = None
    """Of the applicant and any joint applicants together, with each loan counted once."""
    includes_own_loans: bool | None = None
    """Whether the commitments typed already hold the payments to this lender. None leaves it to the policy."""

    @property
    def applicant(self) -> Customer:
        return Customer(self.customer, self.name, self.born, self.address, self.contact)

    @property
    def people(self) -> list[tuple[Capacity, Customer]]:
        """The applicant first. A person's place in this list names them elsewhere."""
        return [
            (Capacity.APPLICANT, self.applicant),
            *((each.capacity, each.customer) for each in self.parties),
        ]

    @property
    def joint(self) -> list[Party]:
        return [party for party in self.parties if party.capacity is Capacity.JOINT]

    def with_person(self, place: int, person: Customer) -> "Application":
        if place:
            parties = list(self.parties)
            parties[place - 1] = replace(parties[place - 1], customer=person)
            return replace(self, parties=tuple(parties))
        return replace(
            self,
            customer=person.number,
            name=person.name,
            born=person.born,
            address=person.address,
            contact=person.contact,
        )


@dataclass(frozen=True, kw_only=True)
class Figures:
    """The numbers behind one decision. Money is None where it cannot be known, as when no amount was given."""

    amount: float | None
    """What is lent, or a credit line's limit."""
    term: int
    """In the contract's unit."""
    rate: float
    """Yearly, as a fraction."""
    payment: float | None
    """The regular instalment, unrounded; None for a credit line."""
    score: float | None
    default_probability: float | None
    """The risk that the loan was valued with. It and the score are None where the model gives none."""
    value_if_repaid: float | None
    """Today's worth of the loan to the lender, if it is repaid."""
    value_if_default: float | None
    """The same if it defaults, after recoveries."""
    delinquency_cost: float | None
    """What late payments are expected to cost."""
    this_loan: float | None
    """The expected value of this loan alone."""
    expected_value: float | None
    """What the decision rests on: with the customer's later loans, where the policy counts them."""
    share_of_income: float | None = None
    """That goes on payments, with this loan. These three are None where affordability is untested or unknown."""
    left_each_month: float | None = None
    largest_affordable: float | None = None
    applied_on: str | None = None
    """The day that formulas counted to, if any did."""
    apr: float | None = None
    """As it was quoted."""
    contract: str | None = None
    """The way of repaying and the fees, as JSON; None for level monthly instalments with no fees."""
    start: str | None = None
    first_due: str | None = None
    listed_rate: float | None = None
    """That of the applicant's price band. If the rate is another, the officer changed it."""
    loan_to_value: float | None = None
    scored_applicant: int | None = None
    """Of a joint application, whose score decided: 0 for the applicant, 1 for the first joint applicant."""

    @property
    def terms(self) -> Contract:
        return Contract.from_log(self.contract)

    @property
    def is_rate_changed(self) -> bool:
        return self.listed_rate is not None and abs(self.rate - self.listed_rate) > 1e-12

    def schedule(self) -> Schedule | None:
        """None for a credit line, or where no amount was given."""
        if self.amount is None or self.payment is None:
            return None
        start, first_due = (date.fromisoformat(day) if day else None for day in (self.start, self.first_due))
        schedule = schedule_of(self.amount, self.term, self.rate, self.terms, start, first_due)
        return schedule if self.apr is None else replace(schedule, apr=self.apr)


@dataclass(frozen=True)
class Entry:
    recorded_at: datetime
    officer: str
    product: str
    policy_hash: str
    model_hash: str
    engine: str
    figures: Figures
    recommendation: Verdict
    decision: Verdict
    reasons: tuple[str, ...]
    """Those of the recommendation."""
    rules_fired: tuple[str, ...] = ()
    follows: str | None = None
    """The hash of the entry that this one settles or corrects."""
    due_on: str | None = None
    """In ISO text: the last day of an approval's offer, or for a decline's notice. An approval from before offers
    were followed has none, and counts as a loan made."""

    @property
    def decided_on(self) -> date:
        """By this computer's clock."""
        return self.recorded_at.astimezone().date()

    @property
    def is_override(self) -> bool:
        """Settling a referral is no override: the policy left it to a person."""
        return self.recommendation not in (Verdict.REFER, self.decision)


@dataclass(frozen=True)
class Personal:
    application: Application
    note: str = ""
    """The officer's reason for not following the recommendation; or the text of a step."""


@dataclass(frozen=True)
class Logged:
    hash: str
    number: int
    """Its place in this workspace's log."""
    entry: Entry
    personal: Personal | None
    """None once erased."""
    not_recorded: frozenset[str] = frozenset()
    """The fields of `Entry` and `Figures` that were added after it was logged, and so hold only their defaults."""

    @property
    def reference(self) -> str:
        """Blank if none was given, or once erased."""
        return self.personal.application.reference if self.personal else ""

    @property
    def reasons_given(self) -> tuple[str, ...]:
        """What the customer is told. An officer's own decline carries the officer's reason."""
        entry = self.entry
        if entry.decision is Verdict.APPROVE:
            return ()
        if entry.decision is entry.recommendation:
            return entry.reasons
        return (self.personal.note,) if self.personal else ()
