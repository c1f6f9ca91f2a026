"""Walks the XML of an OpenDocument spreadsheet."""

from itertools import product
from xml.etree import ElementTree
from zipfile import ZipFile

from creditdesk.files.tables.cells import UNSAVED_FORMULA, Fault, Percentage, Value, error_cell, tidy
from creditdesk.files.tables.grid import EPOCH_1900, EPOCH_1904
from creditdesk.files.tables.limits import check_extent
from creditdesk.files.tables.workbooks.workbook import Survey
from creditdesk.language import tr

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_VALUE = _TYPE.removesuffix("-type")
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


class OdsSurveyor:
    """Surveys every sheet at once, because calamine loads them all on opening the file."""

    def __init__(self, archive: ZipFile) -> None:
        self.epoch = EPOCH_1900
        self._surveys: dict[str, Survey] = {}
        survey, row = Survey(), 0
        with archive.open("content.xml") as content:
            for _, element in ElementTree.iterparse(content):
                if element.tag == f"{_TABLE}table-row":
                    repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                    _survey_row(survey, element, range(row, row + repeats))
                    row += repeats
                    element.clear()
                elif element.tag == f"{_TABLE}table":
                    self._surveys[element.get(f"{_TABLE}name", "")] = survey
                    survey, row = Survey(), 0
                elif element.tag == f"{_TABLE}null-date" and "1904" in element.get(f"{_TABLE}date-value", ""):
                    self.epoch = EPOCH_1904

    def survey(self, name: str) -> Survey:
        return self._surveys[name]


def _survey_row(survey: Survey, cells: ElementTree.Element, rows: range) -> None:
    columns = range(0)
    for cell in cells:
        columns = range(columns.stop, columns.stop + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
        correction = _correction(cell)
        if correction or _TYPE in cell.attrib:
            survey.rows, survey.columns = rows.stop, max(survey.columns, columns.stop)
            check_extent(survey.rows, survey.columns, tr("a sheet"))
        if correction:
            survey.corrections |= dict.fromkeys(product(rows, columns), correction)


def _correction(cell: ElementTree.Element) -> Value | None:
    if "error" in (cell.get(_TYPE), cell.get(_CALC_TYPE)):
        return error_cell("".join(cell.itertext()).strip())
    if cell.get(_TYPE) == "percentage":
        return Percentage(cell.get(_VALUE, 0))
    if f"{_TABLE}formula" not in cell.attrib:
        return None
    if _TYPE not in cell.attrib and not len(cell):
        return UNSAVED_FORMULA
    shown = tidy("".join(cell.itertext()))  # an error or a truth value may be stored as a number
    return shown if isinstance(shown, Fault) or shown in ("TRUE", "FALSE") else None
