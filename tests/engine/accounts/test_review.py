from dataclasses import replace

import numpy as np
import pytest

from creditdesk.engine.accounts import behaviour
from creditdesk.engine.accounts.returning import loans_repaid
from creditdesk.engine.accounts.review import review_accounts
from creditdesk.engine.accounts.value import values_of
from creditdesk.engine.credit_lines.line import CreditLine
from creditdesk.engine.decision.policy import Policy
from creditdesk.workflows.samples.synthetic_accounts import synthetic_accounts

POLICY = Policy(line=CreditLine(highest_limit=20_000)).changed({"loan.rate": 0.2})


@pytest.fixture(scope="module")
def accounts():
    return synthetic_accounts(1200, seed=3)


@pytest.fixture(scope="module")
def review(accounts, model):
    return review_accounts(accounts, POLICY, model, {"C-0001": (0.19, 24)})


def test_scrambling_what_came_later_changes_no_characteristic(accounts):
    windows, order = behaviour.windows_of(accounts), np.random.default_rng(0).permutation(len(accounts))
    later = {name: getattr(accounts, name).copy() for name in ("late", "balance", "payment")}
    for table in later.values():
        table[:, windows.point :] = table[order, windows.point :]
    scrambled = replace(accounts, **later, limit=accounts.limit[order], details=accounts.take(order).details)
    np.testing.assert_equal(
        behaviour.characteristics(scrambled, windows, windows.point),
        behaviour.characteristics(accounts, windows, windows.point),
    )
    assert review_accounts(scrambled, POLICY).risks.auc == pytest.approx(0.5, abs=0.12)


def test_an_accounts_own_outcome_never_moves_its_risk(accounts):
    accounts = replace(accounts.take(np.arange(500)), details={})
    outcome = (accounts.late[:, -6:] > 0).any(axis=1).astype(float)
    risks = []
    for own in (0, 1):
        outcome[5] = own
        known = replace(accounts, outcome=outcome)
        risks.append(behaviour.behavioural_risk(known, behaviour.windows_of(known)).risk)
    assert risks[0][5] == risks[1][5]
    assert (risks[0] != risks[1]).any()


def test_the_risk_holds_for_the_following_year():
    whole = synthetic_accounts(3000, seed=4, months=36)
    past = {name: getattr(whole, name)[:, :24] for name in ("late", "balance", "payment")}
    risks = review_accounts(replace(whole, **past, months=whole.months[:24]), POLICY).risks
    scored, bad = risks.basis == "BEHAVIOUR", (whole.late[:, 24:] >= 3).any(axis=1)
    assert risks.months == 12
    assert risks.risk[scored].mean() == pytest.approx(bad[scored].mean(), abs=0.015)
    assert risks.risk[scored & bad].mean() > 2 * risks.risk[scored & ~bad].mean()


def test_names_ages_and_protected_columns_are_not_scored(accounts):
    details = {**accounts.details, "Gender": accounts.details["Housing"]}
    scored = set(behaviour.application_details(replace(accounts, details=details)))
    assert set(details) - scored == {"Name", "Age", "Gender"}


def test_thin_histories_fall_back_in_order(accounts, review):
    assert list(review.risks.basis[[0, 40]]) == ["LOGGED", "MODEL"]
    assert review.risks.risk[0] == pytest.approx(0.1)  # 0.9 × 0.9 survive two years
    assert review_accounts(accounts, POLICY).risks.basis[40] == "DETAILS"
    alone = review_accounts(accounts.take(np.array([40])), POLICY)
    assert np.isnan(alone.risks.risk[0])
    assert alone.action[0] == "review"


def test_raises_are_small_earned_and_honest_about_extrapolation(accounts, review):
    raised, limit = review.action == "raise", accounts.limit
    assert raised.sum() > 50
    assert (accounts.late[raised, -6:] == 0).all()
    assert (review.new_limit[raised] > limit[raised]).all()
    assert (review.new_limit[raised] <= 1.25 * limit[raised]).all()
    assert (review.worth[raised] > 0).all()
    flagged = np.array(["extrapolation" in reason for reason in review.reason])
    assert flagged.any()
    np.testing.assert_equal(flagged, review.new_limit > limit.max())
    assert set(review.action[accounts.late[:, -1] >= 3]) == {"freeze"}


def test_keep_never_hides_a_high_risk_or_a_loss(review):
    risky, losing = review.risks.yearly_default > 2 * review.risks.usual_default, review.values.value < 0
    kept = review.action == "keep"
    assert (risky & losing & (review.values.freezing_gain < 0) & (review.accounts.late[:, -1] == 0)).any()
    assert not (kept & risky & losing).any()
    assert {"risk" in reason for reason in review.reason[kept & (risky | losing)]} == {True}


def test_a_riskless_account_is_worth_an_annuity_of_its_margin(accounts):
    one = replace(accounts.take(np.array([1])), late=np.zeros((1, 24)), balance=np.full((1, 24), 1200.0))
    policy = POLICY.changed({"line.late_charge": 0, "economics.collection_costs": [0, 0, 0]})
    discount = 0.85 ** (1 / 12) / (1 + 0.1 / 12)
    expected = (1200 * 0.1 / 12 - 1) * sum(discount**month for month in range(1, 37))
    assert values_of(one, np.zeros(1), policy).value[0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("month", "late", "outcome", "counted"),
    [(0, 0, 0, 1), (0, 1, 0, 1), (0, 2, 0, 0), (-1, 1, 0, 0), (-1, np.nan, 0, 0), (0, 0, 1, 0)],
)
def test_only_a_clean_year_counts_as_a_repaid_loan(accounts, month, late, outcome, counted):
    one = replace(accounts.take(np.array([1])), late=np.zeros((1, 24)), outcome=np.array([outcome]))
    one.late[0, month] = late
    assert loans_repaid(one, 0) == counted


def test_quality_is_given_where_the_model_has_it(accounts, model, monkeypatch):
    monkeypatch.setattr(type(model), "further_results", lambda _, given: {"Quality": given["Monthly income"]})
    few = accounts.take(np.arange(3))
    np.testing.assert_equal(
        review_accounts(few, POLICY, model).quality, {"Quality": few.details["Monthly income"]}
    )
    assert review_accounts(replace(few, details={}), POLICY, model).quality == {}
