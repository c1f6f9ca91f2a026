import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from creditdesk.reports import workbook
from creditdesk.reports.workbook import Heading, Sheet, write_workbook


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
