import pandas as pd
import pytest

import creditdesk
from creditdesk.workflows.samples.synthetic import synthetic_loans
from tests.benchmarks import profit


def test_economics_writes_a_policy_that_backtest_reads(run):
    synthetic_loans(3000, seed=9).to_csv("loans.csv", index=False)  # unseen, so that nothing is refitted
    learned = run(
        "economics loans.csv --model model.json --received 'cash received' --recovered Recoveries --out p.toml --json"
    )
    economics = creditdesk.load_policy("p.toml").economics
    assert (economics.recovery_share, economics.default_timing) == pytest.approx((1 / 3, 1.3 / 3), abs=0.06)
    assert len(learned["bands"]) == 10
    result = run("backtest loans.csv --model model.json --policy p.toml --received 'Cash received' --json")
    assert set(result["baselines"]) == {
        "approve_all",
        "best_cutoff",
        "analytic_cutoff",
        "perfect_information",
    }
    profits = [
        result["baselines"][name]["profit_per_applicant"] for name in ("approve_all", "perfect_information")
    ]
    assert profits[0] < result["profit_per_applicant"] < profits[1]


def test_a_model_is_never_back_tested_on_its_own_rows(run, past_loans):
    past_loans[::-2].to_csv("part.csv", index=False)
    synthetic_loans(1500, seed=9).to_csv("other.csv", index=False)
    assert "refitted without it" in run("backtest part.csv --model model.json")
    assert "refitted" not in run("backtest other.csv --model model.json")
    run("decide other.csv --model model.json --out out.csv")
    accept_rate = run("backtest other.csv --model model.json --json")["accept_rate"]
    assert accept_rate == pytest.approx((pd.read_csv("out.csv").decision == "approve").mean())


def test_impossible_cash_is_set_aside_and_rejects_are_counted(run):
    loans = synthetic_loans(1500, seed=9)
    loans.loc[3, "Cash received"] = -1
    loans.to_csv("other.csv", index=False)
    said = run(
        "backtest other.csv --model model.json --received 'Cash received' --rejected new.csv", status=3
    )
    assert "line 5" in said
    assert "200 rejected applicants" in said


def test_a_back_test_says_which_outcomes_it_could_not_use(run):
    loans = synthetic_loans(400, seed=9)
    loans.loc[:4, "Outcome"] = ["#REF!", None, None, "Current", "Current"]
    loans.to_csv("other.csv", index=False)
    said = run("backtest other.csv --model model.json", status=3)
    assert "line 2, column X): the cell holds the error #REF!" in said
    assert "2 rows are left out" in said
    assert "Taken as still running: 'Current'" in said


def test_a_budget_funds_only_approved_applications(run, applicants):
    run("decide new.csv --model model.json --budget 50000 --out out.csv")
    results = pd.read_csv("out.csv")
    assert 45_000 < applicants.Amount[results.funded == "yes"].sum() <= 50_000
    assert set(results.decision[results.funded == "yes"]) == {"approve"}


def test_learned_economics_beat_the_best_cutoff_on_lending_club(real_data):
    loans = profit.dated_loans(real_data)
    judged = profit.judge(loans[loans.id % 2 == 0], loans[loans.id % 2 == 1])
    assert judged["profit 4%"] > judged["cutoff 4%"] > 0
    assert judged["profit 6%"] > 1.2 * judged["cutoff 6%"] > 0
