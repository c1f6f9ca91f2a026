"""What existing accounts are worth as they stand, frozen, or with a higher limit."""

from dataclasses import dataclass

import numpy as np

from creditdesk.engine.accounts.behaviour import average
from creditdesk.engine.accounts.portfolio import DEFAULT_MONTHS_LATE, Portfolio
from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.credit_lines.limit_settings import LimitSettings
from creditdesk.engine.credit_lines.line import CreditLine
from creditdesk.engine.credit_lines.next_review import next_reviews
from creditdesk.engine.credit_lines.value import LineValuer
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.valuations import Values
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.loans.terms import AMOUNT, Loans
from creditdesk.language import tr

RAISE_STEPS = (0.1, 0.25)
_RECENT_MONTHS, _FITTING_SHARE = 6, 0.9
_ASSUMED_RATE = LimitSettings().rate


@dataclass(frozen=True)
class AccountValues:
    """NaN where the limit, the balance or the risk is unknown."""

    value: Floats
    freezing_gain: Floats
    raised_limit: Floats
    raising_gain: Floats
    review_month: Ints
    review_gain: Floats


def usual_balance(accounts: Portfolio) -> Floats:
    return average(np.maximum(accounts.balance[:, -_RECENT_MONTHS:], 0))


def with_learned_usage(line: CreditLine, accounts: Portfolio, score: Floats | None) -> CreditLine:
    """`score` is the application model's, since the Desk reads usage by that. Without it, one usage serves all."""
    is_open = ~accounts.is_closed
    scores = np.zeros(len(accounts)) if score is None else score
    learned = line.learned(scores[is_open], accounts.limit[is_open], usual_balance(accounts)[is_open])
    if score is None:
        return learned.changed({"usage": learned.usage_by_score[0].usage, "usage_by_score": ()})
    return learned


def line_policy(accounts: Portfolio, policy: Policy) -> tuple[Policy, list[str]]:
    """The policy that values these accounts, and what in it is assumed."""
    limits = np.clip(accounts.limit[~np.isnan(accounts.limit)], AMOUNT.lowest, AMOUNT.highest)
    line = policy.line or CreditLine()
    if not len(limits) or np.isnan(accounts.balance).all():
        note = tr("The file gives no limits or no balances, so accounts have no value and none is raised.")
        return policy.changed({"line": line}), [note]
    if (
        policy.line
        and ((limits >= line.lowest_limit) & (limits <= line.highest_limit)).mean() >= _FITTING_SHARE
    ):
        return policy, [
            tr("Values use the policy's credit line, rate and costs, with each account's own balance.")
        ]
    line = line.changed({"lowest_limit": float(limits.min()), "highest_limit": float(limits.max())})
    try:
        line, growth = with_learned_usage(line, accounts, None), tr("learned from them, and an upper bound")
    except CreditDeskError:
        growth = tr("assumed")
    rate, costs = policy.loan.rate if policy.line else _ASSUMED_RATE, policy.economics
    why = (
        tr("The policy's limits do not fit these accounts")
        if policy.line
        else tr("The policy is not a credit line")
    )
    return policy.changed({"line": line, "loan.rate": rate}), [
        tr(
            "{cause}, so values use the accounts' own limits, {lowest:,.0f} to {highest:,.0f}, and balances. "
            "Twice the limit brings {usage_growth:.0%} more balance ({source}).",
            cause=why,
            lowest=limits.min(),
            highest=limits.max(),
            usage_growth=line.usage_growth,
            source=growth,
        ),
        tr(
            "These are assumptions, not measurements: a rate of {rate:.1%} on the whole balance, a cost of "
            "capital of {cost_of_capital:.1%}, {recovery_share:.0%} recovered at a cost of {recovery_cost:,.0f}, "
            "{drawn_before_default:.0%} of the unused limit drawn before default, {risk_growth:.0%} higher odds "
            "of default at twice the limit, {attrition:.0%} leaving a year, a late charge of {late_charge:,g}, a "
            "monthly cost of {monthly_cost:,g}, a review cost of {review_cost:,g}, and the policy's collection "
            "costs. Set your own in a credit-line policy.",
            rate=rate,
            cost_of_capital=costs.cost_of_capital,
            recovery_share=costs.recovery_share,
            recovery_cost=costs.recovery_cost,
            drawn_before_default=line.drawn_before_default,
            risk_growth=line.risk_growth,
            attrition=line.attrition,
            late_charge=line.late_charge,
            monthly_cost=line.monthly_cost,
            review_cost=line.review_cost,
        ),
    ]


def values_of(
    accounts: Portfolio, yearly_default: Floats, policy: Policy, affordable: Floats | float = np.inf
) -> AccountValues:
    """No raise goes above `affordable`, and there is none where that is NaN."""
    assert policy.line is not None
    line, size = policy.line, len(accounts)
    policy = policy.changed({"economics.processing_cost": 0})  # spent when the account was opened
    owed, in_default = np.maximum(accounts.balance[:, -1], 0), accounts.late[:, -1] >= DEFAULT_MONTHS_LATE
    balance = np.where((accounts.late[:, -1] > 0) & ~np.isnan(owed), owed, usual_balance(accounts))
    known = ~np.isnan(yearly_default + accounts.limit + balance)
    limit, balance = np.where(known, accounts.limit, 1), np.where(known, balance, 0)
    risk = np.clip(np.nan_to_num(yearly_default), 1e-9, 1 - 1e-9)

    def valued(
        ratio: Floats, terms: CreditLine = line, rate: float = policy.loan.rate
    ) -> tuple[LineValuer, Values]:
        loans = Loans(limit * ratio, np.full(size, line.horizon_months), np.full(size, rate))
        used = balance * (1 + line.usage_growth) ** np.log2(ratio)
        valuer = LineValuer(loans, np.zeros(size), policy, terms, used)
        return valuer, valuer.for_accounts(
            line.risk_at(line.typical_limit * ratio, valuer.adjusted(risk)), 12
        )

    valuer, kept = valued(np.ones(size))
    idle = line.changed({"drawn_before_default": 0, "monthly_cost": 0})
    frozen = valued(np.ones(size), idle, policy.economics.cost_of_capital)[1].this_loan
    # Drawing comes before a default, so an account that is there already loses only what it owes.
    value, frozen = (np.where(in_default, -valuer.loss_if_frozen, each) for each in (kept.this_loan, frozen))

    cutoffs = (policy.decision.max_default_probability, policy.decision.refer_above_probability, 1.0)
    most_risk = min(cutoff for cutoff in cutoffs if cutoff is not None)
    best_limit, best_gain = limit, np.zeros(size)
    for step in RAISE_STEPS:
        most = np.minimum(limit * (1 + step), np.fmax(affordable, limit))
        higher = np.maximum(np.minimum(_rounded_down(most), line.highest_limit), limit)
        raised = valued(higher / limit)[1]
        gain = raised.this_loan - kept.this_loan
        is_better = (gain > best_gain) & (raised.default_probability <= most_risk)
        best_limit, best_gain = np.where(is_better, higher, best_limit), np.where(is_better, gain, best_gain)

    reviews = next_reviews(valuer, kept.default_probability, _states(accounts, policy))
    figures = [np.where(known, figure, np.nan) for figure in (value, frozen - value, best_limit, best_gain)]
    is_due = known & ~in_default
    return AccountValues(
        figures[0],
        figures[1],
        figures[2],
        figures[3],
        reviews.month * is_due,
        np.where(is_due, reviews.gain, np.nan),
    )


def _rounded_down(limit: Floats) -> Floats:
    """To two figures."""
    unit = 10 ** (np.floor(np.log10(limit)) - 1)
    return np.asarray(np.floor(limit / unit + 1e-9) * unit)


def _states(accounts: Portfolio, policy: Policy) -> Ints:
    """The chain's first open state that is nearest in lateness."""
    chain = policy.chain_in_use
    distance = np.abs(np.nan_to_num(accounts.late[:, -1])[:, None] - chain.months_late)
    return np.asarray(np.where(chain.of_kind("open"), distance, np.inf).argmin(axis=1))
