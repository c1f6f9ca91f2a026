"""Searches the XML of an xlsx sheet. Patterns do it, as a parser would double the time of a reading."""

import posixpath
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import IO
from xml.etree import ElementTree
from zipfile import ZipFile

from creditdesk.files.tables.cells import UNSAVED_FORMULA, Percentage, Value, error_cell
from creditdesk.files.tables.grid import EPOCH_1900, EPOCH_1904, letters
from creditdesk.files.tables.texts import may_be_rounded
from creditdesk.files.tables.workbooks.workbook import Corner, Survey, ranks

_BLOCK_BYTES = 1 << 22
_PREFIX = re.compile(rb"<(/?)\w+:")
_ROW = re.compile(rb"<row\b([^>]*)>")
_WHOLE_ROW = re.compile(rb"<row\b([^>]*?)(?:/>|>(.*?)</row>)", re.DOTALL)
_ROW_NUMBER = re.compile(rb"""\sr=["'](\d+)""")
_REFERENCE = re.compile(rb"""\sr=["']([A-Z]+)(\d+)["']""")
_FAR_COLUMN = re.compile(rb""" r=["']([A-Z]{2,})\d+["'][^>/]*>(?!</c>)""")
_CELL = re.compile(rb"<c\b([^>]*?)(?:/>|>(.*?)</c>)", re.DOTALL)
_TYPE = re.compile(rb"""\st=["'](\w+)""")
_RESULT = re.compile(rb"<v\b[^>/]*>([^<]+)")
_LONG_NUMBER = rb"<v>\d{16,}<"
_SUSPECTS = [re.compile(pattern) for pattern in (rb't="e"', rb"t='e'", rb"<f[ >/]", _LONG_NUMBER)]
_STYLE = re.compile(rb"""\ss=["'](\d+)""")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_PLACEHOLDER_WRITER = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


class XlsxSurveyor:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        workbook = archive.read("xl/workbook.xml")
        root = ElementTree.fromstring(workbook)
        self._parts = sheet_parts(archive)
        is_1904 = any(tag.get("date1904") in ("1", "true") for tag in root.iterfind("{*}workbookPr"))
        self.epoch = EPOCH_1904 if is_1904 else EPOCH_1900
        self._never_calculated = bool(_PLACEHOLDER_WRITER.search(workbook))
        self._percent_styles = _percent_styles(archive)
        self._suspects = list(_SUSPECTS)
        if self._percent_styles:
            self._suspects.append(re.compile(rb""" s=["'](?:%s)["']""" % b"|".join(self._percent_styles)))

    def survey(self, name: str) -> Survey:
        survey, row_number = Survey(columns=set(range(26))), 0  # to look for A to Z would take time
        zeros: list[Corner] = []
        has_results = False
        with self._archive.open(self._parts[name]) as part:
            for block in _whole_rows(part):
                survey.columns.update(map(_position, set(_FAR_COLUMN.findall(block))))
                suspects = [pattern for pattern in self._suspects if pattern.search(block)]
                _, *pieces = _ROW.split(block)
                for attributes, row in zip(pieces[::2], pieces[1::2], strict=True):
                    row_number = _row_number(attributes, row, row_number)
                    if b"</c>" not in row:
                        continue
                    survey.rows.add(row_number - 1)
                    if not (suspects and any(pattern.search(row) for pattern in suspects)):
                        continue
                    for column, kind, style, content in _cells(row):
                        if correction := _correction(kind, content):
                            survey.corrections[row_number - 1, column] = correction
                        elif b"<f" in content and b"<v>0</v>" in content:
                            zeros.append((row_number - 1, column))
                        else:
                            has_results |= b"<f" in content
                            if style in self._percent_styles and kind == b"n" and (share := _share(content)):
                                survey.corrections[row_number - 1, column] = share
        if self._never_calculated and not has_results:  # such programs save 0 for every formula
            survey.corrections |= dict.fromkeys(zeros, UNSAVED_FORMULA)
        if survey.is_sparse:
            survey.columns = self._columns_in_use(name) | {column for _, column in survey.corrections}
        return survey

    def packed(self, name: str, survey: Survey) -> dict[str, bytes]:
        rows, row_number = ranks(survey.rows), 0
        columns = {column: letters(rank).encode() for column, rank in ranks(survey.columns).items()}

        def moved(found: re.Match[bytes]) -> bytes:
            nonlocal row_number
            row = found[2] or b""
            row_number = _row_number(found[1], row, row_number)
            if row_number - 1 not in rows:
                return b""
            line = rows[row_number - 1] + 1
            cells = b"".join(
                b'<c r="%s%d" t="%s" s="%s">%s</c>' % (columns[column], line, kind, style or b"0", content)
                for column, kind, style, content in _cells(row)
                if content
            )
            return b'<row r="%d">%s</row>' % (line, cells)

        with self._archive.open(self._parts[name]) as part:
            return {part.name: b"".join(_WHOLE_ROW.sub(moved, block) for block in _whole_rows(part))}

    def _columns_in_use(self, name: str) -> set[int]:
        with self._archive.open(self._parts[name]) as part:
            return {
                column
                for block in _whole_rows(part)
                for _, row in _WHOLE_ROW.findall(block)
                for column, _, _, content in _cells(row)
                if content
            }


def sheet_parts(archive: ZipFile) -> dict[str, str]:
    """The archive's name for each sheet, by its title."""
    targets = part_names(archive, "xl/_rels/workbook.xml.rels")
    return {
        sheet.attrib["name"]: targets.get(value, "")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
        for key, value in sheet.attrib.items()
        if key.endswith("}id")
    }


def part_names(archive: ZipFile, relationships: str) -> dict[str, str]:
    """The archive's name for the target of each relationship id."""
    stored = {name.lower(): name for name in archive.namelist()}
    return {
        link.attrib["Id"]: stored.get(
            posixpath.normpath(posixpath.join("/xl", link.attrib["Target"]))[1:].lower(), ""
        )
        for link in ElementTree.fromstring(archive.read(relationships))
    }


def _percent_styles(archive: ZipFile) -> set[bytes]:
    """Those that show a number a hundred times over, with a % sign."""
    if "xl/styles.xml" not in archive.namelist():
        return set()
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {"9": "0%", "10": "0.00%"} | {
        tag.get("numFmtId", ""): tag.get("formatCode", "") for tag in root.iterfind("{*}numFmts/{*}numFmt")
    }
    return {
        b"%d" % place
        for place, style in enumerate(root.iterfind("{*}cellXfs/{*}xf"))
        if "%" in _LITERAL.sub("", codes.get(style.get("numFmtId", ""), ""))
    }


def _share(content: bytes) -> Percentage | None:
    found = _RESULT.search(content)
    try:
        return Percentage(found[1]) if found else None
    except ValueError:
        return None


def _whole_rows(part: IO[bytes]) -> Iterator[bytes]:
    """The XML in blocks that end with a row, and without prefixes on its tags."""
    rest, is_prefixed = b"", False
    while block := part.read(_BLOCK_BYTES):
        is_prefixed = is_prefixed or b":sheetData" in block
        block = rest + block
        if is_prefixed:
            block = _PREFIX.sub(rb"<\1", block)
        rows, end, rest = block.rpartition(b"</row>")
        yield rows + end
    yield rest


def _row_number(attributes: bytes, row: bytes, previous: int) -> int:
    if stated := _ROW_NUMBER.search(attributes):
        return int(stated[1])
    reference = _REFERENCE.search(row.partition(b"</row>")[0])
    return int(reference[2]) if reference else previous + 1


def _cells(row: bytes) -> Iterator[tuple[int, bytes, bytes, bytes]]:
    """The column, type, style and content of each cell."""
    column = -1
    for attributes, content in _CELL.findall(row):
        reference = _REFERENCE.search(attributes)
        column = _position(reference[1]) if reference else column + 1
        kind, style = _TYPE.search(attributes), _STYLE.search(attributes)
        yield column, kind[1] if kind else b"n", style[1] if style else b"", content


def _correction(kind: bytes, content: bytes) -> Value | None:
    found = _RESULT.search(content)
    result = found[1].decode(errors="replace") if found else ""
    if kind == b"e":
        return error_cell(result)
    if b"<f" in content and not result and b"<is" not in content:
        gave_empty_text = kind == b"str" and b"<v" in content
        return None if gave_empty_text else UNSAVED_FORMULA
    if kind == b"n" and len(result) > 15 and result.isdigit() and not may_be_rounded(int(result)):
        return result  # a float would round it
    return None


@lru_cache(maxsize=1024)
def _position(name: bytes) -> int:
    number = 0
    for letter in name:
        number = 26 * number + letter - ord("A") + 1
    return number - 1
