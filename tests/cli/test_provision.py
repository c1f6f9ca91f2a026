from pathlib import Path

import numpy as np
import numpy_financial as npf
import pandas as pd
import pytest

from creditdesk.workflows.samples.synthetic import synthetic_loans
from tests.engine.lifetimes.books import RECOVERED, simulate


def provided_and_lost(run, seed):
    book = simulate(12_000, seed=seed, slipping=0.005)
    book.frame().to_csv("book.csv", index=False)
    run("fit book.csv --outcome Status --bad 'Written off' --out live.json")
    found = run("provision book.csv --model live.json --out p.xlsx --json")
    loans, running = book.applicants, book.running
    payment, left = -npf.pmt(0.01, loans.Term, loans.Amount), loans.Term - book.paid
    ahead = np.maximum(book.paid + 1 - book.age, 0)
    lost = (npf.pv(0.01, left, -payment) - RECOVERED * left * payment) / 1.01**ahead * (book.bad & running)
    owed = npf.pv(0.01, loans.Term - book.paid_so_far, -payment)[running].sum()
    assert (found["loans"], found["balance"]) == (running.sum(), pytest.approx(owed, rel=1e-3))
    assert "own write-offs" in found["notes"][0]
    listed = pd.read_excel("p.xlsx", "Loans", engine="openpyxl")
    assert listed["Expected loss, lifetime"].sum() == pytest.approx(found["expected_loss_lifetime"])
    return [found["expected_loss_12_months"], found["expected_loss_lifetime"]], [
        lost[ahead <= 12].sum(),
        lost.sum(),
    ]


def test_the_provision_is_what_simulated_books_go_on_to_lose(run):
    """One book's losses vary by about a tenth, so several are added up."""
    provided, lost = np.sum([provided_and_lost(run, seed) for seed in range(4)], axis=0)
    assert provided == pytest.approx(lost, rel=0.08)


def test_running_loans_alone_with_a_model_of_ended_ones(run):
    loans = synthetic_loans(40, seed=5).drop(columns=["Cash received", "Recoveries"])
    loans = loans.assign(**{"Outcome": "Current", "Start date": "2024-01-01", "Days late": 0})
    loans.loc[0, "Days late"], loans.loc[1, "Start date"] = 75, "2025-01-01"
    loans.to_csv("live.csv", index=False)
    command = "provision live.csv --model model.json --as-of 2024-07-01"
    assert "after the file's date" in run(command, status=3)
    plain = run(f"{command} --json", status=3)
    assert {name: item["loans"] for name, item in plain["by_standing"].items()} == {
        "paying": 38,
        "far_behind": 1,
    }
    assert "1974" in plain["notes"][0]
    Path("stressed.toml").write_text("[economics]\nstress_factor = 2\n")
    by_policy, by_flag, unstressed = (
        run(f"{command} {flags} --json", status=3)["expected_loss_lifetime"]
        for flags in ("--policy stressed.toml", "--stress 2", "--policy stressed.toml --stress 1")
    )
    assert by_policy == by_flag > unstressed == plain["expected_loss_lifetime"]
    assert "stress factor" in run(f"{command} --stress nan", status=2)
    loans.assign(Outcome="Z").to_csv("live.csv", index=False)
    assert "'Z'" in run(command, status=2)
    assert run(f"{command} --running Z --json", status=3)["balance"] == plain["balance"]
    loans.assign(Outcome="Repaid").to_csv("live.csv", index=False)
    assert "no running loans" in run(command, status=2)
