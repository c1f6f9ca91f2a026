"""Copying, checking and rewriting SQLite files, and reading what can still be read of a damaged one."""

import os
import shutil
import sqlite3
import uuid
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Cancelled, Progress, unwatched
from creditdesk.language import tr
from creditdesk.store.on_disk import DURABLE
from creditdesk.store.refusals import unforeseen

ORIGIN = "origin"
"""The fact that keeps the first identity of a workspace that was copied."""
_PAGES_A_STEP = 512
_STEPS_BETWEEN_LOOKS = 100_000
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
_CAUSES = {
    **dict.fromkeys(_DAMAGE, tr("the file is damaged")),
    **dict.fromkeys(
        (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR), tr("the disk is full, or reported an error")
    ),
    sqlite3.SQLITE_READONLY: tr("the file or its folder is read-only"),
    sqlite3.SQLITE_CANTOPEN: tr("the file is missing, or may not be read"),
    sqlite3.SQLITE_BUSY: tr("another program is using it. Try again in a moment"),
}


def copy(source: Path, target: Path, progress: Progress = unwatched) -> None:
    """Whole and checked, or not at all. Others may go on recording meanwhile.

    The copy has a new identity, and so a new chain: head office may come to hold later entries of the old one.
    """
    with (
        _explained(tr("Cannot copy {source} to {folder}", source=source, folder=target.parent)),
        _becoming(target) as temporary,
    ):
        with _opened(source) as original, _opened(temporary) as written:
            with suppress(OSError):  # not every disk has permissions
                shutil.copymode(source, temporary)
                temporary.chmod(temporary.stat().st_mode | 0o600)
            _set(written, *DURABLE, "journal_mode = OFF")  # a copy that fails is thrown away
            original.backup(
                written,
                pages=_PAGES_A_STEP,
                progress=lambda _, left, pages: progress(0.5 - 0.5 * left / max(pages, 1)),
            )
            with written:
                first = "INSERT OR IGNORE INTO facts SELECT ?, value FROM facts WHERE name = 'identity'"
                written.execute(first, (ORIGIN,))
                written.execute("UPDATE facts SET value = ? WHERE name = 'identity'", (uuid.uuid4().hex,))
        if is_damaged(temporary, lambda _: progress(0.75)):
            raise CreditDeskError(
                tr("{source} is damaged, so it was not copied. Restore an earlier backup.", source=source)
            )


def is_damaged(path: Path, progress: Progress = unwatched) -> bool:
    """Reads every page. A file that is missing or was emptied counts as damaged."""
    if not path.is_file() or not path.stat().st_size:
        return True
    with _explained(tr("Cannot check {path}", path=path)), _opened(path) as db:
        db.set_progress_handler(lambda: progress(0), _STEPS_BETWEEN_LOOKS)
        try:
            return bool(db.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",))
        except sqlite3.DatabaseError as error:
            if _code(error) == sqlite3.SQLITE_INTERRUPT:
                raise Cancelled from error
            if _code(error) in (*_DAMAGE, sqlite3.SQLITE_ERROR):
                return True
            raise


def rewrite(path: Path) -> None:
    """Build the file anew from its rows: moving rows between pages leaves copies that deleting does not reach."""
    with _explained(tr("Cannot rewrite {path}", path=path)), _opened(path) as db:
        _set(db, *DURABLE, "secure_delete = ON")
        db.execute("VACUUM")


def facts(path: Path) -> dict[str, str]:
    return dict(_salvaged(path, "SELECT name, value FROM facts") or ())


@dataclass(frozen=True)
class CopiedDecision:
    """Enough of a decision in a copy of a workspace to recognise it."""

    recorded_at: datetime
    reference: str
    decision: str
    officer: str


def decisions(path: Path) -> dict[str, CopiedDecision] | None:
    """By hash. None if they cannot all be read."""
    rows = _salvaged(
        path,
        "SELECT hash, recorded_at, coalesce(reference, ''), decision, officer FROM entries "
        "LEFT JOIN personal ON entry_id = id WHERE decision IS NOT NULL ORDER BY id",
    )
    if rows is None:
        return None
    try:
        return {
            entry_hash: CopiedDecision(datetime.fromisoformat(when), reference, decision, officer)
            for entry_hash, when, reference, decision, officer in rows
        }
    except (TypeError, ValueError):  # damage that SQLite did not notice
        return None


def followed_by(paths: Sequence[Path]) -> dict[Path, set[Path]]:
    """For each copy that can be read, those whose logs hold its last entry and go on from there."""
    query = "SELECT coalesce(max(id), 0), coalesce(hash, '') FROM entries"
    ends = {path: rows[0] for path in paths if (rows := _salvaged(path, query))}
    numbers = ", ".join(str(int(number)) for number, _ in ends.values())
    held = {
        path: {(0, ""), *(_salvaged(path, f"SELECT id, hash FROM entries WHERE id IN ({numbers})") or ())}
        for path in ends
    }
    return {
        path: {other for other in ends if end in held[other] and ends[other][0] > end[0]}
        for path, end in ends.items()
    }


def last_application(path: Path) -> int | None:
    rows = _salvaged(path, "SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'applications'")
    return rows[0][0] if rows else None


def skip_applications(path: Path, last: int) -> None:
    """Number new applications from beyond `last`."""
    with _explained(tr("Cannot write {path}", path=path)), _opened(path) as db, db:
        db.execute("DELETE FROM sqlite_sequence WHERE name = 'applications'")
        db.execute("INSERT INTO sqlite_sequence VALUES ('applications', ?)", (last,))


def carry_users(source: Path, target: Path) -> bool:
    """Give `target` the users of `source`, if they can be read."""
    columns = "key, body, password_hash, failures, refused_until"
    if (rows := _salvaged(source, f"SELECT {columns} FROM users")) is None:
        return False
    with _explained(tr("Cannot write {path}", path=target)), _opened(target) as db, db:
        db.execute("DELETE FROM users")
        db.executemany(f"INSERT INTO users ({columns}) VALUES (?, ?, ?, ?, ?)", rows)
    return True


def _salvaged(path: Path, query: str) -> list[Any] | None:
    with _explained(tr("Cannot read {path}", path=path)):
        try:
            with _opened(path) as db:
                return db.execute(query).fetchall()
        except sqlite3.DatabaseError as error:
            if _code(error) == sqlite3.SQLITE_BUSY:
                raise
            return None


@contextmanager
def _becoming(target: Path) -> Iterator[Path]:
    temporary = target.with_name(f".{uuid.uuid4().hex[:12]}.part")
    try:
        temporary.touch()
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        temporary.replace(target)
        with suppress(OSError):  # Windows cannot open a folder
            folder = os.open(target.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
    finally:
        with suppress(OSError):
            temporary.unlink()


def _opened(path: Path) -> closing[sqlite3.Connection]:
    """Never creates the file."""
    address = path.absolute().as_uri().removeprefix("file://")
    if not address.startswith("/"):  # a Windows share, whose host SQLite takes only as part of the path
        address = f"//{address}"
    return closing(sqlite3.connect(f"file://{address}?mode=rw", timeout=30, uri=True))


def _set(db: sqlite3.Connection, *pragmas: str) -> None:
    for pragma in pragmas:
        db.execute(f"PRAGMA {pragma}")


def _code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


@contextmanager
def _explained(lead: str) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise CreditDeskError(
            f"{lead}: {_CAUSES.get(_code(error)) or unforeseen(error, _code(error))}."
        ) from error
    except OSError as error:
        cause = tr("the folder is read-only") if isinstance(error, PermissionError) else error.strerror
        raise CreditDeskError(f"{lead}: {cause}.") from error
