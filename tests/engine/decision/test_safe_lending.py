"""Affordability, safeguards, computed fields and true reasons, through the one decision path."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import numpy_financial as npf
import pytest
from hypothesis import given
from hypothesis import strategies as st

import creditdesk
from creditdesk.engine.credit_lines.line import CreditLine
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.engine.decision.offers import offers_for
from creditdesk.engine.decision.people import History
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.reasons import TERMS_NOT_OFFERED
from creditdesk.engine.errors import CreditDeskError
from creditdesk.files.documents import policy_from_text, policy_to_text
from creditdesk.store.log import Filter
from creditdesk.workflows import products
from creditdesk.workflows.applications import desk, recording
from creditdesk.workflows.applications.advice import NotReady, advise
from creditdesk.workflows.log import replay

CHEAP = Policy().changed({"economics.cost_of_capital": 0.02})
BUDGET = {
    "income": "[Monthly income]",
    "commitments": "[Monthly payments]",
    "living_costs": "400 + 100 * [Dependents]",
}
CAREFUL = CHEAP.changed({"affordability": BUDGET | {"min_left": 50}})


@pytest.fixture(scope="module")
def strong(unchanging_applications, model):
    return max(unchanging_applications[:40], key=lambda item: advise(item, model, CHEAP).figures.score)


def asking(application, details=(), **terms):
    return replace(application, **terms, details=application.details | dict(details))


def budget(income, commitments=0.0):
    return {"Monthly income": income, "Monthly payments": commitments, "Dependents": 1.0}


def test_the_figures_are_those_worked_by_hand(strong, model):
    advice = advise(
        asking(strong, budget(2000.0, 500.0), amount=2000.0, term=24.0, rate=0.135), model, CAREFUL
    )
    assert advice.verdict is Verdict.APPROVE
    assert advice.figures.share_of_income == pytest.approx((500 + 95.55) / 2000)
    assert advice.figures.left_each_month == pytest.approx(2000 - 500 - 500 - 95.55)
    assert advice.figures.largest_affordable == int(npf.pv(0.135 / 12, 24, -400))


@pytest.mark.parametrize(
    ("details", "verdict", "reason"),
    [
        (budget(750.0), Verdict.DECLINE, "The payments would take"),
        (budget(0.0), Verdict.DECLINE, "The payments would take"),
        (budget(750.0, None), Verdict.DECLINE, "The payments would take"),
        (budget(5000.0, 2200.0), Verdict.DECLINE, "Existing commitments are too high"),
        (budget(None), Verdict.REFER, "Application incomplete"),
        (budget(5000.0, -999.0), Verdict.REFER, "Application incomplete"),
    ],
)
def test_what_is_not_known_to_be_affordable_is_not_approved(strong, model, details, verdict, reason):
    advice = advise(asking(strong, details, amount=8000.0, term=24.0), model, CAREFUL)
    assert (advice.verdict, advice.reasons[0][: len(reason)]) == (verdict, reason)


@given(
    income=st.floats(0, 6000),
    commitments=st.floats(0, 2500),
    amount=st.floats(100, 40_000),
    term=st.sampled_from([12, 24, 60]),
    action=st.sampled_from(["decline", "refer"]),
    is_line=st.booleans(),
)
def test_no_approval_offer_or_limit_breaks_the_limits(
    strong, model, income, commitments, amount, term, action, is_line
):
    policy = CAREFUL.changed({"affordability.action": action, "line": CreditLine() if is_line else None})
    advice = advise(
        asking(strong, budget(income, commitments), amount=amount, term=float(term)), model, policy
    )
    granted = [
        *offers_for(advice.application, model, policy),
        *([advice.figures] if advice.verdict is Verdict.APPROVE else []),
    ]
    for loan in granted:
        payment = -npf.pmt(loan.rate / 12, loan.term, loan.amount) - 0.00501
        assert commitments + payment <= 0.45 * income
        assert income - commitments - 500 - payment >= 50


@given(income=st.floats(1500, 20_000), term=st.integers(1, 84))
def test_the_largest_affordable_amount_is_affordable_and_little_more_is(strong, model, income, term):
    def tried(amount):
        return advise(asking(strong, budget(income, 300.0), amount=amount, term=float(term)), model, CAREFUL)

    largest = tried(1000.0).figures.largest_affordable
    assert [tried(each).decisions.budgets.is_unaffordable[0] for each in (largest, largest + 3)] == [
        False,
        True,
    ]


def test_a_row_alone_gives_what_it_gives_in_any_batch(applicants, model):
    policy = CAREFUL.with_field("Share", formula="loan.payment / [Monthly income]").changed(
        {
            "rules": [
                {
                    "name": "R",
                    "action": "refer",
                    "wording": "W",
                    "conditions": [{"field": "Share", "comparison": ">", "value": 0.1}],
                }
            ]
        }
    )
    rows = applicants[:25].copy()
    rows.loc[[1, 2, 3], "Years in job"] = [-999, 999, np.nan]
    rows.loc[[4, 5], "Monthly income"] = [0, np.nan]
    whole, shuffled = (
        creditdesk.decide(part, model, policy).drop(columns="id")
        for part in (rows, rows.sample(frac=1, random_state=0))
    )
    assert {"approve", "refer"} <= set(whole.decision)
    assert whole.equals(shuffled.sort_index())
    for row in rows.index:
        alone = creditdesk.decide(rows.loc[[row]], model, policy).drop(columns="id")
        numbers = [
            "score",
            "default_probability",
            "expected_value",
            "payment",
            "share_of_income",
            "left_each_month",
        ]
        assert alone[numbers].to_numpy() == pytest.approx(
            whole.loc[[row], numbers].to_numpy(), rel=1e-12, nan_ok=True
        )
        words = [name for name in whole if name.startswith(("reason", "decision", "problem"))]
        assert (
            alone[words].fillna("").to_numpy().tolist()
            == whole.loc[[row], words].fillna("").to_numpy().tolist()
        )


@pytest.mark.parametrize(
    ("safeguard", "terms"),
    [
        ("beyond_experience", {"amount": 300_000.0}),
        ("beyond_experience", {"term": 240.0}),
        ("beyond_experience", {"rate": 0.6}),
        ("unverified_history", {"repaid_loans": 1.0}),
    ],
)
def test_a_safeguard_refers_what_would_be_approved(strong, model, safeguard, terms):
    verdicts = [
        advise(asking(strong, **terms), model, CHEAP.changed({f"safeguards.{safeguard}": is_on})).verdict
        for is_on in (False, True)
    ]
    assert verdicts == [Verdict.APPROVE, Verdict.REFER]


def test_repaid_loans_on_record_need_no_referral(strong, model):
    policy = CHEAP.changed({"safeguards.unverified_history": True})
    assert (
        advise(asking(strong, repaid_loans=2.0, history=History(repaid=2)), model, policy).verdict
        is Verdict.APPROVE
    )


def test_a_loan_that_pays_only_through_later_ones_is_referred(applicants, model):
    before, after = (
        creditdesk.decide(
            applicants, model, Policy().changed({"safeguards.only_on_later_loans": is_on})
        ).decision
        for is_on in (False, True)
    )
    alone = creditdesk.decide(applicants, model, Policy().changed({"relationship.horizon": 1})).decision
    assert (before != after).any()
    assert ((after == "approve") == (alone == "approve")).all()
    assert set(after[before != after]) == {"refer"}


@pytest.mark.parametrize(
    ("text", "is_guarded"), [('name = "A"', False), ("format = 1", False), ("format = 2", True)]
)
def test_only_format_2_has_safeguards(text, is_guarded):
    policy = policy_from_text(text, "p")
    assert policy.safeguards.beyond_experience is is_guarded
    assert policy_from_text(policy_to_text(policy), "p") == policy


def test_an_empty_policy_file_is_refused():
    with pytest.raises(CreditDeskError, match="is empty"):
        policy_from_text("# nothing\n", "p")


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("[Monthly incme]", "'Monthly incme'.*Monthly income"),
        ("[Gender]", "'Gender'.*protected"),
        ("[Cash received]", "after lending"),
        ("[Purpose]", "a category"),
    ],
)
def test_a_formula_may_not_read_just_any_column(model, formula, cause):
    with pytest.raises(CreditDeskError, match=cause):
        inputs_of(model.inputs, Policy().with_field("Gender", kind="number").with_field("F", formula=formula))


def test_a_scored_column_can_be_computed_instead_of_typed(strong, model):
    name = next(name for name in ("Payments as % of income", "Years in job") if name in model.inputs.names)
    policy = CHEAP.with_field(name, formula="100 * [Monthly payments] / [Monthly income]")
    typed = advise(asking(strong, budget(2000.0, 900.0) | {name: 45.0}), model, CHEAP)
    assert advise(asking(strong, budget(2000.0, 900.0) | {name: 1.0}), model, policy).figures == typed.figures


def test_a_required_or_impossible_value_stops_the_decision(strong, model):
    policy = CHEAP.with_field("Age", kind="number", required=True, range=(18, 100))
    blank, wrong = (advise(asking(strong, {"Age": age}), model, policy) for age in (None, 500.0))
    assert isinstance(blank, NotReady)
    assert (blank.needs_fields, blank.faults) == (("Age",), ())
    assert isinstance(wrong, NotReady)
    assert [(fault.column, fault.cause) for fault in wrong.faults] == [
        ("details.Age", "500 is not from 18 to 100")
    ]


@pytest.mark.parametrize("code", [-999.0, -1.0, 999.0, 12_345.0])
def test_a_number_that_no_past_loan_came_near_takes_the_fewest_points(strong, model, code):
    points = {
        item.name: item for item in advise(asking(strong, {"Years in job": code}), model, CHEAP).contributions
    }
    table = next(table for table in model.tables if table.name == "Years in job")
    assert (points["Years in job"].points, points["Years in job"].unseen) == (
        min(table.points[: table.bins.ordinary]),
        True,
    )


def test_terms_are_blamed_only_if_nobody_could_have_them(applicants, model):
    policy = Policy().changed({"relationship.horizon": 1, "economics.cost_of_capital": 0.115})
    decided = creditdesk.decide(applicants.assign(Amount=3000, Term=24, Rate=0.135), model, policy)
    assert {"approve", "decline"} == set(decided.decision)
    assert decided.reason_1[decided.decision == "decline"].notna().all()
    assert TERMS_NOT_OFFERED not in set(decided.reason_1)
    hopeless = creditdesk.decide(applicants.assign(Amount=3000, Term=24, Rate=0.1195), model, policy)
    assert (hopeless.reason_1 == TERMS_NOT_OFFERED).all()


def test_an_age_from_a_date_is_logged_and_replays_on_any_later_day(workspace, fitted, strong, monkeypatch):
    rule = {
        "name": "Under 18",
        "action": "decline",
        "wording": "Too young",
        "conditions": [{"field": "Years old", "comparison": "<", "value": 18}],
    }
    policy = CAREFUL.with_field("Born", meaning="date of birth").with_field(
        "Years old", formula="years_since([Born])"
    )
    product = products.adopt(workspace, policy.changed({"rules": [rule]}), *fitted, "")
    young = asking(strong, {"Born": (date.today() - timedelta(18 * 365 - 10)).isoformat()})
    desk.record(workspace, product, None, young, Verdict.DECLINE)

    class NextYear(date):
        @classmethod
        def today(cls):
            return date.today() + timedelta(365)

    monkeypatch.setattr("creditdesk.engine.decision.applications.date", NextYear)
    assert "Too young" not in advise(young, product.model, product.policy).reasons
    assert replay.replay_log(workspace, Filter()).matched == 1


@pytest.mark.parametrize("days_old", [-1, 365 * 130])
def test_an_impossible_date_of_birth_is_refused(fitted, strong, days_old):
    policy = CAREFUL.with_field("Born", meaning="date of birth")
    born = asking(strong, {"Born": (date.today() - timedelta(days_old)).isoformat()})
    assert "no applicant was born on" in str(advise(born, fitted[0], policy))


def test_the_first_releases_entries_replay_with_the_scores_that_it_gave(
    workspace, product, strong, monkeypatch
):
    coded = asking(strong, {"Years in job": 999.0})
    with monkeypatch.context() as release:
        release.setattr(recording, "VERSION", "0.1.0")
        release.setattr(
            "creditdesk.engine.decision.product_kinds.score_cautiously", lambda model, rows: model.score(rows)
        )
        then = advise(coded, product.model, product.policy)
        desk.record(workspace, product, None, coded, then.verdict)
    assert advise(coded, product.model, product.policy).figures.score < then.figures.score
    assert replay.replay_log(workspace, Filter()).matched == 1
