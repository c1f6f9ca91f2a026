"""No change to a policy goes unlisted."""

from enum import Enum
from typing import Literal, get_args, get_origin

import pytest
from pydantic import BaseModel

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.delinquency.reference import REFERENCE_CHAIN
from creditdesk.engine.records import InvalidRecord
from creditdesk.gui.pages.policy.changes import changes

CONDITION = {"field": "Rent", "divided_by": "Pay", "comparison": ">", "value": 0.4}
RULES = [{"name": name, "wording": "Rent", "action": "refer", "conditions": [CONDITION] * 2} for name in "AB"]
FULL = Policy.checked(
    {
        "model": "a" * 64,
        "decision": {"decline_below": -50},
        "economics": {
            "by_term": [{"term": 36, "default_timing": 0.4, "recovery_share": 0.1, "interest_lost": 0.2}]
        },
        "rules": RULES,
        "affordability": {"income": "[Pay]"},
        "bureau": {"name": "Bureau"},
        "fields": {"Pay": {}},
        "labels": {"Rent": "Monthly rent"},
        "wording": {"Rent": "High rent"},
        "line": {"usage_by_score": [{"score": 560, "usage": 0.5}]},
    }
)
# A credit line can have none of these.
LOAN = FULL.changed(
    {"line": None, "fees": [{"fixed": 20}], "pricing": [{"from_score": 600}], "security": {"value": "[Car]"}}
).changed({"loan.term": 156})  # whole in months and in weeks
# Tried in turn, for a key whose own value suggests no other.
OTHERS = (0.5, 12, "b" * 64, "x", "[x]", (1, 2), ("x",), "date", "income", "<", REFERENCE_CHAIN)
CANNOT_CHANGE_ALONE = {("format",), ("decision", "risk_from")}


def keys(value, path=(), annotation=None):
    """The place of every value, with others to try there."""
    if isinstance(value, BaseModel):
        for name, field in type(value).model_fields.items():
            yield from keys(getattr(value, name), (*path, name), field.annotation)
    elif isinstance(value, dict):
        for name, item in value.items():
            yield from keys(item, (*path, name))
    elif isinstance(value, tuple) and value and isinstance(value[0], BaseModel):
        yield from keys(value[0], (*path, 0))
    elif isinstance(value, Enum):
        yield path, list(type(value))
    elif get_origin(annotation) is Literal:
        yield path, get_args(annotation)
    elif isinstance(value, bool):
        yield path, [not value]
    else:
        yield path, [*([value + 1, value * 0.9] if isinstance(value, int | float) else []), *OTHERS]


def with_another(full, path, others):
    for other in others:
        place = values = full.model_dump(mode="json")
        for step in path[:-1]:
            place = place[step]
        place[path[-1]] = other
        try:
            if (policy := Policy.checked(values)) != full:
                return policy
        except InvalidRecord:
            continue
    return None


def test_a_change_of_any_one_key_is_listed_with_what_it_was_and_is():
    tried = [
        (full, path, with_another(full, path, others)) for full in (FULL, LOAN) for path, others in keys(full)
    ]
    changed = [(full, path, policy) for full, path, policy in tried if policy]
    assert {path[0] for _, path, _ in tried} == set(Policy.model_fields)
    whole_parts = {("line",), ("security",), ("fees",), ("pricing",)}  # each has its keys in the other policy
    unchanged = {path for _, path, _ in tried} - {path for _, path, _ in changed}
    assert unchanged - whole_parts == CANNOT_CHANGE_ALONE
    for full, path, policy in changed:
        for listed in (changes(full, policy), changes(policy, full)):
            assert listed, path
            assert all(each.before and each.before != each.after for each in listed), path


@pytest.mark.parametrize(
    ("key", "shown"),
    [
        ("affordability", ("Income each month", "none", "[Pay]")),
        ("line", ("Utilisation by score", "none", "560: 50.0%")),
    ],
)
def test_a_part_that_is_switched_on_shows_its_settings(key, shown):
    without = FULL.changed({key: None})
    assert shown in changes(without, FULL)
    assert len(changes(without, FULL)) > 7
    assert changes(FULL, without)


def test_the_order_of_rules_is_a_change_and_a_label_written_the_long_way_has_no_effect():
    assert changes(FULL, FULL.changed({"rules": RULES[::-1]})) == [("Order of the rules", "A; B", "B; A")]
    [change] = changes(FULL, FULL.with_field("Rent", label="Monthly rent"))
    assert "no effect" in change.after
    assert changes(FULL, FULL) == []
