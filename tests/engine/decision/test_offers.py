from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import creditdesk
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.information import questions_for
from creditdesk.engine.decision.offers import offers_for
from creditdesk.engine.decision.policy import Policy, Valuation
from creditdesk.workflows.applications.advice import advise

AFFORDABLE = {
    "name": "Affordable",
    "action": "decline",
    "wording": "Income",
    "conditions": [
        {"field": "loan.payment", "divided_by": "Monthly income", "comparison": ">", "value": 0.1}
    ],
}

UNGUARDED = Policy().changed({"safeguards.beyond_experience": False})


def offers(application, model, policy):
    return {
        offer.kind: offer
        for offer in offers_for(advise(application, model, policy).application, model, policy)
    }


def verdict(application, model, policy, **terms):
    return advise(
        replace(application, **{name: float(value) for name, value in terms.items()}), model, policy
    ).verdict


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    row=st.integers(0, 199),
    amount=st.integers(100, 40_000),
    term=st.integers(1, 72),
    rate=st.integers(0, 300).map(lambda rate: rate / 1000),
    valuation=st.sampled_from(Valuation),
    limits=st.sampled_from(
        [{}, {"min_amount": 750, "max_amount": 9999.5, "max_rate": 0.1999}, {"terms": [12, 36]}]
    ),
    rules=st.sampled_from([[], [AFFORDABLE]]),
)
def test_every_offer_passes_when_entered(
    applications, model, row, amount, term, rate, valuation, limits, rules
):
    policy = Policy().changed(
        {"decision.valuation": valuation, "decision.min_score": 530, "limits": limits, "rules": rules}
    )
    asked = replace(applications[row], amount=float(amount), term=float(term), rate=rate)
    for offer in offers(asked, model, policy).values():
        entered = advise(
            replace(asked, amount=offer.amount, term=float(offer.term), rate=offer.rate), model, policy
        )
        assert entered.verdict is Verdict.APPROVE
        assert (entered.figures.payment, entered.figures.default_probability) == (
            offer.payment,
            offer.default_probability,
        )


def test_the_rate_offered_is_the_lowest_quarter_point_that_suffices(applications, model):
    for rate, kind in ((0.05, "higher rate"), (0.3, "lowest rate")):
        asked = replace(applications[0], amount=3000.0, term=36.0, rate=rate)
        offered = offers(asked, model, UNGUARDED)[kind].rate
        assert round(offered * 400, 9).is_integer()
        assert verdict(asked, model, UNGUARDED, rate=offered - 0.0025) is Verdict.DECLINE


def test_the_amount_offered_is_the_nearest_that_a_rule_allows(applications, model):
    policy = UNGUARDED.changed({"rules": [AFFORDABLE], "decision.valuation": "none"})
    asked = replace(
        applications[0],
        amount=9000.0,
        term=10.0,
        rate=0.0,
        details=applications[0].details | {"Monthly income": 2450.0},
    )
    assert offers(asked, model, policy)["smaller amount"].amount == 2400
    assert offers(replace(asked, amount=1000.0), model, policy)["largest amount"].amount == 2400


def test_several_changes_are_offered_when_no_single_one_passes(applications, model):
    policy = Policy().changed({"limits": {"max_amount": 5000, "max_term": 36}, "decision.valuation": "none"})
    [offer] = offers(replace(applications[0], amount=9000.0, term=60.0), model, policy).values()
    assert (offer.amount, offer.term) == (5000, 36)


def test_a_detail_is_worth_what_deciding_after_it_gains(applications, applicants, model, past_loans):
    name = "Checking account"
    answers = past_loans[name].value_counts(normalize=True)
    both = applicants.iloc[[0, 0]].assign(**{name: answers.index})
    values = creditdesk.decide(both, model).expected_value.to_numpy()
    policy = Policy().changed(
        {"decision.approve_above": values.mean(), "decision.decline_below": values.mean()}
    )
    unknown = advise(replace(applications[0], details=applications[0].details | {name: None}), model, policy)
    question = next(item for item in questions_for(unknown.application, model, policy) if item.name == name)
    assert unknown.verdict is Verdict.DECLINE
    assert question.chance_of_change == pytest.approx(answers.to_numpy() @ (values > values.mean()), abs=1e-5)
    assert question.worth == pytest.approx(
        answers.to_numpy() @ np.where(values > values.mean(), values, 0), rel=1e-4
    )

    hopeless = policy.changed({"decision.min_score": 900})
    assert not any(
        item.could_change or item.worth for item in questions_for(unknown.application, model, hopeless)
    )


def test_an_odd_combination_of_ordinary_values_is_flagged(applications, model):
    assert np.mean([advise(item, model, Policy()).is_unusual for item in applications]) < 0.05
    odd = {
        "Monthly income": 1300.0,
        "Monthly payments": 1800.0,
        "Payments as % of income": 15.0,
        "Mortgage or rent": 250.0,
    }
    assert advise(
        replace(applications[0], amount=15_000.0, term=12.0, details=applications[0].details | odd),
        model,
        Policy(),
    ).is_unusual
