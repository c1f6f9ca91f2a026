import sqlite3
from contextlib import closing, suppress

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from creditdesk import CreditDeskError
from creditdesk.store import search_index, tables
from creditdesk.store.workspace import Workspace, set_fact
from creditdesk.workflows.admin import backups
from creditdesk.workflows.products import open_workspace


def test_migrations_build_the_declared_tables(workspace):
    with workspace.reading() as db:
        context = MigrationContext.configure(
            db, opts={"include_name": lambda name, *_: not (name or "").startswith(search_index.NAME)}
        )
        assert context.get_current_revision() == tables.FORMAT
        assert compare_metadata(context, tables.metadata) == []


@pytest.mark.parametrize("engine", ["sqlite"])
def test_the_file_has_a_rollback_journal_and_full_sync(workspace):
    with workspace.reading() as db:
        assert [
            db.exec_driver_sql(f"PRAGMA {name}").scalar()
            for name in ("journal_mode", "synchronous", "fullfsync")
        ] == ["delete", 3, 1]


def test_a_newer_format_is_refused_by_name(workspace):
    with workspace.writing() as db:
        db.exec_driver_sql("UPDATE alembic_version SET version_num = '99'")
    with pytest.raises(CreditDeskError, match="format 99, from a newer CreditDesk"):
        open_workspace(workspace.location)


def test_other_files_are_refused_and_left_alone(tmp_path):
    (tmp_path / "letter").write_text("Dear customer, " * 100)
    with closing(sqlite3.connect(tmp_path / "other")) as other:
        other.execute("CREATE TABLE songs (title)")
    for path in list(tmp_path.iterdir()):
        before = path.read_bytes()
        with pytest.raises(CreditDeskError, match="not a CreditDesk workspace"):
            open_workspace(path, create=True)
        assert path.read_bytes() == before


def test_a_missing_workspace_is_not_created_by_reading(tmp_path):
    with pytest.raises(CreditDeskError, match="There is no workspace"):
        open_workspace(tmp_path / "typo.creditdesk")
    with pytest.raises(CreditDeskError, match="folder does not exist"):
        open_workspace(tmp_path / "nowhere" / "new.creditdesk", create=True)
    assert list(tmp_path.iterdir()) == []


def test_an_old_sqlite_is_named_as_the_cause(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(CreditDeskError, match=r"SQLite .* needs 3\.35 or later"):
        Workspace(tmp_path / "new.creditdesk", "tests", create=True)
    assert not list(tmp_path.iterdir())


def test_a_new_file_that_someone_else_has_used_outlives_a_failure(tmp_path):
    path = tmp_path / "new.creditdesk"
    with suppress(CreditDeskError), Workspace(path, "mine", create=True):
        with Workspace(path, "theirs") as theirs, theirs.writing() as db:
            set_fact(db, "branch", "North")
        raise CreditDeskError
    assert path.exists()


def test_sqlite_is_opened_as_python_3_15_requires(tmp_path, monkeypatch):
    """There, everything but the file is given by keyword."""
    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda database, **options: connect(database, **options))
    with open_workspace(tmp_path / "new.creditdesk", create=True) as workspace:
        assert backups.back_up(workspace).exists()
