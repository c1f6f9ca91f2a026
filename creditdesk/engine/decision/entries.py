"""What the log keeps of a decision: the entry, which is chained, and the personal data beside it.

These records are stored by their fields' names. A new field needs a default, which older rows then take.
"""

from dataclasses import dataclass, field, replace
from datetime import date, datetime

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.loans.contract import Contract
from creditdesk.engine.loans.schedule import Schedule, schedule_of

Value = float | str | None
"""A number, a category, or None for unknown. In a draft, text may stand where a number belongs."""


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
    repaid_on_record: int = 0
    """Those of the repaid loans that the lender's records show."""
    applied_on: str | None = None
    """In ISO text, if a file gave it and a formula counts to it."""
    start: str | None = None
    first_due: str | None = None
    """In ISO text. With a start, the schedule is dated."""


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

    @property
    def is_override(self) -> bool:
        """Settling a referral is no override: the policy left it to a person."""
        return self.recommendation not in (Verdict.REFER, self.decision)


@dataclass(frozen=True)
class Personal:
    application: Application
    note: str = ""
    """The officer's reason for not following the recommendation."""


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
    def reasons_given(self) -> tuple[str, ...]:
        """What the customer is told. An officer's own decline carries the officer's reason."""
        entry = self.entry
        if entry.decision is Verdict.APPROVE:
            return ()
        if entry.decision is entry.recommendation:
            return entry.reasons
        return (self.personal.note,) if self.personal else ()
