"""A workspace in one SQLite file."""

import sqlite3
from pathlib import Path

import sqlalchemy as sa

from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr
from creditdesk.store.refusals import DamagedWorkspace, ReadOnlyWorkspace, unforeseen

_SECONDS_TO_WAIT_FOR_A_LOCK = 30
_OLDEST_SQLITE = (3, 35)  # for DELETE ... RETURNING
# FULL would not sync the journal's removal, which is the commit. On macOS, fsync stops at the drive's cache.
DURABLE = ("synchronous = EXTRA", "fullfsync = ON")
_CACHE = "cache_size = -32768"  # KiB at most. In the usual 2 MB, a batch keeps rereading the indexes.
_PAGES = "page_size = 16384"  # of a new file. The usual page holds only two entries of the log.
_CAUSES = {
    sqlite3.SQLITE_NOTADB: tr("it is not a CreditDesk workspace, or it is damaged"),
    sqlite3.SQLITE_CORRUPT: tr("the file is damaged. Restore it from a backup"),
    sqlite3.SQLITE_FULL: tr("the disk is full. Free some space and try again"),
    sqlite3.SQLITE_IOERR: tr("the disk reported an error, or is full"),
    sqlite3.SQLITE_READONLY: tr("the file or its folder is read-only"),
    sqlite3.SQLITE_CANTOPEN: tr("its folder does not exist or cannot be written"),
    sqlite3.SQLITE_BUSY: tr("another program is using it. Try again in a moment"),
}
_KINDS = {sqlite3.SQLITE_CORRUPT: DamagedWorkspace, sqlite3.SQLITE_READONLY: ReadOnlyWorkspace}


class OnDisk:
    begin_reading, begin_writing = "BEGIN", "BEGIN IMMEDIATE"

    def __init__(self, path: Path) -> None:
        self._stand_in: Path | None = None
        if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
            raise CreditDeskError(
                tr(
                    "Cannot use the workspace {location}: this Python has SQLite {found}, and CreditDesk needs "
                    "{needed} or later. Install a newer Python.",
                    location=path,
                    found=sqlite3.sqlite_version,
                    needed=".".join(map(str, _OLDEST_SQLITE)),
                )
            )
        self.location, self.name = str(path), path.stem
        self.engine = sa.create_engine(
            "sqlite://", creator=self._connect, poolclass=sa.QueuePool, hide_parameters=True
        )

    def read_from(self, stand_in: Path) -> None:
        """From now on read that copy in the file's place, and write nothing."""
        self._stand_in = stand_in
        self.engine.dispose()

    def refusal(self, error: sa.exc.DBAPIError) -> CreditDeskError:
        code = getattr(error.orig, "sqlite_errorcode", 0) & 0xFF
        return _KINDS.get(code, CreditDeskError)(
            tr(
                "Cannot use the workspace {location}: {cause}.",
                location=self.location,
                cause=_CAUSES.get(code) or unforeseen(error.orig, code),
            )
        )

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(
            self._stand_in or self.location,
            timeout=_SECONDS_TO_WAIT_FOR_A_LOCK,
            isolation_level=None,
            check_same_thread=False,
        )
        try:
            for pragma in (_PAGES, *DURABLE, "foreign_keys = ON", "secure_delete = ON", _CACHE):
                connection.execute(f"PRAGMA {pragma}")
            if self._stand_in:
                connection.execute("PRAGMA query_only = ON")
        except sqlite3.Error:
            connection.close()
            raise
        return connection
