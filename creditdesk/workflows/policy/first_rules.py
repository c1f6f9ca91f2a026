"""Rules that set-up proposes, for applications that a scorecard would judge too kindly."""

from collections.abc import Iterator

import numpy as np

from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.rules import Condition, Rule
from creditdesk.engine.fields.formula import LONGEST, reference_to
from creditdesk.engine.scoring.contract import Model
from creditdesk.workflows.policy.common_fields import BUREAU_SCORE, common_field
from creditdesk.workflows.policy.past_columns import codes_in

_BLANKS = "Figures left blank"
_MOST_FIELDS = 12


def with_first_rules(policy: Policy, model: Model, book: LoanBook) -> Policy:
    """A scorecard gives the worst credit record imaginable the points of the worst that it has seen. And blanks
    that were each harmless in the past may add up to an approval of someone about whom nothing is known."""
    rules = list(policy.rules)
    if worse := tuple(_worse_than_any(model))[:_MOST_FIELDS]:
        wording = "Your credit record is weaker than those that we usually lend on"
        rules.append(_referral("Credit record worse than any lent to", wording, worse))
    if counted := _figures_to_count(model, book):
        policy = policy.with_field(_BLANKS, formula=" + ".join(map(_one_if_blank, counted)))
        most = Condition(field=_BLANKS, comparison=">", value=float(len(counted) // 2))
        rules.append(
            _referral(
                "Most figures are blank", "Application incomplete: too few questions were answered", (most,)
            )
        )
    return policy.changed({"rules": rules})


def _referral(name: str, wording: str, conditions: tuple[Condition, ...]) -> Rule:
    return Rule(
        name=name, action="refer", wording=wording, join="any", if_unknown="pass", conditions=conditions
    )


def _worse_than_any(model: Model) -> Iterator[Condition]:
    for item in model.inputs.characteristics:
        common = common_field(item.name)
        if not common or item.lowest is None or item.highest is None or codes_in(item, model):
            continue
        if common is BUREAU_SCORE:
            yield Condition(field=item.name, comparison="<", value=float(item.lowest))
        elif common.is_adverse:
            yield Condition(field=item.name, comparison=">", value=float(item.highest))


def _figures_to_count(model: Model, book: LoanBook) -> list[str]:
    """None unless most were sometimes blank: a blank that the past loans never had takes cautious points anyway."""
    details = book.applications.details
    numbers = [
        item.name
        for item in model.inputs.characteristics
        if item.kind == "number" and item.name in details and item.name not in model.inputs.formulas
    ]
    sometimes = [name for name in numbers if np.isnan(details[name]).any()]
    if len(sometimes) < 3 or 2 * len(sometimes) <= len(numbers):
        return []
    # The more often a figure was given, the more its blank says. A formula has room for only so many.
    counted = sorted(sometimes, key=lambda name: np.isnan(details[name]).mean())[:_MOST_FIELDS]
    while len(" + ".join(map(_one_if_blank, counted))) > LONGEST:
        counted.pop()
    return counted


def _one_if_blank(column: str) -> str:
    return f"blank_as(0 * {reference_to(column)}, 1)"
