"""The policy: every choice that a lender makes about one product."""

from enum import StrEnum
from typing import Literal, Self

from pydantic import Field, model_validator

from creditdesk.engine.loans.economics import Economics
from creditdesk.engine.loans.relationship import Relationship
from creditdesk.engine.loans.terms import AMOUNT, LONGEST_TERM
from creditdesk.engine.records import Record
from creditdesk.engine.settings import Share, setting
from creditdesk.engine.text import readable

POLICY_FORMAT = 1


class Valuation(StrEnum):
    SINGLE_LOAN = "single-loan"
    REPEAT_LOANS = "repeat-loans"
    NONE = "none"

    @property
    def label(self) -> str:
        return _VALUATION_LABELS[self]

    @property
    def counts_later_loans(self) -> bool:
        return self is Valuation.REPEAT_LOANS


_VALUATION_LABELS = {
    Valuation.SINGLE_LOAN: "This loan only",
    Valuation.REPEAT_LOANS: "This and future loans",
    Valuation.NONE: "No value: cutoffs only",
}


class UsualLoan(Record):
    """For an application that leaves these blank."""

    rate: Share = setting(
        0.135, "Usual rate", "percent", "The yearly rate when an application gives none.", ge=0, le=2
    )
    term: int = setting(
        24, "Usual term", "months", "The term when an application gives none.", ge=1, le=LONGEST_TERM
    )
    amount: float | None = setting(
        None,
        "Usual amount",
        "money",
        "The amount when an application gives none. Leave it empty to make the amount required.",
        ge=AMOUNT.lowest,
        le=AMOUNT.highest,
    )


class Cutoffs(Record):
    valuation: Valuation = setting(
        Valuation.REPEAT_LOANS, "Value to count", "", "What the expected value of an application includes."
    )
    approve_above: float = setting(
        0, "Approve above a value of", "money", "An application worth more than this is approved."
    )
    decline_below: float = setting(
        0,
        "Decline below a value of",
        "money",
        "An application worth less than this is declined. Between the two it is referred.",
    )
    min_score: float | None = setting(
        None, "Decline below a score of", "points", "A lower score is declined, whatever the loan is worth."
    )
    refer_below_score: float | None = setting(
        None, "Refer below a score of", "points", "A lower score goes to a person, unless it is declined."
    )
    max_default_probability: Share | None = setting(
        None,
        "Decline above a risk of",
        "percent",
        "A higher risk of default is declined, whatever the loan is worth.",
        ge=0,
        le=1,
    )

    @model_validator(mode="after")
    def _bands_are_in_order(self) -> Self:
        if self.decline_below > self.approve_above:
            raise ValueError(
                f"decline_below ({self.decline_below:g}) must not be more than "
                f"approve_above ({self.approve_above:g})."
            )
        decline, refer = self.min_score, self.refer_below_score
        if decline is not None and refer is not None and decline > refer:
            raise ValueError(f"min_score ({decline:g}) must not be more than refer_below_score ({refer:g}).")
        return self


class Policy(Record):
    format: Literal[1] = 1
    name: str = setting(
        "Personal loans", "Product", "", "The name of this kind of loan.", min_length=1, max_length=80
    )
    currency: str | None = setting(
        None, "Currency", "", "The sign or code shown with money. Empty follows this computer.", max_length=8
    )
    model: str | None = Field(None, pattern="^[0-9a-f]{64}$")
    """The content hash of the model that this policy decides with, once it is in a workspace."""
    loan: UsualLoan = Field(UsualLoan(), title="Loan")
    decision: Cutoffs = Field(Cutoffs(), title="Decision")
    economics: Economics = Field(Economics(), title="Costs")
    relationship: Relationship = Field(Relationship(), title="Future loans")
    labels: dict[str, str] = {}
    """What the officer reads for a column."""
    wording: dict[str, str] = {}
    """What the customer is told when a column is a reason."""

    def label(self, column: str) -> str:
        return self.labels.get(column) or readable(column)

    @property
    def needs_amount(self) -> bool:
        return self.loan.amount is None and self.decision.valuation is not Valuation.NONE
