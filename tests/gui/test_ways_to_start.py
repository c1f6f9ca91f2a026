"""From an empty workspace to a printed decision, with no past loans."""

import shutil
from pathlib import Path

import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLineEdit

from creditdesk.gui.pages.log.entry import EntryView
from creditdesk.gui.wizard.ways import Way
from creditdesk.workflows import products

RESOURCES = Path(__file__).parents[2] / "resources"
BUDGET = {
    "Monthly income": 3000,
    "Monthly debt payments": 100,
    "Monthly rent or mortgage": 600,
    "Monthly living costs": 900,
}
LOAN = {"Amount": 2000, **BUDGET}


def refusal(wizard):
    wizard.advance()
    return wizard.refusal.label.text()


def finish(user, wizard, **typed):
    user.type(wizard.start.typical, "2000")
    for key, text in typed.items():
        user.type(next(field for name, field in wizard.start.fields.items() if name.endswith(key)), text)
    user.wait(wizard)
    assert refusal(wizard) == ""


def paste(grid, row, text):
    QApplication.clipboard().setText(text)
    grid.setCurrentCell(row, 0)
    grid.paste()


@pytest.fixture
def decide_and_print(user, type_application, tmp_path):
    """Gives the verdict, the reasons and the words of the decision sheet."""
    names = iter(("First", "Second", "Third"))

    def decide_and_print(window, details):
        desk = user.visit(window, "Desk")
        type_application(desk, LOAN | {"Name": next(names)} | details)
        user.wait(window)
        verdict, reasons, printed = desk.panel.banner.word.text(), desk.panel.advice.reasons, []
        user.qtbot.keyClick(window.focusWidget(), Qt.Key.Key_Return, Qt.KeyboardModifier.ControlModifier)
        log = user.visit(window, "Log")
        (entry := log.findChild(EntryView)).display(log.rows.rows[0])
        user.dialogs.append(
            lambda preview: (printed.append(preview.pages.document.html), preview.save.click())
        )
        user.files.append(tmp_path / "sheet.pdf")
        entry.papers.show_sheet()
        assert (tmp_path / "sheet.pdf").read_bytes().startswith(b"%PDF")
        return verdict, list(reasons), printed[0]

    return decide_and_print


def test_a_typed_scorecard_decides_is_marked_and_can_be_edited(user, workspace, decide_and_print, tmp_path):
    def set_up(wizard):
        grid = wizard.table.grid
        paste(grid, 1, "Home\tOwned\t30\n\tRented\t10\nYears in job\tunder 2\t0\n\t3 or more\t40\n")
        assert refusal(wizard) == "Row 5: there is a gap between 'under 2' (row 4) and '3 or more'."
        assert "gap" in grid.item(4, 1).toolTip()
        grid.setFocus()
        grid.setCurrentCell(4, 1)
        user.qtbot.keyClick(grid, "2")
        user.qtbot.keyClick(editor := grid.findChild(QLineEdit), "+")
        user.qtbot.keyClick(editor, Qt.Key.Key_Return)
        user.wait(wizard)
        assert (wizard.position, grid.currentRow()) == (0, 5)
        assert refusal(wizard) == ""
        assert "typical loan" in refusal(wizard)
        user.type(wizard.start.typical, "2000")
        assert "Give the score below which" in refusal(wizard)
        user.type(wizard.start.fields["decision.min_score"], "600")
        assert "Scores run from 10 to 70" in refusal(wizard)
        finish(user, wizard, min_score="35", refer_below_score="50")
        assert [band.scores for band in wizard.start.bands.source.rows] == [(50, 70), (35, 49), (10, 34)]

    window = user.open(workspace)
    user.dialogs.append(set_up)
    window.ways.buttons[Way.SCORECARD].click()
    verdict, reasons, sheet = decide_and_print(window, {"Home": "Rented", "Years in job": 1})
    assert (verdict, len(reasons)) == ("DECLINE", 2)
    assert "Too short" in reasons[0]  # 40 points below the best, against 20 for the home
    assert "Made by judgement" in sheet
    assert "Probability of default" not in sheet
    user.files.extend([tmp_path / "log.xlsx", tmp_path / "model.xlsx"])
    user.visit(window, "Log").export()
    (models := user.visit(window, "Models")).report()
    for name in ("log", "model"):
        assert "Made by judgement" in str(
            list(openpyxl.load_workbook(tmp_path / f"{name}.xlsx")["About"].values)
        )
    assert "made by judgement" in models.overview.title.text()

    def add_bad_rates(wizard):
        assert wizard.table.grid.rows[4] == ("", "2 or more", "40", "")
        paste(wizard.table.bad_rates, 0, "10\t30\n70\t2%")
        assert [refusal(wizard), refusal(wizard)] == ["", ""]

    user.dialogs.append(add_bad_rates)
    models.overview.edit_table.click()
    user.wait(window)
    session = window.pages.session
    assert not session.product.model.knows_risk
    session.activate_draft("Bad rates")
    assert session.product.policy.decision.min_score == 35
    verdict, _, sheet = decide_and_print(window, {"Home": "Owned", "Years in job": 5})
    assert verdict == "APPROVE"
    assert "2.0%" in sheet


def test_a_bureau_score_decides(user, workspace, decide_and_print):
    def set_up(wizard):
        wizard.table.load(RESOURCES / "synthetic-bureau-table.csv")
        assert refusal(wizard) == ""
        finish(user, wizard, rate="15")

    window = user.open(workspace)
    user.dialogs.append(set_up)
    window.ways.buttons[Way.BUREAU].click()
    verdict, _, sheet = decide_and_print(window, {"Bureau score": 712})
    assert verdict == "APPROVE"
    assert all(figure in sheet for figure in (">712<", "4.5%"))
    assert decide_and_print(window, {"Bureau score": 500})[:2] == (
        "DECLINE",
        ["Credit bureau score is too low"],
    )
    assert decide_and_print(window, {})[0] == "So far: refer"


def test_rules_decide_and_a_further_product_starts_another_way(user, workspace, decide_and_print):
    window = user.open(workspace)
    user.dialogs.append(lambda wizard: finish(user, wizard))
    window.ways.buttons[Way.RULES].click()
    verdict, reasons, _ = decide_and_print(window, {"Bankrupt or insolvent now": "Yes"})
    assert (verdict, reasons) == ("DECLINE", ["Current bankruptcy or insolvency"])

    def set_up(wizard):
        wizard.table.load(RESOURCES / "synthetic-points-table.csv")
        assert refusal(wizard) == ""
        user.type(wizard.start.typical, "2000")
        assert "already called 'Personal loans'" in refusal(wizard)
        finish(user, wizard, name="Car loans")

    user.dialogs.extend([lambda dialog: dialog.ways.buttons[Way.SCORECARD].click(), set_up])
    window.choose_start()
    assert sorted(products.product_names(window.workspace).values()) == ["Car loans", "Personal loans"]
    assert window.pages.session.product.model.score_range == (410, 600)


def test_a_product_built_on_loans_keeps_its_budget_under_a_bureau_score(user, window):
    session = window.pages.session
    before = {"affordability.income": "[Monthly income] / 12", "decision.min_score": 560}
    session.draft.edit(session.draft.policy.changed(before), "Budget")

    def set_up(wizard):
        wizard.table.load(RESOURCES / "synthetic-bureau-table.csv")
        assert [refusal(wizard), refusal(wizard)] == ["", ""]

    user.dialogs.append(set_up)
    window.start_from(Way.BUREAU, for_draft=True)
    session.activate_draft("Bureau")
    assert session.product.policy.decision.min_score is None
    asked = {key for key in user.visit(window, "Desk").form.fields if key.startswith("details.")}
    assert asked == {"details.Monthly income", "details.Bureau score"}


def test_a_start_from_the_sample_makes_a_workspace_that_later_learns_from_loans(
    user, sample_file, past_loans, tmp_path
):
    window = user.open(products.open_workspace(shutil.copy(sample_file, tmp_path)))
    user.dialogs.append(lambda wizard: finish(user, wizard))
    window.start_from(Way.RULES)
    assert window.sample_notice.isHidden()
    assert len(products.product_names(window.workspace)) == 1

    past_loans[:600].to_csv(tmp_path / "loans.csv", index=False)
    user.dialogs.append(lambda wizard: [wizard.advance() for _ in wizard.steps])
    window.set_up(tmp_path / "loans.csv")
    window.pages.session.activate_draft("Learned")
    policy = window.pages.session.product.policy
    assert (policy.decision.valuation, len(policy.rules)) == ("combined", 8)
