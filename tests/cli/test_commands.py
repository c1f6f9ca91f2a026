import sqlite3
import sys
from contextlib import closing
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import creditdesk

SCORED = ["id", "score", "default_probability", "reason_1", "reason_2", "reason_3", "reason_4", "problem"]


@pytest.mark.parametrize("rate", ["0.135", "13.5%", "13.5"])
def test_value(run, rate):
    result = run(f"value --amount 2000 --term 24 --rate {rate} --pd 5% --valuation repeat-loans --json")
    keys = (
        "payment",
        "value_if_repaid",
        "value_if_default",
        "default_probability",
        "delinquency_cost",
        "expected_value",
    )
    assert [result[key] for key in keys] == pytest.approx([95.55, 60.74, -676.76, 0.05, 0, 82.93], abs=0.006)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("value --amount -5 --term 24 --pd 0.1", "amount: -5 is not an amount from 1"),
        ("value --amount nan --term 24 --pd 0.1", "amount: nan is not a number"),
        ("value --amount 500 --term 0 --pd 0.1", "term: 0 is not a whole number of months"),
        ("value --amount 500 --term 6 --pd 5", "write 5%"),
        ("value --amount 500 --term 6 --pd 0.1 --valuation best", "'repeat-loans'"),
        ("fit loans.csv --outcome Outcom --bad x --out m.json", "Did you mean 'Outcome'"),
        ("fit loans.csv --outcome Outcome --bad 'Writen off' --out m.json", "Did you mean 'Written off'"),
        (
            "fit loans.csv --outcome Outcome --bad Repaid --set base_scor=1 --out m.json",
            "Did you mean 'base_score'",
        ),
        ("fit absent.csv --outcome Outcome --bad x --out m.json", "absent.csv"),
        ("score new.csv --model loans.csv --out out.csv", "not a model file"),
        ("score new.csv --model model.json --out out.txt", "must end in .csv or .xlsx"),
        ("score new.csv --model model.json --out new.csv", "would be overwritten"),
        ("decide new.csv --out out.csv --workspace w.creditdesk", "Give --model"),
        (
            "decide new.csv --model model.json --out nowhere/out.csv --workspace w.creditdesk",
            "folder does not exist",
        ),
        ("log verify --workspace w.creditdesk", "There is no workspace"),
    ],
)
def test_a_refusal_names_the_cause_and_changes_nothing(run, command, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in run(command, status=2)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_fit_reports_the_model_and_warns_of_a_giveaway(run, past_loans):
    is_bad = past_loans["Outcome"] != "Repaid"
    past_loans.assign(Letters=is_bad * 3, Sex="F").to_csv("loans.csv", index=False)
    result = run("fit loans.csv --outcome outcome --bad 'written off' --out m.json --json")
    assert (result["rows"], result["bads"]) == (len(past_loans), is_bad.sum())
    assert not {"Sex", "Reference", "Rate", "Outcome"} & set(result["characteristics"])
    assert any("'Letters'" in warning and "outcome" in warning for warning in result["warnings"])


def test_a_true_default_rate_corrects_an_oversampled_file(run, past_loans):
    is_bad = past_loans["Outcome"] != "Repaid"
    pd.concat([past_loans[is_bad], past_loans[~is_bad][:400]]).to_csv("loans.csv", index=False)
    run("fit loans.csv --outcome Outcome --bad 'Written off' --set true_default_rate=5% --out m.json")
    run("score new.csv --model m.json --out out.csv")
    assert pd.read_csv("out.csv").default_probability.mean() == pytest.approx(0.05, abs=0.015)


def test_bad_rows_are_set_aside_in_place_and_the_others_go_on(run, applicants):
    run("decide new.csv --model model.json --out clean.csv")
    damaged = applicants.astype(object)
    damaged.loc[1, "Amount"], damaged.loc[3, "Years in job"], damaged.loc[4, "Amount"] = -500, "many", None
    damaged.to_csv("new.csv", index=False)
    assert "Rows set aside: 3" in run("decide new.csv --model model.json --out out.csv", status=3)
    results, clean = pd.read_csv("out.csv"), pd.read_csv("clean.csv")
    assert list(results) == [*SCORED, "expected_value", "decision", "payment", "apr", "rate"]
    assert results.loc[[1, 3, 4], ["score", "expected_value", "decision"]].isna().all(axis=None)
    assert "Amount (line 3, column B): -500 is not an amount" in results.problem[1]
    assert "'many' is not a number" in results.problem[3]
    assert results.drop([1, 3, 4]).expected_value.equals(clean.drop([1, 3, 4]).expected_value)


def test_an_unseen_category_is_scored_and_flagged(run, applicants):
    applicants[:1].assign(Occupation="Astronaut").to_csv("new.csv", index=False)
    assert run("score new.csv --model model.json --out out.csv --json")["flagged"] == 1
    [row] = pd.read_csv("out.csv").itertuples()
    assert row.score > 0
    assert "'Astronaut' was not seen" in row.problem


def test_a_missing_column_is_named_with_the_nearest(run, applicants):
    applicants.rename(columns={"Occupation": "Ocupation"}).to_csv("new.csv", index=False)
    assert "no column 'Occupation'. Did you mean 'Ocupation'?" in run(
        "score new.csv --model model.json --out o.csv", 2
    )


def test_an_ambiguous_number_is_asked_about_with_the_flag_that_settles_it(run):
    Path("new.csv").write_text("Amount;Term\n1,500;24\n")
    run("fit loans.csv --outcome Outcome --bad 'Written off' --use Term --out m.json")
    assert "--decimal ." in run("decide new.csv --model m.json --out out.csv", status=2)
    run("decide new.csv --model m.json --out out.csv --decimal .")


def test_csv_workbook_and_python_give_the_same(run, applicants, model):
    run("score new.csv --model model.json --out out.csv")
    run("score new.csv --model model.json --out out.xlsx")
    expected = creditdesk.score(applicants, model)
    for results in (pd.read_csv("out.csv"), pd.read_excel("out.xlsx", engine="openpyxl")):
        assert list(results) == SCORED
        assert (list(results.id), list(results.score)) == (list(expected.id), list(expected.score))
        assert list(results.default_probability) == pytest.approx(
            list(expected.default_probability), rel=1e-12
        )


def test_decisions_are_recorded_verified_and_exported(run, applicants):
    applicants = applicants[:40]
    applicants.to_csv("new.csv", index=False)
    Path("policy.toml").write_text("[decision]\napprove_above = 50")
    first = run(
        "decide new.csv --model model.json --policy policy.toml --out a.csv --workspace w.creditdesk --json"
    )
    assert run("--workspace w.creditdesk decide new.csv --out b.csv --json") == first
    assert first["refer"] > 0
    verified = run("log verify --workspace w.creditdesk --json")
    assert (verified["ok"], verified["decisions"]) == (True, len(applicants))

    run("log export --workspace w.creditdesk --out log.xlsx")
    exported, decided = pd.read_excel("log.xlsx", engine="openpyxl")[: len(applicants)], pd.read_csv("a.csv")
    assert list(exported["Expected value"]) == pytest.approx(list(decided.expected_value))
    assert (list(exported.Reference), list(exported.Decision)) == (list(decided.id), list(decided.decision))
    book = openpyxl.load_workbook("log.xlsx")
    assert isinstance(book["Decisions"]["C2"].value, datetime)
    assert dict(book["About"].values)["Latest hash of the log"] == verified["latest_hash"]
    assert (
        run("log export --workspace w.creditdesk --out log.xlsx --decision refer --json")["decisions"]
        == first["refer"]
    )

    with closing(sqlite3.connect("w.creditdesk")) as db, db:
        db.execute("UPDATE personal SET body = replace(body, 'SYN-00007', 'SYN-00008')")
    assert run("log verify --workspace w.creditdesk --json", status=1)["ok"] is False


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_it_points_to_the_command_line(run, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert "creditdesk --help" in run("", status=2)


def test_german_credit_from_file_to_decisions(run, real_data):
    file = (real_data / "german_credit.csv").as_posix()
    fitted = run(f"fit '{file}' --outcome default --bad 2 --set true_default_rate=0.05 --out g.json --json")
    assert (fitted["rows"], fitted["bads"]) == (1000, 300)
    assert not {"personal_status", "foreign_worker"} & set(fitted["characteristics"])
    decided = run(f"decide '{file}' --model g.json --out out.xlsx --json")
    assert decided["approve"] > decided["decline"] > 0 == decided["set_aside"]
