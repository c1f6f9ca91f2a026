from dataclasses import replace

import pytest

from creditdesk.engine.decision.policy import Policy
from creditdesk.workflows.applications.advice import advise
from creditdesk.workflows.applications.alternatives import compare_limits, find_alternatives
from creditdesk.workflows.applications.explanation import Ground, break_down_score, explain
from creditdesk.workflows.applications.headline import headline_of
from creditdesk.workflows.applications.outlook import outlook_of

CARDS = Policy().changed({"line": {"horizon_months": 24}, "loan.rate": 0.2})


@pytest.mark.parametrize(
    ("key", "value", "ground", "field"),
    [
        ("limits.max_amount", 200, Ground.NOT_OFFERED, "amount"),
        ("limits.terms", [7], Ground.NOT_OFFERED, "term"),
        ("limits.max_rate", 0.25, Ground.NOT_OFFERED, "rate"),
        ("decision.min_score", 999, Ground.SCORE_TOO_LOW, ""),
        ("decision.max_default_probability", 0.0001, Ground.RISK_TOO_HIGH, ""),
    ],
)
def test_a_cause_names_its_setting_and_field(applications, model, key, value, ground, field):
    asked = replace(applications[0], amount=2000.0, term=12.0, rate=0.3)
    advice = advise(asked, model, Policy().changed({key: value}))
    [cause] = [cause for cause in explain(advice).causes if cause.ground is ground]
    assert (cause.setting.key, cause.field) == (key, field)
    assert headline_of(advice).is_on_offer == (not field)


@pytest.mark.parametrize("policy", [Policy(), CARDS])
def test_the_points_shown_add_up_to_the_score(applications, model, policy):
    advice = advise(applications[0], model, policy)
    points = break_down_score(advice).points
    assert sum(item.points for item in points) == pytest.approx(advice.figures.score, abs=0.5)


def test_a_riskier_applicant_is_late_more_often(applications, model):
    advised = [advise(replace(item, term=24.0), model, Policy()) for item in applications[:6]]
    advised.sort(key=lambda advice: advice.figures.default_probability)
    assert 0 < outlook_of(advised[0]).months_late < outlook_of(advised[-1]).months_late < 24


def test_the_search_for_a_rate_says_where_it_stopped_only_if_the_policy_does_not(applications, model):
    strict = Policy().changed({"decision.min_score": 999})
    assert find_alternatives(advise(applications[0], model, strict)).stopped_at_rate == 0.36
    capped = strict.changed({"limits.max_rate": 0.3})
    assert find_alternatives(advise(applications[0], model, capped)).stopped_at_rate is None


def test_the_chosen_limit_is_the_best_that_passes(applications, model):
    advised = [advise(replace(item, amount=None), model, CARDS) for item in applications[:10]]
    advice = max(advised, key=lambda advice: advice.figures.score)
    choice = compare_limits(advice)
    assert choice.chosen == choice.limits[choice.passes][choice.values[choice.passes].argmax()]
    assert outlook_of(advice).loans == []
