"""Memory follows the cells that are filled. Each format is written here, from its specification."""

import io
import json
import re
import struct
import subprocess
import sys
from datetime import date
from itertools import groupby
from pathlib import Path
from zipfile import ZipFile

import openpyxl
import pytest

from creditdesk.files.tables import read_table
from creditdesk.files.tables.grid import letters
from creditdesk.files.tables.workbooks import workbook as surveys

SAMPLES = Path(__file__).parent / "samples"
AMOUNTS = [100.0 * row for row in range(1, 31)]
TABLE = {(0, 0): "id", (0, 1): "amount"} | {
    (row, column): value
    for row, amount in enumerate(AMOUNTS, 1)
    for column, value in enumerate((f"r{row}", amount))
}
FORMATTED = None
CAPPED = """
import json, resource, sys
from pathlib import Path
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
from creditdesk.files.tables import read_table
tables = {path.name: read_table(path) for path in Path(sys.argv[1]).iterdir()}
print(json.dumps({n: [t.numbers("amount").values.tolist(), t.notes] for n, t in tables.items()}))
"""


def zipped(parts):
    with ZipFile(content := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def by_row(cells):
    for row, group in groupby(sorted(cells), key=lambda corner: corner[0]):
        yield row, [(column, cells[row, column]) for _, column in group]


def xlsx(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for (row, column), value in cells.items():
            sheet.cell(row + 1, column + 1, value).number_format = "0.0"
    book.save(content := io.BytesIO())
    with ZipFile(content) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    everything = b'<dimension ref="A1:XFD1048576"'
    return zipped(
        {name: re.sub(rb'<dimension ref="[\w:]+"', everything, part) for name, part in parts.items()}
    )


def xlsm(sheets):
    with ZipFile(io.BytesIO(xlsx(sheets))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    plain, macros = (
        b"openxmlformats-officedocument.spreadsheetml.sheet.main",
        b"ms-excel.sheet.macroEnabled.main",
    )
    return zipped({name: part.replace(plain, macros) for name, part in parts.items()})


def xlsb(sheets):
    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(column, value):
        place = struct.pack("<II", column, 0)
        if value is FORMATTED:
            return record(1, place)
        return (
            record(6, place + text(value))
            if isinstance(value, str)
            else record(5, place + struct.pack("<d", value))
        )

    names = b"".join(record(156, bytes(8) + text(name) + text(name)) for name in sheets)
    links = "".join(f'<Relationship Id="{name}" Target="worksheets/{name}.bin"/>' for name in sheets)
    parts = {
        "xl/workbook.bin": names + record(144) + record(157) + record(132),
        "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>",
    }
    for name, cells in sheets.items():
        rows = b"".join(
            record(0, struct.pack("<I", row) + bytes(13)) + b"".join(cell(*each) for each in values)
            for row, values in by_row(cells)
        )
        everything = record(148, struct.pack("<4I", 0, 2**20 - 1, 0, 2**14 - 1))
        parts[f"xl/worksheets/{name}.bin"] = everything + record(145) + rows + record(146)
    return zipped(parts)


def ods(sheets):
    def empty_cells(count):
        return f'<table:table-cell table:number-columns-repeated="{count}"/>' * (count > 0)

    def empty_rows(count):
        row = f'<table:table-row table:number-rows-repeated="{count}">{empty_cells(2**14)}</table:table-row>'
        return row * (count > 0)

    def cell(value):
        if value is FORMATTED:
            return '<table:table-cell table:style-name="ce1"/>'
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    xml = ""
    for name, cells in sheets.items():
        xml, next_row = xml + f'<table:table table:name="{name}">', 0
        for row, values in by_row(cells):
            xml, next_row, next_column = xml + empty_rows(row - next_row) + "<table:table-row>", row + 1, 0
            for column, value in values:
                xml, next_column = xml + empty_cells(column - next_column) + cell(value), column + 1
            xml += empty_cells(2**14 - next_column) + "</table:table-row>"
        xml += empty_rows(2**20 - next_row) + "</table:table>"
    with ZipFile(SAMPLES / "loans.ods") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts["content.xml"] = re.sub(rb"(?s)<table:table .*</table:table>", xml.encode(), parts["content.xml"])
    return zipped(parts)


def xls(sheets):
    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def start(kind):
        return record(0x809, struct.pack("<4H2I", 0x600, kind, 0, 1997, 0, 0))

    def cell(row, column, value):
        place = struct.pack("<3H", row, column, 0)
        if value is FORMATTED:
            return record(0x201, place)
        if isinstance(value, str):
            return record(0x204, place + struct.pack("<HB", len(value), 0) + value.encode())
        return record(0x203, place + struct.pack("<d", value))

    names, bodies, at = b"", b"", 24 + sum(12 + len(name) for name in sheets)
    for name, cells in sheets.items():
        names += record(0x85, struct.pack("<I4B", at + len(bodies), 0, 0, len(name), 0) + name.encode())
        bodies += start(0x10) + record(0x200, struct.pack("<2I3H", 0, 2**16, 0, 256, 0))
        bodies += b"".join(cell(*corner, value) for corner, value in sorted(cells.items())) + record(0xA)
    stream = (start(5) + names + record(0xA) + bodies).ljust(4096, b"\0")

    def entry(name, kind, child, first, size):
        name = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBB3i36xiQ", name, len(name), kind, 1, -1, -1, child, first, size)

    # A compound file: its header, a sector that links the sectors, one for the directory, and eight of data.
    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H6x10i", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, -2, 0, -2, 0, 0
    )
    links = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    return header.ljust(512, b"\xff") + links.ljust(512, b"\xff") + directory.ljust(512, b"\0") + stream


def last_cell(write):
    return (2**16 - 1, 255) if write is xls else (2**20 - 1, 2**14 - 1)


FORMATS = [xlsx, xlsm, xlsb, ods, xls]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on a process's addresses")
def test_thirty_rows_and_a_stray_cell_read_within_a_gigabyte(tmp_path, monkeypatch):
    expected = {}
    for write in FORMATS:
        bottom, right = last_cell(write)
        cases = {
            "plain": ({"Data": TABLE}, ()),
            "formatted": ({"Data": TABLE | {(bottom, right): FORMATTED}}, ()),
            "unused": ({"Data": TABLE, "Old": {(0, 0): "a", (bottom, right): "x"}}, ("skipped 'Old'",)),
        }
        for row, column in ((bottom, 94), (bottom, right), (bottom, 1), (0, right), (5, right)):
            place = f"{letters(column)}{row + 1}"
            cases[place] = ({"Data": TABLE | {(row, column): 7.0}}, (f"far from the table: {place} ('7').",))
        for case, (sheets, notes) in cases.items():
            (tmp_path / f"{case}.{write.__name__}").write_bytes(write(sheets))
            expected[f"{case}.{write.__name__}"] = notes
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")  # each thread reserves addresses
    read = json.loads(subprocess.check_output([sys.executable, "-c", CAPPED, tmp_path]))
    assert read.keys() == expected.keys()
    for name, (amounts, notes) in read.items():
        assert (amounts, len(notes)) == (AMOUNTS, len(expected[name])), name
        assert all(part in note for part, note in zip(expected[name], notes, strict=True)), name


@pytest.mark.parametrize("write", FORMATS)
def test_far_rows_and_columns_that_are_data_are_kept_in_their_places(read, write):
    bottom, _ = last_cell(write)
    far_column = {(row, 200): float(row) for row in range(1, 31)} | {(0, 200): "term"}
    far_row = {(bottom, 0): "last", (bottom, 1): 5.0, (bottom, 200): "soon"}
    table = read(write({"Data": TABLE | far_column | far_row}))
    assert table.numbers("amount").values.tolist() == [*AMOUNTS, 5]
    assert [problem.place for problem in table.numbers("term").problems] == [
        f"sheet 'Data', cell GS{bottom + 1}"
    ]
    assert table.notes == (f"Skipped {bottom - 31:,} blank rows.",)


@pytest.mark.parametrize("extension", ["xlsx", "xlsm", "ods"])
def test_packing_a_sheet_changes_nothing_that_is_read(monkeypatch, extension):
    def everything():
        table = read_table(SAMPLES / f"loans.{extension}")
        columns = [table.texts(name) for name in table.columns]
        return table.notes, table.header_row, [(each.values.tolist(), each.problems) for each in columns]

    as_it_is = everything()
    monkeypatch.setattr(surveys, "_SPARE_CELLS", -(10**9))
    assert everything() == as_it_is


def test_merges_dates_and_errors_keep_their_places_beside_a_stray(workbook):
    def edit(book):
        book["Data"].merge_cells("C4:C5")
        book["Data"]["XFD1048576"] = "#REF!"

    rows = [["branch", "opened"], ["North", date(2024, 3, 15)], [None, "#N/A"]]
    table = read_table(workbook(edit, Data=[[], [], *([None, None, *row] for row in rows)]))
    assert table.texts("branch").values.tolist() == ["North", "North"]
    assert table.dates("opened").values[0] == date(2024, 3, 15)
    assert [problem.place for problem in table.dates("opened").problems] == ["sheet 'Data', cell D5"]
    assert "XFD1048576 (the cell holds the error #REF!)" in table.notes[0]
