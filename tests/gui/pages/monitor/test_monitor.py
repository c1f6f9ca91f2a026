from datetime import date

import pandas as pd

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.monitoring.cases import LoanState
from creditdesk.gui.pages.monitor import period
from creditdesk.workflows.applications import casework, desk
from creditdesk.workflows.monitoring import monitoring
from creditdesk.workflows.samples.synthetic import synthetic_loans
from tests.workflows.monitoring.test_monitoring import record


def test_from_an_empty_log_to_outcomes_and_a_workbook(user, window, applications, tmp_path):
    page = user.visit(window, "Monitor")
    assert page.message.text().startswith(f"No decision has been recorded for {page.product} yet")
    assert not page.exports.isEnabled()
    session = page.session
    for application in applications[:4]:
        logged = desk.record(
            session.workspace, session.product, None, application, Verdict.APPROVE, "Known to us"
        )
    casework.pay_out(session.workspace, logged, date.today(), logged.entry.figures.amount)
    session.log_changed.emit()
    user.wait(window)
    assert page.headline.bad_rate.remark.text() == "Too young"
    assert (page.headline.take_up.remark.text(), page.monitored.review.total.take_up.rate) == (
        "of 4 offers",
        0.25,
    )
    assert page.headline.unsure.isVisible()
    assert not page.headline.calm.isVisible()

    references = [application.reference for application in applications[:4]]
    later = {"Reference": [*references, "Nobody"], "Outcome": ["Repaid"] * 3 + ["Gone", "Repaid"]}
    pd.DataFrame(later).to_csv(tmp_path / "later.csv", index=False)

    def answer(dialog):
        dialog.advance()
        dialog.advance()
        assert "'Gone'" in dialog.refusal.label.text()
        user.pick(dialog.steps[1].values.choices["Gone"], LoanState.BAD)
        dialog.advance()

    set_aside = []
    user.dialogs.extend([answer, lambda dialog: set_aside.extend(dialog.steps[0].problems.source.rows)])
    page.take_file(tmp_path / "later.csv")
    user.wait(window)
    assert len(set_aside) == 1
    assert "Nobody" in set_aside[0]
    assert page.headline.bad_rate.value.text() == "25.0%"

    user.files.append(tmp_path / "summary.xlsx")
    page.export(summary=True)
    assert pd.read_excel(tmp_path / "summary.xlsx", "Products", engine="openpyxl")["Approved"].sum() == 4
    user.pick(page.period.kind, period.DATES)
    page.period.last.setDate(page.period.first.date())
    user.wait(window)
    assert "in this period" in page.message.text()
    assert page.message.isVisible()


def test_any_month_quarter_or_year_of_the_log_can_be_chosen(user, qtbot):
    picker = period.PeriodPicker(date(2024, 3, 31))
    qtbot.addWidget(picker)
    picker.earliest = date(2022, 12, 31)
    for kind, last_ended, oldest in (
        (period.MONTH, (date(2024, 2, 1), date(2024, 2, 29)), date(2022, 12, 1)),
        (period.QUARTER, (date(2023, 10, 1), date(2023, 12, 31)), date(2022, 10, 1)),
        (period.YEAR, (date(2023, 1, 1), date(2023, 12, 31)), date(2022, 1, 1)),
    ):
        user.pick(picker.kind, kind)
        assert picker.value == last_ended
        picker.which.setCurrentIndex(picker.which.count() - 1)
        assert picker.value[0] == oldest


def test_the_expected_loss_of_a_file_needs_no_decisions_and_follows_the_stress(user, window, tmp_path):
    page = user.visit(window, "Monitor")
    loans = synthetic_loans(30, seed=5).assign(**{"Outcome": "Current", "Start date": "2024-01-01"})
    loans.to_csv(tmp_path / "live.csv", index=False)

    def answer(dialog):
        dialog.steps[0].source.load(tmp_path / "live.csv")
        dialog.advance()

    user.dialogs.append(answer)
    view = page.of_a_file
    view.choose_file()
    plain = view.provision.total
    assert plain.balance == loans["Amount"].sum()
    view.stress.setValue(2)
    assert view.provision.total.expected_loss_lifetime > 1.5 * plain.expected_loss_lifetime
    user.files.append(tmp_path / "provision.xlsx")
    view.export()
    assert len(pd.read_excel(tmp_path / "provision.xlsx", "Loans", engine="openpyxl")) == 30


def test_the_rest_of_a_long_log_is_read_when_asked_for(user, window, workspace, product, monkeypatch):
    monkeypatch.setattr(monitoring, "_MOST_READ_UNASKED", 2)
    loans = synthetic_loans(8, seed=3)
    record(workspace, product, loans[:5], 100)
    record(workspace, product, loans[5:], 0)
    page = user.visit(window, "Monitor")
    user.pick(page.period.kind, (date.today().replace(day=1), None))
    user.wait(window)
    assert "this period alone" in page.headline.unsure.label.text()
    assert not page.tabs.isTabVisible(page.tabs.indexOf(page.provision))
    page.read_all.click()
    user.wait(window)
    assert (page.monitored.review.total.applications, page.provision.provision.total.loans) == (3, 8)
    assert not page.read_all.isVisible()
