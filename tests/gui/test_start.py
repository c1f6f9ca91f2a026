"""Starting by double-click: the program has no console, so only a dialog is seen."""

import os
import sqlite3
import sys
from contextlib import closing

import pytest
from PySide6.QtWidgets import QApplication

from creditdesk.cli import main
from creditdesk.gui import messages, start
from creditdesk.gui.window import MainWindow
from creditdesk.store import on_disk
from creditdesk.workflows.admin import backups


@pytest.fixture
def launch(user, monkeypatch):
    """Gives the exit status. A window that opens is added to the user's."""

    def take_over(*_):
        user.windows += [w for w in QApplication.topLevelWidgets() if isinstance(w, MainWindow)]
        return 0

    def launch(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr(QApplication, "exec", take_over)
            patch.setattr(start, "_collect_garbage_on_this_thread", lambda app: None)
            for name in ("stdout", "stderr", "unraisablehook", "excepthook"):
                patch.setattr(sys, name, None)
            patch.setattr(sys, "argv", ["creditdesk", *map(str, arguments)])
            with pytest.raises(SystemExit) as ending:
                main.main()
        return ending.value.code

    return launch


@pytest.fixture
def path(workspace):
    workspace.close()
    return workspace.path


def assert_refused(user, status, cause):
    assert (status, user.windows) == (2, [])
    [told] = user.told
    assert told.startswith("CreditDesk cannot start.")
    assert cause in told


def test_a_sound_or_new_workspace_opens_without_a_word(user, launch, tmp_path):
    assert launch("--workspace", tmp_path / "new.creditdesk") == 0
    assert ([window.workspace.name for window in user.windows], user.told) == (["new"], [])


def test_a_damaged_workspace_is_offered_its_backups_and_left_as_it_is(user, launch, path):
    path.write_bytes(damaged := b"\0" * 100 + path.read_bytes()[100:])
    user.dialogs.append(lambda dialog: dialog.reject())
    assert_refused(user, launch("--workspace", path), "damaged")
    assert (len(user.dialogs), path.read_bytes()) == (0, damaged)


def test_a_workspace_on_a_missing_drive(user, launch, tmp_path):
    assert_refused(user, launch("--workspace", tmp_path / "gone" / "a.creditdesk"), "folder does not exist")


def test_a_missing_workspace_with_backups_is_not_replaced_by_an_empty_one(user, launch, workspace, product):
    assert backups.back_up_if_due(workspace, lambda share: None)
    workspace.close()
    workspace.path.unlink()
    user.dialogs.append(lambda dialog: dialog.reject())
    assert_refused(user, launch("--workspace", workspace.path), "There is no workspace")
    assert (len(user.dialogs), workspace.path.exists()) == (0, False)


def test_a_newer_workspace(user, launch, path):
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.execute("UPDATE alembic_version SET version_num = '99'")
    assert_refused(user, launch("--workspace", path), "newer CreditDesk")


def test_a_locked_workspace(user, launch, path, monkeypatch):
    monkeypatch.setattr(on_disk, "_SECONDS_TO_WAIT_FOR_A_LOCK", 0.3)
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.execute("BEGIN EXCLUSIVE")
        assert_refused(user, launch("--workspace", path), "another program is using it")


def test_a_read_only_workspace_opens_with_a_warning(user, launch, path, product):
    path.chmod(0o444)
    if os.access(path, os.W_OK):
        pytest.skip("The superuser may write anything.")
    assert (launch("--workspace", path), len(user.windows)) == (0, 1)
    assert "is read-only" in user.told[0]


def test_a_home_folder_that_cannot_be_made(user, launch, path, monkeypatch):
    monkeypatch.setenv("CREDITDESK_HOME", str(path / "home"))
    assert_refused(user, launch(), "Set CREDITDESK_HOME")


def test_a_home_folder_that_cannot_be_written(user, launch):
    messages.home().chmod(0o555)
    if os.access(messages.home(), os.W_OK):
        pytest.skip("This user may write in a read-only folder.")
    assert_refused(user, launch(), str(messages.home()))


def test_an_unexpected_error(user, launch, path, monkeypatch):
    monkeypatch.setattr(start, "MainWindow", lambda workspace: 1 / 0)
    assert_refused(user, launch("--workspace", path), "ZeroDivisionError")
