"""The usual kinds of product, fitted to a lender's own model and loans."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from creditdesk.engine.credit_lines.line import CreditLine
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.policy import Limits, Policy, UsualLoan
from creditdesk.engine.decision.pricing import allowed_rates, rate_that_pays
from creditdesk.engine.scoring.contract import Model
from creditdesk.language import tr
from creditdesk.workflows.policy import contracts, safeguards
from creditdesk.workflows.policy.example_loan import example_loan, typical_amount
from creditdesk.workflows.policy.fields import ProductFields
from creditdesk.workflows.policy.preview import Preview, preview
from creditdesk.workflows.policy.rounding import round_down, round_up

_ENOUGH_LOANS = 1000


@dataclass(frozen=True)
class Preset:
    """Its sums are multiples of the lender's typical loan, so that it suits any currency."""

    name: str
    description: str
    settings: dict[str, Any] = field(default_factory=dict)
    """In the unit and at the frequency below."""
    frequency: str = "monthly"
    amounts: tuple[float, float] | None = None
    """The smallest and the largest. None follows the past loans."""
    is_secured: bool = False
    is_line: bool = False

    def applied_to(self, fields: ProductFields) -> Policy:
        """The model, fields, rules, cutoffs and costs stay. The contract, limits and prices are made anew."""
        model, book = fields.model, fields.book
        policy = _plain(fields, self.name)
        typical = typical_amount(policy, model, book)
        policy = contracts.edited(policy, {"loan.frequency": self.frequency})
        if self.amounts:
            least, most = (
                max(round_down(self.amounts[0] * typical, 1), 1),
                round_up(self.amounts[1] * typical, 1),
            )
            if self.is_line:
                line = CreditLine(lowest_limit=least, highest_limit=most, typical_limit=round_down(typical))
                policy = policy.changed({"line": line})
            else:
                policy = policy.changed({"limits.min_amount": least, "limits.max_amount": most})
        if self.is_secured:
            policy = contracts.secured(replace(fields, policy=policy))
        policy = safeguards.with_limits(policy.changed(self.settings), model, book)
        return policy.changed({"loan.rate": _starting_rate(policy, model, book)}) if book else policy


PERSONAL = Preset(
    tr("Personal loans"), tr("Level monthly instalments, on the amounts and terms of your past loans.")
)
PRESETS = (
    PERSONAL,
    Preset(
        tr("Car loans"),
        tr("Monthly instalments for up to five years, secured on the car, and for no more than it is worth."),
        {"loan.term": 36, "limits.min_term": 12, "limits.max_term": 60, "security.max_loan_to_value": 1},
        is_secured=True,
    ),
    Preset(
        tr("Weekly small loans"),
        tr("Weekly instalments for up to a year, with a fee of 5% taken at the start."),
        {
            "loan.term": 52,
            "limits.min_term": 13,
            "limits.max_term": 52,
            "fees": [{"name": tr("Arrangement fee"), "share": 0.05}],
        },
        frequency="weekly",
        amounts=(0.05, 0.3),
    ),
    Preset(
        tr("Cards"),
        tr("A credit line. The Desk recommends each customer's limit."),
        amounts=(0.1, 2),
        is_line=True,
    ),
)


def first_look(policy: Policy, model: Model, book: LoanBook) -> Preview:
    """What a new product would do if the past applicants asked for its usual loan."""
    seen = preview(policy, model, _asking_for_the_usual(policy, model, book))
    basis = tr("Each past applicant is taken to ask for this product's usual loan, and keeps their score.")
    return replace(seen, basis=basis, queries=[*example_loan(policy, model, book).warnings, *seen.queries])


def _plain(fields: ProductFields, name: str) -> Policy:
    """The lender's way of stating an APR, and any ceiling on it, hold for every product."""
    policy = contracts.edited(
        contracts.unsecured(fields), {"loan.term_unit": "months", "loan.frequency": "monthly"}
    )
    usual, past = policy.loan, fields.model.inputs
    typical = past.typical_term or usual.term
    loan = UsualLoan(
        rate=usual.rate,
        term=max(1, round(min(past.terms_made or (typical,), key=lambda term: abs(term - typical)))),
        amount=None if past.amount_range else usual.amount,
        apr=usual.apr,
        round_to=usual.round_to,
    )
    kept = {"max_apr"} if fields.model.training.rows else {"max_apr", "min_amount", "max_amount"}
    limits = Limits(
        **policy.limits.model_dump(include=kept)
    )  # with no past loans, nothing else gives the amounts
    return policy.changed(
        {"name": name, "loan": loan, "limits": limits, "fees": (), "pricing": (), "line": None}
    )


def _asking_for_the_usual(policy: Policy, model: Model, book: LoanBook) -> LoanBook:
    blank = np.full(len(book), np.nan)
    asked = replace(
        book.applications,
        amount=np.full(len(book), typical_amount(policy, model, book)),
        term=blank,
        rate=blank,
    )
    return replace(
        book,
        applications=asked,
        cash=replace(book.cash, received=blank, recovered=blank, months=blank),
        timed_by=book.outlook.fitted if book.outlook else None,
    )


def _starting_rate(policy: Policy, model: Model, book: LoanBook) -> float:
    """The lowest round rate, from the usual one up to the limits, at which most past applicants are worth the loan."""
    some = book.take(np.arange(0, len(book), max(1, len(book) // _ENOUGH_LOANS)))
    some, allowed = (
        _asking_for_the_usual(policy, model, some),
        allowed_rates(policy, typical_amount(policy, model, book)),
    )
    rates = [rate for rate in allowed if rate >= policy.loan.rate] or allowed[-1:]
    return rate_that_pays(some, model, policy, rates)
