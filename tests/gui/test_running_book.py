"""A book in which most loans are still running, through the window."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from creditdesk.engine.fields.schema import Role
from creditdesk.gui import formats
from creditdesk.gui.pages.policy.backtest.panel import BacktestPanel
from creditdesk.workflows.importing.endings import Ending
from tests.engine.lifetimes.books import simulate


@pytest.fixture(scope="module")
def simulated():
    return simulate(6000, seed=3)


def in_the_wizard(user, workspace, frame, path, act):
    """`act` starts at the outcome step."""
    frame.to_csv(path, index=False)

    def answer(wizard):
        wizard.file.source.load(path)
        wizard.advance()
        act(wizard)
        while not wizard.result():
            wizard.advance()
            assert wizard.refusal.label.text() == ""

    window = user.open(workspace)
    user.dialogs.append(answer)
    window.set_up()
    return window


def test_a_running_book_goes_through_as_proposed(user, workspace, simulated, tmp_path):
    frame = simulated.frame()
    frame.loc[4, "Start date"] = pd.Timestamp("2031-01-01")

    def act(wizard):
        step, results = wizard.outcome, wizard.results
        assert step.values.answers == {
            "Current": Ending.RUNNING,
            "In arrears": Ending.LATE,
            "Repaid": Ending.GOOD,
            "Written off": Ending.BAD,
        }
        assert list(step.dates.columns.values()) == ["Start date", "Last payment date", "Closed on"]
        assert step.dates.book_date.text() == formats.dates("2024-06-01")
        assert f"{simulated.running.sum():,} of 6,000 loans are still running" in step.summary.text()
        wizard.advance()
        wizard.advance()
        user.wait(wizard)
        low, high = wizard.answers.model.lifetimes.default_rate_range
        assert low < simulated.bad.mean() < high
        assert f"({low:.1%} to {high:.1%}" in results.headline.label.text()
        assert {(each.row, each.column) for each in results.set_aside.source.rows} >= {(4, "Start date")}
        assert float(results.holdout.later.value.text()) > 0.55

    window = in_the_wizard(user, workspace, frame, tmp_path / "book.csv", act)
    assert {curve.term for curve in user.visit(window, "Models").lifetimes.table.source.rows} == {24, 48}
    compare = user.visit(window, "Models").compare
    for name, tick in compare.ticks.items():
        tick.setChecked(name == "scorecard")
    compare.on_later.setChecked(True)
    compare.start.click()
    user.wait(compare)
    assert "as they stood then" in compare.standings.comparison.design.description
    panel = user.visit(window, "Policy").findChild(BacktestPanel)
    assert "expected to end" in panel.basis.text()
    panel.on_later.click()
    user.wait(panel)
    assert len(panel.effect.backtest.book) < 4500
    assert "as they stood then" in panel.summary.assumptions.text()


def test_the_dates_can_be_corrected(user, workspace, simulated, tmp_path):
    def act(wizard):
        dates = wizard.outcome.dates
        user.pick(dates.pickers[Role.END_DATE], None)
        user.type(dates.book_date, "June")
        wizard.advance()
        assert "Date of the file: type a date such as" in wizard.refusal.label.text()
        user.type(dates.book_date, "2024-06-20")
        wizard.advance()
        assert wizard.columns.roles.answers["Closed on"] is Role.DATE

    window = in_the_wizard(user, workspace, simulated.frame(), tmp_path / "book.csv", act)
    assert window.pages.session.product.model.lifetimes.as_of == date(2024, 6, 20)


def test_leaving_running_loans_out_leads_with_the_bias(user, workspace, simulated, tmp_path):
    def act(wizard):
        for value in ("Current", "In arrears"):
            user.pick(wizard.outcome.values.choices[value], Ending.LEFT_OUT)
        assert "probably too high" in wizard.outcome.summary.text()
        wizard.advance()
        wizard.advance()
        assert "probably too high" in wizard.results.headline.label.text()

    in_the_wizard(user, workspace, simulated.frame(), tmp_path / "book.csv", act)


def test_a_book_too_young_is_refused_and_another_can_be_chosen(user, workspace, simulated, tmp_path):
    def act(wizard):
        wizard.advance()
        wizard.advance()
        assert "too young to judge" in wizard.refusal.label.text()
        wizard.back.click()
        wizard.back.click()
        simulated.frame().to_csv(tmp_path / "older.csv", index=False)
        wizard.file.source.load(tmp_path / "older.csv")

    young = simulate(3000, seed=1, oldest=7).frame()
    window = in_the_wizard(user, workspace, young, tmp_path / "book.csv", act)
    assert window.pages.session.product.model.training.rows == 6000


def test_roles_are_proposed_again_for_another_outcome(user, workspace, past_loans, tmp_path):
    is_bad = past_loans.Outcome != past_loans.Outcome.mode()[0]
    frame = past_loans[["Amount", "Term", "Monthly income"]].assign(
        Class=np.arange(len(past_loans)) % 2, Fate=np.where(is_bad, "X", "K"), Reminders=3 * is_bad
    )

    def act(wizard):
        assert wizard.outcome.outcome.value == "Class"
        wizard.advance()
        wizard.back.click()
        user.pick(wizard.outcome.outcome, "Fate")
        wizard.advance()
        assert wizard.answers.proposals["Fate"].role is Role.OUTCOME
        assert wizard.columns.roles.answers["Reminders"] is Role.IGNORED
        user.pick(wizard.columns.roles.choices["Class"], Role.GROUP)
        wizard.back.click()
        wizard.advance()
        assert wizard.columns.roles.answers["Class"] is Role.GROUP

    in_the_wizard(user, workspace, frame, tmp_path / "loans.csv", act)
