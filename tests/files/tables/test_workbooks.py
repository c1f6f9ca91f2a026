import re
import struct
from datetime import date
from pathlib import Path
from zipfile import ZipFile

import pytest
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from creditdesk.engine.errors import CreditDeskError
from creditdesk.files.tables import Ambiguity, ReadOptions, read_table

SAMPLES = Path(__file__).parent / "samples"
ROWS = [["id", "amount"], ["a", 100], ["b", 250]]


def rewrite(path, edit, part="xl/worksheets/sheet1.xml"):
    with ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, edit(content) if name == part else content)
    return path


@pytest.mark.parametrize("extension", ["xlsx", "xlsm", "xls", "ods"])
def test_each_format_as_a_spreadsheet_saves_it(read, extension):
    """The samples are one small invented workbook, calculated and saved by LibreOffice."""
    table = read((SAMPLES / f"loans.{extension}").read_bytes(), name="misnamed.csv")
    assert (table.sheet, table.sheets, table.header_row) == ("Data", ("About", "Data"), 3)
    assert table.texts("id").values.tolist() == ["00123", "12345678901234567", "5", "6"]
    assert table.texts("bad").values.tolist() == ["TRUE", "FALSE", "TRUE", "FALSE"]
    assert table.texts("opened").values[0] == "2024-03-15"
    assert table.rates("rate").values.tolist() == [0.135] * 4
    amounts = table.numbers("amount")
    assert amounts.values[0] == 1200.5
    assert [(p.row, p.place, p.cause) for p in amounts.problems] == [
        (1, "sheet 'Data', cell C5", "the cell holds the error #DIV/0!"),
        (3, "sheet 'Data', cell C7", "the cell holds the error #N/A"),
    ]


def test_xlsb(tmp_path):
    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def row(number, kind, value):
        return record(0, struct.pack("<I", number) + bytes(13)) + record(
            kind, struct.pack("<II", 1, 0) + value
        )

    cells = row(0, 6, text("amount")) + row(1, 5, struct.pack("<d", 12.5)) + row(2, 3, b"\x17")
    with ZipFile(tmp_path / "loans.xlsb", "w") as archive:
        sheet = record(156, bytes(8) + text("r1") + text("Data"))
        archive.writestr("xl/workbook.bin", sheet + record(144) + record(157) + record(132))
        archive.writestr(
            "xl/_rels/workbook.bin.rels",
            '<Relationships><Relationship Id="r1" Target="worksheets/sheet1.bin"/></Relationships>',
        )
        extent = record(148, struct.pack("<4I", 0, 2, 1, 1))
        archive.writestr("xl/worksheets/sheet1.bin", extent + record(145) + cells + record(146))
    amounts = read_table(tmp_path / "loans.xlsb").numbers("amount")
    assert amounts.values[0] == 12.5
    assert [str(p) for p in amounts.problems] == [
        "amount (sheet 'Data', cell B3): the cell holds the error #REF!"
    ]


@pytest.mark.parametrize(
    "edit",
    [
        lambda xml: xml,
        lambda xml: re.sub(rb' r="\w+"', b"", xml),
        lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x="),
    ],
    ids=["plain", "no references", "prefixed"],
)
def test_errors_and_unsaved_formulas_are_problems_even_in_the_last_row(workbook, edit):
    table = read_table(rewrite(workbook(Data=[*ROWS, ["c", "#REF!"], ["=A2", "=B2*2"]]), edit))
    error, formula = table.numbers("amount").problems
    assert (error.place, formula.place) == ("sheet 'Data', cell B4", "sheet 'Data', cell B5")
    assert "no saved result" in formula.cause
    assert [problem.row for problem in table.texts("id").problems] == [3]


def test_the_zero_saved_for_an_uncalculated_formula_is_no_result(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "loans.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["amount", 0, 5, "=A3*2"])
    assert [p.row for p in read_table(tmp_path / "loans.xlsx").numbers("amount").problems] == [2]


def test_a_long_id_stored_as_a_number_is_whole_or_a_problem(workbook):
    path = workbook(Data=[["id"], [777], [1.23456789012346e16]])
    ids = read_table(rewrite(path, lambda xml: xml.replace(b">777<", b">12345678901234567<"))).texts("id")
    assert ids.values.tolist() == ["12345678901234567", None]
    assert "lost its last digits" in ids.problems[0].cause


def test_the_1904_system_holds_for_dates_and_bare_serials(workbook):
    def as_1904(book):
        book.epoch = CALENDAR_MAC_1904

    table = read_table(workbook(as_1904, Data=[["opened"], [date(2024, 3, 15)], [43904]]))
    assert table.dates("opened").values.tolist() == [date(2024, 3, 15)] * 2


def test_numbers_stored_as_text(workbook):
    table = read_table(workbook(Data=[["term", "amount"], ["36", 2.5], [60, "1,500"]]))
    assert table.numbers("term").values.tolist() == [36, 60]
    with pytest.raises(Ambiguity, match="sheet 'Data', cell B3"):
        table.numbers("amount")


def test_choosing_a_sheet(workbook):
    def hide(book):
        book["Old"].sheet_state = "hidden"

    path = workbook(hide, Blank=[], Old=ROWS + ROWS[1:] * 9, About=[["Loans of March"]], Data=ROWS)
    assert read_table(path).notes == ("Read sheet 'Data', and skipped 'Blank', 'Old', 'About'.",)
    assert len(read_table(path, ReadOptions(sheet="old"))) == 20
    with pytest.raises(CreditDeskError, match=r"no sheet 'Dta'\. Did you mean 'Data'"):
        read_table(path, ReadOptions(sheet="Dta"))


def test_too_many_filled_columns_are_refused(workbook):
    with pytest.raises(CreditDeskError, match="sheet 'Data' spans 2,001 columns"):
        read_table(workbook(Data=[list(range(2001))]))


@pytest.mark.parametrize(
    ("stored", "read_as"),
    [
        (b"123456789012340", "123456789012340"),
        (b"4111111111111111", "4111111111111111"),
        (b"4111111111111110", None),
        (b"4.11111111111111E+15", None),
        (b"12345678901234500", None),
        (b"123456789012344992", None),  # the float nearest to 15 digits and three zeros
    ],
)
def test_an_id_that_a_spreadsheet_may_have_rounded_is_a_problem(workbook, stored, read_as):
    path = rewrite(
        workbook(Data=[["id"], [777], ["4111111111111110"]]),
        lambda xml: xml.replace(b">777<", b">%s<" % stored),
    )
    ids = read_table(path).texts("id")
    assert ids.values.tolist() == [read_as, "4111111111111110"]
    assert len(ids.problems) == (read_as is None)


def test_an_id_that_excel_shortened_in_a_text_file_is_a_problem(column):
    table = column("4.11111E+15", "4111111111111111", "1E+3")
    assert table.texts("x").values.tolist() == [None, "4111111111111111", "1E+3"]
    assert table.numbers("x").values[0] == 4.11111e15
