import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from creditdesk import CreditDeskError
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.progress import Cancelled
from creditdesk.engine.users import User
from creditdesk.store.log import Filter
from creditdesk.store.workspace import set_fact
from creditdesk.workflows.access import NotAllowed
from creditdesk.workflows.admin import backups, erasure, users
from creditdesk.workflows.admin.backups import BackupSchedule
from creditdesk.workflows.admin.person import find
from creditdesk.workflows.admin.restoring import Restoration
from creditdesk.workflows.applications import desk
from creditdesk.workflows.customers import customers
from creditdesk.workflows.log import audit, log_import
from creditdesk.workflows.products import open_workspace
from creditdesk.workflows.samples.synthetic_accounts import synthetic_accounts


@pytest.fixture
def record(product, applications):
    def record(workspace, reference):
        application = replace(applications[0], reference=reference)
        return desk.record(workspace, product, None, application, Verdict.DECLINE, "Why")

    return record


def kept(workspace):
    return [each.path for each in backups.listed(backups.folder_of(workspace))]


def send(source, target, path):
    audit.export(source, path, Filter())
    return log_import.import_log(target, log_import.read_export(path)).added


def erase(workspace, words):
    erasure.erase(workspace, erasure.plan_person(workspace, words, find(workspace, words)), knowingly=True)


def test_one_a_day_and_only_the_newest_are_kept(workspace, product):
    backups.set_schedule(workspace, BackupSchedule(keep=2))
    first = backups.back_up_if_due(workspace)
    assert backups.back_up_if_due(workspace) is None
    first.rename(first.with_name("2001" + first.name[4:]))
    stranger = first.with_name("mine.backup")
    stranger.touch()
    second, third = backups.back_up_if_due(workspace), backups.back_up(workspace)
    assert set(first.parent.iterdir()) == {second, third, stranger}


def test_the_sample_and_a_server_are_skipped(workspace, monkeypatch):
    with workspace.writing() as db:
        set_fact(db, "synthetic", "yes")
    assert backups.back_up_if_due(workspace) is None
    with monkeypatch.context() as patch:
        patch.setattr(workspace, "path", None)
        with pytest.raises(CreditDeskError, match="server's job"):
            backups.back_up(workspace)


def test_a_cancelled_or_damaged_copy_never_displaces_a_good_one(workspace, record):
    record(workspace, "R-1")
    backups.set_schedule(workspace, BackupSchedule(keep=1))
    good = backups.back_up(workspace)

    def cancel(share):
        raise Cancelled

    with pytest.raises(Cancelled):
        backups.back_up(workspace, cancel)
    with closing(sqlite3.connect(workspace.path)) as db:
        [(page,)] = db.execute("SELECT rootpage FROM sqlite_master WHERE name = 'personal'")
        [(size,)] = db.execute("PRAGMA page_size")
    with workspace.path.open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(b"?" * size)
    workspace.close()
    with pytest.raises(CreditDeskError, match="damaged"):
        backups.back_up(workspace)
    assert list(good.parent.iterdir()) == [good]


def test_backups_move_and_a_missing_disk_is_reported(workspace, product, tmp_path):
    first, disk = backups.back_up(workspace), tmp_path / "disk"
    with pytest.raises(CreditDeskError, match="plugged in"):
        backups.set_schedule(workspace, BackupSchedule(folder=str(disk)))
    assert kept(workspace) == [first]
    disk.mkdir()
    backups.set_schedule(workspace, BackupSchedule(folder=str(disk)))
    assert kept(workspace)[1] == disk / first.parent.name / first.name
    assert not first.parent.exists()
    assert backups.folders_for(workspace.path) == [disk / first.parent.name]


def test_a_restored_branch_does_not_fork_what_head_office_holds(workspace, record, tmp_path):
    record(workspace, "R-1")
    backup, lost, book = backups.back_up(workspace), record(workspace, ""), tmp_path / "log.xlsx"
    with open_workspace(tmp_path / "head.creditdesk", create=True) as head:
        assert send(workspace, head, book) == 2
        with Restoration(workspace, backup) as ready:
            assert [each.reference for each in ready.compare()[0]] == [lost.personal.application.reference]
            replaced = ready.finish()
        with open_workspace(workspace.path) as restored, open_workspace(replaced) as former:
            assert users.events(restored, 0, 1)[0].facts["known to lack"] == 1
            assert record(restored, "").personal.application.reference != lost.personal.application.reference
            assert kept(restored) == [backup]
            assert send(restored, head, book) == 1
            assert send(former, restored, book) == 1
            send(restored, head, book)
            assert [(each.faults, each.decisions) for each in map(audit.verify, (restored, head))] == [
                ([], 3)
            ] * 2
    assert not list(tmp_path.glob(".*"))


def test_a_backup_put_back_by_hand_starts_its_own_chain_too(workspace, product):
    with open_workspace(backups.back_up(workspace)) as opened:
        assert opened.chain != workspace.chain


def test_a_window_left_open_cannot_record_into_the_replaced_file(workspace, record):
    with open_workspace(workspace.path) as other:
        record(other, "R-1")
        with Restoration(workspace, backups.back_up(workspace)) as ready:
            try:
                ready.finish()
            except CreditDeskError:
                pytest.skip("this system does not replace an open file")
        with pytest.raises(CreditDeskError):
            record(other, "R-2")


def test_a_destroyed_workspace_is_restored_and_the_erased_are_erased_again(workspace, product, record):
    record(workspace, "Zyxwv-1"), record(workspace, "R-2")
    customers.keep_accounts(workspace, product, synthetic_accounts(3, seed=1))
    backup = backups.back_up(workspace)
    erase(workspace, "Zyxwv-1"), erase(workspace, "C-0002")
    workspace.close()
    workspace.path.write_bytes(b"?" * 5000)
    with Restoration(workspace.path, backup) as ready:
        assert "cannot say what came later" in " ".join(ready.compare()[1])
        assert ready.finish().read_bytes() == b"?" * 5000
    assert b"zyxwv" not in workspace.path.read_bytes().lower()
    with open_workspace(workspace.path) as restored:
        result = audit.verify(restored)
        assert (result.ok, result.decisions, result.erased) == (True, 2, 1)
        assert find(restored, "C-0002") == {}


def test_an_old_backup_does_not_turn_accounts_off(workspace, product, quick_passwords):
    before_accounts = backups.back_up(workspace)
    users.add_user(workspace, User(name="Ada"), "long enough")
    backups.back_up(workspace)
    with pytest.raises(CreditDeskError, match="not damaged"):
        Restoration(workspace.path, before_accounts)
    workspace.close()
    workspace.path.unlink()
    with Restoration(workspace.path, before_accounts) as ready:
        with pytest.raises(NotAllowed):
            ready.finish()
        users.sign_in(ready.copy, "Ada", "long enough")
        assert ready.finish() is None


def test_what_is_not_this_workspace_s_backup_is_refused(workspace, product, tmp_path):
    (tmp_path / "letter").write_text("Dear customer")
    open_workspace(tmp_path / "other", create=True).close()
    for name, cause in (
        ("letter", "not a backup"),
        ("absent", "not a backup"),
        ("other", "another workspace"),
    ):
        with pytest.raises(CreditDeskError, match=cause):
            Restoration(workspace, tmp_path / name)


@pytest.mark.parametrize("role", ["officer", "analyst", "auditor"])
def test_only_a_manager_backs_up_restores_or_erases(staffed, role):
    backup, plan = backups.back_up(staffed), erasure.plan_expired(staffed)
    staffed.signed_in = role
    for act in (
        lambda: backups.back_up(staffed),
        lambda: backups.set_schedule(staffed, BackupSchedule(keep=1)),
        lambda: Restoration(staffed, backup),
        lambda: find(staffed, "a"),
        lambda: erasure.plan_expired(staffed),
        lambda: erasure.erase(staffed, plan),
    ):
        with pytest.raises(NotAllowed):
            act()
    backup.unlink()
    assert backups.back_up_if_due(staffed).exists()


def test_an_old_export_does_not_bring_back_someone_erased(workspace, record, tmp_path):
    backup = backups.back_up(workspace)
    record(workspace, "Zyxwv-1")
    audit.export(workspace, tmp_path / "log.xlsx", Filter())
    erase(workspace, "Zyxwv-1")
    with Restoration(workspace, backup) as ready:
        ready.compare()
        ready.finish()
    with open_workspace(workspace.path) as restored:
        assert log_import.import_log(restored, log_import.read_export(tmp_path / "log.xlsx")).added == 1
        assert audit.verify(restored).ok
    assert b"zyxwv" not in workspace.path.read_bytes().lower()
