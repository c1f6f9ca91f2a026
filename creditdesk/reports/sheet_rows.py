"""The rows of a sheet, written straight as XML. XlsxWriter lays out all else, but takes ten times as long a cell."""

import re
import shutil
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime, time
from functools import lru_cache
from math import inf
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import ZIP64_LIMIT, ZIP_DEFLATED, ZipFile

LONGEST_TEXT = 32_767
_DAY_ZERO = datetime(1899, 12, 31)
_NOT_IN_XML = re.compile("[\ud800-\udfff]")
_SPELT_OUT = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")
_DIMENSION = re.compile(rb'<dimension ref="[^"]*"')

Styled = Callable[[Any], tuple[Any, int]]
"""Given any value of a column: the plain value to write, and the number of its style."""


class Column(NamedTuple):
    letters: str
    number_style: int
    text_style: int
    styled: Styled


class Body(NamedTuple):
    """A sheet's rows in a file, and the last cell of the sheet."""

    path: Path
    last_cell: str


def row_xml(number: int, columns: Sequence[Column], values: Sequence[Any], height: int | None) -> str:
    row = str(number)
    cells = [f'<row r="{row}" ht="{height}" customHeight="1">' if height else f'<row r="{row}">']
    for (letters, number_style, text_style, styled), value in zip(columns, values, strict=True):
        kind = type(value)
        if value is None:
            cells.append(f'<c r="{letters}{row}" s="{number_style}"/>')
        elif kind is str:
            cells.append(f'<c r="{letters}{row}" s="{text_style}"{_text(value)}')
        elif kind is int or (kind is float and -inf < value < inf):
            cells.append(f'<c r="{letters}{row}" s="{number_style}"><v>{value:.16G}</v></c>')
        else:
            plain, style = styled(value)
            cells.append(f'<c r="{letters}{row}" s="{style}"{_any(plain)}')
    cells.append("</row>")
    return "".join(cells)


def _any(value: Any) -> str:
    """The rest of a cell, after its style."""
    if isinstance(value, str):
        return _text(value)
    if value is None or value != value:
        return "/>"
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time.min)
        days = (moment - _DAY_ZERO).total_seconds() / 86_400
        value = days + (days >= 60)  # Excel counts a 29 February 1900
    if value in (inf, -inf):
        return ' t="e"><v>#DIV/0!</v></c>'
    return f"><v>{value:.16G}</v></c>"


@lru_cache(maxsize=256)  # words repeat down a column
def _text(text: str) -> str:
    """An inline string, which is never taken for a formula."""
    if not text:
        return "/>"
    text = in_xml(text[:LONGEST_TEXT])
    space = ' xml:space="preserve"' if text[0].isspace() or text[-1].isspace() else ""
    if "_x" in text or not text.isprintable():
        text = _SPELT_OUT.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return f' t="inlineStr"><is><t{space}>{text}</t></is></c>'


def in_xml(text: str) -> str:
    return text if text.isascii() else _NOT_IN_XML.sub("\ufffd", text)


def fill(layout: Path, bodies: Mapping[str, Body], path: Path) -> None:
    """Copy the workbook `layout` to `path`, with each body below the header of the sheet in that part of it."""
    with ZipFile(layout) as source, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as target:
        for name in source.namelist():
            if (body := bodies.get(name)) is None:
                target.writestr(name, source.read(name))
                continue
            above, end, below = source.read(name).partition(b"</row>")
            is_huge = body.path.stat().st_size > ZIP64_LIMIT * 0.9
            with target.open(name, "w", force_zip64=is_huge) as part, body.path.open("rb") as rows:
                part.write(_DIMENSION.sub(f'<dimension ref="A1:{body.last_cell}"'.encode(), above) + end)
                shutil.copyfileobj(rows, part)
                part.write(below)
