"""Reading the sheets of a log that CreditDesk exported. Cells are taken exactly, with none of a table's tidying."""

import io
import re
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile, ZipFile

from creditdesk.engine.errors import CreditDeskError
from creditdesk.files.kinds import FileKind, refuse_other_kinds
from creditdesk.files.tables.workbooks.xlsx import sheet_parts
from creditdesk.language import tr

_LAST_CELL = re.compile(rb'<dimension ref="\w+:([A-Z]+)(\d+)"')
_SPARE_CELLS = 250_000
_BYTES_AT_A_TIME = 1 << 21
_OF_EVERY_SHEET = ("_rels/.rels", "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml")


class ExportedBook:
    def __init__(self, path: Path, archive: ZipFile) -> None:
        self._path, self._archive = path, archive
        self._parts = sheet_parts(archive) if "xl/workbook.xml" in archive.namelist() else {}
        self._refuse_strays()

    def require(self, *names: str) -> None:
        if missing := [name for name in names if name not in self._parts]:
            raise CreditDeskError(
                tr(
                    "{path} is not a log that CreditDesk exported: it has no sheet '{sheet}'.",
                    path=self._path,
                    sheet=missing[0],
                )
            )

    def rows(self, name: str) -> Iterator[list[Any]]:
        """The headings, and then the rows, with those of the sheets that continue it. Rows may differ in length."""
        titles = [title for title in self._parts if re.sub(r" \d+$", "", title) == name]
        with _readable(self._path):
            for place, title in enumerate(titles):
                yield from islice(self._rows_of(title), 1 if place else 0, None)

    def _rows_of(self, title: str) -> Iterator[list[Any]]:
        from python_calamine import CalamineWorkbook

        reached = 0
        for piece in self._pieces(title):
            with piece, CalamineWorkbook.from_filelike(piece) as book:
                sheet = book.get_sheet_by_name(title)
            top, left = sheet.start or (reached, 0)
            rows = sheet.to_python()
            yield from ([] for _ in range(reached, top))
            yield from ([""] * left + row for row in rows) if left else rows
            reached = top + len(rows)

    def _pieces(self, title: str) -> Iterator[IO[bytes]]:
        """calamine holds a whole sheet in memory, so it is given small workbooks that each hold some of the rows.

        One that a spreadsheet saved again keeps its texts apart from its rows, and is read whole.
        """
        names, part = set(self._archive.namelist()), self._parts[title]
        with self._archive.open(part) as file:
            _, start, rest = file.read(_BYTES_AT_A_TIME).partition(b"<sheetData>")
            if not start or "xl/sharedStrings.xml" in names:
                yield self._path.open("rb")
                return
            for more in chain([b""], iter(lambda: file.read(_BYTES_AT_A_TIME), b"")):
                rows, end, rest = (rest + more).rpartition(b"</row>")
                piece = io.BytesIO()
                with ZipFile(piece, "w") as archive:
                    for name in names.intersection(_OF_EVERY_SHEET):
                        archive.writestr(name, self._archive.read(name))
                    archive.writestr(
                        part, b"<worksheet><sheetData>%s%s</sheetData></worksheet>" % (rows, end)
                    )
                piece.seek(0)
                yield piece

    def _refuse_strays(self) -> None:
        """calamine takes memory for every cell up to the farthest. An export has far more bytes than cells."""
        for part in self._archive.infolist():
            with self._archive.open(part) as file:
                last = _LAST_CELL.search(file.read(4096))
            if last:
                width = sum((letter - 64) * 26**place for place, letter in enumerate(last[1][::-1]))
                if width * int(last[2]) > part.file_size + _SPARE_CELLS:
                    raise CreditDeskError(
                        tr(
                            "{file} was changed after it was exported: a sheet now reaches {cell}. "
                            "Nothing was imported.",
                            file=self._path.name,
                            cell=(last[1] + last[2]).decode(),
                        )
                    )


@contextmanager
def opened(path: Path) -> Iterator[ExportedBook]:
    refuse_other_kinds(path, FileKind.LOG)
    with ExitStack() as stack:
        with _readable(path):
            book = ExportedBook(path, stack.enter_context(ZipFile(path)))
        yield book


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        yield
    except OSError as error:
        raise CreditDeskError(tr("Cannot read {path}: {cause}.", path=path, cause=error.strerror)) from error
    except (CalamineError, BadZipFile, zlib.error, ParseError, KeyError, EOFError) as error:
        raise CreditDeskError(
            tr("{path} is damaged or cut short, or is no log. Export the log again.", path=path)
        ) from error
