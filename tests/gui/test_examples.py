"""The manual's worked example, on the files in resources/."""

from pathlib import Path

import numpy_financial as npf
import openpyxl
import pytest

from creditdesk.gui.wizard.ways import Way

RESOURCES = Path(__file__).parents[2] / "resources"


@pytest.mark.parametrize("path", sorted(RESOURCES.iterdir()), ids=lambda path: path.name)
def test_each_example_says_that_it_is_synthetic(path):
    if path.suffix == ".xlsx":
        text = str(list(openpyxl.load_workbook(path).active.values))
    else:
        text = path.read_text(encoding="utf-8")
    assert path.name.startswith("synthetic-")
    assert "synthetic example" in text.lower()


def test_the_worked_example_decides_as_the_manual_says(user, workspace, tmp_path):
    def set_up(wizard):
        wizard.table.load(RESOURCES / "synthetic-points-table.csv")
        wizard.advance()
        user.type(wizard.start.typical, "3000")
        user.wait(wizard)
        wizard.advance()

    window = user.open(workspace)
    user.dialogs.append(set_up)
    window.ways.buttons[Way.SCORECARD].click()
    policy = user.visit(window, "Policy")
    policy.import_file(RESOURCES / "synthetic-policy.toml")
    user.wait(window)
    policy.activate.click()

    user.dialogs.append(lambda preview: (user.wait(preview), preview.advance()))
    window.import_applications(RESOURCES / "synthetic-applications.xlsx")
    user.answers.extend(["Record them all", "Save the results"])
    user.files.append(tmp_path / "results.xlsx")
    window.show_desk().decide_all()

    logged = {row.personal.application.reference: row.entry for row in user.visit(window, "Log").rows.rows}
    assert {reference: entry.decision for reference, entry in logged.items()} == {
        **dict.fromkeys(["EX-1", "EX-2", "EX-3", "EX-4"], "approve"),
        **dict.fromkeys(["EX-5", "EX-8"], "refer"),
        **dict.fromkeys(["EX-6", "EX-7"], "decline"),
    }
    second = logged["EX-2"].figures
    assert second.score == 400 + 20 + 35 + 60 + 45
    assert round(second.payment, 2) == round(-npf.pmt(0.12 / 12, 24, 3000), 2) == 141.22
    assert logged["EX-5"].figures.default_probability > 0.1
    assert "income" in logged["EX-6"].reasons[0]
    assert list(logged["EX-7"].reasons) == ["Recent late payments"]
    assert "incomplete" in logged["EX-8"].reasons[0]
