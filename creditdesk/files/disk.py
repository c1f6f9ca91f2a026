"""Reading and writing whole files, with errors that a user can act on."""

import errno
import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from creditdesk.engine.errors import CreditDeskError
from creditdesk.files.kinds import FileKind
from creditdesk.files.protected import refuse_protected
from creditdesk.language import tr

_LARGEST_DOCUMENT = 256 * 2**20


class Draft:
    """A file that is written beside its target. If the block fails, even after `publish`, the target is as it was.

    Every output passes here. `is_own` is for CreditDesk's own records, which no other output may replace.
    """

    def __init__(self, target: Path, *, is_own: bool = False) -> None:
        self._target, self._is_own, self._is_published = target, is_own, False
        self.path, self._former = (target.parent / f".{uuid.uuid4().hex[:12]}.part" for _ in range(2))

    def __enter__(self) -> "Draft":
        with self._explained():
            self._check_target()
            self.path.touch()
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        with self._explained():
            if error and self._is_published:
                if os.path.lexists(self._former):
                    self._former.replace(self._target)
                else:
                    self._target.unlink()
            for leftover in (self.path, self._former):
                with suppress(OSError):
                    leftover.unlink()
            if isinstance(error, OSError):
                raise error

    def publish(self, *, is_final: bool = False) -> None:
        """Unless it `is_final`, the former file is kept until the block ends."""
        with self._explained():
            with self.path.open("rb+") as written:
                _sync(written.fileno())
            self._check_target()
            if not is_final and self._target.exists():
                try:
                    self._former.hardlink_to(self._target)
                except OSError:  # not every disk has links
                    shutil.copy2(self._target, self._former)
            self.path.replace(self._target)
            self._is_published = not is_final
        with suppress(OSError):  # Windows cannot open a folder
            folder = os.open(self._target.parent, os.O_RDONLY)
            try:
                _sync(folder)
            finally:
                os.close(folder)

    def _check_target(self) -> None:
        path = self._target
        if path.is_dir():
            raise CreditDeskError(tr("Cannot write {path}: it is a folder. Give a file name.", path=path))
        if not self._is_own:
            refuse_protected(path)
        if path.is_file():
            path.open("rb+").close()  # fails on Windows while Excel has it open
        elif path.exists():
            raise CreditDeskError(tr("Cannot write {path}: it is not an ordinary file.", path=path))

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise CreditDeskError(
                tr("Cannot write {path}: {cause}", path=self._target, cause=why_not_written(error))
            ) from error


@contextmanager
def replacing(path: Path, *, is_own: bool = False) -> Iterator[Path]:
    """A temporary file that takes the place of `path` only if the block finishes."""
    with Draft(path, is_own=is_own) as draft:
        yield draft.path
        draft.publish(is_final=True)


def require_writable(path: Path) -> None:
    """For refusing before long work, or before anything is recorded."""
    with Draft(path):
        pass


def _sync(descriptor: int) -> None:
    os.fsync(descriptor)
    if sys.platform == "darwin":  # where fsync stops at the drive's cache
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


def why_not_written(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return tr("the disk is full. Free some space or choose another folder.")
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        return tr("its folder does not exist.")
    if isinstance(error, PermissionError) or error.errno == errno.EROFS:
        return tr("it is open in another program, such as Excel, or it or its folder is read-only.")
    return f"{error.strerror or error}."


def write_text(path: Path, text: str, *, is_own: bool = False) -> None:
    with replacing(path, is_own=is_own) as temporary:
        temporary.write_bytes(text.encode())


def read_text(path: Path, kind: FileKind) -> str:
    """A model or policy file, as any editor may have saved it."""
    try:
        if path.stat().st_size > _LARGEST_DOCUMENT:
            raise CreditDeskError(tr("{path} is too large to be {kind}.", path=path, kind=kind.value))
        content = path.read_bytes()
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise CreditDeskError(tr("Cannot read {path}: {cause}.", path=path, cause=error.strerror)) from error
    except UnicodeError as error:
        raise CreditDeskError(
            tr("{path} is not {kind}, or is not saved as UTF-8 text.", path=path, kind=kind.value)
        ) from error
