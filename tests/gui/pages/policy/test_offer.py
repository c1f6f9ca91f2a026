import openpyxl

from creditdesk.gui.pages.policy.changes import changes


def test_the_offer_is_edited_undone_compared_and_reported(user, window, tmp_path):
    page = user.visit(window, "Policy")
    tab, draft = page.settings, page.session.draft
    tab.form.folds["Offer and conditions"].switch.setChecked(True)
    user.type(tab.form.fields["offer.valid_days"], "14")
    tab.conditions.text.setPlainText("=Identity  seen\n\nPayslips\nPayslips")
    tab.conditions.text.setPlainText("x" * 301)
    assert tab.conditions.fault.text().startswith("Not kept")
    assert changes(page.session.product.policy, draft.policy) == [
        ("Offer valid for", "30 days", "14 days"),
        ("Conditions of paying out", "none", "=Identity seen\nPayslips"),
    ]

    user.files.append(tmp_path / "policy.xlsx")
    page.report()
    book = openpyxl.load_workbook(tmp_path / "policy.xlsx")
    assert [(cell.value, cell.data_type) for cell in book["Conditions"]["A"][-2:]] == [
        ("=Identity seen", "s"),
        ("Payslips", "s"),
    ]
    assert ("Offer valid for", 14, "days") in [row[:3] for row in book["Settings"].values]
    draft.history.undo()
    assert (draft.policy.offer.conditions, tab.conditions.text.toPlainText()) == ((), "")
    user.wait(window)
