"""From a first start to an exported log, through the window alone."""

import pandas as pd
import pytest
from PySide6.QtCore import Qt

import creditdesk
from creditdesk.engine.fields.schema import Role
from creditdesk.gui import start


def through_the_wizard(user, window, file, check=lambda wizard: None, labels=()):
    def answer(wizard):
        wizard.advance()
        assert wizard.refusal.label.text() == "Choose a file first."
        wizard.file.source.load(file)
        for step in wizard.steps:
            for name, text in labels if step is wizard.columns else ():
                table = step.roles.source
                table.setData(table.index(table.rows.index(name), 2), text)
            wizard.advance()
            assert wizard.refusal.label.text() == ""
        check(wizard)

    user.dialogs.append(answer)
    window.set_up()


def test_set_up_decide_restart_and_export(user, type_application, past_loans, applicants, tmp_path):
    window = user.open(start.last_workspace())
    assert "synthetic" in window.sample_notice.label.text()
    assert user.visit(window, "Desk").panel.advice is not None

    def check(wizard):
        assert len(wizard.steps) <= 5
        assert wizard.answers.mapping.roles["Gender"] is Role.PROTECTED
        assert 0.7 < float(wizard.results.holdout.auc.value.text()) < 0.9

    past_loans.assign(Gender="F").to_excel(tmp_path / "loans.xlsx", index=False)
    through_the_wizard(user, window, tmp_path / "loans.xlsx", check, [("Age", "Age last birthday")])
    assert window.sample_notice.isHidden()

    desk, product = user.visit(window, "Desk"), window.pages.session.product
    assert desk.form.fields["details.Age"].title == "Age last birthday"
    type_application(desk, applicants.iloc[0].to_dict() | {"Name": "=1+1 <b>"})
    [expected] = creditdesk.decide(applicants[:1], product.model, product.policy).itertuples()
    assert desk.panel.banner.word.text() == expected.decision.upper()
    user.qtbot.keyClick(window.focusWidget(), Qt.Key.Key_Return, Qt.KeyboardModifier.ControlModifier)
    window.close()

    log = user.visit(user.open(start.last_workspace()), "Log")
    assert [logged.personal.application.name for logged in log.rows.rows] == ["=1+1 <b>"]
    user.files.append(tmp_path / "log")
    log.export()
    [row] = pd.read_excel(tmp_path / "log.xlsx", engine="openpyxl").to_dict("records")
    assert (row["Name"], row["Score"], row["Decision"]) == ("=1+1 <b>", expected.score, expected.decision)
    assert row["Expected value"] == pytest.approx(expected.expected_value)
    log.verify()
    assert user.told == ["The log is intact. Decisions checked: 1."]


@pytest.mark.parametrize(
    ("file", "bads"),
    [
        ("german_credit.csv", 300),
        ("hmeq.csv", 1189),
        ("workbooks/GermanCredit.xls", 300),
        ("workbooks/Credit Risk Data.xlsx", 211),
    ],
)
def test_real_files_go_through_the_wizard_as_proposed(user, workspace, real_data, file, bads):
    window = user.open(workspace)
    through_the_wizard(user, window, real_data / file)
    assert window.pages.session.product.model.training.bads == bads
    assert user.visit(window, "Models").holdout.isVisible()


def test_a_new_model_for_a_known_product_waits_in_the_draft(user, window, product, past_loans, tmp_path):
    past_loans[:2000].to_csv(tmp_path / "loans.csv", index=False)
    through_the_wizard(user, window, tmp_path / "loans.csv")
    session = window.pages.session
    assert session.product.policy.model == product.policy.model != session.draft.policy.model
    user.visit(window, "Policy").activate.click()
    assert session.product.model.training.rows == 2000
