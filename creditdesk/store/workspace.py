"""Opening a workspace, and the transactions through which it is read and changed."""

import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Self

import sqlalchemy as sa

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.records import content_hash
from creditdesk.store import tables

_SECONDS_TO_WAIT_FOR_A_LOCK = 30
_CAUSES = {
    sqlite3.SQLITE_NOTADB: "it is not a CreditDesk workspace, or it is damaged",
    sqlite3.SQLITE_CORRUPT: "the file is damaged. Restore it from a backup",
    sqlite3.SQLITE_FULL: "the disk is full. Free some space and try again",
    sqlite3.SQLITE_IOERR: "the disk reported an error, or is full",
    sqlite3.SQLITE_READONLY: "the file or its folder is read-only",
    sqlite3.SQLITE_CANTOPEN: "its folder does not exist or cannot be written",
    sqlite3.SQLITE_BUSY: "another program is using it. Try again in a moment",
}


class DamagedWorkspace(CreditDeskError):
    """What is stored is not what was written."""


class ReadOnlyWorkspace(CreditDeskError):
    """It can be read but not changed."""


class Workspace:
    """One SQLite file. It may be used from several threads."""

    def __init__(self, path: Path, installation: str, *, create: bool = False) -> None:
        self.path = path.absolute()
        self.location, self.name = str(self.path), self.path.stem
        """What opens it again, never with a password; and what to call it."""
        self.signed_in: str | None = None
        if not create and not self.path.is_file():
            raise CreditDeskError(f"There is no workspace at {self.path}.")
        self._engine = sa.create_engine(
            "sqlite://", creator=self._connect, poolclass=sa.QueuePool, hide_parameters=True
        )
        try:
            self._bring_up_to_date(create)
            with self.reading() as db:
                identity = fact(db, "identity")
        except BaseException:
            self.close()
            raise
        self.chain = content_hash(f"{installation}:{identity}")[:16]
        """The chain that this installation adds to in this workspace."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._engine.dispose()

    def reading(self) -> AbstractContextManager[sa.Connection]:
        return self._transaction("BEGIN")

    def writing(self) -> AbstractContextManager[sa.Connection]:
        """All or nothing, and one writer at a time."""
        return self._transaction("BEGIN IMMEDIATE")

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sa.Connection]:
        try:
            with self._engine.begin() as db:
                db.exec_driver_sql(begin)
                yield db
        except sa.exc.DBAPIError as error:
            code = getattr(error.orig, "sqlite_errorcode", 0) & 0xFF
            kinds = {sqlite3.SQLITE_CORRUPT: DamagedWorkspace, sqlite3.SQLITE_READONLY: ReadOnlyWorkspace}
            refusal = kinds.get(code, CreditDeskError)
            raise refusal(
                f"Cannot use the workspace {self.path}: {_CAUSES.get(code, error.orig)}."
            ) from error

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(
            self.path, _SECONDS_TO_WAIT_FOR_A_LOCK, isolation_level=None, check_same_thread=False
        )
        try:
            for pragma in ("synchronous = FULL", "foreign_keys = ON", "secure_delete = ON"):
                connection.execute(f"PRAGMA {pragma}")
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    def _bring_up_to_date(self, create: bool) -> None:
        with self.reading() as db:
            found = self._stored_format(db, create)
        if found == tables.FORMAT:
            return
        from creditdesk.store import migrate

        if found is not None:
            migrate.back_up(self.path, found)
        with self.writing() as db:
            migrate.upgrade(db)
            if fact(db, "identity") is None:
                set_fact(db, "identity", uuid.uuid4().hex)

    def _stored_format(self, db: sa.Connection, may_be_empty: bool) -> str | None:
        names = set(sa.inspect(db).get_table_names())
        if not names and may_be_empty:
            return None
        if not names >= {"alembic_version", "facts"}:
            raise CreditDeskError(f"{self.path} is not a CreditDesk workspace.")
        found = str(db.exec_driver_sql("SELECT version_num FROM alembic_version").scalar())
        if not found.isdecimal() or int(found) > int(tables.FORMAT):
            raise CreditDeskError(
                f"{self.path} is in format {found}, from a newer CreditDesk. "
                f"This one reads up to format {tables.FORMAT}."
            )
        return found


def fact(db: sa.Connection, name: str) -> str | None:
    value: str | None = db.scalar(sa.select(tables.facts.c.value).where(tables.facts.c.name == name))
    return value


def set_fact(db: sa.Connection, name: str, value: str) -> None:
    db.execute(sa.delete(tables.facts).where(tables.facts.c.name == name))
    db.execute(sa.insert(tables.facts).values(name=name, value=value))
