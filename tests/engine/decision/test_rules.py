from dataclasses import replace

import numpy as np
import pytest

import creditdesk
from creditdesk import CreditDeskError
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.reasons import TERMS_NOT_OFFERED
from creditdesk.engine.decision.rules import Rule
from creditdesk.files.documents import policy_from_text, policy_to_text
from creditdesk.workflows.applications.advice import advise

LENIENT = {"decision.valuation": "none"}


def rule(*conditions, **others):
    conditions = [
        dict(zip(("field", "comparison", "value", "divided_by", "times"), c, strict=False))
        for c in conditions
    ]
    return {"name": "R", "action": "decline", "wording": "Told", "conditions": conditions, **others}


def outcomes(values, figures):
    applies, is_open = Rule.checked(values).test({name: np.array(column) for name, column in figures.items()})
    return "".join(np.where(applies, "y", np.where(is_open, "?", "n")))


@pytest.mark.parametrize(("join", "expected"), [("all", "yn?nnn?n?"), ("any", "yyyyn?y??")])
def test_a_blank_matters_only_when_it_leaves_the_result_open(join, expected):
    figures = {"a": np.repeat([1, 0, np.nan], 3), "b": np.tile([1, 0, np.nan], 3)}
    assert outcomes(rule(("a", ">", 0), ("b", "!=", 0), join=join), figures) == expected


def test_ratios_at_the_edge_and_with_no_income():
    figures = {"pay": [0.1, 0.11, 5, 0, 5, 5], "income": [1, 1, 0, 0, -999, np.nan]}
    assert outcomes(rule(("pay", ">", 1.2, "income", 12)), figures) == "nyy???"


def test_categories_match_loosely():
    figures = {"home": np.array([" RENT", "own", None], dtype=object)}
    assert outcomes(rule(("home", "is one of", ["Rent"])), figures) == "yn?"
    assert outcomes(rule(("home", "is not one of", ["Rent"])), figures) == "ny?"


def test_a_ratio_rule_agrees_with_pandas_and_is_named_first(applicants, model):
    policy = Policy().changed({"rules": [rule(("loan.amount", ">=", 2, "Monthly income"))]})
    assert policy_from_text(policy_to_text(policy), "") == policy
    results, fires = (
        creditdesk.decide(applicants, model, policy),
        applicants.Amount >= 2 * applicants["Monthly income"],
    )
    assert fires.any()
    assert ((results.reason_1 == "Told") == fires).all()
    assert set(results.decision[fires]) == {"decline"}


@pytest.mark.parametrize(
    ("if_unknown", "verdict"), [("refer", "refer"), ("pass", "approve"), ("decline", "decline")]
)
def test_what_a_rule_does_when_its_field_is_unknown(applications, model, if_unknown, verdict):
    policy = Policy().changed({**LENIENT, "rules": [rule(("Bureau score", "<", 500), if_unknown=if_unknown)]})
    advice = advise(applications[0], model, policy)
    assert advice.verdict == verdict
    assert advice.reasons == ["Application incomplete: we need Bureau score"] * (verdict != "approve")


def test_a_rule_that_only_refers_is_no_reason_for_a_decline(applications, model):
    policy = Policy().changed(
        {"rules": [rule(("loan.term", ">", 0), action="refer")], "decision.min_score": 900}
    )
    advice = advise(applications[0], model, policy)
    assert (advice.verdict, advice.decisions.rules_fired(0)) == (Verdict.DECLINE, ["R"])
    assert "Told" not in advice.reasons


@pytest.mark.parametrize(
    ("limits", "passes"),
    [
        ({"min_amount": 2000, "max_amount": 2000, "min_term": 24, "max_term": 24, "max_rate": 0.135}, True),
        ({"min_amount": 2001}, False),
        ({"max_amount": 1999}, False),
        ({"max_term": 23}, False),
        ({"terms": [12, 36]}, False),
        ({"max_rate": 0.134}, False),
    ],
)
def test_limits(applications, model, limits, passes):
    asked = replace(applications[0], amount=2000.0, term=24.0, rate=0.135)
    assert advise(asked, model, Policy().changed({**LENIENT, "limits": limits})).reasons == [
        TERMS_NOT_OFFERED
    ] * (not passes)


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        (("sex", "is one of", ["F"]), "protected"),
        (("cash_received", ">", 0), "only after lending"),
        (("Occupation", ">", 0), "it is a category"),
        (("loan.paymnt", ">", 0), "Did you mean 'loan.payment'"),
        (("loan.risk", ">", 20), "0.2 for 20%"),
        (("Age", ">", "__import__('os')"), "value"),
    ],
)
def test_a_rule_that_must_not_run_is_refused(model, condition, message):
    with pytest.raises(CreditDeskError, match=message):
        inputs_of(model.inputs, Policy().changed({"rules": [rule(condition)]}))


def test_stress_multiplies_the_odds_and_cross_sell_adds_once():
    plain = creditdesk.value(2000, 24, default_probability=1 / 3)
    changed = Policy().changed({"economics.stress_factor": 2, "economics.cross_sell_value": 25})
    stressed = creditdesk.value(2000, 24, default_probability=0.2, policy=changed)
    assert stressed["default_probability"] == pytest.approx(1 / 3)
    assert stressed["expected_value"] == pytest.approx(plain["expected_value"] + 25)
