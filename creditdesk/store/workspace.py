"""Opening a workspace, and the transactions through which it is read and changed."""

import os
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

import sqlalchemy as sa

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.records import content_hash
from creditdesk.language import tr
from creditdesk.store import copies, tables
from creditdesk.store.address import Address
from creditdesk.store.on_disk import OnDisk
from creditdesk.store.on_server import OnServer
from creditdesk.store.refusals import DamagedWorkspace, ReadOnlyWorkspace
from creditdesk.store.waiting import wait_for_statements, waited

__all__ = [
    "DamagedWorkspace",
    "ReadOnlyWorkspace",
    "Transaction",
    "Workspace",
    "fact",
    "is_synthetic",
    "set_fact",
]

Transaction = sa.Connection
"""What `reading` and `writing` give. Outside `store` it is only handed on."""


class Workspace:
    """One SQLite file, or one PostgreSQL database. It may be used from several threads."""

    def __init__(self, place: Path | Address, installation: str, *, create: bool = False) -> None:
        self.path = place.absolute() if isinstance(place, Path) else None
        """None on a server."""
        if self.path and not create and not self.path.is_file():
            raise CreditDeskError(tr("There is no workspace at {path}.", path=self.path))
        self._database = OnDisk(place.absolute()) if isinstance(place, Path) else OnServer(place)
        wait_for_statements(self._database.engine)
        self.location, self.name = self._database.location, self._database.name
        """What opens it again, never with a password; and what to call it."""
        self.signed_in: str | None = None
        self._scratch = ExitStack()
        self.has_changed = False
        """Whether someone's action has been committed since it was opened."""
        self._is_new = bool(create and self.path and not os.path.lexists(self.path))
        try:
            self._bring_up_to_date(create)
            with self.reading() as db:
                identity = fact(db, "identity")
        except BaseException:
            self._abandon()
            raise
        self.chain = content_hash(f"{installation}:{identity}")[:16]
        """The chain that this installation adds to in this workspace."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if error:
            self._abandon()
        else:
            self.close()

    def close(self) -> None:
        self._database.engine.dispose()
        self._scratch.close()

    def reading(self) -> AbstractContextManager[sa.Connection]:
        return self._transaction(self._database.begin_reading)

    def writing(self) -> AbstractContextManager[sa.Connection]:
        """All or nothing, and one writer at a time."""
        return self._transaction(self._database.begin_writing)

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sa.Connection]:
        try:
            with waited(self._database.engine.begin()) as db:
                db.exec_driver_sql(begin)
                yield db
        except sa.exc.DBAPIError as error:
            raise self._database.refusal(error) from error

    def _abandon(self) -> None:
        """A file that was made for work that failed is removed, unless anyone has put something in it."""
        is_unused = False
        if self._is_new and self.path:
            with suppress(CreditDeskError, OSError):
                is_unused = not self.path.stat().st_size
            with suppress(CreditDeskError, OSError), self.writing() as db:
                if is_unused := not sa.inspect(db).get_table_names() or _is_blank(db):
                    self.path.unlink()  # under the lock, so that nobody records in between
                    is_unused = False
        self.close()
        if is_unused and self.path:  # Windows removes a file only once nobody has it open
            with suppress(OSError):
                self.path.unlink()

    def _bring_up_to_date(self, create: bool) -> None:
        with self.reading() as db:
            found = self._stored_format(db, create)
        if found == tables.FORMAT:
            return
        from creditdesk.store import migrate

        if found is not None and self.path:
            if not all(os.access(each, os.W_OK) for each in (self.path, self.path.parent)):
                self._read_an_upgraded_copy(self.path)
                return
            migrate.back_up(self.path, found)
        with self.writing() as db:
            migrate.upgrade(db)
            if fact(db, "identity") is None:
                set_fact(db, "identity", uuid.uuid4().hex)

    def _read_an_upgraded_copy(self, path: Path) -> None:
        """A read-only file in an older format, such as an archived one, stays as it is."""
        assert isinstance(self._database, OnDisk)
        stand_in = (
            Path(self._scratch.enter_context(TemporaryDirectory(ignore_cleanup_errors=True))) / path.name
        )
        copies.copy(path, stand_in)
        Workspace(stand_in, "").close()
        self._database.read_from(stand_in)

    def _stored_format(self, db: sa.Connection, may_be_empty: bool) -> str | None:
        names = set(sa.inspect(db).get_table_names())
        if not names and may_be_empty:
            return None
        if not names and self.path is None:
            raise CreditDeskError(
                tr(
                    "{location} holds no workspace yet. Copy one there, or check the name.",
                    location=self.location,
                )
            )
        if not names >= {"alembic_version", "facts"}:
            raise CreditDeskError(tr("{location} is not a CreditDesk workspace.", location=self.location))
        found = str(db.exec_driver_sql("SELECT version_num FROM alembic_version").scalar())
        if not found.isdecimal() or int(found) > int(tables.FORMAT):
            raise CreditDeskError(
                tr(
                    "{location} is in format {found}, from a newer CreditDesk. This one reads up to format {newest}.",
                    location=self.location,
                    found=found,
                    newest=tables.FORMAT,
                )
            )
        return found


def _is_blank(db: sa.Connection) -> bool:
    """Its only row is its identity."""
    counts = (sa.select(sa.func.count()).select_from(table) for table in tables.metadata.tables.values())
    return sum(db.scalar(count) or 0 for count in counts) <= 1


def fact(db: sa.Connection, name: str) -> str | None:
    value: str | None = db.scalar(sa.select(tables.facts.c.value).where(tables.facts.c.name == name))
    return value


def set_fact(db: sa.Connection, name: str, value: str) -> None:
    db.execute(sa.delete(tables.facts).where(tables.facts.c.name == name))
    db.execute(sa.insert(tables.facts).values(name=name, value=value))


def is_synthetic(db: sa.Connection) -> bool:
    """Whether this is the sample workspace."""
    return fact(db, "synthetic") is not None
