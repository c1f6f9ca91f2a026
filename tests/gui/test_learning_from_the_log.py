import shutil

from PySide6.QtCore import Qt

from creditdesk.workflows import products
from tests.workflows.lender import report, standing


def test_monitor_leads_to_a_model_in_the_draft(user, lender_file, tmp_path):
    workspace = products.open_workspace(shutil.copy(lender_file[0], tmp_path / "lender.creditdesk"))
    report(workspace, standing(lender_file[1]))
    window = user.open(workspace)
    monitor, session = user.visit(window, "Monitor"), window.pages.session
    assert "There is enough" in monitor.learning.label.text()

    def adopt(dialog):
        dialog.fields.item(0).setCheckState(Qt.CheckState.Unchecked)
        assert not dialog.adopt.isEnabled()
        user.wait(dialog)
        assert "does better" in dialog.verdict.label.text()
        assert "only loans that were made" in dialog.notes.text()
        assert session.draft.policy == session.product.policy
        dialog.adopt.click()

    user.dialogs.append(adopt)
    monitor.learn.click()
    user.wait(window)
    assert session.draft_model().method == "scorecard"
    assert "Amount" not in session.draft_model().inputs.offered
    assert session.product.model.method == "rules-only"
    assert float(user.visit(window, "Models").holdout.auc.value.text()) > 0.65
