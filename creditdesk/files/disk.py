"""Reading and writing whole files, with errors that a user can act on."""

import errno
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr

_LARGEST_DOCUMENT = 256 * 2**20


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file that takes the place of `path` only if the block finishes."""
    if path.is_dir():
        raise CreditDeskError(tr("Cannot write {path}: it is a folder. Give a file name.", path=path))
    temporary = path.with_name(f".{uuid.uuid4().hex[:12]}.part")
    try:
        temporary.touch()
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        temporary.replace(path)
    except OSError as error:
        raise CreditDeskError(
            tr("Cannot write {path}: {cause}", path=path, cause=_why_not_written(error))
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink(missing_ok=True)


def _why_not_written(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return tr("the disk is full. Free some space or choose another folder.")
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        return tr("its folder does not exist.")
    if isinstance(error, PermissionError) or error.errno == errno.EROFS:
        return tr("it is open in another program, such as Excel, or the folder is read-only.")
    return f"{error.strerror or error}."


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode())


def read_text(path: Path, kind: str) -> str:
    """A model or policy file, as any editor may have saved it."""
    try:
        if path.stat().st_size > _LARGEST_DOCUMENT:
            raise CreditDeskError(tr("{path} is too large to be a {kind} file.", path=path, kind=kind))
        content = path.read_bytes()
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise CreditDeskError(
            tr("Cannot read the {kind} file {path}: {cause}.", kind=kind, path=path, cause=error.strerror)
        ) from error
    except UnicodeError as error:
        raise CreditDeskError(
            tr("{path} is not a {kind} file, or is not saved as UTF-8 text.", path=path, kind=kind)
        ) from error
