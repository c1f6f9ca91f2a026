from dataclasses import replace

import pytest

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.decide import decide
from creditdesk.engine.decision.inputs import inputs_asked
from creditdesk.engine.decision.offers import offers_for
from creditdesk.engine.decision.people import Capacity, History, Party
from creditdesk.engine.decision.policy import Policy
from creditdesk.workflows.applications.advice import advise
from creditdesk.workflows.applications.columns import as_batch

FIELDS = {name: {"kind": "number"} for name in ("Pay", "Rent", "Years")}
BUDGET = Policy.checked({"fields": FIELDS, "affordability": {"income": "[Pay]", "commitments": "[Rent]"}})


def with_party(first, second, capacity=Capacity.JOINT):
    return replace(first, parties=(Party(capacity, details=second.details),))


def answering(application, **answers):
    return replace(application, details=application.details | answers)


@pytest.mark.parametrize(
    ("whose", "pick"), [("weaker", min), ("stronger", max), ("first", lambda both, key: both[0])]
)
def test_the_policy_says_whose_score_decides(applications, model, whose, pick):
    policy = Policy().changed({"decision.joint_score": whose})
    pairs = list(zip(applications[:12], applications[12:24], strict=True))
    mixed = [with_party(*pair) for pair in pairs] + applications[24:26]
    together = decide(as_batch(mixed, inputs_asked(model, policy))[0], model, policy)
    for row, (first, second) in enumerate(pairs):
        alone = [advise(replace(first, details=each.details), model, policy) for each in (first, second)]
        decider = pick(alone, key=lambda advice: advice.figures.score)
        assert together.values.expected_value[row] == pytest.approx(decider.figures.expected_value)
        assert together.reasons.of(row) == decider.decisions.reasons.of(0)
        assert alone[together.scored_applicant[row]] is decider
    assert together.scored_applicant[-2:].tolist() == [-1, -1]


def test_joint_incomes_and_commitments_are_added_and_a_guarantors_are_not(applications, model):
    first = answering(replace(applications[0], amount=2400.0, term=24.0, rate=0.0), Pay=1000.0, Rent=400.0)
    second = answering(first, Pay=2000.0, Rent=100.0)
    joint = advise(with_party(first, second), model, BUDGET).figures
    assert (joint.share_of_income, joint.left_each_month) == pytest.approx((600 / 3000, 2400))
    backed = advise(with_party(first, second, Capacity.GUARANTOR), model, BUDGET)
    assert backed.figures == advise(first, model, BUDGET).figures
    assert backed.verdict is Verdict.DECLINE


def test_offers_are_found_for_the_two_together(applications, model):
    policy = BUDGET.changed({"decision.valuation": "none", "limits.max_amount": 1e5})
    first = answering(replace(applications[0], amount=9000.0, term=12.0, rate=0.1), Pay=500.0, Rent=0.0)
    smaller = [
        offers_for(advise(each, model, policy).application, model, policy)[0].amount
        for each in (first, with_party(first, first))
    ]
    assert smaller[1] == pytest.approx(2 * smaller[0], rel=0.05)


def test_a_blank_does_not_hide_what_is_known_to_be_unaffordable(applications, model):
    policy = BUDGET.changed({"affordability.if_unknown": "pass"})
    application = answering(applications[0], Pay=4000.0, Rent=None)
    budgets = [
        advise(each, model, policy).decisions.budgets.is_unaffordable[0]
        for each in (
            application,
            replace(application, history=History(running=1, payments=1900)),
            with_party(application, answering(application, Pay=0.0, Rent=1900.0)),
        )
    ]
    assert budgets == [False, True, True]


@pytest.mark.parametrize(
    ("field", "values", "applies"), [("Years", (5, 0), True), ("Pay", (5, 0), False), ("Pay", (0, 0), True)]
)
def test_a_rule_applies_to_either_applicant_unless_it_is_about_income(
    applications, model, field, values, applies
):
    test = {"field": field, "comparison": "<", "value": 1.0}
    rule = {"name": "Too little", "action": "decline", "wording": "Too little", "conditions": [test]}
    pair = (answering(applications[0], **{field: float(value)}) for value in values)
    advice = advise(with_party(*pair), model, BUDGET.changed({"rules": [rule]}))
    assert advice.decisions.rules_fired(0) == ["Too little"] * applies


def test_a_joint_applicants_wrong_or_missing_answers_stop_the_advice(applications, model):
    first = answering(applications[0], Pay=1.0)
    [fault] = advise(with_party(first, answering(first, Pay="lots")), model, BUDGET).faults
    assert (fault.column.startswith("joint 1"), fault.cause) == (True, "'lots' is not a number")
    assert advise(with_party(first, replace(first, details={})), model, BUDGET).needs_details
