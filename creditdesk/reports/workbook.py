"""Workbooks that can be forwarded as they are, written row by row in constant memory."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

ROWS_A_SHEET = 1_048_575

Kind = Literal["text", "whole", "score", "number", "money", "percent", "date", "time"]
_NUMBER_FORMATS: dict[Kind, str] = {
    "text": "@",
    "whole": "#,##0",
    "score": "0",
    "number": "0.000",
    "money": "#,##0.00;[Red]-#,##0.00",
    "percent": "0.00%",
    "date": "yyyy-mm-dd",
    "time": "yyyy-mm-dd hh:mm",
}
_NOT_IN_XML = re.compile("[\ud800-\udfff]")


@dataclass(frozen=True)
class Heading:
    title: str
    kind: Kind | None = "text"
    """None keeps each value as the text or number that it is."""
    width: int = 14


@dataclass(frozen=True)
class Sheet:
    name: str
    headings: Sequence[Heading]
    rows: Iterable[Sequence[Any]]


def about_sheet(facts: Iterable[tuple[str, Any]]) -> Sheet:
    return Sheet("About", [Heading("Item", width=28), Heading("Value", None, 72)], facts)


def write_workbook(path: Path, sheets: Iterable[Sheet]) -> None:
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = xlsxwriter.Workbook(str(path), {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        try:
            for sheet in sheets:
                for name, rows in _pages(sheet):
                    _write_page(book, name, sheet.headings, rows)
        finally:
            _close(book)


def _close(book: Any) -> None:
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None


def _pages(sheet: Sheet) -> Iterator[tuple[str, Iterable[Sequence[Any]]]]:
    """More rows than a sheet holds continue on the next."""
    rows = iter(sheet.rows)
    yield sheet.name, islice(rows, ROWS_A_SHEET)
    for number in count(2):
        if (first := next(rows, None)) is None:
            return
        yield f"{sheet.name} {number}", chain([first], islice(rows, ROWS_A_SHEET - 1))


def _write_page(book: Any, name: str, headings: Sequence[Heading], rows: Iterable[Sequence[Any]]) -> None:
    page = book.add_worksheet(name)
    style = {"bold": True, "font_color": "white", "bg_color": "#1F3A5F", "text_wrap": True, "valign": "top"}
    page.set_row(0, 32)
    for column, heading in enumerate(headings):
        page.set_column(column, column, heading.width)
        _write_text(page, 0, column, heading.title, book.add_format(style))
    writers = [_cell_writer(book, page, column, heading.kind) for column, heading in enumerate(headings)]
    last = 0
    for last, row in enumerate(rows, start=1):
        for write, value in zip(writers, row, strict=True):
            if value is not None and value == value:
                write(last, value)
    page.freeze_panes(1, 1)
    page.autofilter(0, 0, last, len(headings) - 1)
    page.set_landscape()
    page.set_paper(9)
    page.repeat_rows(0)
    page.fit_to_pages(1 + sum(heading.width for heading in headings) // 200, 0)
    page.set_footer("&L&A&RPage &P of &N")


def _cell_writer(book: Any, page: Any, column: int, kind: Kind | None) -> Callable[[int, Any], None]:
    style = book.add_format({"num_format": _NUMBER_FORMATS[kind]} if kind else {"align": "left"})
    write_other = page.write_datetime if kind in ("date", "time") else page.write_number

    def write(row: int, value: Any) -> None:
        if isinstance(value, str):
            _write_text(page, row, column, value, style)
        else:
            write_other(row, column, value, style)

    return write


def _write_text(page: Any, row: int, column: int, text: str, style: Any) -> None:
    if not text.isascii():
        text = _NOT_IN_XML.sub("\ufffd", text)
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup; in fragments it stays text.
        page.write_rich_string(row, column, text[0], text[1], text[2:], style)
    elif text:
        page.write_string(row, column, text, style)
