from pathlib import Path

import pandas as pd
import pytest

from creditdesk.files.documents import read_policy

PROPOSE = "policy propose loans.csv --model model.json --out p.toml"


def test_the_proposed_policy_does_what_it_says(run):
    said = run(f"{PROPOSE} --json")
    assert sum(said["shares"].values()) == pytest.approx(1)
    assert "economics.cost_of_capital" in said["borrowed"]
    tried = run("backtest loans.csv --model model.json --policy p.toml --json")
    assert tried["accept_rate"] == pytest.approx(said["shares"]["approve"])
    assert "Cannot afford the payments" in run(PROPOSE)


def test_stated_keys_are_kept_and_the_rest_proposed(run):
    Path("f.toml").write_text("[economics]\ncost_of_capital = 0.1\n[loan]\nrate = '15%'\n")
    run(f"{PROPOSE} --policy f.toml")
    policy = read_policy(Path("p.toml"))
    assert (policy.economics.cost_of_capital, policy.loan.rate, policy.limits.max_rate) == (0.1, 0.15, 0.15)
    assert policy.safeguards.unverified_history
    Path("f.toml").write_text("[affordability]\nmax_share = 0.3\n")
    assert run(f"{PROPOSE} --policy f.toml --json")["policy"]["affordability"]["max_share"] == 0.3
    Path("f.toml").write_text("[limits]\nmax_amont = 1\n")
    assert "max_amount" in run(f"{PROPOSE} --policy f.toml", status=2)


def test_an_income_that_the_model_left_out_is_still_used(run):
    run("fit loans.csv --outcome Outcome --bad 'Written off' --use Occupation --use Housing --out model.json")
    said = run(f"{PROPOSE} --json")
    assert "[Monthly income]" in said["policy"]["affordability"]["income"]
    assert "Cannot afford the payments" in [cause["why"] for cause in said["causes"]]


def test_with_no_income_or_amounts_it_says_what_to_add(run):
    loans = pd.read_csv("loans.csv")
    loans[["Occupation", "Housing", "Years in job", "Outcome"]].to_csv("loans.csv", index=False)
    run("fit loans.csv --outcome Outcome --bad 'Written off' --out model.json")
    said = run(PROPOSE)
    assert "Affordability is unchecked" in said
    assert "Give a usual amount" in said
    Path("f.toml").write_text(
        '[loan]\namount = 3000\n[fields."Monthly income"]\nmeaning = "income"\nunit = "money a month"\n'
    )
    said = run(f"{PROPOSE} --policy f.toml --json")
    assert said["policy"]["affordability"]["income"] == "[Monthly income]"
    assert said["shares"]["approve"] > 0.5
