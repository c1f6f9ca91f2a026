from pathlib import Path

from creditdesk.workflows import products
from creditdesk.workflows.monitoring.monitoring import monitor
from tests.workflows.models.test_computed_fields import FIELDS, LOANS, NEW


def test_a_computed_characteristic_works_from_fitting_to_replay(run):
    LOANS.to_csv("past.csv", index=False)
    NEW.to_csv("some.csv", index=False)
    fields = " ".join(f'--field "{name}={formula}"' for name, formula in FIELDS.items())
    told = "--outcome Outcome --bad Bad --start-date Issued --ignore 'Monthly income'"
    assert set(FIELDS) <= set(run(f"fit past.csv {told} {fields} --out m.json --json")["characteristics"])
    assert "given twice" in run(f"fit past.csv {told} {fields} {fields} --out m.json", 2)
    run("economics past.csv --model m.json --received 'Cash received' --out p.toml")
    assert 0 < run("backtest past.csv --model m.json --policy p.toml --json")["accept_rate"] < 1
    run("decide some.csv --model m.json --policy p.toml --workspace w.creditdesk --out decided.csv")
    run("log replay --workspace w.creditdesk")  # which exits 1 on any difference
    with products.open_workspace("w.creditdesk") as workspace:
        shifts = {drift.characteristic: drift.recent.psi for drift in monitor(workspace).review.stability}
    assert all(shifts[name] < 0.1 for name in FIELDS)

    sent = run("pack export --workspace w.creditdesk --out m.cdpack --json")
    run(f"pack trust m.cdpack --workspace north --fingerprint {sent['fingerprint']}")
    run("pack import m.cdpack --workspace north")
    run("decide some.csv --workspace north --out north.csv")
    assert Path("north.csv").read_text("utf-8") == Path("decided.csv").read_text("utf-8")
