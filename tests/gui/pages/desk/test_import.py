import pandas as pd

from creditdesk.engine.decision.policy import Policy
from creditdesk.gui.wizard.setup import SetUpWizard
from creditdesk.workflows.samples.synthetic import BAD


def importing(user, window, path, act=lambda step: None):
    """The summary that was shown before Import was pressed."""
    shown = []

    def go_through(dialog):
        act(dialog.step)
        shown.append(dialog.step.summary.text())
        dialog.next.click()

    user.dialogs.append(go_through)
    window.import_applications(path)
    return shown[0]


def test_an_import_is_previewed_and_its_problems_can_be_saved(user, window, applicants, tmp_path):
    def save_problems(step):
        assert "cell B4" in step.problems.source.rows[0].place
        user.files.append(tmp_path / "mend.xlsx")
        step.save.click()

    frame = applicants[:5].astype(object)
    frame.loc[2, "Amount"] = "lots"
    frame.to_excel(path := tmp_path / "new.xlsx", index=False)
    assert importing(user, window, path, save_problems) == "To add: 4. Left out for problems: 1."
    assert "Already in the queue: 4" in importing(user, window, path)
    assert pd.read_excel(tmp_path / "mend.xlsx", engine="calamine")["Amount"].tolist() == ["lots"]
    assert len(user.visit(window, "Desk").queue.rows.rows) == 4


def test_a_corrected_column_is_remembered(user, window, applicants, tmp_path):
    def correct(step):
        assert "Monthly income" in step.summary.text()
        user.pick(step.matches.choices["details.Monthly income"], "Pay")

    frame, path = applicants.rename(columns={"Monthly income": "Pay"}), tmp_path / "new.csv"
    frame[:3].to_csv(path, index=False)
    assert importing(user, window, path, correct) == "To add: 3."
    frame[3:5].to_csv(path, index=False)
    assert importing(user, window, path) == "To add: 2."


def test_the_queue_is_decided_after_the_counts_are_shown(user, window, applicants, tmp_path):
    applicants[:20].to_csv(tmp_path / "new.csv", index=False)
    importing(user, window, tmp_path / "new.csv")
    user.answers.extend(["Record them all", "Save the results"])
    user.files.append(tmp_path / "results.xlsx")
    window.show_desk().queue.decide_all_wanted.emit()
    results = pd.read_excel(tmp_path / "results.xlsx", engine="calamine")
    assert results["id"].tolist() == applicants["Reference"][:20].tolist()
    assert f"Approve: {(results['decision'] == 'approve').sum()}\n" in user.told[0]
    assert user.visit(window, "Desk").queue.rows.rows == []


def test_the_wizard_leaves_out_rejects_that_are_recorded_as_good(user, window, past_loans, tmp_path):
    loans = past_loans[["Amount", "Monthly income", "Outcome"]]
    rejects = loans[loans["Outcome"] != BAD][:900]
    pd.concat([loans.assign(Approved="yes"), rejects.assign(Approved="no")]).to_csv(
        tmp_path / "all.csv", index=False
    )
    wizard = SetUpWizard(window, Policy(), needs_workspace=False, path=tmp_path / "all.csv")
    for _ in range(3):
        wizard.advance()
    assert wizard.answers.model.training.rows == len(loans)
    assert "900 rows count as neither good nor bad" in " ".join(wizard.answers.model.warnings)
