from datetime import date, datetime
from html import unescape
from zipfile import ZipFile

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from creditdesk.reports import workbook
from creditdesk.reports.charts import Chart
from creditdesk.reports.workbook import FormattedCell, Heading, Sheet, about_sheet, write_workbook


@pytest.mark.parametrize(
    "text", ["=1+1", "+1", "-1", "@SUM(A1)", "{=A1}", "00123", "a\x01b", "<r>&</r>", "http://x.test"]
)
def test_text_stays_text(tmp_path, text):
    write_workbook(
        tmp_path / "book.xlsx", [Sheet("Data", [Heading(text), Heading("Any", None)], [(text, text)])]
    )
    rows = CalamineWorkbook.from_path(tmp_path / "book.xlsx").get_sheet_by_index(0).to_python()
    assert rows == [[text, "Any"], [text, text]]
    assert {
        cell.data_type for row in openpyxl.load_workbook(tmp_path / "book.xlsx").active for cell in row
    } == {"s"}


def test_another_reader_finds_each_cell_as_it_was_given(tmp_path):
    given = [
        " a & <b> ",
        "_x0041_",
        "_x005F_x0041_",
        "é\r\n\t\uffff",
        1e-7,
        -1e22,
        date(1900, 2, 28),
        date(2020, 2, 3),
    ]
    rows = [(value, None) for value in [*given, "\ud800", "x" * 40_000, float("nan"), 7]]
    write_workbook(tmp_path / "book.xlsx", [Sheet("Data", [Heading("Any", None), Heading("Blank")], rows)])
    _, *read = CalamineWorkbook.from_path(tmp_path / "book.xlsx").get_sheet_by_index(0).to_python()
    assert [cell for cell, _ in read] == [*given, "\ufffd", "x" * 32_767, "", 7]
    assert (
        openpyxl.load_workbook(tmp_path / "book.xlsx", read_only=True).active.calculate_dimension()
        == "A1:B13"
    )


@pytest.mark.parametrize(("size", "sheets"), [(0, 1), (3, 1), (7, 3)])
def test_rows_beyond_a_sheet_continue_on_the_next(tmp_path, monkeypatch, size, sheets):
    monkeypatch.setattr(workbook, "ROWS_A_SHEET", 3)
    write_workbook(
        tmp_path / "book.xlsx", [Sheet("Data", [Heading("n", "whole")], ((n,) for n in range(size)))]
    )
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert book.sheetnames == ["Data", "Data 2", "Data 3"][:sheets]
    assert [row[0] for sheet in book for row in sheet.iter_rows(min_row=2, values_only=True)] == list(
        range(size)
    )


@pytest.mark.parametrize("kind", ["line", "column", "scatter"])
def test_a_chart_reads_its_columns_and_the_note_stays_out_of_the_table(tmp_path, kind):
    headings = [Heading("x", "whole"), Heading("skipped"), Heading("y", "money")]
    chart = Chart("A!B1\x01", kind, "x", ["y"])
    shown = Sheet("It's", headings, [(1, "a", 2.5), (2, None, 3)], [chart], "=note")
    write_workbook(tmp_path / "book.xlsx", [shown, Sheet("Empty", headings, [], [chart], hidden=True)])
    page, empty = openpyxl.load_workbook(tmp_path / "book.xlsx")
    [series] = page._charts[0].series
    assert (series.yVal if kind == "scatter" else series.val).numRef.f == "'It''s'!$C$2:$C$3"
    assert (page.auto_filter.ref, page["A5"].value, page["A5"].data_type) == ("A1:C3", "=note", "s")
    assert (empty.sheet_state, empty._charts) == ("hidden", [])


def test_a_mixed_column_keeps_numbers_and_dates(tmp_path):
    rows = [(FormattedCell(0.25, "percent"),), (datetime(2020, 1, 2, 3, 4),)]
    write_workbook(tmp_path / "book.xlsx", [Sheet("Data", [Heading("Any", None)], rows)])
    page = openpyxl.load_workbook(tmp_path / "book.xlsx").active
    assert (page["A2"].value, page["A2"].number_format, page["A3"].value) == (0.25, "0.00%", rows[1][0])


@pytest.mark.parametrize(
    ("product", "written"),
    [("9 R&D", "9 R&&D"), ("B&G", "B&&&B&BG"), ("&" * 300, "&&&&…"), ("🚗" * 300, "🚗…")],
)
def test_every_printed_page_says_what_it_is(tmp_path, product, written):
    headings = [Heading("Key", "whole", 40), Heading("Shown", "whole"), Heading("Left out")]
    rows = [(number, number, "") for number in range(40)]
    long = Sheet("List", headings, rows, [Chart("Chart", "line", "Key", ["Shown"])], printed_to="Shown")
    about = about_sheet([("Report", "P&L"), ("Data", "Synthetic"), ("Product", product)])
    write_workbook(tmp_path / "book.xlsx", [long, about])
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert book.sheetnames == ["List", "List chart", "About"]
    assert (book["List"].print_area, book["List"].print_titles) == (
        "'List'!$A$1:$B$41",
        "'List'!$1:$1,'List'!$A:$A",
    )
    with ZipFile(tmp_path / "book.xlsx") as parts:
        pages = [unescape(parts.read(f"xl/worksheets/sheet{number}.xml").decode()) for number in (1, 2, 3)]
    assert all(text in page for page in pages for text in ("P&&L: &A", "Synthetic", written, "Page &P of &N"))
    assert ["More columns" in page for page in pages] == [True, False, False]
