"""Rules as sentences."""

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.rules import SHARES, Condition, Rule
from creditdesk.engine.fields.description import PERCENT
from creditdesk.gui import formats
from creditdesk.gui.widgets.figures import VERBS
from creditdesk.language import tr

COMPARISONS = {
    ">": tr("is more than"),
    ">=": tr("is at least"),
    "<": tr("is less than"),
    "<=": tr("is at most"),
    "=": tr("equals"),
    "!=": tr("does not equal"),
    "is one of": tr("is one of"),
    "is not one of": tr("is not one of"),
}
IF_UNKNOWN = {"refer": tr("refer it"), "pass": tr("skip the rule"), "decline": tr("decline it")}


def is_share(name: str, policy: Policy) -> bool:
    return name in SHARES or policy.field(name).unit == PERCENT


def value_in_words(condition: Condition, policy: Policy) -> str:
    if isinstance(condition.value, tuple):
        return "; ".join(condition.value)
    if is_share(condition.field, policy) or condition.divided_by is not None:
        return f"{formats.exact(condition.value, as_percent=True)}%"
    return formats.exact(condition.value)


def _effect(rule: Rule, policy: Policy) -> str:
    def one(condition: Condition) -> str:
        times = f"{formats.exact(condition.times)} × " if condition.times != 1 else ""
        over = f" ÷ {policy.label(condition.divided_by)}" if condition.divided_by else ""
        subject = f"{times}{policy.label(condition.field)}{over}"
        return f"{subject} {COMPARISONS[condition.comparison]} {value_in_words(condition, policy)}"

    joined = f" {tr('and') if rule.join == 'all' else tr('or')} ".join(map(one, rule.conditions))
    return tr(
        "{action} if {conditions}. If that is unknown, {if_unknown}.",
        action=VERBS[Verdict(rule.action)],
        conditions=joined,
        if_unknown=IF_UNKNOWN[rule.if_unknown],
    )


def rule_in_words(rule: Rule, policy: Policy) -> str:
    return tr(
        "{effect} The customer is told: “{wording}”", effect=_effect(rule, policy), wording=rule.wording
    )
