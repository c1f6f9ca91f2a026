"""Rules as sentences."""

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.rules import SHARES, Condition, Rule
from creditdesk.gui import formats

COMPARISONS = {
    ">": "is more than",
    ">=": "is at least",
    "<": "is less than",
    "<=": "is at most",
    "=": "equals",
    "!=": "does not equal",
    "is one of": "is one of",
    "is not one of": "is not one of",
}
IF_UNKNOWN = {"refer": "refer it", "pass": "skip the rule", "decline": "decline it"}


def value_in_words(condition: Condition) -> str:
    if isinstance(condition.value, tuple):
        return "; ".join(condition.value)
    is_share = condition.field in SHARES or condition.divided_by is not None
    return formats.exact(condition.value, as_percent=is_share) + "%" * is_share


def _effect(rule: Rule, policy: Policy) -> str:
    def one(condition: Condition) -> str:
        times = f"{formats.exact(condition.times)} × " if condition.times != 1 else ""
        over = f" ÷ {policy.label(condition.divided_by)}" if condition.divided_by else ""
        subject = f"{times}{policy.label(condition.field)}{over}"
        return f"{subject} {COMPARISONS[condition.comparison]} {value_in_words(condition)}"

    joined = (" and " if rule.join == "all" else " or ").join(map(one, rule.conditions))
    return f"{rule.action.capitalize()} if {joined}. If that cannot be known, {IF_UNKNOWN[rule.if_unknown]}."


def rule_in_words(rule: Rule, policy: Policy) -> str:
    return f"{_effect(rule, policy)} The customer is told: “{rule.wording}”"
