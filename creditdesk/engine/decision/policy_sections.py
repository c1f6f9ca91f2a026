"""The sections of a policy that no other part of the engine declares."""

from enum import StrEnum
from typing import Annotated, Self, TypeVar

from pydantic import Field, model_validator

from creditdesk.engine.loans.contract import Repayment
from creditdesk.engine.loans.terms import AMOUNT, LONGEST_TERM
from creditdesk.engine.records import Record
from creditdesk.engine.settings import Share, setting
from creditdesk.language import tr

R = TypeVar("R", bound=Record)


class RiskSource(StrEnum):
    MODEL = "scorecard"
    CHAIN = "chain"

    @property
    def label(self) -> str:
        return tr("Scoring model") if self is RiskSource.MODEL else tr("Roll rates")


class Valuation(StrEnum):
    SINGLE_LOAN = "single-loan"
    REPEAT_LOANS = "repeat-loans"
    DELINQUENCY = "delinquency"
    COMBINED = "combined"
    ADAPTIVE = "adaptive"
    NONE = "none"

    @property
    def label(self) -> str:
        return _VALUATION_LABELS[self]

    @property
    def counts_later_loans(self) -> bool:
        return self in (Valuation.REPEAT_LOANS, Valuation.COMBINED, Valuation.ADAPTIVE)

    @property
    def follows_lateness(self) -> bool:
        return self in (Valuation.DELINQUENCY, Valuation.COMBINED, Valuation.ADAPTIVE)


_VALUATION_LABELS = {
    Valuation.SINGLE_LOAN: tr("This loan only"),
    Valuation.REPEAT_LOANS: tr("This and future loans"),
    Valuation.DELINQUENCY: tr("This loan, with arrears"),
    Valuation.COMBINED: tr("All loans, with arrears"),
    Valuation.ADAPTIVE: tr("All loans, reassessed"),
    Valuation.NONE: tr("No value: cutoffs only"),
}


class JointScore(StrEnum):
    WEAKER = "weaker"
    STRONGER = "stronger"
    FIRST = "first"

    @property
    def label(self) -> str:
        return {
            JointScore.WEAKER: tr("The weaker applicant"),
            JointScore.STRONGER: tr("The stronger applicant"),
            JointScore.FIRST: tr("The first applicant"),
        }[self]


class UsualLoan(Repayment):
    """How loans are repaid, and the terms for an application that leaves them blank."""

    rate: Share = setting(
        0.135, tr("Usual rate"), "percent", tr("The yearly rate when an application gives none."), ge=0, le=2
    )
    term: int = setting(
        24,
        tr("Usual term"),
        "term",
        tr(
            "The term when an application gives none. Past loans with no term on file are taken to have had it."
        ),
        ge=1,
        le=LONGEST_TERM,
    )
    amount: float | None = setting(
        None,
        tr("Usual amount"),
        "money",
        tr("The amount when an application gives none. Leave it empty to make the amount required."),
        ge=AMOUNT.lowest,
        le=AMOUNT.highest,
    )


class Limits(Record):
    """What the product offers. Anything else is declined."""

    min_amount: float | None = setting(
        None,
        tr("Smallest amount"),
        "money",
        tr("A smaller loan is not offered."),
        ge=AMOUNT.lowest,
        le=AMOUNT.highest,
    )
    max_amount: float | None = setting(
        None,
        tr("Largest amount"),
        "money",
        tr("A larger loan is not offered."),
        ge=AMOUNT.lowest,
        le=AMOUNT.highest,
    )
    min_term: int | None = setting(
        None, tr("Shortest term"), "term", tr("A shorter loan is not offered."), ge=1, le=LONGEST_TERM
    )
    max_term: int | None = setting(
        None, tr("Longest term"), "term", tr("A longer loan is not offered."), ge=1, le=LONGEST_TERM
    )
    terms: tuple[Annotated[int, Field(ge=1, le=LONGEST_TERM)], ...] = setting(
        (), tr("Only these terms"), "term", tr("Leave it empty to offer any term between the two above.")
    )
    max_rate: Share | None = setting(
        None, tr("Highest rate"), "percent", tr("No loan or offer goes above this rate."), ge=0, le=2
    )

    max_apr: Share | None = setting(
        None,
        tr("Highest APR"),
        "percent",
        tr("No loan or offer goes above this APR, which includes the fees."),
        ge=0,
        le=1e4,
    )

    @model_validator(mode="after")
    def _ends_are_in_order(self) -> Self:
        return _in_order(self, ("min_amount", "max_amount"), ("min_term", "max_term"))


def _in_order(record: R, *pairs: tuple[str, str]) -> R:
    for lower, upper in pairs:
        low, high = getattr(record, lower), getattr(record, upper)
        if low is not None and high is not None and low > high:
            raise ValueError(
                tr(
                    "{lower_key} ({low:g}) must not be more than {upper_key} ({high:g}).",
                    lower_key=lower,
                    low=low,
                    upper_key=upper,
                    high=high,
                )
            )
    return record


class Cutoffs(Record):
    valuation: Valuation = setting(
        Valuation.COMBINED,
        tr("Expected value covers"),
        "",
        tr("Whether the expected value includes the customer's future loans, and the cost of arrears."),
    )
    risk_from: RiskSource = setting(
        RiskSource.MODEL,
        tr("Probability of default from"),
        "",
        tr(
            "Usually the scoring model. Roll rates can give it only if they were learned with "
            "applicants' characteristics."
        ),
    )
    approve_above: float = setting(
        0, tr("Approve above a value of"), "money", tr("An application worth more than this is approved.")
    )
    decline_below: float = setting(
        0,
        tr("Decline below a value of"),
        "money",
        tr("An application worth less than this is declined. Between the two it is referred."),
    )
    min_score: float | None = setting(
        None,
        tr("Decline below a score of"),
        "points",
        tr("A lower score is declined, whatever the loan is worth."),
    )
    refer_below_score: float | None = setting(
        None,
        tr("Refer below a score of"),
        "points",
        tr("A lower score is referred, unless it is declined."),
    )
    max_default_probability: Share | None = setting(
        None,
        tr("Decline above a risk of"),
        "percent",
        tr("A higher probability of default is declined, whatever the loan is worth."),
        ge=0,
        le=1,
    )
    refer_above_probability: Share | None = setting(
        None,
        tr("Refer above a risk of"),
        "percent",
        tr("A higher probability of default is referred, unless it is declined."),
        ge=0,
        le=1,
    )
    joint_score: JointScore = setting(
        JointScore.WEAKER,
        tr("Score a joint application by"),
        "",
        tr(
            "Each is scored on their own answers. Incomes and commitments are added, whoever's score decides."
        ),
    )

    @model_validator(mode="after")
    def _bands_are_in_order(self) -> Self:
        return _in_order(
            self,
            ("decline_below", "approve_above"),
            ("min_score", "refer_below_score"),
            ("refer_above_probability", "max_default_probability"),
        )


class PriceBand(Record):
    from_score: float = setting(
        0, tr("From a score of"), "points", tr("The band runs up to where the next one starts.")
    )
    rate: Share = setting(
        0.135,
        tr("Rate"),
        "percent",
        tr("The yearly rate for this band, unless the application gives its own."),
        ge=0,
        le=10,
    )


class OfferTerms(Record):
    """What stands between an approval and the money."""

    valid_days: int = setting(
        30,
        tr("Offer valid for"),
        "days",
        tr("An approval that is not paid out in this time expires."),
        ge=1,
        le=366,
    )
    conditions: tuple[Annotated[str, Field(min_length=1, max_length=300)], ...] = Field((), max_length=30)
    """Each must be ticked off before any loan is paid out."""


class Safeguards(Record):
    """Each makes the verdict at best a referral."""

    beyond_experience: bool = setting(
        True,
        tr("Refer loans outside your experience"),
        "",
        tr("For an amount, term or rate far from those of your past loans, the risk is only a guess."),
    )
    only_on_later_loans: bool = setting(
        False,
        tr("Refer a loan that loses money by itself"),
        "",
        tr("Otherwise it can be approved for the sake of loans that the customer may take later."),
    )
    unverified_history: bool = setting(
        False,
        tr("Refer when repaid loans are not on record"),
        "",
        tr("A repaid loan lowers the risk, so one that is only typed in must be checked by a person."),
    )
