from dataclasses import replace

import pytest
from PySide6.QtWidgets import QLineEdit, QTableView
from python_calamine import CalamineWorkbook

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.errors import CreditDeskError
from creditdesk.gui.admin import backups as backups_ui
from creditdesk.gui.admin import erasure as erasure_ui
from creditdesk.gui.admin.log_check import verify_against_hash
from creditdesk.gui.admin.person import export_person
from creditdesk.workflows.access import NotAllowed
from creditdesk.workflows.admin import backups
from creditdesk.workflows.admin.person import find
from creditdesk.workflows.applications import desk
from creditdesk.workflows.log import audit
from creditdesk.workflows.products import open_workspace


@pytest.fixture
def record(workspace, product, applications):
    def record(reference):
        application = replace(applications[0], reference=reference, name="Jo <b>Bloggs")
        return desk.record(workspace, product, None, application, Verdict.DECLINE, "Why")

    return record


def submit(dialog):
    dialog.submit()


def typing(text):
    return lambda dialog: (dialog.findChild(QLineEdit).setText(text), dialog.accept())


def test_the_daily_backup_runs_by_itself_and_says_when_it_fails(
    user, workspace, product, monkeypatch, tmp_path
):
    monkeypatch.setattr(backups_ui, "FIRST_LOOK_MS", 0)
    window = user.open(open_workspace(workspace.path))
    user.qtbot.waitUntil(lambda: bool(backups.listed(backups.folder_of(workspace))))
    user.wait(window)
    (tmp_path / "disk").mkdir()
    backups.set_schedule(workspace, backups.BackupSchedule(folder=str(tmp_path / "disk")))
    (tmp_path / "disk").rename(tmp_path / "unplugged")
    backups_ui.start_automatic(window)
    user.qtbot.waitUntil(lambda: bool(user.told))
    backups_ui.stop_automatic(window)
    assert "plugged in" in user.told[0]


def test_restoring_lists_what_the_backup_lacks(user, window, record):
    def confirm(dialog):
        assert [item.reference for item in dialog.findChild(QTableView).source.rows] == ["R-2"]
        dialog.submit()

    record("R-1")
    user.dialogs.extend([lambda dialog: (dialog.back_up(), record("R-2"), dialog.restore()), confirm])
    backups_ui.manage_backups(window, window.workspace)
    assert "is kept as" in user.told[-1]
    assert audit.verify(window.workspace).decisions == 1
    assert window.pages is not None


def test_a_restore_is_offered_only_for_damage(user, workspace, record):
    record("R-1")
    backups.back_up(workspace)
    workspace.close()
    assert not backups_ui.offer_restore(None, workspace.path)
    workspace.path.write_bytes(b"?" * 5000)
    window = user.open(open_workspace(workspace.path.with_name("other"), create=True))
    user.dialogs.extend([lambda dialog: dialog.restore(), submit])
    assert backups_ui.offer_restore(window, workspace.path)
    with open_workspace(workspace.path) as restored:
        assert audit.verify(restored).decisions == 1


def test_a_table_opened_by_mistake_is_not_taken_for_a_damaged_workspace(user, tmp_path):
    (tmp_path / "loans.csv").write_text("Name,Amount\nAnn,500\n", encoding="utf-8")
    with pytest.raises(CreditDeskError, match="seems to be a table"):
        backups_ui.open_or_restore(None, tmp_path / "loans.csv")  # any dialog would fail the test


def test_erasing_the_person_on_the_desk_and_verifying(user, window, workspace, product, record):
    record("R-1")
    latest = record("R-2").hash
    window.open_application(desk.waiting(workspace, product, None, "R-1", None, 1)[0])
    user.dialogs.extend(
        [typing("bloggs"), lambda d: (d.findChild(QTableView).selectRow(0), d.submit()), submit]
    )
    user.answers.extend(["Erase anyway", "Erase"])
    erasure_ui.erase_person(window, window.workspace)
    erasure_ui.erase_expired(window, window.workspace)
    window.pages.flush()
    assert [reference for reference, _ in find(workspace, "bloggs")] == ["R-2"]
    for expected, is_found in ((latest, True), ("0" * 64, False)):
        user.dialogs.append(typing(expected))
        verify_against_hash(window, window.workspace)
        assert ("is intact" in user.told[-1]) == is_found


def test_exporting_a_person_from_the_menu(user, window, record, tmp_path):
    record("R-1"), record("R-2")
    user.dialogs.extend([typing("bloggs"), lambda d: (d.findChild(QTableView).selectRow(1), d.submit())])
    user.files.append(tmp_path / "person.xlsx")
    export_person(window, window.workspace)
    rows = CalamineWorkbook.from_path(tmp_path / "person.xlsx").get_sheet_by_name("Applications").to_python()
    assert ({row[0] for row in rows[1:]}, "internal notes" in user.told[-1]) == ({"R-2"}, True)


def test_other_roles_are_refused(staffed):
    for staffed.signed_in in ("officer", "analyst", "auditor"):
        for act in (
            backups_ui.manage_backups,
            erasure_ui.erase_person,
            erasure_ui.erase_expired,
            export_person,
        ):
            with pytest.raises(NotAllowed):
                act(None, staffed)
