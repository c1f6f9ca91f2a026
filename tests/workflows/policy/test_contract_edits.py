from dataclasses import replace
from itertools import permutations, product
from typing import get_args

import pytest

from creditdesk import CreditDeskError
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.loans.contract import Frequency, TermUnit
from creditdesk.workflows.policy import contracts
from creditdesk.workflows.policy.example_loan import example_loan
from creditdesk.workflows.policy.fields import ProductFields

LONG = {"field": "loan.term", "comparison": ">", "value": 36.0}
POLICY = Policy.checked(
    {
        "loan": {"interest_only": 3},
        "limits": {"min_term": 6, "max_term": 60, "terms": [12, 24, 60]},
        "rules": [{"name": "Long", "wording": "Too long", "action": "refer", "conditions": [LONG]}],
    }
)


def test_a_new_frequency_converts_every_term_and_going_back_restores_them():
    weekly = contracts.edited(POLICY, {"loan.frequency": "weekly"})
    assert (weekly.term_unit, weekly.loan.term, weekly.loan.interest_only) == ("weeks", 104, 13)
    assert (weekly.limits.min_term, weekly.limits.max_term, weekly.limits.terms) == (26, 260, (52, 104, 260))
    assert weekly.rules[0].conditions[0].value == 156
    assert "24 months became 104 weeks" in contracts.conversion_note(POLICY, weekly)
    assert contracts.edited(weekly, {"loan.frequency": "monthly"}) == POLICY


def test_every_unit_and_frequency_can_be_reached_from_every_other():
    def moved(policy, unit, frequency):
        return contracts.edited(
            contracts.edited(policy, {"loan.frequency": frequency}), {"loan.term_unit": unit}
        )

    for start, end in permutations(product(get_args(TermUnit), get_args(Frequency)), 2):
        policy = moved(moved(POLICY.changed({"loan.term": 12}), *start), *end)
        assert (policy.term_unit, policy.loan.frequency) == end
        assert policy.contract.months(policy.loan.term) in (12, 13)


def test_a_formula_that_reads_the_term_is_pointed_out():
    policy = POLICY.with_field("Years", formula="loan.term / 12")
    assert "loan.term / 12" in contracts.conversion_note(
        policy, contracts.edited(policy, {"loan.frequency": "weekly"})
    )


def test_the_collateral_gets_a_field_which_stays_while_it_is_in_use(fitted):
    fields = ProductFields(Policy(), *fitted)
    secured = replace(fields, policy=contracts.secured(fields))
    with pytest.raises(CreditDeskError, match="read by the collateral"):
        secured.without(contracts.COLLATERAL)
    assert contracts.unsecured(secured) == Policy()


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"limits.max_apr": 0.15, "fees": [{"share": 0.05}]}, "above your ceiling of 15.00%"),
        ({"limits.max_apr": 0.135}, None),
        ({"fees": [{"fixed": 900}], "loan.amount": 800}, "leave nothing"),
        ({"pricing": [{"from_score": 560, "rate": 0.18}]}, "cheaper than the lowest band"),
        ({"pricing": [{"from_score": 560, "rate": 0.18}], "decision.min_score": 560}, None),
        ({"pricing": [{"from_score": 0, "rate": 0.18}]}, None),
        (
            {"pricing": [{"rate": 0.18}, {"from_score": 500, "rate": 0.1}], "limits.max_rate": 0.12},
            "that band is declined",
        ),
        ({"security.value": "5000", "economics.recovery_share": 0.45}, "count twice"),
        ({"security.value": "5000", "economics.recovery_share": 0}, None),
    ],
)
def test_what_a_manager_is_warned_of(fitted, changes, warning):
    said = example_loan(Policy().changed(changes), *fitted).warnings
    assert [warning in each for each in said] == ([True] if warning else [])
