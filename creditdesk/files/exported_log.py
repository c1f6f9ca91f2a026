"""Reading the sheets of a log that CreditDesk exported. Cells are taken exactly, with none of a table's tidying."""

import re
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr

_LAST_CELL = re.compile(rb'<dimension ref="\w+:([A-Z]+)(\d+)"')
_SPARE_CELLS = 250_000


def distinct_headings(titles: Iterable[str]) -> list[str]:
    """A lender's column may be called as one of ours is."""
    found: list[str] = []
    for title in titles:
        found.append(f"{title} (column {len(found) + 1})" if title in found else title)
    return found


def _refuse_strays(path: Path) -> None:
    """calamine takes memory for every cell up to the farthest. An export has far more bytes than cells."""
    with ZipFile(path) as archive:
        for part in archive.infolist():
            with archive.open(part) as file:
                last = _LAST_CELL.search(file.read(4096))
            if last:
                width = sum((letter - 64) * 26**place for place, letter in enumerate(last[1][::-1]))
                if width * int(last[2]) > part.file_size + _SPARE_CELLS:
                    raise CreditDeskError(
                        tr(
                            "{file} was changed after it was exported: a sheet now reaches {cell}. "
                            "Nothing was imported.",
                            file=path.name,
                            cell=(last[1] + last[2]).decode(),
                        )
                    )


def read_sheets(path: Path, names: tuple[str, ...]) -> dict[str, list[dict[str, Any]]]:
    """Each sheet's rows by heading, with those of the sheets that continue it."""
    from python_calamine import CalamineError, CalamineWorkbook

    found: dict[str, list[dict[str, Any]]] = {}
    try:
        _refuse_strays(path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            for title in book.sheet_names:
                if (name := re.sub(r" \d+$", "", title)) in names:
                    headings, *rows = book.get_sheet_by_name(title).to_python() or [[]]
                    titles = distinct_headings(map(str, headings))
                    found.setdefault(name, []).extend(dict(zip(titles, row, strict=True)) for row in rows)
    except OSError as error:
        raise CreditDeskError(tr("Cannot read {path}: {cause}.", path=path, cause=error.strerror)) from error
    except (CalamineError, BadZipFile, zlib.error) as error:
        raise CreditDeskError(tr("{path} is not a workbook, or is damaged.", path=path)) from error
    if missing := [name for name in names if name not in found]:
        raise CreditDeskError(
            tr(
                "{path} is not a log that CreditDesk exported: it has no sheet '{sheet}'.",
                path=path,
                sheet=missing[0],
            )
        )
    return found
