"""The policy: every choice that a lender makes about one product."""

from enum import StrEnum
from functools import lru_cache
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import Field, field_validator, model_validator

from creditdesk.engine.arrays import Floats
from creditdesk.engine.credit_lines.line import CreditLine
from creditdesk.engine.decision.affordability import Affordability
from creditdesk.engine.decision.rules import LOAN_FIGURES, Rule
from creditdesk.engine.delinquency.chain import Chain
from creditdesk.engine.delinquency.reference import REFERENCE_CHAIN
from creditdesk.engine.delinquency.tailoring import Tailoring
from creditdesk.engine.fields.computed import in_order, needed_for, sources
from creditdesk.engine.fields.description import FieldDescription
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.loans.contract import Contract, Fee, Repayment
from creditdesk.engine.loans.economics import Economics
from creditdesk.engine.loans.relationship import Relationship
from creditdesk.engine.loans.security import Security
from creditdesk.engine.loans.terms import AMOUNT, LONGEST_TERM
from creditdesk.engine.records import Document, Record
from creditdesk.engine.settings import Share, setting
from creditdesk.engine.text import readable
from creditdesk.language import tr

POLICY_FORMAT = 2
SINCE_FORMAT_2 = ("fields", "affordability", "safeguards", "fees", "pricing", "security")
R = TypeVar("R", bound=Record)
_UNDESCRIBED = FieldDescription()


class RiskSource(StrEnum):
    MODEL = "scorecard"
    CHAIN = "chain"

    @property
    def label(self) -> str:
        return tr("Scoring model") if self is RiskSource.MODEL else tr("Chain of lateness")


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
    Valuation.DELINQUENCY: tr("This loan, with lateness"),
    Valuation.COMBINED: tr("All loans, with lateness"),
    Valuation.ADAPTIVE: tr("All loans, deciding again"),
    Valuation.NONE: tr("No value: cutoffs only"),
}


class UsualLoan(Repayment):
    """How loans are repaid, and the terms for an application that leaves them blank."""

    rate: Share = setting(
        0.135, tr("Usual rate"), "percent", tr("The yearly rate when an application gives none."), ge=0, le=2
    )
    term: int = setting(
        24,
        tr("Usual term"),
        "months",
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
        None, tr("Shortest term"), "months", tr("A shorter loan is not offered."), ge=1, le=LONGEST_TERM
    )
    max_term: int | None = setting(
        None, tr("Longest term"), "months", tr("A longer loan is not offered."), ge=1, le=LONGEST_TERM
    )
    terms: tuple[Annotated[int, Field(ge=1, le=LONGEST_TERM)], ...] = setting(
        (), tr("Only these terms"), "months", tr("Leave it empty to offer any term between the two above.")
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
        tr("Value to count"),
        "",
        tr("Whether the expected value includes the customer's future loans, and the cost of late payments."),
    )
    risk_from: RiskSource = setting(
        RiskSource.MODEL,
        tr("Take the risk from the"),
        "",
        tr(
            "The model's risk shifts the chain. A chain learned with characteristics can give the risk itself."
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
        tr("A lower score goes to a person, unless it is declined."),
    )
    max_default_probability: Share | None = setting(
        None,
        tr("Decline above a risk of"),
        "percent",
        tr("A higher risk of default is declined, whatever the loan is worth."),
        ge=0,
        le=1,
    )
    refer_above_probability: Share | None = setting(
        None,
        tr("Refer above a risk of"),
        "percent",
        tr("A higher risk goes to a person, unless it is declined."),
        ge=0,
        le=1,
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
    from_score: float = setting(0, tr("From a score of"), "points", tr("The band runs up to the next one's."))
    rate: Share = setting(0.135, tr("Rate"), "percent", tr("Where an application gives none."), ge=0, le=10)


class Safeguards(Record):
    """Each makes the verdict at best a referral."""

    beyond_experience: bool = setting(
        True,
        tr("Refer loans unlike any that you have made"),
        "",
        tr("An amount, term or rate well outside the past loans' has a risk that is only a guess."),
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


class Policy(Document):
    format: Literal[2] = 2
    name: str = setting(
        "Personal loans", tr("Product"), "", tr("The name of this kind of loan."), min_length=1, max_length=80
    )
    currency: str | None = setting(
        None,
        tr("Currency"),
        "",
        tr("The sign or code shown with money. Empty follows this computer."),
        max_length=8,
    )
    model: str | None = Field(None, pattern="^[0-9a-f]{64}$")
    """The content hash of the model that this policy decides with, once it is in a workspace."""
    loan: UsualLoan = Field(UsualLoan(), title=tr("Loan"))
    limits: Limits = Field(Limits(), title=tr("Limits"))
    decision: Cutoffs = Field(Cutoffs(), title=tr("Decision"))
    economics: Economics = Field(Economics(), title=tr("Costs"))
    relationship: Relationship = Field(Relationship(), title=tr("Future loans"))
    rules: tuple[Rule, ...] = Field((), max_length=200)
    safeguards: Safeguards = Field(Safeguards(), title=tr("Safeguards"))
    fees: tuple[Fee, ...] = Field((), max_length=12)
    pricing: tuple[PriceBand, ...] = Field((), max_length=50)
    security: Security | None = None
    affordability: Affordability | None = None
    fields: dict[Annotated[str, Field(min_length=1, max_length=200)], FieldDescription] = Field(
        {}, max_length=500
    )
    """By the column's name."""
    labels: dict[str, str] = {}
    wording: dict[str, str] = {}
    """Short ways to give a field only its label or its wording."""
    line: CreditLine | None = None
    """Makes the product a credit line, at the rate of `loan`."""
    chain: Chain | None = None
    """The lender's own chain of lateness."""

    @model_validator(mode="before")
    @classmethod
    def _format_1_has_no_safeguards(cls, values: Any) -> Any:
        if isinstance(values, dict) and values.get("format") == 1:
            return {
                "safeguards": dict.fromkeys(Safeguards.model_fields, False),
                **values,
                "format": POLICY_FORMAT,
            }
        return values

    @field_validator("fields")
    @classmethod
    def _fields_can_be_computed(cls, fields: dict[str, FieldDescription]) -> dict[str, FieldDescription]:
        if reserved := [name for name in fields if name.startswith("loan.")]:
            raise ValueError(tr("'{name}' cannot name a field.", name=reserved[0]))
        in_order({name: field.formula for name, field in fields.items() if field.formula})
        return fields

    @model_validator(mode="after")
    def _chain_can_value(self) -> Self:
        if self.chain and (fault := self.chain.unfit_to_value()):
            raise ValueError(f"chain: {fault}")
        if self.decision.risk_from is RiskSource.CHAIN and self.tailoring is None:
            raise ValueError(
                tr(
                    "the risk can come from the chain only if it was learned with characteristics, and the value "
                    "counts lateness."
                )
            )
        if self.tailoring and (unknown := self.tailoring.states_named() - set(self.chain_in_use.names)):
            raise ValueError(
                tr("the chain's discriminants name '{state}', which is no state.", state=min(unknown))
            )
        return self

    @model_validator(mode="after")
    def _rules_have_their_own_names(self) -> Self:
        if len({rule.name for rule in self.rules}) < len(self.rules):
            raise ValueError(tr("two rules have the same name."))
        return self

    @model_validator(mode="after")
    def _contract_can_work(self) -> Self:
        if self.line and (self.security or not self.contract.is_plain):
            raise ValueError(
                tr("a credit line has no schedule, so it takes no fees, security or way of repaying.")
            )
        if len({band.from_score for band in self.pricing}) < len(self.pricing):
            raise ValueError(tr("pricing: two bands start from the same score."))
        terms = {
            "loan.term": self.loan.term,
            **{f"limits.terms.{place}": term for place, term in enumerate(self.limits.terms)},
        }
        for key, term in terms.items():
            if cause := self.contract.fault_in_term(term):
                raise ValueError(f"{key}: {cause}.")
        if sum(fee.share for fee in self.fees if fee.paid == "at-start") >= 1:
            raise ValueError(tr("fees: those taken at the start come to the whole amount."))
        if self.security and self.affordability:
            read = (
                {
                    name
                    for name, _ in sources(
                        [*texts, *needed_for(dict(sources(texts)), self.formulas).values()]
                    )
                }
                for texts in ([self.security.value], [self.affordability.income])
            )
            if shared := set.intersection(*read):
                raise ValueError(
                    tr("affordability.income: '{name}' is collateral, which is no income.", name=min(shared))
                )
        return self

    @property
    def contract(self) -> Contract:
        return _contract(self.loan, self.fees)

    def listed_rates(self, score: Floats) -> Floats:
        """By the price bands. Below them all, or with none, it is the usual rate."""
        bands = sorted(self.pricing, key=lambda band: band.from_score)
        rates = np.array([self.loan.rate, *(band.rate for band in bands)])
        return np.asarray(rates[np.searchsorted([band.from_score for band in bands], score, side="right")])

    @property
    def other_formulas(self) -> tuple[str, ...]:
        """Those of affordability and security."""
        budget = self.affordability.formulas if self.affordability else ()
        return (*budget, self.security.value) if self.security else budget

    @property
    def chain_in_use(self) -> Chain:
        return self.chain or REFERENCE_CHAIN

    @property
    def tailoring(self) -> Tailoring | None:
        """What gives each applicant's matrix, if not the scorecard."""
        is_wanted = (
            self.decision.risk_from is RiskSource.CHAIN
            and not self.line
            and self.decision.valuation.follows_lateness
        )
        return self.chain_in_use.tailoring if is_wanted else None

    @property
    def characteristics(self) -> tuple[Characteristic, ...]:
        """What its rules and its chain read of an applicant."""
        of_rules = (item for rule in self.rules for item in rule.characteristics())
        return (*(self.tailoring.characteristics if self.tailoring else ()), *of_rules)

    def with_chain(self, chain: Chain) -> Self:
        """A chain without characteristics leaves the risk to the scorecard."""
        risk_from = self.decision.risk_from if chain.tailoring else RiskSource.MODEL
        return self.changed(
            {"chain": None if chain == REFERENCE_CHAIN else chain, "decision.risk_from": risk_from}
        )

    def label(self, column: str) -> str:
        return (
            self.field(column).label
            or self.labels.get(column)
            or LOAN_FIGURES.get(column)
            or readable(column)
        )

    def own_wording(self, column: str) -> str | None:
        """What the customer is told when it is a reason, if that has been written."""
        return self.field(column).wording or self.wording.get(column)

    def field(self, column: str) -> FieldDescription:
        return self.fields.get(column, _UNDESCRIBED)

    def description(self, column: str) -> FieldDescription:
        """With its label and wording, wherever they were given."""
        label = self.field(column).label or self.labels.get(column)
        return self.field(column).model_copy(update={"label": label, "wording": self.own_wording(column)})

    @property
    def described_names(self) -> list[str]:
        return list(dict.fromkeys((*self.fields, *self.labels, *self.wording)))

    def with_field(self, column: str, **changes: Any) -> Self:
        """None unsays a part of the description."""
        described = self.field(column).model_dump() | changes
        short = {"labels": "label", "wording": "wording"}
        superseded = {
            table: {name: text for name, text in getattr(self, table).items() if name != column}
            for table, part in short.items()
            if part in changes
        }
        return self.changed({"fields": {**self.model_dump()["fields"], column: described}, **superseded})

    def taking_any_value(self) -> Self:
        """For past loans, which were made whatever a field now requires."""
        fields = {
            name: field.model_copy(update={"required": False, "range": None})
            for name, field in self.fields.items()
        }
        return self if fields == self.fields else self.model_copy(update={"fields": fields})

    @property
    def formulas(self) -> dict[str, str]:
        return {name: field.formula for name, field in self.fields.items() if field.formula}

    @property
    def counts_later_loans(self) -> bool:
        return self.decision.valuation.counts_later_loans and not self.line

    @property
    def is_simulated(self) -> bool:
        """Whether the value has a standard error, and may take a moment the first time."""
        return self.decision.valuation is Valuation.ADAPTIVE and not self.line

    @property
    def needs_amount(self) -> bool:
        is_limited = (self.limits.min_amount, self.limits.max_amount, self.limits.max_apr) != (
            None,
            None,
            None,
        )
        is_read = is_limited or bool(self.other_formulas) or self.decision.valuation is not Valuation.NONE
        return is_read and not self.line and self.loan.amount is None


@lru_cache(maxsize=64)
def _contract(loan: UsualLoan, fees: tuple[Fee, ...]) -> Contract:
    return Contract(**loan.model_dump(include=set(Repayment.model_fields)), fees=fees)
