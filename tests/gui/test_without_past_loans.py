import re

import pytest
from PySide6.QtWidgets import QLabel, QTableView, QTabWidget

from creditdesk.gui.pages.stack import PAGES
from creditdesk.workflows import products
from tests.workflows.without_loans import applicants, model_of, product_of


def on_screen(page):
    """Every label and column heading, on every tab."""
    for tabs in [None, *page.findChildren(QTabWidget)]:
        for index in range(tabs.count()) if tabs else [None]:
            if tabs and tabs.isTabVisible(index):
                tabs.setCurrentIndex(index)
            yield from (label.text() for label in page.findChildren(QLabel) if label.isVisible())
            for table in filter(QTableView.isVisible, page.findChildren(QTableView)):
                columns = enumerate(table.source.columns)
                yield from (column.title for place, column in columns if not table.isColumnHidden(place))


@pytest.mark.parametrize("start", ["rules", "score"])
def test_every_page_works_and_shows_no_risk_or_value(user, workspace, type_application, start):
    product_of(workspace, start)
    window = user.open(products.open_workspace(workspace.path))
    desk = user.visit(window, "Desk")
    sound = {"Amount": 1000, "Home": "Owned", "Years in job": 5}
    type_application(desk, applicants(1).iloc[0].to_dict() | sound)
    assert desk.panel.banner.word.text() == "APPROVE"
    shown = set(on_screen(desk))
    assert ("Score" in shown, "Rule" in shown) == (start == "score", start == "rules")
    desk.panel.record.click()
    for name in PAGES[1:]:
        shown |= set(on_screen(user.visit(window, name)))
        user.wait(window)
    assert {"Accept rate", "Overrides", "Usual rate"} <= shown
    assert not shown & {"Expected value", "Probability of default", "Predicted", "Decline above a risk of"}
    assert not [text for text in shown if re.search(r"\bnan\b|odds of|from 0 loans", text)]


def test_a_setting_that_the_new_model_cannot_use_stays_in_view_until_it_is_cleared(user, window):
    page = user.visit(window, "Policy")
    draft, fields = page.session.draft, page.settings.form.fields
    draft.edit(draft.policy.changed({"decision.max_default_probability": 0.2}), "a cutoff")
    page.session.propose_model(model_of("score"), None)
    user.wait(window)
    assert fields["decision.max_default_probability"].isVisible()
    assert not fields["decision.refer_above_probability"].isVisible()
    page.activate.click()
    assert "Empty “Decline above a risk of”" in user.told[-1]
    assert page.session.product.version == 1
