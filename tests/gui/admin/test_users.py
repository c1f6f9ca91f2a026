import pytest

from creditdesk.engine.progress import Cancelled
from creditdesk.gui.admin import users as dialogs
from creditdesk.gui.admin.sign_in import signed_in
from creditdesk.workflows import products
from creditdesk.workflows.admin import users
from creditdesk.workflows.log import audit
from tests.conftest import PASSWORD, ROLES


def signing_in(user, name):
    def answer(dialog):
        user.type(dialog.name, name)
        user.type(dialog.password, PASSWORD)
        dialog.submit()

    user.dialogs.append(answer)


def test_accounts_are_turned_on_and_the_idle_lock_keeps_the_form(user, window, quick_passwords):
    def first_user(dialog):
        user.type(dialog.name, "First")
        for field in dialog.passwords:
            user.type(field, PASSWORD)
        dialog.submit()

    user.dialogs.extend([first_user, lambda dialog: None])
    dialogs.manage_users(window, window.workspace)
    window.show_who()
    assert [(each.name, each.role) for each in users.listed(window.workspace)] == [("First", "manager")]
    desk = user.visit(window, "Desk")
    user.type(desk.form.fields["amount"], "750")
    assert window.idle.timer.isActive()
    window.idle.timer.timeout.emit()
    assert (window.workspace.signed_in, desk.isEnabled(), window.menuBar().isEnabled()) == (
        None,
        False,
        False,
    )
    signing_in(user, "first")
    window.screen_lock.covers[0].findChild(type(desk.panel.record)).click()
    user.wait(window)
    assert (desk.isEnabled(), desk.form.application.amount, window.idle.timer.isActive()) == (True, 750, True)


@pytest.mark.parametrize("role", ROLES)
def test_the_window_offers_each_role_only_its_own(user, window, staffed, role, applications):
    user.dialogs.append(lambda dialog: dialog.reject())
    with pytest.raises(Cancelled):
        signed_in(window, products.open_workspace(staffed.location))
    signing_in(user, role)
    window.open_path(staffed.location)
    desk, policy = user.visit(window, "Desk"), user.visit(window, "Policy")
    assert desk.form.isEnabled() == (role in ("officer", "manager"))
    assert policy.settings.form.isEnabled() == (role in ("analyst", "manager"))
    user.type(policy.settings.form.fields["loan.term"], "36")
    assert policy.activate.isEnabled() == (role == "manager")

    desk.form.display(applications[0])
    desk.form.edited.emit()
    desk.panel.record.click()
    assert audit.verify(staffed).decisions == (role in ("officer", "manager"))
    user.answers.append("Go on")
    if role != "manager":
        next(
            action
            for menu in window.menuBar().actions()
            for action in menu.menu().actions()
            if "Users" in action.text()
        ).trigger()
        assert "may not manage users" in user.told[-1]
