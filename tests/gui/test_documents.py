import re
import time
from dataclasses import replace

import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog

from creditdesk.engine.decision.checks import Verdict
from creditdesk.gui import tasks
from creditdesk.gui.documents.letter import show_kept_letter
from creditdesk.gui.documents.pages import LOCAL, Pages
from creditdesk.gui.pages.log.entry import EntryView
from creditdesk.workflows import products
from creditdesk.workflows.applications import casework, desk, paperwork
from creditdesk.workflows.applications.cases import case_of
from tests.workflows.applications.test_appraisal_form import EXAMPLE
from tests.workflows.applications.test_paperwork import READY
from tests.workflows.customers.lending import approvable


@pytest.mark.parametrize("term", [1, 60, 72, 360, 600])
def test_a_decision_sheet_is_one_page(user, tmp_path, workspace, product, applications, term):
    application = replace(applications[0], term=term, name="<h1>W" * 300)
    logged = desk.record(workspace, product, None, application, Verdict.DECLINE, "Why\n" * 500)
    Pages(paperwork.sheet_for(workspace, logged.hash, LOCAL)).save(tmp_path / "sheet.pdf")
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "sheet.pdf").read_bytes())) == 1


def test_a_notice_waits_for_the_template(user, window, tmp_path, workspace, product, applications):
    application = replace(applications[0], name="Synthetic")
    logged = desk.record(workspace, product, None, application, Verdict.DECLINE, "No payslip")
    view = user.visit(window, "Log").findChild(EntryView)
    view.display(logged)

    def fill_in(dialog):
        for key in ("lender", "address", "statement", "agency"):
            dialog.fields[key].setPlainText(f"Our {key}")
        dialog.save.click()

    def write(dialog):
        assert not dialog.save.isEnabled()
        assert not dialog.print.isEnabled()
        dialog.edit.click()
        dialog.save.click()

    user.dialogs.extend([write, fill_in])
    user.files.append(tmp_path / "notice.pdf")
    view.papers.show_notice()
    assert (tmp_path / "notice.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(("page", "sheet"), [("Policy", "Back-test"), ("Models", "ROC")])
def test_pages_export_their_reports(user, window, tmp_path, page, sheet):
    user.files.append(tmp_path / "report.xlsx")
    user.visit(window, page).report()
    assert sheet in openpyxl.load_workbook(tmp_path / "report.xlsx").sheetnames


def test_a_bureau_goes_from_the_policy_to_a_notice_whose_copy_is_kept(
    user, window, tmp_path, workspace, product, applications
):
    page = user.visit(window, "Policy")
    editor = page.settings.bureau
    editor.is_used.click()
    user.pick(editor.score, "Years in job")
    typed = {
        "name": "Example Bureau",
        "address": "1 Row",
        "telephone": "555",
        "lowest_score": "0",
        "highest_score": "99",
    }
    for key, text in typed.items():
        user.type(editor.form.fields[key], text)
    editor.reported.item(0).setCheckState(Qt.CheckState.Checked)
    user.wait(page)
    page.activate.click()
    product = products.active(workspace, product.id)
    assert len(product.policy.bureau.reported) == 2
    paperwork.save_template(workspace, READY)
    sound = next(approvable(applications, product, name="Synthetic"))
    logged = desk.record(workspace, product, None, sound, Verdict.DECLINE, "No payslip")
    view, shown = user.visit(window, "Log").findChild(EntryView), []
    view.display(logged)

    def write(dialog):
        dialog.address.setPlainText("7 Typed Road")
        assert not dialog.save.isEnabled()
        user.type(dialog.bureau[0].scored_on, "2020-01-02")
        dialog.bureau[0].key_factors.setPlainText("Late payments")
        save(dialog)

    def save(dialog):
        shown.append(dialog.pages.picture(0, 400, 1).toImage())
        assert all(
            part in dialog.pages.document.html for part in ("Example Bureau", "7 Typed Road", "Late payments")
        )
        dialog.save.click()

    user.dialogs.extend([write, save])
    user.files.extend([tmp_path / "notice.pdf", tmp_path / "again.pdf"])
    view.papers.show_notice()
    paperwork.save_template(workspace, READY.changed({"lender": "Renamed"}))
    show_kept_letter(view, window.workspace, case_of(workspace, logged).letters[0])
    case = case_of(workspace, logged)
    assert (len(case.letters), case.is_notice_due, shown[0] == shown[1]) == (1, False, True)


def test_an_approval_is_saved_only_with_its_copy_and_fills_the_form(
    user, window, tmp_path, workspace, product, applications
):
    paperwork.save_template(workspace, READY)
    logged = desk.record(
        workspace, product, None, next(approvable(applications, product, name="Ada")), Verdict.APPROVE
    )
    view = user.visit(window, "Log").findChild(EntryView)
    view.display(logged)

    def write(dialog):
        dialog.save.click()
        casework.withdraw(workspace, logged)
        dialog.save.click()

    user.dialogs.extend([write, lambda dialog: dialog.choose.click()])
    user.files.extend([tmp_path / "in time.pdf", tmp_path / "too late.pdf", EXAMPLE, tmp_path / "form.xlsx"])
    view.papers.show_approval()
    assert ([path.name for path in tmp_path.glob("*.pdf")], "withdrawn" in user.told[0]) == (
        ["in time.pdf"],
        True,
    )
    assert [step.what for step in case_of(workspace, logged).letters] == ["approval"]
    view.papers.fill_form()
    assert openpyxl.load_workbook(tmp_path / "form.xlsx").active["B5"].value == "Ada"
    assert "D18 {commitments}" in user.told[1]


def test_a_slow_wait_just_after_preparing_a_paper_is_no_error(user):
    """The job's end is still on its way when its dialog goes."""
    dialog = QDialog()
    runner = tasks.Runner(dialog)
    runner.submit(lambda _: None, lambda _: None).result()
    runner.shut_down()
    dialog.deleteLater()
    assert tasks._stand_by(lambda: time.sleep(0.3) or "saved") == "saved"
