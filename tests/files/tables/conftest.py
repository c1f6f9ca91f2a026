import openpyxl
import pytest

from creditdesk.files.tables import ReadOptions, read_table


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file."""

    def read(content, name="loans.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, ReadOptions(**options))

    return read


@pytest.fixture
def column(read):
    """A table whose column "x" holds these cells, in a format that hints at no decimal mark."""

    def column(*cells, name="x", **options):
        return read(f"id\t{name}\n" + "".join(f"r{i}\t{cell}\n" for i, cell in enumerate(cells)), **options)

    return column


@pytest.fixture
def workbook(tmp_path):
    """Save sheets, given as name=rows, and return the path."""

    def workbook(edit=None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        if edit:
            edit(book)
        book.save(tmp_path / "loans.xlsx")
        return tmp_path / "loans.xlsx"

    return workbook
