"""A lender's own workbook, whose cells hold {placeholders}. It is filled with openpyxl, which keeps its formats."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from zipfile import ZipFile

from creditdesk.engine.errors import CreditDeskError
from creditdesk.files.kinds import FileKind, refuse_other_kinds
from creditdesk.language import tr

if TYPE_CHECKING:
    from openpyxl import Workbook

_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_MOST_MEGABYTES, _MOST_UNPACKED, _MOST_MERGED = 10, 30 * 2**20, 200_000
_MERGED = re.compile(rb'mergeCell [^>]*?ref="([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)"')
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_LOOKS_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel reads _x0041_ as A
_LOCAL_DATE = "mm-dd-yy"  # the built-in format that Excel shows as the reader's own
_FIRST_DAY = date(1900, 3, 1)


class Filling(NamedTuple):
    value: float | date | str | None
    """For a cell that holds only the placeholder. None is unknown, and "" does not apply."""
    words: str
    """For a placeholder among other words."""
    number_format: str = "General"
    """For a cell that has none."""


class Placeholder(NamedTuple):
    place: str
    name: str
    is_in_a_cell: bool = True
    """Those in a formula, a comment, a header or a footer are not filled."""


def read_form(path: Path) -> bytes:
    refuse_other_kinds(path, FileKind.WORKBOOK)
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_MEGABYTES * 2**20 + 1)
    except OSError as error:
        raise CreditDeskError(tr("Cannot read {path}: {cause}.", path=path, cause=error.strerror)) from error
    if len(content) > _MOST_MEGABYTES * 2**20:
        raise CreditDeskError(
            tr("A form may take up to {most} MB, and this is larger.", most=_MOST_MEGABYTES)
        )
    return content


def placeholders(form: bytes) -> list[Placeholder]:
    found = []
    for sheet in _opened(form).worksheets:
        for cell in _cells(sheet):
            texts = [(cell.value, cell.data_type == "s"), (cell.comment and cell.comment.text, False)]
            found += [
                Placeholder(_place(cell), name, is_in_a_cell)
                for text, is_in_a_cell in texts
                for name in _PLACEHOLDER.findall(str(text))
            ]
        margins = " ".join(str(getattr(sheet.HeaderFooter, part)) for part in sheet.HeaderFooter.__elements__)
        found += [Placeholder(sheet.title, name, False) for name in _PLACEHOLDER.findall(margins)]
    return found


def filled(form: bytes, filling_for: Callable[[str], Filling]) -> bytes:
    from openpyxl.workbook.properties import CalcProperties

    workbook = _opened(form)
    for sheet in workbook.worksheets:
        for cell in _cells(sheet):
            if cell.data_type == "s" and _PLACEHOLDER.search(text := str(cell.value)):
                if alone := _PLACEHOLDER.fullmatch(text.strip()):
                    _put(cell, filling_for(alone[1]))
                else:
                    _put_among_words(cell, filling_for)
    workbook.template = False
    workbook.calculation = workbook.calculation or CalcProperties()
    workbook.calculation.calcMode, workbook.calculation.fullCalcOnLoad = "auto", True
    written = io.BytesIO()
    try:
        workbook.save(written)
    except Exception as error:
        raise CreditDeskError(tr("This workbook holds something that cannot be written back.")) from error
    return written.getvalue()


def _opened(form: bytes) -> "Workbook":
    from openpyxl import load_workbook  # slow to import

    try:
        _refuse_if_vast(ZipFile(io.BytesIO(form)))
        with warnings.catch_warnings(action="ignore"):  # form_losses names what it drops
            return load_workbook(io.BytesIO(form), rich_text=True)
    except CreditDeskError:
        raise
    except Exception as error:  # openpyxl raises whatever a damaged file leads it to
        raise CreditDeskError(
            tr(
                "This file cannot be read as a form: it is damaged, or of another kind. Open it in Excel or "
                "LibreOffice, and save it as an Excel workbook (.xlsx) with no password."
            )
        ) from error


def _refuse_if_vast(archive: ZipFile) -> None:
    """openpyxl takes memory for every cell of a merged range."""
    from openpyxl.worksheet.cell_range import CellRange

    if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED:
        raise CreditDeskError(tr("This workbook holds too much for a form. Delete the sheets of data."))
    merged = (
        CellRange(found.decode())
        for part in archive.namelist()
        for found in _MERGED.findall(archive.read(part))
    )
    if sum(cells.size["rows"] * cells.size["columns"] for cells in merged) > _MOST_MERGED:
        raise CreditDeskError(tr("This workbook merges whole rows or columns. Merge only the form's cells."))


def _cells(sheet: Any) -> Iterator[Any]:
    """Those that exist. `iter_rows` would create every one up to the furthest."""
    return (cell for _, cell in sorted(sheet._cells.items()))


def _place(cell: Any) -> str:
    return f"{cell.parent.title}!{cell.coordinate}"


def _put(cell: Any, filling: Filling) -> None:
    value = filling.value
    if value is None or value == "":
        cell.value = None
    elif isinstance(value, str):
        _put_text(cell, value if cell.alignment.wrap_text else filling.words)
    elif isinstance(value, date) and value < _FIRST_DAY:
        _put_text(cell, filling.words)
    else:
        if cell.number_format in ("General", "@"):
            cell.number_format = _LOCAL_DATE if isinstance(value, date) else filling.number_format
        cell.value = value


def _put_among_words(cell: Any, filling_for: Callable[[str], Filling]) -> None:
    """Each run of a cell keeps its font, unless a placeholder itself changes font half way."""
    from openpyxl.cell.rich_text import CellRichText, TextBlock

    def in_words(text: object) -> str:
        return _PLACEHOLDER.sub(lambda found: filling_for(found[1]).words, str(text))

    runs, whole = cell.value, in_words(cell.value)
    if whole and isinstance(runs, CellRichText) and "".join(map(in_words, runs)) == whole:
        cell.value = CellRichText(
            [
                TextBlock(run.font, words) if isinstance(run, TextBlock) else words
                for run in runs
                if (words := _storable(in_words(run)))
            ]
        )
    else:
        _put_text(cell, whole)


def _put_text(cell: Any, text: str) -> None:
    """Never a formula or an error code, not even once somebody edits the cell."""
    cell.value = _storable(text)
    cell.data_type = "s"
    cell.quotePrefix = cell.value.startswith(("=", "+", "-", "@", "#"))


def _storable(text: str) -> str:
    return _LOOKS_ESCAPED.sub("_x005F_", _NOT_IN_XML.sub("", text))
