from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa
from statsmodels.stats.proportion import confint_proportions_2indep

from creditdesk import CreditDeskError
from creditdesk.engine.accounts.portfolio import WRITTEN_OFF
from creditdesk.engine.accounts.review import review_accounts
from creditdesk.engine.credit_lines.experiment_limits import experiment_limits
from creditdesk.engine.credit_lines.experiment_results import compare_arms
from creditdesk.engine.credit_lines.limit_matrix import LimitMatrix
from creditdesk.engine.credit_lines.line import CreditLine
from creditdesk.engine.decision.policy import Policy
from creditdesk.store.tables import entries
from creditdesk.workflows.customers import customers, experiments
from creditdesk.workflows.samples.synthetic_accounts import synthetic_accounts as scored_accounts
from tests.engine.credit_lines.limit_samples import synthetic_accounts
from tests.workflows.customers.test_customers import without_ids


def first_months(accounts, count):
    tables = {name: getattr(accounts, name)[:, :count] for name in ("late", "balance", "payment")}
    return replace(accounts, months=accounts.months[:count], **tables)


@pytest.fixture(scope="module")
def later():
    return synthetic_accounts(3000, months=8)


@pytest.fixture
def experiment(workspace, product, later):
    proposed = experiments.propose_experiment(
        workspace, product, first_months(later, 4), experiments.MATRIX, 0.3
    )
    return experiments.start_experiment(workspace, product, proposed.changed({"salt": "seeded"}))


def test_an_arm_depends_only_on_the_account_and_the_salt(experiment, later):
    arms, some = experiment.is_challenger(later.ids), np.random.default_rng(0).permutation(3000)[:500]
    assert arms.mean() == pytest.approx(0.3, abs=0.03)
    assert (experiment.is_challenger(np.append("new", later.ids[some]))[1:] == arms[some]).all()
    assert experiment.changed({"salt": "other"}).is_challenger(later.ids)[arms].mean() < 0.4


def test_starting_and_ending_are_logged_without_customers(workspace, product, experiment, later):
    with pytest.raises(CreditDeskError, match="End it first"):
        experiments.start_experiment(workspace, product, experiment)
    experiments.end_experiment(workspace, product)
    with workspace.reading() as db:
        logged = db.execute(sa.select(entries.c.kind, entries.c.body)).all()
    assert [kind for kind, _ in logged[-2:]] == ["trial started", "trial ended"]
    assert "ACC-" not in str(logged)


def test_only_months_after_the_start_count(experiment, later):
    assert not experiment.later_months(first_months(later, 4).take(np.arange(3000)[::-1]))
    assert (experiment.later_months(later), experiment.first_month(later)) == (range(4, 8), None)
    with pytest.raises(CreditDeskError, match="not within the trial"):
        compare_arms(experiment, later, 3)
    dated = replace(later.take(np.arange(2000)), months=tuple(f"2025-0{month}" for month in range(1, 9)))
    experiment = experiment.changed(
        {"last_month": "2025-04", "started": date(2025, 5, 9), "ended": date(2025, 7, 31)}
    )
    assert (experiment.later_months(dated), experiment.first_month(dated)) == (range(4, 7), 5)
    assert "1,000 fewer accounts" in compare_arms(experiment, dated, 5).verdict


def test_a_real_effect_is_found_and_called_early(experiment, later):
    experiment = experiment.changed({"settings.spending_margin": 0.9, "settings.rate": 0})
    arm, wanted = experiment.is_challenger(later.ids), np.full((8, 3000), 300.0)
    wanted[4:, arm] = 900
    accounts = synthetic_accounts(3000, months=8, limit=1e5, wanted=wanted)
    found = compare_arms(experiment.changed({"settings.recovery_share": 1}), accounts, 4)
    spending = found.others[1]
    assert spending.low < 600 < spending.high
    assert found.verdict.startswith("The challenger has earned more.")
    assert "4 of 12 months" in found.verdict
    counts, bad = accounts.late[:, 3] < 3, accounts.late[:, -1] >= 3
    tallies = [part for side in (arm, ~arm) for part in (bad[counts & side].sum(), (counts & side).sum())]
    interval = confint_proportions_2indep(*tallies, method="newcomb")
    assert (found.defaults.low, found.defaults.high) == pytest.approx(interval, abs=1e-5)


def test_equal_arms_rarely_get_a_winner(experiment, later):
    found = [compare_arms(experiment.changed({"salt": str(salt)}), later, 4).profit for salt in range(40)]
    assert np.mean([each.low < 0 < each.high for each in found]) > 0.85


def steady(later):
    """Each account owes 1,000, and pays and spends 100 a month."""
    flat = np.ones_like(later.late)
    return replace(later, late=0 * flat, balance=1000 * flat, payment=100 * flat)


def test_an_unknown_month_is_not_a_month_of_nothing(experiment, later):
    experiment, accounts = experiment.changed({"settings.rate": 0}), steady(later)
    arm = np.flatnonzero(experiment.is_challenger(later.ids))
    for table in (accounts.late, accounts.balance, accounts.payment):
        table[arm[:300], 5] = table[arm[300:310], 4:] = np.nan
    found = compare_arms(experiment, accounts, 4)
    assert [each.challenger for each in found.others[1:]] == pytest.approx([100, 1000])
    assert found.profit.challenger == pytest.approx(found.profit.champion)
    assert (found.unseen, found.gaps, found.challengers) == (10, 600, len(arm) - 10)
    assert "may hide losses: 10" in found.verdict


def test_accounts_that_leave_the_file_stop_earning(experiment, later):
    experiment, accounts = experiment.changed({"settings.rate": 0}), steady(later)
    arm = experiment.is_challenger(later.ids)
    for table in (accounts.late, accounts.balance, accounts.payment):
        table[arm, 5:] = np.nan
    found = compare_arms(experiment, accounts, 4)
    assert found.profit.challenger == pytest.approx(found.profit.champion / found.months)
    assert (found.stopped, found.gaps) == (arm.sum(), 0)
    assert "stop early" in found.verdict


def test_closing_ends_the_earnings_and_a_write_off_after_a_gap_is_still_a_loss(experiment, later):
    experiment, accounts = experiment.changed({"settings.rate": 0}), steady(later)
    arm = experiment.is_challenger(later.ids)
    for table in (accounts.late, accounts.balance, accounts.payment):
        table[:, 6:] = np.nan
    accounts.late[arm, 7] = WRITTEN_OFF
    found, settings = compare_arms(experiment, replace(accounts, is_closed=~arm), 4), experiment.settings
    month = 100 * settings.spending_margin - 1000 * settings.cost_of_capital / 12
    assert found.profit.champion == pytest.approx(2 * month / 4)
    assert found.profit.challenger == pytest.approx((3 * month - 1000 * (1 - settings.recovery_share)) / 4)


def everywhere(experiment, limit):
    return experiment.changed({"matrix": LimitMatrix.of(np.array([0, 2000]), np.full((2, 4), limit))})


def test_the_export_is_safe_to_load_even_from_a_reckless_matrix(experiment, tmp_path):
    accounts = scored_accounts(1200, seed=3)
    accounts.limit[:30] = np.nan
    review = review_accounts(accounts, Policy(line=CreditLine(highest_limit=8500)))
    experiments.export_arms(everywhere(experiment, 50_000), accounts, tmp_path / "arms.csv", review=review)
    table, defaulted = pd.read_csv(tmp_path / "arms.csv"), accounts.late[:, -1] >= 3
    limit, now, is_challenger = table["limit"], table["current_limit"], table["arm"] == "challenger"
    raised = limit > now
    assert raised.sum() > 100
    assert (limit <= np.minimum(1.25 * now, 8500))[raised].all()
    assert (accounts.late[raised, -6:] == 0).all()
    assert set(review.action[raised]) == {"keep", "raise"}
    assert set(table["reason"][raised]) == {"Held to the greatest raise allowed."}
    assert (set(table["arm"][defaulted]), set(limit[defaulted])) == ({"champion", "challenger"}, {0})
    np.testing.assert_array_equal(limit[~is_challenger & ~defaulted], now[~is_challenger & ~defaulted])
    assert limit[now.isna() & ~defaulted].isna().all()


def test_a_freeze_leaves_no_room_and_an_ended_trial_changes_nothing(experiment, later):
    accounts = replace(steady(later), limit=np.full(3000, 1900.0))
    limits = experiment_limits(everywhere(experiment, 2000), accounts)
    assert set(limits.limit[limits.is_challenger]) == {1000}
    assert not experiment_limits(experiment.changed({"ended": date.today()}), accounts).change.any()


def test_accounts_known_only_by_their_rows_stay_out_of_a_trial(
    workspace, product, experiment, later, tmp_path
):
    numbered = without_ids(later.take(np.arange(300)))
    with pytest.raises(CreditDeskError, match="account ids"):
        customers.keep_accounts(workspace, product, numbered)
    experiments.end_experiment(workspace, product)
    customers.keep_accounts(workspace, product, numbered)
    kept = customers.review_product(workspace, product).accounts
    with pytest.raises(CreditDeskError, match="account ids"):
        experiments.propose_experiment(workspace, product, kept, experiments.MATRIX, 0.3)
    with pytest.raises(CreditDeskError, match="account ids"):
        experiments.export_arms(experiment, kept, tmp_path / "arms.csv")
