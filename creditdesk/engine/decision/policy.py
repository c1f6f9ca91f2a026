"""The policy: every choice that a lender makes about one product."""

from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from creditdesk.engine.arrays import Floats
from creditdesk.engine.credit_lines.line import CreditLine
from creditdesk.engine.decision.affordability import Affordability
from creditdesk.engine.decision.bureau import Bureau
from creditdesk.engine.decision.policy_sections import (
    Cutoffs,
    Limits,
    OfferTerms,
    PriceBand,
    RiskSource,
    Safeguards,
    UsualLoan,
    Valuation,
)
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
from creditdesk.engine.records import Document
from creditdesk.engine.settings import setting
from creditdesk.engine.text import readable
from creditdesk.language import tr

__all__ = [
    "POLICY_FORMAT",
    "SINCE_FORMAT_2",
    "Bureau",
    "Cutoffs",
    "Fee",
    "Limits",
    "Policy",
    "PriceBand",
    "RiskSource",
    "Safeguards",
    "Security",
    "UsualLoan",
    "Valuation",
]

POLICY_FORMAT = 2
SINCE_FORMAT_2 = ("fields", "affordability", "safeguards", "fees", "pricing", "security", "offer", "bureau")
_UNDESCRIBED = FieldDescription()


class Policy(Document):
    format: Literal[2] = 2
    name: str = setting(
        "Personal loans", tr("Product"), "", tr("The name of this kind of loan."), min_length=1, max_length=80
    )
    currency: str | None = setting(
        None,
        tr("Currency"),
        "",
        tr("The sign or code shown with money. Leave it empty to use this computer's."),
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
    offer: OfferTerms = Field(OfferTerms(), title=tr("Offer"))
    fees: tuple[Fee, ...] = Field((), max_length=12)
    pricing: tuple[PriceBand, ...] = Field((), max_length=50)
    security: Security | None = None
    affordability: Affordability | None = None
    bureau: Bureau | None = None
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
                    "the probability of default can come from the roll rates only if they were learned with "
                    "characteristics, and the expected value covers arrears."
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
                tr("a credit line has no schedule, so it takes no fees, collateral or repayment schedule.")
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
        if shared := self.collateral_fields & self.income_fields:
            raise ValueError(
                tr("affordability.income: '{name}' is collateral, which is no income.", name=min(shared))
            )
        return self

    @property
    def contract(self) -> Contract:
        return _contract(self.loan, self.fees)

    @property
    def term_unit(self) -> str:
        return self.loan.term_unit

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
    def collateral_fields(self) -> set[str]:
        return self._read_by(self.security.value) if self.security else set()

    @property
    def income_fields(self) -> set[str]:
        return self._read_by(self.affordability.income) if self.affordability else set()

    def _read_by(self, formula: str) -> set[str]:
        """Directly, or through a computed field."""
        through = needed_for(dict(sources([formula])), self.formulas).values()
        return {name for name, _ in sources([formula, *through])}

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
