from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from creditdesk.files.chains import read_study

LONG = "chain history.csv --id Loan --month Month --state Status"


@pytest.fixture
def wide(run):
    """Synthetic. Renters are late more often; only the last month has a closing."""
    random, rents = np.random.default_rng(0), np.arange(900) % 2
    late = random.random((900, 6)) < 0.1 + 0.3 * rents[:, None]
    wide = pd.DataFrame(np.where(late, "L", "0"), columns=[f"M{month}" for month in range(6)])
    wide.loc[:9, "M5"] = "C"
    long = wide.rename(columns=lambda name: int(name[1])).rename_axis(index="Loan", columns="Month").stack()
    long.rename("Status").sample(frac=1, random_state=0).to_csv("history.csv")
    wide.assign(Home=np.where(rents, "Rent", "Own")).rename_axis("Loan").to_csv("wide.csv")
    return wide


def test_own_statuses_are_counted_even_when_they_have_no_meaning(run, wide):
    found = run(f"{LONG} --json")
    oracle = pd.crosstab(wide.to_numpy()[:, :-1].ravel(), wide.to_numpy()[:, 1:].ravel())
    counts = oracle.reindex(index=found["states"], columns=found["states"], fill_value=0).to_numpy()
    assert found["states"] == ["0", "C", "L"]
    assert found["counts"] == counts.tolist()
    assert found["matrix"][:2] == [(counts[0] / counts[0].sum()).tolist(), [0, 1, 0]]
    assert found["tests"]["first_order"]["p_value"] < 0.05
    assert found["study"] is None
    assert '--map "L=1"' in run(f"{LONG} --out chain.json", status=2)
    assert not Path("chain.json").exists()


def test_long_and_wide_files_give_the_same_chain(run, wide):
    said = run(f"{LONG} --map L=1 --applicants wide.csv --segment Home --out long.json")
    months = " ".join(f"--state {name}" for name in wide.columns[::-1])
    run(f"chain wide.csv {months} --newest-first --map L=1 --use Home --out wide.json")
    long, same = read_study(Path("long.json")), read_study(Path("wide.json"))
    assert long.chain.states == same.chain.states
    assert [each.name for each in long.chain.tailoring.characteristics] == ["Home"]
    assert "the segments differ" in said


def test_a_given_matrix_is_tested(run, wide):
    Path("given.csv").write_text("From,0,L,C\n0,0.5,0.49,0.01\n")
    test = run(f"{LONG} --against given.csv --json")["tests"]["given_matrix"]
    assert (test["degrees_of_freedom"], test["p_value"] < 0.001) == (2, True)
    Path("given.csv").write_text("From,0,L,C\n0,0.5,0.4,0\n")
    assert "sum to 1, not 0.9" in run(f"{LONG} --against given.csv", status=2)


def test_repeated_months_are_reported_and_bad_settings_refused(run, wide):
    assert "default_months_late" in run(f"{LONG} --set default_months_late=1", status=2)
    assert "cannot mean" in run(f"{LONG} --map L=late", status=2)
    with Path("history.csv").open("a") as file:
        file.write("0,5,L\n")
    assert "different statuses for the same month" in run(LONG, status=3)
