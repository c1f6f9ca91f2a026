from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa
from statsmodels.stats.proportion import confint_proportions_2indep

from creditdesk import CreditDeskError
from creditdesk.engine.revolving.challenger_results import compare_arms
from creditdesk.store.tables import entries
from creditdesk.workflows.accounts import challenger, customers
from tests.engine.revolving.limit_samples import synthetic_accounts
from tests.workflows.test_customers import without_ids


def first_months(accounts, count):
    tables = {name: getattr(accounts, name)[:, :count] for name in ("late", "balance", "payment")}
    return replace(accounts, months=accounts.months[:count], **tables)


@pytest.fixture(scope="module")
def later():
    return synthetic_accounts(3000, months=8)


@pytest.fixture
def trial(workspace, product, later):
    started = challenger.start_trial(workspace, product, first_months(later, 4), challenger.MATRIX, 0.3)
    return started.changed({"salt": "seeded"})


def test_an_arm_depends_only_on_the_account_and_the_salt(trial, later):
    arms, some = trial.is_challenger(later.ids), np.random.default_rng(0).permutation(3000)[:500]
    assert arms.mean() == pytest.approx(0.3, abs=0.03)
    assert (trial.is_challenger(np.append("new", later.ids[some]))[1:] == arms[some]).all()
    assert trial.changed({"salt": "other"}).is_challenger(later.ids)[arms].mean() < 0.4


def test_starting_and_ending_are_logged_without_customers(workspace, product, trial, later):
    with pytest.raises(CreditDeskError, match="End it first"):
        challenger.start_trial(workspace, product, later, challenger.MATRIX, 0.5)
    challenger.end_trial(workspace, product)
    with workspace.reading() as db:
        logged = db.execute(sa.select(entries.c.kind, entries.c.body)).all()
    assert [kind for kind, _ in logged[-2:]] == ["trial started", "trial ended"]
    assert "ACC-" not in str(logged)


def test_only_months_after_the_start_count(trial, later):
    assert not trial.later_months(first_months(later, 4).take(np.arange(3000)[::-1]))
    assert (trial.later_months(later), trial.first_month(later)) == (range(4, 8), None)
    with pytest.raises(CreditDeskError, match="not within the trial"):
        compare_arms(trial, later, 3)
    dated = replace(later.take(np.arange(2000)), months=tuple(f"2025-0{month}" for month in range(1, 9)))
    trial = trial.changed({"last_month": "2025-04", "started": date(2025, 5, 9), "ended": date(2025, 7, 31)})
    assert (trial.later_months(dated), trial.first_month(dated)) == (range(4, 7), 5)
    assert "1,000 fewer accounts" in compare_arms(trial, dated, 5).verdict


def test_a_real_effect_is_found_and_called_early(trial, later):
    trial = trial.changed({"settings.spending_margin": 0.9, "settings.rate": 0})
    arm, wanted = trial.is_challenger(later.ids), np.full((8, 3000), 300.0)
    wanted[4:, arm] = 900
    accounts = synthetic_accounts(3000, months=8, limit=1e5, wanted=wanted)
    found = compare_arms(trial.changed({"settings.recovery_share": 1}), accounts, 4)
    spending = found.others[1]
    assert spending.low < 600 < spending.high
    assert found.verdict.startswith("The challenger has earned more.")
    assert "4 of 12 months" in found.verdict
    counts, bad = accounts.late[:, 3] < 3, accounts.late[:, -1] >= 3
    tallies = [part for side in (arm, ~arm) for part in (bad[counts & side].sum(), (counts & side).sum())]
    interval = confint_proportions_2indep(*tallies, method="newcomb")
    assert (found.defaults.low, found.defaults.high) == pytest.approx(interval, abs=1e-5)


def test_equal_arms_rarely_get_a_winner(trial, later):
    found = [compare_arms(trial.changed({"salt": str(salt)}), later, 4).profit for salt in range(40)]
    assert np.mean([each.low < 0 < each.high for each in found]) > 0.85


def test_the_export_changes_only_the_challengers_limits(trial, later, tmp_path):
    challenger.export_arms(trial, later, tmp_path / "arms.csv")
    table = pd.read_csv(tmp_path / "arms.csv")
    is_challenger = table["arm"] == "challenger"
    assert (table["limit"] == table["current_limit"])[~is_challenger].all()
    assert (table["limit"] == trial.matrix.for_accounts(later))[is_challenger].all()


def test_accounts_known_only_by_their_rows_stay_out_of_a_trial(workspace, product, trial, later, tmp_path):
    numbered = without_ids(later.take(np.arange(300)))
    with pytest.raises(CreditDeskError, match="account ids"):
        customers.keep_accounts(workspace, product, numbered)
    challenger.end_trial(workspace, product)
    customers.keep_accounts(workspace, product, numbered)
    kept = customers.review_product(workspace, product).accounts
    with pytest.raises(CreditDeskError, match="account ids"):
        challenger.start_trial(workspace, product, kept, challenger.MATRIX, 0.3)
    with pytest.raises(CreditDeskError, match="account ids"):
        challenger.export_arms(trial, kept, tmp_path / "arms.csv")
