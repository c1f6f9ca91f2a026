"""Workbooks that can be forwarded as they are, written row by row in constant memory."""

import math
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from itertools import chain, count, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

ROWS_A_SHEET = 1_048_573
"""Leaves room for the header and a note."""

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
_AXIS_FORMATS = _NUMBER_FORMATS | {"money": "#,##0", "percent": "0%", "number": "General"}
_NOT_IN_XML = re.compile("[\ud800-\udfff]")
_NAVY, _RULE = "#1F3A5F", "#D9DEE5"
_SERIES_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
_CHART_WIDTH, _CHART_HEIGHT, _GAP = 560, 320, 12  # pixels
_MOST_ROWS_ABOVE_CHARTS = 26
_MOST_ROWS_FITTED = 2000  # each height is held in memory; Excel fits the later rows itself
_WIDEST_PORTRAIT, _WIDEST_PAGE = 105, 210  # characters


@dataclass(frozen=True)
class Heading:
    title: str
    kind: Kind | None = "text"
    """None keeps each value as the text, number or date that it is."""
    width: int = 14


@dataclass(frozen=True)
class Figure:
    """A cell with a format of its own, for a column that mixes kinds."""

    value: Any
    kind: Kind


@dataclass(frozen=True)
class Chart:
    """A native Excel chart. `across` and `series` are heading titles of its sheet."""

    title: str
    kind: Literal["line", "column", "scatter"]
    across: str
    series: Sequence[str]
    up: str = ""
    highest: float | None = None
    """Where the axes of values end."""


@dataclass(frozen=True)
class Sheet:
    name: str
    headings: Sequence[Heading]
    rows: Iterable[Sequence[Any]]
    charts: Sequence[Chart] = ()
    note: str = ""
    """Shown below the table."""
    hidden: bool = False


def about_sheet(facts: Iterable[tuple[str, Any]]) -> Sheet:
    return Sheet("About", [Heading("Item", width=28), Heading("Value", None, 72)], facts)


def write_workbook(path: Path, sheets: Iterable[Sheet]) -> None:
    import xlsxwriter  # a page that only describes sheets should not wait for it

    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True, "nan_inf_to_errors": True}
        book = xlsxwriter.Workbook(str(path), options)
        try:
            for sheet in sheets:
                for name, rows in _pages(sheet):
                    _write_page(book, book.add_worksheet(name), sheet, rows)
        finally:
            _close(book)


def _close(book: Any) -> None:
    from xlsxwriter.exceptions import FileCreateError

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


def _write_page(book: Any, page: Any, sheet: Sheet, rows: Iterable[Sequence[Any]]) -> None:
    headings = sheet.headings
    _write_header(book, page, headings)
    writers = [_cell_writer(book, page, column, heading.kind) for column, heading in enumerate(headings)]
    last, widths = 0, [*map(_width, headings)]
    for last, row in enumerate(rows, start=1):
        if last <= _MOST_ROWS_FITTED and (lines := max(map(_lines, row, widths))) > 1:
            page.set_row(last, _height(lines))  # LibreOffice would let wrapped text overlap
        for write, value in zip(writers, row, strict=True):
            write(last, value)
    page.freeze_panes(1, 1)
    page.autofilter(0, 0, last, len(headings) - 1)
    page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    page.hide_gridlines(2)
    if sheet.note:
        _write_note(book, page, sheet, last + 2)
    _lay_out(book, page, sheet, last)
    if sheet.hidden:
        page.hide()


def _width(heading: Heading) -> int:
    """No word of a title is broken."""
    return max(heading.width, min(max(map(len, heading.title.split()), default=0) + 3, 40))


def _lines(value: Any, width: int) -> int:
    if not isinstance(value, str) or (len(value) <= width and "\n" not in value):
        return 1
    return sum(len(textwrap.wrap(line, width)) or 1 for line in value[:4000].splitlines())


def _height(lines: int) -> int:
    return min(15 * lines + 2, 409)


def _alignment(kind: Kind | None) -> dict[str, Any]:
    is_left = kind in ("text", "date", "time", None)
    return {"align": "left", "indent": 1} if is_left else {"align": "right"}


def _write_header(book: Any, page: Any, headings: Sequence[Heading]) -> None:
    style = {"bold": True, "font_color": "white", "bg_color": _NAVY, "text_wrap": True, "valign": "top"}
    lines = max(math.ceil(len(heading.title) / (_width(heading) * 0.75)) for heading in headings)
    page.set_row(0, 15 * min(lines, 5) + 16)  # the last line is the filter button's
    for column, heading in enumerate(headings):
        page.set_column(column, column, _width(heading) + 1)
        _write_text(page, 0, column, heading.title, book.add_format(style | _alignment(heading.kind)))


def _cell_writer(book: Any, page: Any, column: int, kind: Kind | None) -> Callable[[int, Any], None]:
    @cache
    def style_of(shown_as: Kind | None) -> Any:
        # Wrapped text is General: Excel shows a long cell of the Text format as ####.
        form = (
            {"text_wrap": True} if shown_as in ("text", None) else {"num_format": _NUMBER_FORMATS[shown_as]}
        )
        return book.add_format(
            _alignment(kind) | form | {"valign": "top", "bottom": 1, "bottom_color": _RULE}
        )

    usual, words = style_of(kind), style_of("text")

    def write(row: int, value: Any, style: Any = usual) -> None:
        if isinstance(value, str):
            _write_text(page, row, column, value, words)
        elif value is None or value != value:
            page.write_blank(row, column, None, style)
        elif isinstance(value, Figure):
            write(row, value.value, style_of(value.kind))
        elif isinstance(value, date):
            if kind is None and style is usual:
                style = style_of("time" if isinstance(value, datetime) else "date")
            page.write_datetime(row, column, value, style)
        else:
            page.write_number(row, column, value, style)

    return write


def _write_text(page: Any, row: int, column: int, text: str, style: Any) -> None:
    if not text.isascii():
        text = _NOT_IN_XML.sub("\ufffd", text)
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
    _write_text(page, row, 0, sheet.note, style)


def _lay_out(book: Any, page: Any, sheet: Sheet, last: int) -> None:
    """Charts go below a short table, on its one page, and beside the top of a long one."""
    charts = [_chart(book, page, sheet, chart, last) for chart in sheet.charts] if last else []
    width = sum(map(_width, sheet.headings))
    are_below = last <= _MOST_ROWS_ABOVE_CHARTS
    abreast = 2 if are_below and width > _WIDEST_PORTRAIT else 1
    corner = (last + (4 if sheet.note else 2), 0) if are_below else (1, len(sheet.headings))
    for number, chart in enumerate(charts):
        down, across = divmod(number, abreast)
        offsets = {
            "x_offset": _GAP + across * (_CHART_WIDTH + _GAP),
            "y_offset": down * (_CHART_HEIGHT + _GAP),
        }
        page.insert_chart(*corner, chart, offsets | {"object_position": 3})
    if width > _WIDEST_PORTRAIT or len(sheet.headings) == 1:  # a lone column is not shrunk to fit
        page.set_landscape()
    page.set_paper(9)
    page.set_margins(0.5, 0.5, 0.6, 0.7)
    page.repeat_rows(0)
    if (pages_across := math.ceil(width / _WIDEST_PAGE)) > 1:
        page.repeat_columns(0)
    page.fit_to_pages(pages_across, 1 if charts and are_below else 0)
    page.set_footer("&L&F: &A&RPage &P of &N")


def _chart(book: Any, page: Any, sheet: Sheet, wanted: Chart, last: int) -> Any:
    titles = [heading.title for heading in sheet.headings]

    def cells(title: str) -> list[Any]:
        return [page.name, 1, titles.index(title), last, titles.index(title)]

    def axis(name: str, title: str) -> dict[str, Any]:
        kind = sheet.headings[titles.index(title)].kind
        return {
            "name": _plain(name),
            "name_font": {"bold": False},
            "num_format": _AXIS_FORMATS[kind] if kind and kind != "text" else "General",
            "max": wanted.highest,
            "label_position": "low",
            "line": {"color": "#999999"},
        }

    chart = book.add_chart(
        {"type": wanted.kind} | ({"subtype": "straight"} if wanted.kind == "scatter" else {})
    )
    for number, title in enumerate(wanted.series):
        colour = _SERIES_COLOURS[number % len(_SERIES_COLOURS)]
        look: dict[str, Any] = {"line": {"color": colour, "width": 2}}
        if wanted.kind == "column":
            look = {"fill": {"color": colour}, "gap": 60}
        elif wanted.kind == "line":  # a lone point has no line to show it
            look["marker"] = {
                "type": "circle",
                "size": 5,
                "fill": {"color": colour},
                "border": {"none": True},
            }
        name = [page.name, 0, titles.index(title)]
        chart.add_series({"name": name, "categories": cells(wanted.across), "values": cells(title), **look})
    chart.set_title({"name": _plain(wanted.title), "name_font": {"size": 12, "color": _NAVY}})
    chart.set_x_axis(axis(wanted.across, wanted.across))
    grid = {"major_gridlines": {"visible": True, "line": {"color": _RULE}}}
    chart.set_y_axis(axis(wanted.up, wanted.series[0]) | grid)
    chart.set_legend({"position": "bottom", "none": len(wanted.series) == 1})
    chart.set_size({"width": _CHART_WIDTH, "height": _CHART_HEIGHT})
    return chart


def _plain(title: str) -> str:
    """XlsxWriter takes a title like Sheet!A1 for a formula, and leaves control characters in it."""
    return "".join(filter(str.isprintable, title)).replace("!", "! ").strip()
