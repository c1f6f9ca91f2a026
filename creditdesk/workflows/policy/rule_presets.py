"""Kinds of product for a lender with no past loans, each with rules for one that has no score either.

Fields, rules and reasons are stored in a policy and printed in letters, so they are not translated.
"""

from dataclasses import dataclass
from typing import Any, Literal

from creditdesk.engine.decision.rules import Comparison, Condition, Rule
from creditdesk.engine.fields.description import FieldDescription
from creditdesk.language import tr
from creditdesk.workflows.policy.common_fields import RECORD, WORK

_CHECKED, _STEADY = "Proof of income seen", "Months with this income"
_INSOLVENT, _BEHIND = "Bankrupt or insolvent now", "Behind with other credit now"
_DEFAULTS, _MISSED = "Defaults in the last 3 years", "Payments missed in the last year"


def _yes_or_no(group: str) -> FieldDescription:
    return FieldDescription(kind="category", choices=("Yes", "No"), group=group)


RULE_FIELDS = {
    _CHECKED: _yes_or_no(WORK),
    _STEADY: FieldDescription(kind="number", unit="months", range=(0, 900), group=WORK),
    _INSOLVENT: _yes_or_no(RECORD),
    _BEHIND: _yes_or_no(RECORD),
    _DEFAULTS: FieldDescription(kind="number", range=(0, 99), group=RECORD),
    _MISSED: FieldDescription(kind="number", range=(0, 999), group=RECORD),
}


def _rule(
    name: str,
    action: Literal["refer", "decline"],
    wording: str,
    field: str,
    comparison: Comparison,
    value: Any,
) -> Rule:
    condition = Condition(field=field, comparison=comparison, value=value)
    return Rule(name=name, action=action, wording=wording, conditions=(condition,))


_INSOLVENCY = _rule(
    "Bankrupt or insolvent", "decline", "Current bankruptcy or insolvency", _INSOLVENT, "is one of", ("Yes",)
)
_ARREARS = _rule(
    "Arrears elsewhere", "refer", "Behind with payments on other credit", _BEHIND, "is one of", ("Yes",)
)
_NO_PROOF = _rule(
    "No proof of income", "refer", "We could not verify your income", _CHECKED, "is one of", ("No",)
)
_A_DEFAULT = _rule("A recent default", "refer", "A recent default on credit", _DEFAULTS, ">=", 1.0)
_SEVERAL_DEFAULTS = _rule(
    "Two or more defaults", "decline", "Several recent defaults on credit", _DEFAULTS, ">=", 2.0
).model_copy(update={"if_unknown": "pass"})  # the rule on one default asks for the figure
_MISSED_PAYMENTS = _rule("Missed payments", "refer", "Payments missed in the last year", _MISSED, ">=", 3.0)
# A "Y" or a slip in a file would otherwise clear the rules above.
_UNCLEAR = Rule(
    name="An answer is neither Yes nor No",
    action="refer",
    wording="Application incomplete: an answer was unclear",
    join="any",
    if_unknown="pass",
    conditions=tuple(
        Condition(field=name, comparison="is not one of", value=("Yes", "No"))
        for name in (_CHECKED, _INSOLVENT, _BEHIND)
    ),
)


def _new_income(months: float) -> Rule:
    return _rule("New income", "refer", "Too short a time with your present income", _STEADY, "<", months)


@dataclass(frozen=True)
class RulePreset:
    """Its amounts are multiples of the lender's typical loan, so that it suits any currency."""

    name: str
    description: str
    settings: dict[str, Any]
    amounts: tuple[float, float]
    """The smallest and the largest."""
    rules: tuple[Rule, ...]


PERSONAL = RulePreset(
    tr("Personal loans"),
    tr("Monthly instalments over 6 to 60 months, for up to three times your typical loan."),
    {"loan.term": 24, "limits.min_term": 6, "limits.max_term": 60, "affordability.max_share": 0.4},
    (0.1, 3),
    (
        _INSOLVENCY,
        _SEVERAL_DEFAULTS,
        _A_DEFAULT,
        _ARREARS,
        _MISSED_PAYMENTS,
        _NO_PROOF,
        _new_income(6),
        _UNCLEAR,
    ),
)
RULE_PRESETS = (
    PERSONAL,
    RulePreset(
        tr("Weekly small loans"),
        tr(
            "Weekly instalments over 13 to 52 weeks, for up to twice your typical loan, with fewer questions."
        ),
        {
            "loan.term_unit": "weeks",
            "loan.frequency": "weekly",
            "loan.term": 26,
            "limits.min_term": 13,
            "limits.max_term": 52,
            "affordability.max_share": 0.35,
        },
        (0.2, 2),
        (_INSOLVENCY, _ARREARS, _NO_PROOF, _new_income(3), _UNCLEAR),
    ),
)
