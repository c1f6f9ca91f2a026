"""xlsx, xlsm, xlsb and ods, whose values calamine reads."""

import io
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from creditdesk.engine.errors import CreditDeskError
from creditdesk.files.tables.limits import check_bytes, check_extent
from creditdesk.files.tables.workbooks.ods import OdsSurveyor
from creditdesk.files.tables.workbooks.workbook import ENCRYPTED, SheetCells, Surveyor, ranks
from creditdesk.files.tables.workbooks.xlsb import XlsbSurveyor
from creditdesk.files.tables.workbooks.xlsx import XlsxSurveyor
from creditdesk.language import tr


class ZippedBook:
    def __init__(self, data: bytes) -> None:
        self._archive = archive = ZipFile(io.BytesIO(data))
        check_bytes(sum(part.file_size for part in archive.infolist()))
        self._surveyor = _surveyor(archive)
        parts = self._surveyor.packed_content if isinstance(self._surveyor, OdsSurveyor) else {}
        self._book = self._opened_with(parts) if parts else CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.epoch = self._surveyor.epoch
        self.sheets = {
            sheet.name: sheet.visible == SheetVisibleEnum.Visible
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }

    def load(self, name: str) -> SheetCells:
        survey = self._surveyor.survey(name)
        check_extent(len(survey.rows), len(survey.columns), tr("sheet '{sheet}'", sheet=name))
        if not survey.is_sparse:
            sheet = self._book.get_sheet_by_name(name)
            return SheetCells(
                sheet.to_python(skip_empty_area=False), survey.corrections, sheet.merged_cell_ranges or ()
            )
        sheet = self._opened_with(self._surveyor.packed(name, survey)).get_sheet_by_name(name)
        rows, columns = ranks(survey.rows), ranks(survey.columns)
        return SheetCells(
            sheet.to_python(skip_empty_area=False),
            {(rows[row], columns[column]): value for (row, column), value in survey.corrections.items()},
            sheet.merged_cell_ranges or (),
            list(rows),
            list(columns),
        )

    def _opened_with(self, parts: dict[str, bytes]) -> CalamineWorkbook:
        copy = io.BytesIO()
        with ZipFile(copy, "w") as archive:
            for name in dict.fromkeys(self._archive.namelist()):
                archive.writestr(name, parts.get(name) or self._archive.read(name))
        copy.seek(0)
        return CalamineWorkbook.from_filelike(copy)


def _surveyor(archive: ZipFile) -> Surveyor:
    parts = set(archive.namelist())
    if "xl/workbook.xml" in parts:
        return XlsxSurveyor(archive)
    if "xl/workbook.bin" in parts:
        return XlsbSurveyor(archive)
    if "META-INF/manifest.xml" in parts and b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise CreditDeskError(ENCRYPTED)
    if "content.xml" in parts:
        return OdsSurveyor(archive)
    raise CreditDeskError(tr("it is an archive or a document, not a workbook."))
