"""From a path to a table."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.files.kinds import FileKind, refuse_other_kinds
from creditdesk.files.tables.grid import Grid
from creditdesk.files.tables.layout import find_table
from creditdesk.files.tables.limits import check_bytes
from creditdesk.files.tables.options import ReadOptions
from creditdesk.files.tables.table import Table
from creditdesk.files.tables.workbooks.sheets import read_workbook
from creditdesk.language import tr

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")
_JUDGE_ALL = ReadOptions()


def read_table(path: Path, options: ReadOptions = _JUDGE_ALL, progress: Progress = unwatched) -> Table:
    """Read a workbook or a text file, whichever its content shows it to be."""
    progress(0)
    with _named(path):
        grid = _read_grid(_read_bytes(path), options, stage(progress, 0, 0.9))
        layout = find_table(grid, options.header_row)
    progress(1)
    return Table(path.name, layout, options)


def read_grid(path: Path, options: ReadOptions) -> Grid:
    """Every cell, for a file whose rows are not records."""
    with _named(path):
        return _read_grid(_read_bytes(path), options, unwatched)


@contextmanager
def _named(path: Path) -> Iterator[None]:
    refuse_other_kinds(path, FileKind.TABLE)  # beforehand, as any text can be read as one column
    try:
        yield
    except CreditDeskError as error:
        raise CreditDeskError(tr("{file} cannot be read: {cause}", file=path.name, cause=error)) from error
    except MemoryError:
        raise CreditDeskError(
            tr("{file} does not fit in memory. Split it into parts.", file=path.name)
        ) from None


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise CreditDeskError(tr("it is a folder."))
        check_bytes(path.stat().st_size)
        return path.read_bytes()
    except FileNotFoundError:
        raise CreditDeskError(
            tr("there is no such file in {folder}.", folder=path.absolute().parent)
        ) from None
    except PermissionError:
        raise CreditDeskError(
            tr("it is locked by another program, or you may not open it. Close it there and try again.")
        ) from None
    except OSError as error:
        raise CreditDeskError(f"{error.strerror or error}.") from error


def _read_grid(data: bytes, options: ReadOptions, progress: Progress) -> Grid:
    if data.startswith(_WORKBOOK_SIGNATURES):
        return read_workbook(data, options.sheet, progress)
    from creditdesk.files.tables.delimited import read_text  # it imports pandas, which is slow to load

    return read_text(data, options.encoding, progress)
