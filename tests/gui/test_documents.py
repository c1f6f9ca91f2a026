import re
from dataclasses import replace

import openpyxl
import pytest

from creditdesk.engine.decision.checks import Verdict
from creditdesk.gui.documents.pages import LOCAL, Pages
from creditdesk.gui.pages.log.entry import EntryView
from creditdesk.workflows.applications import desk, paperwork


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
