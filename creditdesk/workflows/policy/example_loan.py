"""The product's usual loan as a customer would be quoted it, and what a manager should know of it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.decision.checks import loan_limits
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.product_kinds import kind_of, unlike_the_past
from creditdesk.engine.loans.schedule import Schedule, quoted_aprs, schedule_of
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.settings import settings_of
from creditdesk.engine.text import listed
from creditdesk.language import tr
from creditdesk.workflows.policy.borrowed import borrowed_figures
from creditdesk.workflows.policy.rounding import round_down

_SOME_AMOUNT = 1000.0
_FIGURES = {"amount": tr("amount"), "term": tr("term"), "rate": tr("rate")}


@dataclass(frozen=True)
class ExampleLoan:
    policy: Policy
    rate: float
    """With rates by score, that of a middling applicant."""
    schedule: Schedule | None
    """None for a credit line, or if the fees leave nothing to pay out."""
    warnings: list[str]


def example_loan(policy: Policy, model: Model, book: LoanBook | None) -> ExampleLoan:
    amount, usual, contract = typical_amount(policy, model, book), policy.loan, policy.contract
    middling = model.base_points + sum(model.training.average_contributions)
    rate = float(policy.listed_rates(np.array([middling]))[0])
    if (fees := float(contract.charged(np.array(amount), "at-start"))) >= amount:
        said = tr(
            "Fees: those at the start come to {fees:,.2f}, and leave nothing of a loan of {amount:,.0f}.",
            fees=fees,
            amount=amount,
        )
        return ExampleLoan(policy, rate, None, [said])
    loan = Loans.one(amount, usual.term, rate, contract)
    return ExampleLoan(
        policy,
        rate,
        schedule_of(amount, usual.term, rate, contract) if kind_of(policy).has_instalments else None,
        [
            *_of_limits(loan, policy),
            *_of_experience(loan, policy, model),
            *_of_prices(loan, policy, book),
            *_of_security(policy),
        ],
    )


def typical_amount(policy: Policy, model: Model, book: LoanBook | None) -> float:
    """The usual amount, or else a round one among the past loans' and within the limits."""
    if policy.line:
        return policy.line.typical_limit
    if policy.loan.amount:
        return policy.loan.amount
    if book and not np.isnan(book.applications.amount).all():
        middle = float(np.nanmedian(book.applications.amount))
    else:
        least, most = policy.limits.min_amount, policy.limits.max_amount
        offered = (
            (least, most) if least and most and not model.training.rows else (_SOME_AMOUNT, _SOME_AMOUNT)
        )
        middle = float(np.sqrt(np.prod(model.inputs.amount_range or offered)))
    return float(np.clip(round_down(middle), policy.limits.min_amount or 1, policy.limits.max_amount))


def _of_limits(loan: Loans, policy: Policy) -> Iterator[str]:
    for check in loan_limits(loan, policy.limits):
        if not check.failed[0] or check.field not in kind_of(policy).chosen_by_applicant:
            continue
        if check.name == "max_apr":
            yield tr(
                "The usual loan's APR of {apr:.2%} is above your ceiling of {ceiling:.2%}, so it is declined.",
                apr=quoted_aprs(loan)[0],
                ceiling=policy.limits.max_apr,
            )
        else:
            title = settings_of(Policy)[f"limits.{check.name}"].title
            yield tr("The usual loan breaks the limit “{title}”, so it is declined.", title=title)


def _of_experience(loan: Loans, policy: Policy, model: Model) -> Iterator[str]:
    unlike, judged = unlike_the_past(loan, model.inputs), kind_of(policy).judged_by_experience
    names = [_FIGURES[name] for name, is_unlike in unlike.items() if is_unlike[0] and name in judged]
    if names and policy.safeguards.beyond_experience:
        yield tr(
            "The usual loan is unlike your past loans in its {names}, so its risk is a guess and it is at best "
            "referred. That safeguard is on the Policy page's Affordability tab.",
            names=listed(names),
        )


def _of_prices(loan: Loans, policy: Policy, book: LoanBook | None) -> Iterator[str]:
    if not policy.pricing:
        return
    bands = sorted(policy.pricing, key=lambda band: band.from_score)
    lowest, cutoff = bands[0], policy.decision.min_score
    is_below_any_score = lowest.from_score <= 0 and (book is None or lowest.from_score < book.score.min())
    is_reached = not is_below_any_score and (cutoff is None or cutoff < lowest.from_score)
    if is_reached and policy.loan.rate < lowest.rate:
        yield tr(
            "A score under {score:g} takes the usual rate of {usual:.2%}, which is cheaper than the lowest "
            "band's {rate:.2%}.",
            score=lowest.from_score,
            usual=policy.loan.rate,
            rate=lowest.rate,
        )
    for band in bands:
        priced = Loans.one(loan.amount[0], policy.loan.term, band.rate, policy.contract)
        if any(check.failed[0] and check.field == "rate" for check in loan_limits(priced, policy.limits)):
            yield tr(
                "The rate from a score of {score:g} is above your highest rate or APR, so that band is declined.",
                score=band.from_score,
            )


def _of_security(policy: Policy) -> Iterator[str]:
    economics = policy.economics
    recovers = economics.recovery_share or any(row.recovery_share for row in economics.by_term)
    is_own = all(each.key != "economics.recovery_share" for each in borrowed_figures(policy))
    if policy.security and recovers and is_own:
        yield tr(
            "If your past loans were secured, “Recovered after default” may already hold the sales of their "
            "collateral, which would then count twice. Under Costs, give only what comes back besides a sale."
        )
