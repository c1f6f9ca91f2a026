import threading

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QAbstractScrollArea, QApplication, QScrollArea

from creditdesk.engine.credit_lines.line import CreditLine
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.progress import Cancelled
from creditdesk.files.places import home
from creditdesk.gui import messages, start, theme
from creditdesk.gui.pages.stack import PAGES
from creditdesk.gui.tasks import Runner, wait_for
from creditdesk.workflows import products
from creditdesk.workflows.samples import sample


@pytest.mark.parametrize("name", PAGES)
def test_every_page_fits_a_small_laptop(user, window, name):
    page = user.visit(window, name)
    assert (window.width(), window.height()) == (1366, 730)
    for area in page.findChildren(QAbstractScrollArea):
        assert not area.horizontalScrollBar().isVisible(), area.accessibleName()
        if isinstance(area, QScrollArea) and area.isVisible():
            assert area.widget().width() <= area.viewport().width()


def test_every_page_opens_for_a_credit_line_without_past_loans(user, workspace, model):
    products.adopt(workspace, Policy(line=CreditLine()), model, None, "")
    window = user.open(products.open_workspace(workspace.path))
    for name in PAGES:
        user.visit(window, name)
    assert user.told == []
    assert window.pages.page("Delinquency").what_if.effects.source.rows


def test_changing_colours_keeps_what_was_typed(user, window):
    user.type(user.visit(window, "Desk").form.fields["amount"], "750")
    window.set_appearance("dark")
    assert (theme.colours(), user.visit(window, "Desk").form.application.amount) == (theme.DARK, 750)
    window.set_appearance("light")


def test_a_lost_workspace_is_reported_before_the_sample_opens(user, window, workspace):
    window.close()
    workspace.close()
    workspace.path.unlink()
    with start.last_workspace() as opened:
        assert sample.is_sample(opened)
    assert "There is no workspace" in user.told[0]


def test_an_unexpected_error_is_logged_without_its_data(user):
    name = "".join(["Private", " person"])
    with pytest.raises(ValueError, match=name) as error:
        float(name)
    messages.report(error.type, error.value, error.tb)
    assert "errors.log" in user.told[0]
    assert "ValueError" in (home() / "errors.log").read_text("utf-8")
    assert name not in (home() / "errors.log").read_text("utf-8") + user.told[0]


def test_a_stale_result_never_lands(user, window):
    runner, landed, gate = Runner(window.pages), [], threading.Event()
    runner.start(lambda _: gate.wait() and "old", landed.append)
    runner.start(lambda _: "new", landed.append)
    gate.set()
    user.wait(window)
    assert landed == ["new"]


def test_cancel_stops_the_work(user, window):
    def endless(progress):
        while not threading.Event().wait(0.005):
            progress(0.5)

    QTimer.singleShot(0, lambda: QApplication.activeModalWidget().reject())
    with pytest.raises(Cancelled):
        wait_for(window, "Working…", endless)


def test_a_policy_is_edited_undone_kept_and_activated(user, window, workspace):
    page = user.visit(window, "Policy")
    user.type(page.settings.form.fields["loan.rate"], "15")
    user.type(page.costs.form.fields["relationship.horizon"], "3")
    window.undo.undo()
    assert page.costs.form.fields["relationship.horizon"].line.text() == "5"
    assert page.backtest.changes.source.rows == [("Usual rate", "13.5%", "15%")]
    window.close()

    window = user.open(products.open_workspace(workspace.path))
    assert user.visit(window, "Desk").form.fields["rate"].line.placeholderText() == "13.5"
    user.visit(window, "Policy").activate.click()
    assert user.visit(window, "Desk").form.fields["rate"].line.placeholderText() == "15"
    assert products.active(workspace, 1).version == 2


def test_settings_that_disagree_block_activation_until_reconciled(user, window):
    page = user.visit(window, "Policy")
    user.type(page.costs.form.fields["economics.cost_of_capital"], "250")
    assert (
        page.costs.form.fields["economics.cost_of_capital"].message.text()
        == "It must be at least 0% and at most 100%."
    )
    user.type(page.costs.form.fields["economics.cost_of_capital"], "4")
    user.type(page.settings.form.fields["decision.decline_below"], "20")
    assert "Approve above" in page.settings.form.fields["decision.decline_below"].message.text()
    assert not page.activate.isEnabled()
    user.type(page.settings.form.fields["decision.approve_above"], "50")
    page.activate.click()
    cutoffs = window.pages.session.product.policy.decision
    assert (cutoffs.decline_below, cutoffs.approve_above) == (20, 50)


def listed_pages(window):
    rows = map(window.rail.item, range(window.rail.count()))
    return [row.text() for row in rows if not row.isHidden() and row is not window.rail.fold]


def test_an_officer_starts_with_their_own_pages_and_the_rest_are_a_click_away(user, staffed):
    def opened_by(name):
        workspace = products.open_workspace(staffed.path)
        workspace.signed_in = name
        return user.open(workspace)

    def click_the_fold(rail):
        user.qtbot.mouseClick(
            rail.viewport(), Qt.MouseButton.LeftButton, pos=rail.visualItemRect(rail.fold).center()
        )

    window = opened_by("officer")
    assert listed_pages(window) == ["Desk", "Log", "Customers"]
    click_the_fold(window.rail)
    assert listed_pages(window) == listed_pages(opened_by("officer")) == list(PAGES)

    window = opened_by("manager")
    assert listed_pages(window) == list(PAGES)
    user.visit(window, "Delinquency")
    click_the_fold(window.rail)
    assert (len(listed_pages(window)), window.pages.current) == (3, window.pages.page("Desk"))
    window.show_page("Delinquency")
    assert window.rail.currentItem().text() == "Delinquency"
    assert listed_pages(window) == list(PAGES)
