"""Walks the XML of an OpenDocument spreadsheet."""

import re
from bisect import bisect_left
from collections.abc import Callable
from functools import cached_property, partial
from itertools import product
from xml.etree import ElementTree
from zipfile import ZipFile

from creditdesk.files.tables.cells import UNSAVED_FORMULA, Fault, Percentage, Value, error_cell, tidy
from creditdesk.files.tables.grid import EPOCH_1900, EPOCH_1904
from creditdesk.files.tables.limits import check_extent
from creditdesk.files.tables.workbooks.workbook import Survey
from creditdesk.language import tr

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_FORMULA = f"{_TABLE}formula"
_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_VALUE = _TYPE.removesuffix("-type")
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_REPEATS = re.compile(rb"""\stable:number-(?:rows|columns)-repeated=["'](\d+)["']""")
_ELEMENT = rb"""(?s)<(table:%s)((?:\s+[^\s=]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*(?:/>|>(.*?)</\1>)"""
_SHEET, _ROW, _CELL = (
    re.compile(_ELEMENT % name) for name in (b"table", b"table-row", b"(?:covered-)?table-cell")
)


class OdsSurveyor:
    """Surveys every sheet at once, because calamine loads them all on opening the file."""

    def __init__(self, archive: ZipFile) -> None:
        self.epoch = EPOCH_1900
        self._archive = archive
        self._surveys: list[tuple[str, Survey]] = []
        survey, row = Survey(), 0
        with archive.open("content.xml") as content:
            for _, element in ElementTree.iterparse(content):
                if element.tag == f"{_TABLE}table-row":
                    repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                    _survey_row(survey, element, range(row, row + repeats))
                    row += repeats
                    element.clear()
                elif element.tag == f"{_TABLE}table":
                    self._surveys.append((element.get(f"{_TABLE}name", ""), survey))
                    survey, row = Survey(), 0
                elif element.tag == f"{_TABLE}null-date" and "1904" in element.get(f"{_TABLE}date-value", ""):
                    self.epoch = EPOCH_1904

    def survey(self, name: str) -> Survey:
        return dict(self._surveys)[name]

    def packed(self, name: str, survey: Survey) -> dict[str, bytes]:
        return self.packed_content

    @cached_property
    def packed_content(self) -> dict[str, bytes]:
        """With every sparse sheet packed, or nothing if there is none."""
        if not any(survey.is_sparse for _, survey in self._surveys):
            return {}
        surveys = iter(self._surveys)

        def packed_sheet(sheet: re.Match[bytes]) -> bytes:
            _, survey = next(surveys)
            if not survey.is_sparse:
                return sheet[0]
            packed_row = partial(_only_used, _CELL, b"columns", sorted(survey.columns), bytes)
            return _only_used(_ROW, b"rows", sorted(survey.rows), packed_row, sheet[0])

        return {"content.xml": _SHEET.sub(packed_sheet, self._archive.read("content.xml"))}


def _only_used(
    elements: re.Pattern[bytes], unit: bytes, used: list[int], inside: Callable[[bytes], bytes], xml: bytes
) -> bytes:
    """Each row or cell is repeated only for the places in use that it covers, and dropped if there are none."""
    end = 0

    def shortened(found: re.Match[bytes]) -> bytes:
        nonlocal end
        tag, attributes, content = found.groups(b"")
        stated = _REPEATS.search(attributes)
        start, end = end, end + (int(stated[1]) if stated else 1)
        if not (repeats := bisect_left(used, end) - bisect_left(used, start)):
            return b""
        attributes = _REPEATS.sub(b"", attributes) + b' table:number-%s-repeated="%d"' % (unit, repeats)
        return b"<%s%s>%s</%s>" % (tag, attributes, inside(content), tag)

    return elements.sub(shortened, xml)


def _survey_row(survey: Survey, cells: ElementTree.Element, rows: range) -> None:
    columns, is_used = range(0), False
    for cell in cells:
        columns = range(columns.stop, columns.stop + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
        correction = _correction(cell)
        if correction or _TYPE in cell.attrib or _FORMULA in cell.attrib:
            is_used = True
            if len(columns) > 1 or len(rows) > 1:
                check_extent(
                    len(survey.rows) + len(rows), max(len(survey.columns), len(columns)), tr("a sheet")
                )
            survey.columns.update(columns)
        if correction:
            survey.corrections |= dict.fromkeys(product(rows, columns), correction)
    if is_used:
        survey.rows.update(rows)
        check_extent(len(survey.rows), len(survey.columns), tr("a sheet"))


def _correction(cell: ElementTree.Element) -> Value | None:
    if "error" in (cell.get(_TYPE), cell.get(_CALC_TYPE)):
        return error_cell("".join(cell.itertext()).strip())
    if cell.get(_TYPE) == "percentage":
        return Percentage(cell.get(_VALUE, 0))
    if _FORMULA not in cell.attrib:
        return None
    if _TYPE not in cell.attrib and not len(cell):
        return UNSAVED_FORMULA
    shown = tidy("".join(cell.itertext()))  # an error or a truth value may be stored as a number
    return shown if isinstance(shown, Fault) or shown in ("TRUE", "FALSE") else None
