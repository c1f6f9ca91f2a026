import os
from dataclasses import replace

import pytest

from creditdesk.engine.decision.checks import Verdict
from creditdesk.files.places import home
from creditdesk.gui import messages, start
from creditdesk.gui.admin import connect
from creditdesk.gui.recent import recent_workspaces
from creditdesk.store.address import Address
from creditdesk.workflows import products
from creditdesk.workflows.applications import desk

on_server = pytest.mark.parametrize("engine", ["postgresql"])


@pytest.fixture
def page(user, workspace, product, applications):
    desk.save(workspace, product, None, applications[0])
    return user.visit(user.open(products.open_workspace(workspace.location)), "Desk")


def look(user, page):
    page.notices.look()
    user.wait(page)


def type_and_pause(user, page, name):
    user.type(page.form.fields["name"], name)
    page.autosave._pause.stop()
    page.autosave._pause.timeout.emit()
    user.wait(page)


@on_server
def test_colleagues_work_shows_and_is_not_overwritten(user, page, workspace, product, applications):
    desk.save(workspace, product, None, applications[1])
    look(user, page)
    assert len(page.queue.rows.rows) == 2
    theirs = desk.save(workspace, product, page.state.queued, replace(applications[0], name="Theirs"))
    type_and_pause(user, page, "Mine")
    assert "edited by someone else" in page.notices.clash.label.text()
    assert desk.reread(workspace, theirs) == theirs
    page.notices.keep_mine.click()
    mine = desk.reread(workspace, theirs)
    assert (mine.application.name, page.notices.isVisible()) == ("Mine", False)
    desk.record(workspace, product, mine, mine.application, Verdict.DECLINE, "Why")
    products.activate(workspace, product, product.policy.changed({"loan.rate": 0.2}), "")
    look(user, page)
    assert "chose to decline" in page.notices.clash.label.text()
    assert page.notices.policy.isVisible()
    assert not page.notices.keep_mine.isVisible()
    page.notices.show_theirs.click()
    assert page.entry.isVisible()
    assert user.told == []


@on_server
def test_a_lost_server_keeps_the_form_quietly_and_recovers(user, page, workspace, server):
    name = Address.parse(workspace.location).database
    server.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
    server.execute("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = %s", [name])
    for text in ("A", "Ann"):
        type_and_pause(user, page, text)
    user.type(page.queue.search, "syn")
    look(user, page)
    assert (page.notices.is_offline, page.form.application.name, user.told) == (True, "Ann", [])
    server.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
    look(user, page)
    assert (page.notices.is_offline, desk.reread(workspace, page.state.queued).application.name) == (
        False,
        "Ann",
    )


def test_a_workspace_is_moved_and_reopened_with_its_password(user, window, database, monkeypatch):
    address, password = Address.parse(database), os.environ["PGPASSWORD"]
    monkeypatch.delenv("PGPASSWORD")

    def give_password(dialog):
        dialog.password.setText("wrong")
        dialog.submit()
        assert "password was refused" in dialog.refusal.label.text()
        dialog.password.setText(password)
        dialog.submit()

    def fill(dialog):
        for name in ("host", "port", "database", "user"):
            getattr(dialog, name).setText(str(getattr(address, name)))
        give_password(dialog)

    user.dialogs.extend([fill, give_password, give_password])
    connect.copy_to_server(window, window.workspace)
    connect.connect(window, window.workspace)
    window.open_path(recent_workspaces()[0])
    assert (window.workspace.location, window.pages.session.product.version) == (database, 1)
    monkeypatch.setattr(connect.ServerDialog, "exec", lambda dialog: (give_password(dialog), 1)[1])
    with start.last_workspace() as reopened:
        assert reopened.location == database
    messages.preferences().sync()
    assert not any(password.encode() in path.read_bytes() for path in home().rglob("*") if path.is_file())
