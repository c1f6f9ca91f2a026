"""The tests that a policy puts an application to: cutoffs, limits and rules."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

import numpy as np

from creditdesk.engine.arrays import Columns, Flags, Floats
from creditdesk.engine.credit_lines.line import CreditLine
from creditdesk.engine.decision.affordability import Budgets
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.policy import Limits, Policy, Valuation
from creditdesk.engine.decision.reasons import TERMS_NOT_OFFERED
from creditdesk.engine.decision.rules import LOAN_FIGURES, Rule
from creditdesk.engine.decision.valuations import Valuer, Values
from creditdesk.engine.fields.computed import needed_for, sources
from creditdesk.engine.loans.schedule import quoted_aprs
from creditdesk.engine.loans.security import Collateral
from creditdesk.engine.loans.terms import Loans

LIKELY_TO_DEFAULT, OUTSIDE_THE_LINE = "likely to default", "outside the line"
LOAN_TO_VALUE, COLLATERAL_UNKNOWN = "max_loan_to_value", "collateral unknown"
ONLY_ON_LATER_LOANS = "only_on_later_loans"
UNAFFORDABLE, OVERCOMMITTED, BUDGET_UNKNOWN = "unaffordable", "overcommitted", "budget unknown"
ARREARS, PAST_DEFAULT, DOUBTFUL_GUARANTOR = "Arrears with us", "past default", "doubtful guarantor"
"""The first is also the detail by which format 1 marked a customer who was late, or had defaulted."""


class Verdict(StrEnum):
    """From the mildest to the gravest."""

    APPROVE = "approve"
    REFER = "refer"
    DECLINE = "decline"


@dataclass(frozen=True)
class Check:
    """One test, and the rows that fail it."""

    on: Literal[
        "value", "score", "risk", "limit", "rule", "open rule", "history", "budget", "security", "safeguard"
    ]
    name: str
    """The key of the setting, or the name of the rule."""
    verdict: Verdict
    failed: Flags
    wording: str = ""
    """The reason to give, if it is not the applicant's weakest characteristics."""
    field: str = ""
    """The amount, term, rate or repaid loans, if it is about one of them."""


def checks_of(
    applicants: Columns,
    joint: Sequence[tuple[Flags, Columns]],
    score: Floats,
    valuer: Valuer,
    values: Values,
    others: Iterable[Check],
) -> tuple[Check, ...]:
    """`joint` holds each further applicant's answers, with the rows that have one."""
    loans, policy = valuer.loans, valuer.policy
    own = (
        loans.amount,
        loans.term,
        loans.rate,
        loans.a_months_worth(loans.payment),
        score,
        values.default_probability,
        valuer.repaid_loans,
    )
    of_the_loan = dict(zip(LOAN_FIGURES, own, strict=True))
    figures = {**applicants, **of_the_loan}
    joint = [(rows, {**answers, **of_the_loan}) for rows, answers in joint]
    rules = (check for rule in policy.rules for check in _rule(rule, figures, joint, policy))
    return (*rules, *others, *cutoff_checks(score, values, policy))


def history_checks(applications: Applications) -> Iterator[Check]:
    """A score knows nothing of the customer's own loans, so it cannot clear them alone."""
    late, histories = "Late payments on an account with us", applications.histories
    marked = applications.details[ARREARS].astype(bool) if ARREARS in applications.details else None
    if histories is None:
        if marked is not None:
            yield Check("history", ARREARS, Verdict.REFER, marked, late)
        return
    in_arrears = histories.in_arrears if marked is None else histories.in_arrears | marked
    for name, failed, wording in (
        (PAST_DEFAULT, histories.has_defaulted, "An earlier loan with us was not repaid as agreed"),
        (ARREARS, in_arrears, late),
        (
            DOUBTFUL_GUARANTOR,
            histories.has_doubtful_guarantor,
            "We cannot accept the guarantor who was named",
        ),
    ):
        yield Check("history", name, Verdict.REFER, failed, wording)


def budget_checks(budgets: Budgets | None, policy: Policy) -> Iterator[Check]:
    if budgets is None:
        return
    limits, too_much, committed = budgets.limits, budgets.is_unaffordable, budgets.is_overcommitted
    verdict = Verdict(limits.action)
    wording = "The payments would take too much of your income"
    yield Check("budget", UNAFFORDABLE, verdict, too_much & ~committed, wording)
    wording = "Existing commitments are too high in relation to income"
    yield Check("budget", OVERCOMMITTED, verdict, too_much & committed, wording)
    if limits.if_unknown != "pass":
        wording = "Application incomplete: we need your income and outgoings"
        yield Check("budget", BUDGET_UNKNOWN, Verdict(limits.if_unknown), budgets.is_unknown, wording)


def safeguard_checks(
    applications: Applications, values: Values, unlike_the_past: Mapping[str, Flags], policy: Policy
) -> Iterator[Check]:
    """`unlike_the_past` is by the amount, term or rate."""
    safeguards = policy.safeguards
    if safeguards.beyond_experience:
        for field, failed in unlike_the_past.items():
            wording = f"The {field} asked for is outside the range of our usual loans"
            yield Check("safeguard", "beyond_experience", Verdict.REFER, failed, wording, field)
    if safeguards.only_on_later_loans:
        yield Check(
            "value", ONLY_ON_LATER_LOANS, Verdict.REFER, (values.this_loan < 0) & (values.expected_value > 0)
        )
    if safeguards.unverified_history:
        wording = "We could not find the earlier loans with us that were stated"
        failed = applications.unverified_loans()
        yield Check("safeguard", "unverified_history", Verdict.REFER, failed, wording, "repaid_loans")


def cutoff_checks(score: Floats, values: Values, policy: Policy) -> Iterator[Check]:
    cutoffs, value, risk = policy.decision, values.expected_value, values.default_probability
    if cutoffs.valuation is not Valuation.NONE:
        not_enough = value <= cutoffs.approve_above
        no_refer_band = cutoffs.decline_below == cutoffs.approve_above
        too_little = not_enough if no_refer_band else value < cutoffs.decline_below
        yield Check("value", "approve_above", Verdict.REFER, not_enough)
        yield Check("value", "decline_below", Verdict.DECLINE, too_little)
    for name, verdict in (("min_score", Verdict.DECLINE), ("refer_below_score", Verdict.REFER)):
        if (cutoff := getattr(cutoffs, name)) is not None:
            yield Check("score", name, verdict, score < cutoff)
    for name, verdict in (
        ("max_default_probability", Verdict.DECLINE),
        ("refer_above_probability", Verdict.REFER),
    ):
        if (cutoff := getattr(cutoffs, name)) is not None:
            yield Check("risk", name, verdict, risk > cutoff)
    has_no_risk_cutoff = cutoffs.max_default_probability is None and cutoffs.refer_above_probability is None
    if has_no_risk_cutoff and cutoffs.valuation is not Valuation.NONE:
        # A long loan at a high rate can seem to pay even if it defaults. No machine should approve that alone.
        yield Check("risk", LIKELY_TO_DEFAULT, Verdict.REFER, risk > 0.5)


def loan_limits(loans: Loans, limits: Limits) -> Iterator[Check]:
    if limits.min_amount is not None:
        yield _limit("min_amount", "amount", loans.amount < limits.min_amount)
    if limits.max_amount is not None:
        yield _limit("max_amount", "amount", loans.amount > limits.max_amount)
    if limits.min_term is not None:
        yield _limit("min_term", "term", loans.term < limits.min_term)
    if limits.max_term is not None:
        yield _limit("max_term", "term", loans.term > limits.max_term)
    if limits.terms:
        yield _limit("terms", "term", ~np.isin(loans.term, limits.terms))
    yield from _rate_limit(loans, limits)


def line_limits(loans: Loans, line: CreditLine, limits: Limits) -> Iterator[Check]:
    outside = (loans.amount < line.lowest_limit) | (loans.amount > line.highest_limit)
    yield _limit(OUTSIDE_THE_LINE, "amount", outside)
    yield from _rate_limit(loans, limits)


def _rate_limit(loans: Loans, limits: Limits) -> Iterator[Check]:
    if limits.max_rate is not None:
        yield _limit("max_rate", "rate", loans.rate > limits.max_rate)
    if limits.max_apr is not None:
        # Where the APR is the rate, rounding the instalments must not make a loan at the ceiling break it.
        is_the_rate = loans.contract.is_plain and loans.contract.apr == "nominal"
        too_high = quoted_aprs(loans) > limits.max_apr + (5e-5 if is_the_rate else 1e-12)
        yield _limit("max_apr", "rate", too_high | (is_the_rate & (loans.rate > limits.max_apr)))


def security_checks(collateral: Collateral | None, loans: Loans) -> Iterator[Check]:
    if collateral is None:
        return
    terms = collateral.terms
    if terms.max_loan_to_value is not None:
        too_large = loans.principal > terms.max_loan_to_value * collateral.value * (1 + 1e-12)
        wording = "The collateral is not worth enough for the amount requested"
        yield Check("security", LOAN_TO_VALUE, Verdict.DECLINE, too_large, wording, "amount")
    if terms.if_unknown != "pass":
        wording = "Application incomplete: we need the value of the collateral"
        yield Check(
            "security", COLLATERAL_UNKNOWN, Verdict(terms.if_unknown), np.isnan(collateral.value), wording
        )


def _limit(name: str, field: str, failed: Flags) -> Check:
    return Check("limit", name, Verdict.DECLINE, failed, TERMS_NOT_OFFERED, field)


def _for_all_applicants(
    rule: Rule, figures: Columns, joint: Sequence[tuple[Flags, Columns]], policy: Policy
) -> tuple[Flags, Flags]:
    """A rule applies if it does to any applicant. One on income must apply to all, since one may earn for both."""
    applies, is_open = rule.test(figures)
    if not joint:
        return applies, is_open
    read = {item.name for item in rule.characteristics()}
    read |= {name for name, _ in sources(needed_for(read, policy.formulas).values())}
    combine = np.logical_and if read & policy.income_fields else np.logical_or
    may_apply = applies | is_open
    for rows, answers in joint:
        theirs, is_theirs_open = rule.test(answers)
        applies = np.where(rows, combine(applies, theirs), applies)
        may_apply = np.where(rows, combine(may_apply, theirs | is_theirs_open), may_apply)
    return applies, may_apply & ~applies


def _rule(
    rule: Rule, figures: Columns, joint: Sequence[tuple[Flags, Columns]], policy: Policy
) -> Iterator[Check]:
    applies, is_open = _for_all_applicants(rule, figures, joint, policy)
    yield Check("rule", rule.name, Verdict(rule.action), applies, rule.wording)
    if rule.if_unknown != "pass":
        needed = (
            " and ".join(dict.fromkeys(policy.label(item.name) for item in rule.characteristics()))
            or "the amount"
        )
        yield Check(
            "open rule",
            rule.name,
            Verdict(rule.if_unknown),
            is_open,
            f"Application incomplete: we need {needed}",
        )
