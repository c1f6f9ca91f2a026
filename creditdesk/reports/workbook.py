"""Workbooks that can be forwarded as they are, written row by row in constant memory."""

import math
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cache, lru_cache
from itertools import chain, count, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

from creditdesk.reports import charts, printing
from creditdesk.reports.charts import NAVY, RULE, Chart
from creditdesk.reports.sheet_rows import Body, Column, fill, in_xml, row_xml

ROWS_A_SHEET = 1_048_573
"""Leaves room for the header and a note."""

Kind = Literal["text", "whole", "score", "tenths", "number", "money", "percent", "date", "time"]
_NUMBER_FORMATS: dict[Kind, str] = {
    "text": "@",
    "whole": "#,##0",
    "score": "0",
    "tenths": "#,##0.0",
    "number": "0.000",
    "money": "#,##0.00;[Red]-#,##0.00",
    "percent": "0.00%",
    "date": "yyyy-mm-dd",
    "time": "yyyy-mm-dd hh:mm",
}
_AXIS_FORMATS = _NUMBER_FORMATS | {"money": "#,##0", "percent": "0%", "number": "General", "text": "General"}
_MOST_ROWS_ABOVE_CHARTS, _WIDEST_BESIDE_CHARTS = 26, 45
_MOST_ROWS_FITTED = 2000  # each height is held in memory; Excel fits the later rows itself
_ABOUT = "About"


@dataclass(frozen=True)
class Heading:
    title: str
    kind: Kind | None = "text"
    """None keeps each value as the text, number or date that it is."""
    width: int = 14


@dataclass(frozen=True)
class FormattedCell:
    """A cell with a format of its own, for a column that mixes kinds."""

    value: Any
    kind: Kind


@dataclass(frozen=True)
class Sheet:
    name: str
    headings: Sequence[Heading]
    rows: Iterable[Sequence[Any]]
    charts: Sequence[Chart] = ()
    note: str = ""
    """Shown below the table."""
    hidden: bool = False
    printed_to: str | None = None
    """The title of the last column to print, in a list that would otherwise take pages of little use."""


def about_sheet(facts: Iterable[tuple[str, Any]]) -> Sheet:
    """Its Report, Data, Product, Status and Period are also printed on every page of the workbook."""
    return Sheet(_ABOUT, [Heading("Item", width=28), Heading("Value", None, 72)], list(facts))


def write_workbook(path: Path, sheets: Iterable[Sheet | Callable[[Any], None]]) -> None:
    """A function is given the XlsxWriter workbook, and adds a sheet that is not a table."""
    import xlsxwriter  # a page that only describes sheets should not wait for it

    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        layout = Path(scratch, "layout.xlsx")
        book = xlsxwriter.Workbook(str(layout), {"constant_memory": True, "tmpdir": scratch})
        about, remarks, bodies = dict[str, Any](), dict[str, str](), dict[str, Body]()
        try:
            for sheet in sheets:
                if not isinstance(sheet, Sheet):
                    sheet(book)
                    continue
                if sheet.name == _ABOUT:
                    about = {row[0]: row[1] for row in sheet.rows}
                for name, rows in _pages(sheet):
                    page = book.add_worksheet(name)
                    part = f"sheet{sum(not each.is_chartsheet for each in book.worksheets())}.xml"
                    bodies[f"xl/worksheets/{part}"] = _write_page(
                        book, page, sheet, rows, Path(scratch, part)
                    )
                    remarks[name] = "More columns are in the workbook." if sheet.printed_to else ""
            printing.name_pages(book.worksheets(), about, remarks)
        finally:
            _close(book)
        fill(layout, bodies, path)


def _close(book: Any) -> None:
    from xlsxwriter.exceptions import FileCreateError

    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None


def _pages(sheet: Sheet) -> Iterator[tuple[str, Iterator[Sequence[Any]]]]:
    """More rows than a sheet holds continue on the next."""
    rows = iter(sheet.rows)
    yield sheet.name, islice(rows, ROWS_A_SHEET)
    for number in count(2):
        if (first := next(rows, None)) is None:
            return
        yield f"{sheet.name} {number}", chain([first], islice(rows, ROWS_A_SHEET - 1))


def _write_page(book: Any, page: Any, sheet: Sheet, rows: Iterator[Sequence[Any]], scratch: Path) -> Body:
    first = list(islice(rows, _MOST_ROWS_FITTED))
    sheet = replace(sheet, headings=_narrowed(sheet.headings, first))
    headings = sheet.headings
    _write_header(book, page, headings)
    columns = [_column(book, place, heading.kind) for place, heading in enumerate(headings)]
    last, widths = 0, [*map(_width, headings)]
    fitted = 0 if sheet.hidden else _MOST_ROWS_FITTED
    with scratch.open("w", encoding="utf-8", newline="") as file:
        for last, row in enumerate(chain(first, rows), start=1):
            height = None
            if last <= fitted and (lines := max(map(_lines, row, widths))) > 1:
                height = _height(lines)  # LibreOffice would let wrapped text overlap
                page.set_row(last, height)  # for the place of a chart
            file.write(row_xml(last + 1, columns, row, height))
    page.freeze_panes(1, 1)
    page.autofilter(0, 0, last, len(headings) - 1)
    page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    page.hide_gridlines(2)
    if sheet.note:
        _write_note(book, page, sheet, last + 2)
    _lay_out(book, page, sheet, last)
    if sheet.hidden:
        page.hide()
    return Body(scratch, f"{columns[-1].letters}{last + (3 if sheet.note else 1)}")


def _narrowed(headings: Sequence[Heading], rows: Sequence[Sequence[Any]]) -> Sequence[Heading]:
    """In a wide table, a column with no number format is as wide as its first rows need. Later ones wrap."""
    if sum(map(_width, headings)) <= printing.WIDEST_PORTRAIT or not rows:
        return headings

    def narrowed(heading: Heading, values: Sequence[Any]) -> Heading:
        if heading.kind not in ("text", None) or any(
            isinstance(value, FormattedCell | date) for value in values
        ):
            return heading
        longest = max(len(str(value)) for value in values)
        return replace(heading, width=min(heading.width, max(longest + 2, 9)))

    return list(map(narrowed, headings, zip(*rows, strict=True)))


def _width(heading: Heading) -> int:
    """No word of a title is broken."""
    return max(heading.width, min(max(map(len, heading.title.split()), default=0) + 3, 40))


def _lines(value: Any, width: int) -> int:
    if not isinstance(value, str) or (len(value) <= width and "\n" not in value):
        return 1
    return _wrapped_lines(value[:4000], width)


@lru_cache(maxsize=256)  # reasons repeat down a column
def _wrapped_lines(text: str, width: int) -> int:
    return sum(len(textwrap.wrap(line, width)) or 1 for line in text.splitlines())


def _height(lines: int) -> int:
    return min(15 * lines + 2, 409)


def _alignment(kind: Kind | None) -> dict[str, Any]:
    is_left = kind in ("text", "date", "time", None)
    return {"align": "left", "indent": 1} if is_left else {"align": "right"}


def _write_header(book: Any, page: Any, headings: Sequence[Heading]) -> None:
    style = {"bold": True, "font_color": "white", "bg_color": NAVY, "text_wrap": True, "valign": "top"}
    style |= {"right": 1, "right_color": "white"}  # or neighbouring titles read as one
    lines = max(math.ceil(len(heading.title) / (_width(heading) * 0.75)) for heading in headings)
    page.set_row(0, 15 * min(lines, 5) + 16)  # the last line is the filter button's
    for column, heading in enumerate(headings):
        page.set_column(column, column, _width(heading) + 1)
        write_text(page, 0, column, heading.title, book.add_format(style | _alignment(heading.kind)))


def _column(book: Any, place: int, kind: Kind | None) -> Column:
    from xlsxwriter.utility import xl_col_to_name

    @cache
    def style_of(shown_as: Kind | None) -> int:
        # Wrapped text is General: Excel shows a long cell of the Text format as ####.
        form = (
            {"text_wrap": True} if shown_as in ("text", None) else {"num_format": _NUMBER_FORMATS[shown_as]}
        )
        style = book.add_format(
            _alignment(kind) | form | {"valign": "top", "bottom": 1, "bottom_color": RULE}
        )
        return int(style._get_xf_index())

    def styled(value: Any) -> tuple[Any, int]:
        shown_as = kind
        if isinstance(value, FormattedCell):
            value, shown_as = value.value, value.kind
        if isinstance(value, str):
            shown_as = "text"
        elif isinstance(value, date) and shown_as is None:
            shown_as = "time" if isinstance(value, datetime) else "date"
        return value, style_of(shown_as)

    return Column(xl_col_to_name(place), style_of(kind), style_of("text"), styled)


def write_text(page: Any, row: int, column: int, text: str, style: Any) -> None:
    text = in_xml(text)
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup; in fragments it stays text.
        page.write_rich_string(row, column, text[0], text[1], text[2:], style)
    elif text:
        page.write_string(row, column, text, style)
    else:
        page.write_blank(row, column, None, style)


def _write_note(book: Any, page: Any, sheet: Sheet, row: int) -> None:
    style = book.add_format({"italic": True, "font_color": "#555555", "text_wrap": True, "valign": "top"})
    widths = [_width(heading) for heading in sheet.headings[:8]]
    page.set_row(row, _height(_lines(sheet.note, sum(widths))))  # merged cells do not fit their own height
    if len(widths) > 1:
        page.merge_range(row, 0, row, len(widths) - 1, "", style)
    write_text(page, row, 0, sheet.note, style)


def _lay_out(book: Any, page: Any, sheet: Sheet, last: int) -> None:
    """Charts go below a short table and beside a narrow one. Otherwise they would print tiny, so get a sheet."""
    titles = [heading.title for heading in sheet.headings]
    columns = titles.index(sheet.printed_to) + 1 if sheet.printed_to else len(titles)
    width, end = sum(map(_width, sheet.headings[:columns])), last + (2 if sheet.note else 0)
    formats = [_AXIS_FORMATS[heading.kind or "text"] for heading in sheet.headings]
    drawn = [charts.draw(book, page.name, titles, formats, last, chart) for chart in sheet.charts if last]
    are_below = last <= _MOST_ROWS_ABOVE_CHARTS
    if are_below:
        charts.place(page, drawn, (end + 2, 0), abreast=2 if width > printing.WIDEST_PORTRAIT else 1)
    elif width <= _WIDEST_BESIDE_CHARTS:
        charts.place(page, drawn, (1, len(titles)))
    elif drawn:
        charts.on_own_sheet(book, page.name, drawn)
    # A lone column is not shrunk to fit.
    printing.set_paper(page, width, landscape=columns == 1, on_one_page=bool(drawn) and are_below)
    if sheet.printed_to:
        page.print_area(0, 0, end, columns - 1)
    page.repeat_rows(0)
    if columns > 1:
        page.repeat_columns(0)
