from dataclasses import replace

import numpy as np
import pytest

import creditdesk
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.decide import decide
from creditdesk.engine.decision.policy import Policy, Valuation
from creditdesk.engine.decision.reasons import TERMS_NOT_OFFERED
from creditdesk.engine.errors import CreditDeskError
from creditdesk.workflows.applications.advice import advise, field_notes
from creditdesk.workflows.applications.columns import as_batch

VALUED = [valuation for valuation in Valuation if valuation is not Valuation.NONE]


@pytest.fixture
def batch(applications, model):
    return as_batch(applications, model.inputs)[0]


def policy(**cutoffs):
    return Policy().changed({f"decision.{key}": value for key, value in cutoffs.items()})


@pytest.mark.parametrize("valuation", VALUED)
def test_one_applicant_is_decided_as_in_a_batch(applications, model, valuation):
    if valuation is Valuation.ADAPTIVE:  # every term is simulated afresh, so two must do
        applications = [
            replace(each, term=24.0 if row % 3 else 12.0) for row, each in enumerate(applications)
        ]
    batch = as_batch(applications, model.inputs)[0]
    together = decide(batch, model, policy(valuation=valuation))
    for row in range(0, len(batch), 20):
        alone = advise(applications[row], model, policy(valuation=valuation))
        assert alone.figures.score == together.scores.score[row]
        assert alone.figures.expected_value == together.values.expected_value[row]
        assert (alone.verdict, alone.reasons) == (together.verdict(row), together.reasons.of(row))


@pytest.mark.parametrize("valuation", VALUED)
def test_value_is_zero_at_the_break_even_risk(valuation):
    chosen = policy(valuation=valuation)
    risk = creditdesk.value(2000, 24, default_probability=0.05, policy=chosen)["break_even_probability"]
    assert 0.03 < risk < 0.2
    assert creditdesk.value(2000, 24, default_probability=risk, policy=chosen)[
        "expected_value"
    ] == pytest.approx(0, abs=1e-4)


def test_a_loan_that_loses_even_if_repaid_breaks_even_at_no_risk():
    assert creditdesk.value(100, 6, default_probability=0.05)["break_even_probability"] == 0


def test_repaid_loans_lower_the_risk_and_carry_into_later_loans():
    chosen = policy(valuation="repeat-loans")
    returning = creditdesk.value(2000, 24, default_probability=0.2, repaid_loans=2, policy=chosen)
    assert returning["default_probability"] == pytest.approx(0.04)
    same_evidence = chosen.changed({"relationship.prior_weight": 2.5})
    newcomer = creditdesk.value(2000, 24, default_probability=0.04, policy=same_evidence)
    assert returning["expected_value"] == pytest.approx(newcomer["expected_value"])


def test_values_between_the_cutoffs_are_referred(batch, model):
    decisions = decide(batch, model, policy(approve_above=80, decline_below=20))
    value = decisions.values.expected_value
    assert list(decisions.verdicts()) == list(
        np.where(value > 80, "approve", np.where(value < 20, "decline", "refer"))
    )
    assert set(decisions.verdicts()) == {"approve", "refer", "decline"}


def test_a_value_exactly_at_a_single_cutoff_is_declined(batch, model):
    value = float(decide(batch, model, Policy()).values.expected_value[0])
    assert (
        decide(batch, model, policy(approve_above=value, decline_below=value)).verdict(0) is Verdict.DECLINE
    )


def test_score_and_risk_cutoffs_decide_alone_without_a_valuation(batch, model):
    decisions = decide(batch, model, policy(valuation="none", min_score=560, refer_below_score=590))
    score = decisions.scores.score
    assert list(decisions.verdicts()) == list(
        np.where(score < 560, "decline", np.where(score < 590, "refer", "approve"))
    )
    assert np.isnan(decisions.values.expected_value).all()
    capped = decide(batch, model, policy(valuation="none", max_default_probability=0.03))
    assert (capped.given(Verdict.DECLINE) == (capped.values.default_probability > 0.03)).all()


def test_reasons_are_the_largest_shortfalls_from_the_average_points(batch, model, past_loans):
    average = dict(zip(model.inputs.names, model.training.average_contributions, strict=True))
    assert model.base_points + sum(average.values()) == pytest.approx(
        creditdesk.score(past_loans, model).score.mean()
    )
    decisions = decide(batch, model, policy(valuation="none", min_score=575))
    for row in np.flatnonzero(decisions.given(Verdict.DECLINE)):
        gaps = {
            name: average[name] - points
            for name, points in zip(average, decisions.scores.contributions[row], strict=True)
        }
        expected = [name for name in sorted(gaps, key=gaps.get, reverse=True)[:4] if gaps[name] > 0]
        assert [reason.removesuffix(" was not provided") for reason in decisions.reasons.of(row)] == expected


@pytest.mark.parametrize(
    "cutoffs", [{}, {"approve_above": 300}, {"min_score": 660}, {"refer_below_score": 640}]
)
def test_every_adverse_decision_has_a_reason_and_no_approval_has(batch, model, cutoffs):
    decisions = decide(batch, model, policy(**cutoffs))
    has_reasons = np.array([bool(decisions.reasons.of(row)) for row in range(len(batch))])
    assert (has_reasons != decisions.given(Verdict.APPROVE)).all()


def test_a_loan_that_cannot_pay_its_way_is_not_blamed_on_the_applicant(applications, model):
    advice = advise(replace(applications[0], amount=100.0, term=6.0), model, Policy())
    assert (advice.verdict, advice.reasons) == (Verdict.DECLINE, [TERMS_NOT_OFFERED])


def test_the_customer_reads_the_policys_wording(batch, model):
    worded = policy(min_score=700).changed({"wording": {"Checking account": "No checking account"}})
    said = {
        reason
        for row in range(len(batch))
        for reason in decide(batch.take([row]), model, worded).reasons.of(0)
    }
    assert "No checking account" in said
    assert "Checking account" not in said


def test_blank_terms_take_the_usual_ones_in_the_score_too(applications, model):
    usual = Policy().changed({"loan.term": 60, "loan.rate": 0.2})
    blank = advise(replace(applications[0], term=None, rate=None), model, usual)
    assert blank.figures == advise(replace(applications[0], term=60.0, rate=0.2), model, usual).figures


@pytest.mark.parametrize(
    ("field", "value"), [("amount", -5), ("amount", 1e15), ("term", 0), ("term", 2.5), ("rate", -0.1)]
)
def test_impossible_terms_are_never_valued(batch, model, field, value):
    with pytest.raises(CreditDeskError, match=f"{field}: .* is not a"):
        decide(replace(batch, **{field: np.full(len(batch), float(value))}), model, Policy())


def test_an_empty_batch_gives_no_decisions(batch, model):
    decisions = decide(batch.take(slice(0)), model, Policy())
    assert len(decisions.verdicts()) == len(decisions.reasons.column(0)) == 0


def test_a_likely_defaulter_is_not_approved_because_the_rate_is_high(applications, model):
    stressed = Policy().changed({"economics.stress_factor": 100})
    advice = advise(replace(applications[0], amount=20_000.0, term=60.0, rate=0.3), model, stressed)
    assert advice.figures.default_probability > 0.5
    assert advice.figures.expected_value > 0
    assert (advice.verdict, bool(advice.reasons)) == (Verdict.REFER, True)


def test_a_term_that_was_never_made_is_flagged(applications, model):
    assert "term" in field_notes(advise(replace(applications[0], term=120.0), model, Policy()))
    fixed = model.inputs.model_copy(update={"terms_made": (36, 60)})
    assert fixed.knows_no_such_term(np.array([36, 59, 60])).tolist() == [False, True, False]


def test_a_large_batch_scores_as_its_rows_do_in_a_small_one(model, applicants):
    on_edges = {
        table.name: np.resize([*table.bins.edges, np.nan], len(applicants))
        for table in model.tables
        if table.bins.kind == "number"
    }
    columns = {name: applicants[name].to_numpy(object) for name in model.inputs.names} | on_edges
    many = model.score({name: np.tile(values, 30) for name, values in columns.items()})
    assert np.array_equal(many.contributions, np.tile(model.score(columns).contributions, (30, 1)))
