"""Walks the records of an xlsb sheet, as laid down in Microsoft's [MS-XLSB]."""

import struct
from collections.abc import Iterator
from zipfile import ZipFile

from creditdesk.files.tables.cells import error_cell
from creditdesk.files.tables.grid import EPOCH_1900, EPOCH_1904
from creditdesk.files.tables.workbooks.workbook import Survey, ranks
from creditdesk.files.tables.workbooks.xlsx import part_names

_ROW, _BLANK_CELL, _EXTENT, _WORKBOOK_PROPERTIES, _SHEET = 0, 1, 148, 153, 156
_FILLED_CELLS = range(2, 12)
_ERROR_CELLS = (3, 11)  # a constant, and the result of a formula


class XlsbSurveyor:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._parts: dict[str, str] = {}
        self.epoch = EPOCH_1900
        targets = part_names(archive, "xl/_rels/workbook.bin.rels")
        for kind, body in _records(archive.read("xl/workbook.bin")):
            if kind == _WORKBOOK_PROPERTIES and body[0] & 1:
                self.epoch = EPOCH_1904
            elif kind == _SHEET:
                link, rest = _text(body[8:])
                self._parts[_text(rest)[0]] = targets.get(link, "")

    def survey(self, name: str) -> Survey:
        survey, row = Survey(), 0
        for kind, body in _records(self._archive.read(self._parts[name])):
            if kind == _ROW:
                (row,) = struct.unpack_from("<I", body)
            elif kind in _FILLED_CELLS:
                (column,) = struct.unpack_from("<I", body)
                survey.rows.add(row)
                survey.columns.add(column)
                if kind in _ERROR_CELLS:
                    survey.corrections[row, column] = error_cell(body[8])
        return survey

    def packed(self, name: str, survey: Survey) -> dict[str, bytes]:
        rows, columns = ranks(survey.rows), ranks(survey.columns)
        packed = bytearray()
        for kind, body in _records(self._archive.read(self._parts[name])):
            if kind == _ROW or kind in _FILLED_CELLS:  # each starts with its place
                rank = (rows if kind == _ROW else columns).get(struct.unpack_from("<I", body)[0])
                if rank is not None:
                    packed += _record(kind, struct.pack("<I", rank) + body[4:])
            elif kind != _BLANK_CELL:
                packed += _record(kind, bytes(len(body)) if kind == _EXTENT else body)
        return {self._parts[name]: bytes(packed)}


def _record(kind: int, body: bytes) -> bytes:
    head = bytearray()
    for number in (kind, len(body)):
        while number > 0x7F:
            head.append(number & 0x7F | 0x80)
            number >>= 7
        head.append(number)
    return bytes(head) + body


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, at = _varint(data, at)
        size, at = _varint(data, at)
        yield kind, data[at : at + size]
        at += size


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for shift in (0, 7, 14, 21):
        value |= (data[at] & 0x7F) << shift
        at += 1
        if data[at - 1] < 0x80:
            break
    return value, at


def _text(data: bytes) -> tuple[str, bytes]:
    """A counted string, and what follows it."""
    (length,) = struct.unpack_from("<i", data)
    end = 4 + 2 * max(length, 0)
    return data[4:end].decode("utf-16-le"), data[end:]
