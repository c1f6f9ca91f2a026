"""All that differs on screen between an instalment loan and a credit line, or for want of a risk."""

from dataclasses import dataclass, replace
from typing import Literal

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.product_kinds import InstalmentKind, LineKind, ProductKind, kind_of
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.scoring.contract import Model
from creditdesk.language import tr
from creditdesk.reports.loan_words import payment_label

DeskTab = Literal["limit", "why", "offers", "outlook", "schedule"]
LoggedTerm = Literal["amount", "term and rate", "payment", "limit and rate"]


@dataclass(frozen=True)
class Presentation:
    loan_fields: tuple[str, ...]
    """Those of an application that the form asks for."""
    amount_label: str
    amount_hint: str
    """For an empty amount. If there is none, the policy's usual amount is shown."""
    quotes: Literal["payment", "limit"]
    """The figure that the customer is told."""
    quote_label: str
    quote_tip: str
    tabs: tuple[DeskTab, ...]
    taken_as_typical: tuple[Role, ...]
    """What is scored at a typical value, and not at the applicant's own."""
    is_valued_to_a_horizon: bool
    """Month by month with its lateness, rather than as one loan with others to follow."""
    logged_terms: tuple[LoggedTerm, ...]


_BY_KIND: dict[type[ProductKind], Presentation] = {
    InstalmentKind: Presentation(
        loan_fields=("amount", "term", "rate", "start", "first_due", "repaid_loans"),
        amount_label=tr("Amount"),
        amount_hint="",
        quotes="payment",
        quote_label=tr("Payment"),
        quote_tip=tr("What the customer pays. The APR is the loan's yearly cost to them, with its fees."),
        tabs=("why", "offers", "outlook", "schedule"),
        taken_as_typical=(),
        is_valued_to_a_horizon=False,
        logged_terms=("amount", "term and rate", "payment"),
    ),
    LineKind: Presentation(
        loan_fields=("amount", "rate", "repaid_loans"),
        amount_label=tr("Limit asked for"),
        amount_hint=tr("any"),
        quotes="limit",
        quote_label=tr("Best limit"),
        quote_tip=tr("The limit that is worth most, up to any that was asked for."),
        tabs=("limit", "why", "outlook"),
        taken_as_typical=(Role.AMOUNT, Role.TERM),
        is_valued_to_a_horizon=True,
        logged_terms=("limit and rate",),
    ),
}


def presentation_of(policy: Policy) -> Presentation:
    found = _BY_KIND[type(kind_of(policy))]
    return replace(found, quote_label=payment_label(policy.contract)) if found.quotes == "payment" else found


def lacks_in_words(model: Model) -> str:
    """What it would take to show a risk and a value; empty if the model gives them."""
    if model.knows_risk:
        return ""
    if model.has_score:
        return tr(
            "A risk and a value need the bad rates of this score, or a model built from your own loans."
        )
    return tr(
        "A score, a risk and a value need a scorecard, a bureau score or a model built from your own loans."
    )
