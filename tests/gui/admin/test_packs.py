import pytest
from PySide6.QtWidgets import QLineEdit

from creditdesk.gui.admin import packs
from creditdesk.workflows import products
from creditdesk.workflows.access import NotAllowed
from creditdesk.workflows.admin import users
from tests.conftest import PASSWORD, ROLES


def test_a_branch_trusts_once_sees_the_differences_and_activates(user, workspace, product, tmp_path):
    window = user.open(products.open_workspace(tmp_path / "north.creditdesk", create=True))
    north, seen = window.workspace, []
    user.answers.append("They match")
    for term in (12, 6):
        product = products.activate(workspace, product, product.policy.changed({"loan.term": term}), "")
        user.files += [tmp_path / "p.cdpack"] * 2
        user.dialogs.append(lambda dialog: dialog.submit())
        packs.export_pack(window, workspace)
        user.dialogs.append(lambda dialog: (seen.append(dialog.changes.source.rows), dialog.submit()))
        packs.import_pack(window, north)
        user.wait(window)
    assert user.told[0].split()[-1] == user.told[1].split()[-1]
    assert [change[0] for change in seen[1]] == ["Usual term"]
    assert window.pages.session.product.policy == product.policy

    user.dialogs.append(lambda dialog: (dialog.findChild(QLineEdit).setText("North"), dialog.accept()))
    packs.name_branch(window, north)
    user.dialogs.append(lambda dialog: seen.append(dialog.table.source.rows))
    packs.show_branches(window, north)
    assert [(row.branch, row.policy) for row in seen[2]] == [("North", "Version 2, active")]


def test_every_role_but_a_manager_is_refused(staffed):
    for role in ROLES[1:]:
        users.sign_in(staffed, role, PASSWORD)
        for act in (packs.export_pack, packs.import_pack, packs.name_branch):
            with pytest.raises(NotAllowed):
                act(None, staffed)
