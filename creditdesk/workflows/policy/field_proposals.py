"""A label, unit, range and true reason for each field that an application is asked for."""

from collections.abc import Iterator
from typing import Any

from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import Characteristic, Role
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.text import readable, words
from creditdesk.workflows.policy.budget_columns import share_unit
from creditdesk.workflows.policy.common_fields import (
    AGE,
    BIRTH,
    BUDGET,
    BUREAU_SCORE,
    GROUPS,
    CommonField,
    common_field,
    is_in_plain_words,
    proposed_label,
)
from creditdesk.workflows.policy.past_columns import Loses, codes_in, past_columns, what_loses_points
from creditdesk.workflows.policy.rounding import round_up

_OF_THE_LOAN = {
    Role.AMOUNT: CommonField(
        (), "Amount", neutral="Amount of credit requested", if_high="The amount requested is too large"
    ),
    Role.TERM: CommonField(
        (), "Term", neutral="Length of the loan requested", if_high="The term requested is too long"
    ),
}
_TIME_UNITS = {"years": "years", "yrs": "years", "months": "months", "mths": "months", "days": "days"}
_MAY_BE_NEGATIVE = {"balance", "bal", "profit", "worth", "equity", "change", "growth", "net", "disposable"}
_ADULT, _OLDEST, _FICO = 18, 110, (300, 850)
_FAR = 10
"""Times the largest past value: beyond it, a slip is likelier than a new extreme."""


def label_for(column: str, role: Role | None) -> str:
    """The amount and term are called as on the form, whatever the file calls them."""
    if role in _OF_THE_LOAN:
        return _OF_THE_LOAN[role].label
    return proposed_label(column) if role in (None, Role.CHARACTERISTIC, Role.IGNORED) else readable(column)


def with_wording(policy: Policy, model: Model) -> Policy:
    """Labels and reasons where it has none. No verdict changes."""
    loses, asked = what_loses_points(model), inputs_of(model.inputs, policy).names
    labels = [label_for(name, model.inputs.roles.get(name)) for name in asked]
    for name, label in zip(asked, labels, strict=True):
        role, own = model.inputs.roles.get(name), policy.field(name).label or policy.labels.get(name)
        common = _OF_THE_LOAN[role] if role in _OF_THE_LOAN else common_field(name)
        if not own and label != readable(name):
            policy = policy.with_field(name, label=label if labels.count(label) == 1 else f"{label} ({name})")
        if name in model.inputs.names and not policy.own_wording(name):
            plain = own or (name if is_in_plain_words(name) else None)
            if (
                wording := _reason(common, loses.get(name))
                if common
                else plain and f"Your answer for “{plain}”"
            ):
                policy = policy.with_field(name, wording=wording)
    return policy


def unworded(policy: Policy, model: Model) -> list[str]:
    """The characteristics that a letter could name only by their column."""
    return [name for name in model.inputs.names if not policy.own_wording(name)]


def with_descriptions(policy: Policy, model: Model, book: LoanBook | None) -> Policy:
    """Units, ranges, meanings and places on the form, where it has none."""
    past, inputs = past_columns(model, book), inputs_of(model.inputs, policy)
    details = [item for item in inputs.characteristics if inputs.roles.get(item.name) not in _OF_THE_LOAN]
    is_arranged = any(field.group or field.position is not None for field in policy.fields.values())
    for position, item in enumerate(sorted(details, key=_place)):
        proposed = dict(
            _description(past.get(item.name, item), model, is_typed=item.name not in inputs.formulas)
        )
        if not is_arranged:
            common = common_field(item.name)
            proposed |= {"group": common and common.group, "position": position}
        said = policy.field(item.name)
        policy = policy.with_field(
            item.name, **{part: value for part, value in proposed.items() if getattr(said, part) is None}
        )
    return policy


def _place(item: Characteristic) -> int:
    common = common_field(item.name)
    return GROUPS.index(common.group) if common and common.group else len(GROUPS)


def _reason(common: CommonField, loses: Loses | None) -> str:
    one_way = {"high": common.if_high, "low": common.if_low, "none": common.if_none, None: ""}
    return one_way[loses] or common.neutral or common.label


def _description(item: Characteristic, model: Model, *, is_typed: bool) -> Iterator[tuple[str, Any]]:
    common = common_field(item.name)
    if common is BIRTH and item.kind == "date":
        yield "meaning", "date of birth"
    if item.kind != "number":
        return
    unit = _unit(item, common)
    yield "unit", unit
    if is_typed:
        yield "range", _range(item, unit, model)
        if common is BUREAU_SCORE:
            yield "meaning", "bureau score"


def _unit(item: Characteristic, common: CommonField | None) -> str | None:
    if item.unit:
        return item.unit
    if common and common.unit == "share":
        return share_unit(item)
    if common and common.unit:
        return (
            None
            if common.unit == "money" and item.highest is not None and item.highest <= 12
            else common.unit
        )
    # Not "enquiries in 6 months", which counts something else.
    return _TIME_UNITS.get(next(iter(words(item.name)), ""))


def _range(item: Characteristic, unit: str | None, model: Model) -> tuple[float, float] | None:
    """What is possible, which is far more than what has been seen. The file's own codes stay within it."""
    if item.lowest is None or item.highest is None:
        return None
    said, common = set(words(item.name)), common_field(item.name)
    far = round_up(_FAR * max(abs(item.lowest), abs(item.highest), 1 if unit == "percent" else 10), 1)
    may_be_negative = item.lowest < 0 or (
        said & _MAY_BE_NEGATIVE and not (common and (common.is_adverse or common.group == BUDGET))
    )
    low, high = -far if may_be_negative else 0, far
    codes = codes_in(item, model)
    if item.lowest in codes:
        low = 0
    if item.is_age or (common is AGE and item.quantiles[len(item.quantiles) // 2] >= _ADULT):
        low, high = min(_ADULT, max(item.lowest, _ADULT - 3)) if item.lowest > 0 else _ADULT, _OLDEST
    elif unit == "years" and item.quantiles[-1] <= _OLDEST:
        high = _OLDEST
    elif common is BUREAU_SCORE:
        is_fico = "fico" in said and _FICO[0] <= item.quantiles[0] and item.highest <= _FICO[1]
        low, high = _FICO if is_fico else (low, round_up(1.5 * item.highest))
    # A value that fills a whole quantile is no slip, whatever it stands for.
    usual = (*codes, *item.quantiles)
    return min(low, *usual), max(high, *usual)
