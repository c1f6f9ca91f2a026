"""Why an application gets its verdict, and its score."""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
import pandas as pd

from creditdesk.engine.decision.checks import (
    BUDGET_UNKNOWN,
    DOUBTFUL_GUARANTOR,
    LIKELY_TO_DEFAULT,
    LOAN_TO_VALUE,
    ONLY_ON_LATER_LOANS,
    OUTSIDE_THE_LINE,
    PAST_DEFAULT,
    Check,
    Verdict,
)
from creditdesk.engine.decision.inputs import inputs_asked
from creditdesk.engine.settings import Setting, settings_in
from creditdesk.language import tr
from creditdesk.workflows.applications.advice import Advice, Contribution
from creditdesk.workflows.applications.budget import Budget, budget_of
from creditdesk.workflows.applications.presentation import presentation_of
from creditdesk.workflows.importing.intake import detail_names


class Ground(Enum):
    RULE = auto()
    RULE_LACKS_A_DETAIL = auto()
    ARREARS = auto()
    PAST_DEFAULT = auto()
    DOUBTFUL_GUARANTOR = auto()
    BELOW_THE_LOWEST_LIMIT = auto()
    NOT_OFFERED = auto()
    OVER_THE_CEILING = auto()
    TOO_LITTLE_COLLATERAL = auto()
    COLLATERAL_UNKNOWN = auto()
    LIKELY_TO_DEFAULT = auto()
    LOSES_MONEY = auto()
    VALUE_TOO_LOW_TO_APPROVE = auto()
    VALUE_TOO_LOW = auto()
    SCORE_TOO_LOW = auto()
    RISK_TOO_HIGH = auto()
    UNAFFORDABLE = auto()
    BUDGET_UNKNOWN = auto()
    BEYOND_EXPERIENCE = auto()
    ONLY_ON_LATER_LOANS = auto()
    UNVERIFIED_HISTORY = auto()


@dataclass(frozen=True)
class Cause:
    """A test of the policy that the application fails."""

    ground: Ground
    rule: str = ""
    setting: Setting | None = None
    """The cutoff or limit that it breaks."""
    field: str = ""
    """The amount, term or rate, if that is what is not offered."""
    figure: float | None = None
    """The APR or the loan-to-value that is too high."""


@dataclass(frozen=True)
class Explanation:
    causes: list[Cause]
    is_less_than_asked: bool
    passes_on_later_loans: bool
    """Though this loan alone loses money."""
    repaid_loans: int
    share_of_a_newcomers_risk: float
    """What those repaid loans leave of it."""
    unknown_details: int
    is_mostly_unknown: bool
    """As while the form is still being filled in."""
    is_unusual: bool
    budget: Budget | None
    """None if the policy does not test affordability."""


@dataclass(frozen=True)
class ScoreBreakdown:
    points: list[Contribution]
    """The weakest first, and the base points last."""
    further_results: dict[str, float | str | None]
    """What the model's method gives besides a score, by title."""


@dataclass(frozen=True)
class RuleResult:
    name: str
    verdict: Verdict | None
    """None if it does not stop the application."""
    lacks_a_detail: bool


def explain(advice: Advice) -> Explanation:
    policy, decisions = advice.policy, advice.decisions
    is_approved = advice.verdict is Verdict.APPROVE
    loses_alone = (advice.figures.this_loan or 0) < 0
    repaid = int(decisions.valuer.repaid_loans[0]) if decisions.model.knows_risk else 0
    share = float(policy.relationship.risk_after(np.ones(1), repaid)[0]) if repaid else 1.0
    blanks = _blanks(advice)
    return Explanation(
        causes=causes_of(advice),
        is_less_than_asked=is_approved and bool(advice.application.amount[0] > decisions.loans.amount[0]),
        passes_on_later_loans=is_approved and policy.counts_later_loans and loses_alone,
        repaid_loans=repaid,
        share_of_a_newcomers_risk=share,
        unknown_details=sum(blanks),
        is_mostly_unknown=2 * sum(blanks) > len(blanks),
        is_unusual=advice.is_unusual,
        budget=budget_of(advice),
    )


def _blanks(advice: Advice) -> list[bool]:
    """Among what is scored or, with no score, among all that is asked."""
    if (model := advice.decisions.model).has_score:
        return [item.value is None for item in advice.contributions]
    details = advice.application.details
    return [bool(pd.isna(details[name][0])) for name in detail_names(inputs_asked(model, advice.policy))]


def rule_results(advice: Advice) -> list[RuleResult]:
    """Of every rule, those that stop the application first."""
    failed = {check.name: check for check in advice.failed_checks if check.on in ("rule", "open rule")}
    results = [
        RuleResult(rule.name, check.verdict, check.on == "open rule")
        if (check := failed.get(rule.name))
        else RuleResult(rule.name, None, False)
        for rule in advice.policy.rules
    ]
    return sorted(results, key=lambda each: (each.verdict is not advice.verdict, each.verdict is None))


def causes_of(advice: Advice) -> list[Cause]:
    return [_cause(check, advice) for check in advice.failed_checks]


def break_down_score(advice: Advice) -> ScoreBreakdown:
    model, typical = advice.decisions.model, presentation_of(advice.policy).taken_as_typical
    points = []
    for item in sorted(advice.contributions, key=lambda item: item.against_average):
        if model.inputs.roles.get(item.name) in typical:
            points.append(replace(item, label=tr("{detail}, taken as typical", detail=item.label)))
        else:
            points.append(item)
    base = Contribution(
        name="",
        label=tr("Base points"),
        value="",
        points=model.base_points,
        average=model.base_points,
        unseen=False,
    )
    further = model.further_results(advice.decisions.applicants)
    return ScoreBreakdown([*points, base], {title: values[0] for title, values in further.items()})


def _cause(check: Check, advice: Advice) -> Cause:
    policy = advice.policy
    if check.on == "rule":
        return Cause(Ground.RULE, rule=check.name)
    if check.on == "open rule":
        return Cause(Ground.RULE_LACKS_A_DETAIL, rule=check.name)
    if check.on == "history":
        grounds = {PAST_DEFAULT: Ground.PAST_DEFAULT, DOUBTFUL_GUARANTOR: Ground.DOUBTFUL_GUARANTOR}
        return Cause(grounds.get(check.name, Ground.ARREARS))
    if check.on == "budget":
        return Cause(Ground.BUDGET_UNKNOWN if check.name == BUDGET_UNKNOWN else Ground.UNAFFORDABLE)
    if check.on == "security":
        if check.name != LOAN_TO_VALUE:
            return Cause(Ground.COLLATERAL_UNKNOWN)
        return Cause(Ground.TOO_LITTLE_COLLATERAL, field=check.field, figure=advice.figures.loan_to_value)
    if check.on == "safeguard" or check.name == ONLY_ON_LATER_LOANS:
        return Cause(Ground[check.name.upper()], field=check.field)
    if check.name == OUTSIDE_THE_LINE:
        return Cause(Ground.BELOW_THE_LOWEST_LIMIT, field=check.field)
    if check.on == "limit":
        limit = settings_in(policy)[f"limits.{check.name}"]
        if check.name == "max_apr" and advice.figures.apr is not None:
            return Cause(Ground.OVER_THE_CEILING, setting=limit, field=check.field, figure=advice.figures.apr)
        return Cause(Ground.NOT_OFFERED, setting=limit, field=check.field)
    if check.name == LIKELY_TO_DEFAULT:
        return Cause(Ground.LIKELY_TO_DEFAULT)
    if check.name == "decline_below" and not policy.decision.decline_below:
        return Cause(Ground.LOSES_MONEY)
    cutoff = settings_in(policy)[f"decision.{check.name}"]
    if check.on == "score":
        return Cause(Ground.SCORE_TOO_LOW, setting=cutoff)
    if check.on == "risk":
        return Cause(Ground.RISK_TOO_HIGH, setting=cutoff)
    if check.verdict is Verdict.REFER:
        return Cause(Ground.VALUE_TOO_LOW_TO_APPROVE, setting=cutoff)
    return Cause(Ground.VALUE_TOO_LOW, setting=cutoff)
