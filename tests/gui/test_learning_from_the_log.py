import shutil
from dataclasses import replace

from PySide6.QtCore import Qt

from creditdesk.workflows import products
from tests.workflows.lender import report, standing
from tests.workflows.without_loans import applicants, product_of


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


def test_the_models_page_shows_a_lender_s_own_points_with_their_loans(user, workspace, fitted):
    product = product_of(workspace, "risk")
    people = applicants(len(fitted[1]))
    details = {"Home": people.Home.to_numpy(object), "Years in job": people["Years in job"].to_numpy(float)}
    book = replace(fitted[1], applications=replace(fitted[1].applications, details=details))
    products.replace_book(
        workspace, product.policy.model, replace(book, score=product.model.score_alone(details))
    )
    page = user.visit(user.open(workspace), "Models")
    assert page.holdout.loans.value.text() == f"{len(book):,}"
    assert page.compare.isHidden()
    assert page.overview.edit_bins.isHidden()
