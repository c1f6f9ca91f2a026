"""The files that no output may replace."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr

KEY_NAME, RECEIPTS_NAME = "pack-signing.key", "erasures.json"
_DATABASE_SUFFIXES = (".creditdesk", ".backup")
_DATABASE_STARTS = (b"SQLite format 3\0", bytes.fromhex("d9d505f920a163d7"))  # a database, and its journal
_JOURNAL = re.compile(r"(.+)-(?:journal|wal|shm)", re.IGNORECASE)
_KEY = re.compile(rb"\s*[0-9a-fA-F]{64}\s*")


def refuse_protected(path: Path) -> None:
    """By content, whatever it is called; and by name, since a damaged one may still be rescued."""
    for spelling in (path, _real(path)):
        if what := _what_is(spelling):
            raise CreditDeskError(
                tr("{path} is {what}, and will not be replaced. Choose another name.", path=path, what=what)
            )


def refuse_input(path: Path, inputs: Iterable[Path]) -> None:
    if any(is_same_file(path, given) for given in inputs):
        raise CreditDeskError(
            tr("{path} is also an input, and would be overwritten. Choose another name.", path=path)
        )


def is_same_file(one: Path, other: Path) -> bool:
    """Through links and other spellings. Neither need exist."""
    with suppress(OSError):
        return one.samefile(other)
    return os.path.normcase(_real(one)) == os.path.normcase(_real(other))


def _what_is(path: Path) -> str:
    name = path.name.casefold()
    if _is_database(path):
        return tr("a workspace or a backup")
    if (journal := _JOURNAL.fullmatch(path.name)) and _is_database(path.parent / journal[1]):
        return tr("the journal of a workspace")
    if name == KEY_NAME or _KEY.fullmatch(_start(path)):
        return tr("a signing key")
    if name == RECEIPTS_NAME and any(path.parent.glob("*.backup")):
        return tr("the backups' record of erasures")
    return ""


def _is_database(path: Path) -> bool:
    return path.is_file() and (
        path.suffix.casefold() in _DATABASE_SUFFIXES or _start(path).startswith(_DATABASE_STARTS)
    )


def _start(path: Path) -> bytes:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(128)
    return b""


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))  # Path.resolve raises on a loop of links
