"""From a file with running loans to risks, economics and a back-test."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import creditdesk
from creditdesk.cli.main import creditdesk as command
from creditdesk.engine.decision.backtest.backtest import Backtest
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Role
from creditdesk.files.tables import Table
from creditdesk.workflows import products
from creditdesk.workflows.importing.endings import Ending
from creditdesk.workflows.models import column_mapping, fitting
from creditdesk.workflows.policy import loan_books
from tests.benchmarks import profit as benchmark
from tests.engine.lifetimes.books import AS_OF, LAG, RECOVERED, simulate

DATES, CASH = ["Start date", "Last payment date", "Closed on"], ["Cash received", "Recoveries"]
TELLS_AGE = [*DATES, *CASH, "Instalments paid"]


@pytest.fixture(scope="module")
def book():
    return simulate(12_000, 11, oldest=54, slipping=0.005)


@pytest.fixture(scope="module")
def frame(book):
    return book.frame()


@pytest.fixture(scope="module")
def checked(frame):
    return fitting.fit_and_check(sample_of(frame), "scorecard", {})


def sample_of(frame, **told):
    table = Table.from_frame(frame)
    return fitting.read_sample(
        table, column_mapping.mapping_from_names(table, {Role.OUTCOME: ["Status"]}, **told)
    )


def only(frame, *kept):
    return frame.drop(columns=[name for name in TELLS_AGE if name not in kept])


@pytest.mark.parametrize(
    "kept",
    [TELLS_AGE, DATES[:2], DATES[::2], [DATES[0], *CASH], CASH, ["Instalments paid"], DATES[:1]],
    ids=lambda kept: "+".join(kept),
)
def test_the_risk_is_that_of_each_loans_whole_term_whatever_tells_its_age(book, frame, kept):
    sample = sample_of(only(frame, *kept))
    model = fitting.fit(sample, "scorecard", {})
    risk = creditdesk.score(book.applicants, model).default_probability
    assert (sample.problems, model.lifetimes.running) == ((), book.running.sum())
    assert not set(model.inputs.names) & set(TELLS_AGE)
    for term in (24, 48):
        own = book.applicants.Term == term
        assert risk[own].mean() == pytest.approx(book.risk[own].mean(), rel=0.15)
    assert np.corrcoef(risk, book.risk)[0, 1] > 0.9


def test_the_points_add_up_and_the_model_keeps_what_it_learned(book, checked, tmp_path):
    model = checked[0]
    creditdesk.save_model(model, tmp_path / "m.json")
    assert creditdesk.load_model(tmp_path / "m.json") == model
    scores = model.score({name: book.applicants[name].to_numpy(float) for name in model.inputs.names})
    assert np.array_equal(scores.score, model.base_points + scores.contributions.round().sum(axis=1))
    assert (model.lifetimes.as_of, model.lifetimes.write_off_lag) == (AS_OF.date(), LAG)
    assert sum(row.expected_bads for row in model.tables[0].rows()) == pytest.approx(book.bad.sum(), rel=0.1)


def test_statuses_and_dates_are_found_from_their_values(frame):
    names = {"Start date": "D1", "Last payment date": "D2", "Closed on": "D3"}
    codes = {"Repaid": "A", "Written off": "B", "Current": "C", "In arrears": "D"}
    coded = only(frame, *DATES).rename(columns=names).assign(Status=frame.Status.map(codes))
    inputs = sample_of(coded, bad=["B"]).loans.schema
    assert [inputs.roles[name] for name in names.values()] == [
        Role.START_DATE,
        Role.LAST_PAYMENT_DATE,
        Role.END_DATE,
    ]
    assert (inputs.good_outcomes, {*inputs.running_outcomes, *inputs.late_outcomes}) == (("A",), {"C", "D"})


def test_a_maturity_date_is_no_end_date(frame):
    due = only(frame, *DATES[:2]).assign(
        **{"End date": frame["Start date"] + pd.to_timedelta(frame.Term * 30, "D")}
    )
    sample = sample_of(due)
    assert (sample.loans.schema.roles["End date"], sample.problems) == (Role.DATE, ())


@pytest.mark.parametrize(
    ("value", "ending"),
    [
        ("Late (31-120 days)", Ending.LATE),
        ("In Grace Period", Ending.LATE),
        ("Default", Ending.BAD),
        ("Does not meet the credit policy. Status:Charged Off", Ending.BAD),
        ("Does not meet the credit policy. Status:Fully Paid", Ending.GOOD),
        ("Non-performing", Ending.BAD),
        ("Performing", Ending.RUNNING),
        ("Cancelled", Ending.LEFT_OUT),
    ],
)
def test_an_outcome_that_was_not_named_is_reported_with_its_meaning(value, ending):
    table = Table.from_frame(pd.DataFrame({"Status": ["Repaid", "Written off", value], "Income": [1, 2, 3]}))
    mapping = column_mapping.mapping_from_names(table, {Role.OUTCOME: ["Status"]}, ["Written off"])
    assert mapping.endings[value] is ending
    assert f"'{value}'" in mapping.warnings[0]


@pytest.mark.parametrize("told", [{"kept": []}, {"kept": TELLS_AGE, "good": ["Repaid"]}])
def test_leaving_running_loans_out_says_how_far_and_which_way_the_risk_may_be_off(book, frame, told):
    sample = sample_of(only(frame, *told["kept"]), bad=["Written off"], good=told.get("good", ()))
    assert sample.loans.lives is None
    so_far = (book.bad & ~book.running).mean()
    assert any("probably too high" in note and f"as low as {so_far:.1%}" in note for note in sample.warnings)


def test_another_method_says_that_it_cannot_use_them_and_gets_the_level_right(book, frame):
    model = fitting.fit(sample := sample_of(frame), "logistic", {})
    assert any("cannot learn from running loans" in warning for warning in model.warnings)
    risk = model.settings.default_probability(model.score_alone(sample.loans.ended().applicants))
    assert risk.mean() == pytest.approx(book.bad.mean(), rel=0.1)
    assert model.settings.true_default_rate is None


@pytest.mark.parametrize(
    ("column", "text", "cause"),
    [
        ("Start date", "2023-02-30", "date"),
        ("Start date", "2025-01-01", "after the file's date, 2024-06-01"),
        ("Start date", "1900-01-01", "too long ago"),
        ("Start date", None, "start date is needed"),
        ("Last payment date", "2001-01-01", "before the start"),
        ("Last payment date", "2099-01-01", "after the file's date, 2024-06-01"),
        ("Closed on", "2001-01-01", "before the start"),
    ],
)
def test_a_wrong_date_sets_its_row_aside_by_cell(frame, column, text, cause):
    part = frame[:1500].astype(dict.fromkeys(DATES, "string"))
    row = int(np.flatnonzero(part.Status == "Repaid")[0])
    part.loc[row, column] = text
    sample = sample_of(part)
    assert {problem.row for problem in sample.problems} == {row}
    assert any(each.column == column and each.place and cause in str(each) for each in sample.problems)
    assert len(sample.loans) == 1499


def test_a_book_date_long_after_the_payments_is_refused(frame):
    with pytest.raises(CreditDeskError, match="most running loans had paid nothing for 12 months"):
        sample_of(frame[:1500], as_of=date(2025, 6, 1))


def test_a_loan_that_is_never_written_off_still_counts_as_bad(frame):
    unwritten = frame.assign(
        Status=frame.Status.mask(frame.Status.eq("Written off") & (frame.index % 2 == 0), "In arrears")
    )
    sample = sample_of(unwritten)
    assert sample.loans.chance_bad.mean() == pytest.approx(sample_of(frame).loans.chance_bad.mean(), rel=0.05)
    assert any("count as bad" in note for note in sample.warnings)


def test_economics_and_profit_are_those_of_the_finished_book(book, checked):
    policy = Policy().changed({"economics.cost_of_capital": 0.04})
    finished = fitting.fit_and_check(sample_of(book.finished().frame()), "scorecard", {})
    young, old = (loan_books.learn(loans, model, policy).policy for model, loans in (checked, finished))
    assert young.economics.recovery_share == pytest.approx(RECOVERED, abs=0.005)
    for name in ("default_timing", "interest_lost"):
        assert getattr(young.economics, name) == pytest.approx(getattr(old.economics, name), abs=0.03)
    so_far = Backtest(checked[1], checked[0], young).baselines["approve_all"]
    final = Backtest(finished[1], finished[0], old).baselines["approve_all"]
    assert abs(so_far.profit_per_applicant - final.profit_per_applicant) < so_far.margin_of_error
    assert final.margin_of_error < so_far.margin_of_error < 4 * final.margin_of_error


def test_a_workspace_keeps_the_ages(workspace, checked):
    product = products.adopt(workspace, Policy(), *checked, "")
    kept = products.book(workspace, product.policy.model)
    assert kept.lives.as_of == AS_OF.date()
    assert np.array_equal(kept.chance_bad, checked[1].chance_bad)


def test_the_commands_follow_the_roles_that_the_model_keeps(book, frame, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame[:5000].rename(columns={"Start date": "Begun"}).to_csv("book.csv", index=False)

    def run(line):
        result = CliRunner().invoke(command, [*line.split(), "--json"], catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout)

    fitted = run(
        "fit book.csv --outcome Status --running Current --start-date Begun --as-of 2024-06-01 --out m.json"
    )
    assert fitted["running"] == book.running[:5000].sum()
    assert fitted["lifetime_default_range"][0] < book.bad[:5000].mean() < fitted["lifetime_default_range"][1]
    assert run("economics book.csv --model m.json --out p.toml")["economics"]["early_repayment"] == "lump sum"
    tried = run("backtest book.csv --model m.json --policy p.toml")
    bad_rate = tried["baselines"]["approve_all"]["bad_rate_among_accepts"]
    assert (tried["rows"], bad_rate) == (5000, pytest.approx(fitted["lifetime_default_rate"], rel=0.05))


def test_lending_clubs_young_book_earns_nearly_what_a_finished_one_does(real_data):
    loans = benchmark.dated_loans(real_data)
    judged = benchmark.judge(pd.read_csv(real_data / "lending_club_book_2012.csv"), loans[loans.id % 2 == 1])
    assert judged["risk"] == pytest.approx(judged["true"], rel=0.15)
    assert judged["AUC"] >= 0.685
    assert (judged["all 4%"], judged["all 6%"]) == pytest.approx((525, 188), abs=1)
    assert judged["profit 4%"] >= 535
    assert judged["profit 6%"] >= 255
