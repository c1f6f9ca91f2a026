import pandas as pd

from creditdesk.workflows.samples.synthetic import synthetic_loans

MONITOR = "monitor --workspace w.creditdesk"


def test_outcomes_are_imported_and_reported(run):
    run("decide new.csv --model model.json --out decided.csv --workspace w.creditdesk")
    approved = pd.read_csv("decided.csv")["decision"] == "approve"
    assert f"Offers taken up: 0 of {approved.sum()}; {approved.sum()} still open" in run(MONITOR)
    loans = synthetic_loans(200, seed=2).replace({"Outcome": {"Repaid": "R"}})
    loans.to_csv("later.csv", index=False)
    assert "'R'" in run(f"{MONITOR} --outcomes later.csv", status=2)
    assert "overwritten" in run(f"{MONITOR} --outcomes later.csv --out later.csv", status=2)
    found = run(f"{MONITOR} --outcomes later.csv --good R --out m.xlsx --summary s.xlsx --json", status=3)
    assert found["imported"]["added"] == found["total"]["judged"] == approved.sum()
    assert len(found["imported"]["problems"]) == (~approved).sum()
    assert found["total"]["bad_rate"]["rate"] == (loans["Outcome"][approved] != "R").mean()
    assert pd.read_excel("m.xlsx", "Volume", engine="openpyxl")["Applications"].sum() == 200
    assert pd.read_excel("s.xlsx", "Officers", engine="openpyxl")["Approved"].sum() == approved.sum()


def test_an_empty_workspace_is_reported_as_such(run, workspace):
    found = run(f"monitor --workspace {workspace.path} --out m.xlsx --summary s.xlsx --json")
    assert (found["total"]["applications"], found["total"]["bad_rate"], found["alerts"]) == (0, None, [])
