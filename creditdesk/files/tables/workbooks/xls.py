"""Excel 97–2003 workbooks. xlrd reads them, as calamine hides their errors and can abort on a damaged one."""

import io
from typing import Any

import numpy as np
import olefile  # type: ignore[import-untyped]
import xlrd  # type: ignore[import-untyped]

from creditdesk.engine.errors import CreditDeskError
from creditdesk.files.tables.cells import Value, error_cell
from creditdesk.files.tables.grid import EPOCH_1900, EPOCH_1904
from creditdesk.files.tables.limits import check_extent
from creditdesk.files.tables.workbooks.workbook import ENCRYPTED, Corner, SheetCells
from creditdesk.language import tr

_CODED_TYPES = (xlrd.XL_CELL_DATE, xlrd.XL_CELL_BOOLEAN, xlrd.XL_CELL_ERROR)
_LAST_SERIAL = 2_957_003


class XlsBook:
    def __init__(self, data: bytes) -> None:
        try:
            self._book = xlrd.open_workbook(
                file_contents=_workbook_stream(data), logfile=io.StringIO(), ragged_rows=True
            )
        except xlrd.XLRDError as error:
            if "encrypted" in str(error):
                raise CreditDeskError(ENCRYPTED) from error
            raise
        self.sheets = {sheet.name: not sheet.visibility for sheet in self._book.sheets()}
        self.epoch = EPOCH_1904 if self._book.datemode else EPOCH_1900

    def load(self, name: str) -> SheetCells:
        sheet = self._book.sheet_by_name(name)
        used_rows = [row for row in range(sheet.nrows) if sheet.row_len(row)]
        check_extent(len(used_rows), sheet.ncols, tr("sheet '{sheet}'", sheet=name))
        padded = b"".join(bytes(sheet.row_types(row)).ljust(sheet.ncols, b"\0") for row in used_rows)
        kinds = np.frombuffer(padded, np.uint8).reshape(len(used_rows), sheet.ncols)
        used_columns = np.flatnonzero(kinds.any(axis=0)).tolist()
        rows = [_picked(sheet.row_values(row), used_columns) for row in used_rows]
        kinds = kinds[:, used_columns]
        corrections: dict[Corner, Value] = {
            (row, column): self._decoded(kinds[row, column], rows[row][column])
            for row, column in np.argwhere(np.isin(kinds, _CODED_TYPES)).tolist()
        }
        return SheetCells(rows, corrections, (), used_rows, used_columns)

    def _decoded(self, kind: int, value: float) -> Value:
        if kind == xlrd.XL_CELL_ERROR:
            return error_cell(int(value))
        if kind == xlrd.XL_CELL_BOOLEAN:
            return "TRUE" if value else "FALSE"
        return xlrd.xldate_as_datetime(value, self._book.datemode) if 0 <= value < _LAST_SERIAL else value


def _picked(values: list[Any], columns: list[int]) -> list[Any]:
    if len(values) == len(columns) == columns[-1] + 1:
        return values
    return [values[column] if column < len(values) else "" for column in columns]


def _workbook_stream(data: bytes) -> bytes:
    """xlrd can find this itself, but never returns if damage has made a loop of the file's sectors."""
    with olefile.OleFileIO(io.BytesIO(data)) as container:
        if container.exists("EncryptedPackage"):  # an encrypted xlsx comes in the same container
            raise CreditDeskError(ENCRYPTED)
        name = next(filter(container.exists, ("Workbook", "Book")), None)
        if name is None:
            raise CreditDeskError(tr("it is a document of another kind, or a damaged workbook."))
        if container.get_size(name) > len(data):
            raise EOFError
        return bytes(container.openstream(name).read())
