import threading

import pytest

from creditdesk.engine.delinquency.adaptive.prior import Prior
from creditdesk.store.log import Filter
from creditdesk.workflows import products
from creditdesk.workflows.applications import advice
from creditdesk.workflows.log import log_reading


@pytest.fixture
def desk(user, workspace, product, type_application, applicants):
    simulated = product.policy.changed({"decision.valuation": "adaptive", "relationship.horizon": 2})
    products.activate(workspace, product, simulated, "")
    desk = user.visit(user.open(products.open_workspace(workspace.path)), "Desk")
    type_application(desk, applicants.iloc[0].to_dict() | {"Term": 6})
    user.wait(desk)
    return desk


def test_nothing_stale_is_shown_or_recorded_while_it_works_off_the_gui_thread(user, desk, monkeypatch):
    may_finish, advise, draw, threads = threading.Event(), advice.advise, Prior.draw, set()
    monkeypatch.setattr(advice, "advise", lambda *given: may_finish.wait(20) and advise(*given))
    monkeypatch.setattr(Prior, "draw", lambda *given: threads.add(threading.current_thread()) or draw(*given))
    panel = desk.panel
    user.type(desk.form.fields["term"], "5")
    assert (panel.banner.word.text(), panel.advice) == ("Working…", None)
    assert not any(button.isEnabled() for button in (panel.record, panel.override))
    assert panel.summary.simulation.isHidden()
    user.type(desk.form.fields["term"], "7")
    may_finish.set()
    user.wait(desk)
    shown = panel.advice.figures
    assert shown.term == 7
    assert f"{abs(panel.advice.simulation.combined_value[0]):,.2f}" in panel.summary.simulation.text()
    panel.tabs.setCurrentWidget(panel.outlook)
    panel.record.click()
    [logged] = log_reading.entries(desk.session.workspace, Filter(), "recorded_at", False, 0, 10)
    assert logged.entry.figures == shown
    assert threads
    assert threading.main_thread() not in threads
