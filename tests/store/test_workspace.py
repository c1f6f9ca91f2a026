import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from creditdesk import CreditDeskError
from creditdesk.store import tables
from creditdesk.workflows.products import open_workspace


def test_migrations_build_the_declared_tables(workspace):
    with workspace.reading() as db:
        context = MigrationContext.configure(db)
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
