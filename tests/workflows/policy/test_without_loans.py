from dataclasses import replace

import pytest

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Application
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.scoring.rules_only import RulesOnly
from creditdesk.files.documents import model_to_text, tried_model
from creditdesk.workflows import products
from creditdesk.workflows.applications.advice import advise
from creditdesk.workflows.policy.rule_presets import RULE_PRESETS
from tests.workflows.without_loans import first_policy

SOUND = Application(
    "A-1",
    "Synthetic Applicant",
    amount=2000,
    details={
        "Monthly income": 2500,
        "Monthly debt payments": 100,
        "Monthly rent or mortgage": 400,
        "Monthly living costs": 900,
        "Proof of income seen": "Yes",
        "Months with this income": 30,
        "Bankrupt or insolvent now": "No",
        "Behind with other credit now": "No",
        "Defaults in the last 3 years": 0,
        "Payments missed in the last year": 0,
    },
)


def answering(**changes):
    return replace(SOUND, details=SOUND.details | changes)


@pytest.fixture(scope="module")
def rules():
    return first_policy(RulesOnly(), 2000, {"loan.rate": 0.18})


@pytest.mark.parametrize("preset", RULE_PRESETS, ids=lambda preset: preset.name)
def test_each_preset_becomes_a_product_that_approves_with_no_score_risk_or_value(workspace, preset):
    model = tried_model(model_to_text(RulesOnly()), "A file")
    product = products.adopt(workspace, first_policy(model, 2000, {}, preset), model, None, "First")
    advice = advise(SOUND, product.model, product.policy)
    assert advice.verdict is Verdict.APPROVE
    figures = advice.figures
    assert (figures.score, figures.default_probability, figures.expected_value) == (None, None, None)


@pytest.mark.parametrize(
    ("changes", "verdict", "reason"),
    [
        ({"Bankrupt or insolvent now": "yes"}, "decline", "Current bankruptcy or insolvency"),
        ({"Bankrupt or insolvent now": "Y"}, "refer", "Application incomplete: an answer was unclear"),
        ({"Defaults in the last 3 years": 1}, "refer", "A recent default on credit"),
        ({"Defaults in the last 3 years": 2}, "decline", "Several recent defaults on credit"),
        (
            {"Defaults in the last 3 years": None},
            "refer",
            "Application incomplete: we need Defaults in the last 3 years",
        ),
        ({"Monthly living costs": 1950}, "decline", "The payments would take too much of your income"),
    ],
)
def test_the_rules_give_the_one_true_reason(rules, changes, verdict, reason):
    advice = advise(answering(**changes), RulesOnly(), rules)
    assert (advice.verdict, advice.reasons) == (verdict, [reason])


def on(field, value):
    condition = {"field": field, "comparison": ">", "value": value}
    return [{"name": "Mine", "action": "decline", "wording": "No", "conditions": [condition]}]


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"decision.valuation": "single-loan"}, "decision.valuation"),
        ({"decision.max_default_probability": 0.2}, "Decline above a risk of"),
        ({"decision.refer_below_score": 500}, "Refer below a score of"),
        ({"pricing": [{"from_score": 0, "rate": 0.1}]}, "rates by score"),
        ({"line": {}}, "credit line"),
        ({"rules": on("loan.risk", 0.1)}, "'Mine'"),
        ({"rules": on("loan.score", 1.0)}, "'Mine'"),
    ],
)
def test_a_setting_that_needs_what_the_model_lacks_is_refused(workspace, rules, changes, named):
    with pytest.raises(CreditDeskError, match=named):
        advise(SOUND, RulesOnly(), rules.changed(changes))
    with pytest.raises(CreditDeskError, match=named):
        products.adopt(workspace, rules.changed(changes), RulesOnly(), None, "First")
    assert not products.product_names(workspace)
