"""What keeps a policy from approving a reckless loan. Each proposal leaves alone what the policy already says."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.needs import RISK_CUTOFFS, SCORE_CUTOFFS
from creditdesk.engine.decision.policy import Policy, Safeguards, Valuation
from creditdesk.engine.decision.pricing import HIGHEST_RATE
from creditdesk.engine.decision.product_kinds import kind_of
from creditdesk.engine.fields.schema import FEW_TERMS
from creditdesk.engine.loans.terms import LONGEST_TERM
from creditdesk.engine.records import InvalidRecord
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.settings import settings_of
from creditdesk.language import tr
from creditdesk.workflows.policy.budget_columns import Part, find_budget_columns
from creditdesk.workflows.policy.rounding import round_down, round_up

_RARELY, _HIGHEST_RISK, _WITH_NO_PAST = 0.05, 0.35, 0.2
Proposal = Callable[[Policy, Model, LoanBook | None], Policy]


def with_affordability(policy: Policy, model: Model, book: LoanBook | None) -> Policy:
    """Unchanged if no column gives the income."""
    columns = find_budget_columns(policy, model, book)
    return (
        policy if policy.affordability or Part.INCOME not in columns.sources else columns.applied_to(policy)
    )


def with_limits(policy: Policy, model: Model, book: LoanBook | None) -> Policy:
    """No more than has been lent on. Where the past loans do not say, a span about the usual loan."""
    past, usual, limits = model.inputs, policy.loan, policy.limits
    highest_rate = past.rate_range[1] if past.rate_range else HIGHEST_RATE
    proposed: dict[str, Any] = {
        "max_rate": round_up(max(highest_rate, usual.rate, *(band.rate for band in policy.pricing)))
    }
    if not kind_of(policy).has_instalments:  # a line has limits of its own, and no term
        return _filled(policy, "limits", proposed)
    if past.amount_range:
        least, most = past.amount_range
        if (
            book and not np.isnan(book.applications.amount).all()
        ):  # one mistyped amount must not set the limit
            most = min(most, 2 * float(np.nanquantile(book.applications.amount, 0.995)))
        proposed |= {
            "min_amount": round_down(min(least, usual.amount or least)),
            "max_amount": round_up(max(most, usual.amount or 0)),
        }
    elif usual.amount:
        proposed["max_amount"] = round_up(3 * usual.amount)
    terms = sorted({*policy.contract.nearest_terms(past.terms_made), usual.term})
    if not past.terms_made:
        terms = [max(1, usual.term // 4), min(LONGEST_TERM, usual.term * 5 // 2)]
    if (
        past.terms_made
        and len(past.terms_made) <= FEW_TERMS
        and (limits.min_term, limits.max_term) == (None, None)
    ):
        proposed["terms"] = tuple(terms)
    elif not limits.terms:
        proposed |= {"min_term": terms[0], "max_term": terms[-1]}
    return _filled(policy, "limits", proposed)


def with_risk_referral(policy: Policy, model: Model, book: LoanBook | None) -> Policy:
    """Above the risk of all but one past loan in twenty. However risky the book, a person sees the worst."""
    training = model.training
    if not model.knows_risk:
        return policy
    if book:
        score = np.quantile(book.score, _RARELY)
    elif training.score_shares:
        score = np.interp(_RARELY, np.cumsum([0, *training.score_shares]), training.score_edges)
    else:
        return _filled(policy, "decision", {"refer_above_probability": _WITH_NO_PAST})
    risk = float(model.risk_at(np.array([score]))[0])
    return _filled(policy, "decision", {"refer_above_probability": min(round_up(risk), _HIGHEST_RISK)})


def with_safeguards(policy: Policy, model: Model, book: LoanBook | None) -> Policy:
    """Each guards the risk or the value, so a model with neither has no use for them."""
    if not model.knows_risk:
        return policy
    return policy.changed({"safeguards": dict.fromkeys(Safeguards.model_fields, True)})


def ignores_the_score(policy: Policy, model: Model) -> bool:
    """With no value resting on it, a score counts only where a cutoff or a rule reads it, or its risk."""
    if not model.has_score or policy.decision.valuation is not Valuation.NONE or policy.line:
        return False
    cutoffs = (settings_of(Policy)[key].of(policy) for key in (*SCORE_CUTOFFS, *RISK_CUTOFFS))
    read = {name for rule in policy.rules for name in rule.fields}
    return all(cutoff is None for cutoff in cutoffs) and not read & {"loan.score", "loan.risk"}


@dataclass(frozen=True)
class Lacking:
    title: str
    add: Proposal


def lacking(policy: Policy, model: Model, book: LoanBook | None) -> list[Lacking]:
    """The proposals that would change this policy."""
    proposals = (
        Lacking(tr("An affordability check"), with_affordability),
        Lacking(tr("Limits on the amount, term and rate"), with_limits),
        Lacking(tr("A referral above the risk that you have rarely taken"), with_risk_referral),
        Lacking(
            tr("Referrals for unusual loans, loans that lose money alone, and unverified history"),
            with_safeguards,
        ),
    )
    return [each for each in proposals if not each.add(policy, model, book).means_the_same(policy)]


def _filled(policy: Policy, section: str, proposed: Mapping[str, Any]) -> Policy:
    """A proposal that contradicts what the policy says is dropped."""
    for name, value in proposed.items():
        if settings_of(Policy)[key := f"{section}.{name}"].of(policy) in (None, ()):
            with suppress(InvalidRecord):
                policy = policy.changed({key: value})
    return policy
