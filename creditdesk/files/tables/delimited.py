"""Text in columns. pandas splits the values; the lines are measured apart, as it hides ragged ones."""

import csv
import io
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from creditdesk.engine.arrays import Ints
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.files.tables.cells import Cells, tidy_all
from creditdesk.files.tables.decoding import decode
from creditdesk.files.tables.delimiters import find_delimiter, split
from creditdesk.files.tables.grid import Grid, Origin
from creditdesk.files.tables.limits import check_extent
from creditdesk.language import tr

_SEP_LINE = re.compile(rb'"?sep=([\t -~])"?[,;\t ]*\n', re.IGNORECASE)
_UNIT_SEPARATOR = "\x1f"  # stands in where there is no delimiter of one character
_SAMPLE_BYTES = 1 << 17
_CHUNK_CELLS = 200_000
_WORD, _WIDEST_PACKED = 8, 32


def read_text(data: bytes, encoding: str | None, progress: Progress) -> Grid:
    data, notes = decode(data, encoding)
    if not data.endswith(b"\n"):
        data += b"\n"
    if stated := _SEP_LINE.match(data):
        delimiter: str | None = stated[1].decode()
        data = data[stated.end() - 1 :]  # its line end stays, so that lines keep their numbers
    else:
        delimiter = find_delimiter(data[:_SAMPLE_BYTES].decode(errors="ignore"))
    check_extent(data.count(b"\n"), 1)
    separator = _UNIT_SEPARATOR if delimiter in (None, " ") else str(delimiter)
    if delimiter == " ":
        data = _respaced(data)
    last_lines, counts = _measure_quoted(data, separator) if b'"' in data else _measure(data, separator)
    width = int(counts.max())
    check_extent(len(counts), width)
    progress(0.1)
    if counts.min() < width:
        data = _padded(data, separator, last_lines, width - counts)
    columns = _split_columns(data, separator, width, len(counts), stage(progress, 0.1, 1))
    first_lines = np.concatenate([[1], last_lines[:-1] + 1])
    return Grid(columns, first_lines, Origin(delimiter=delimiter), counts, notes)


def _respaced(data: bytes) -> bytes:
    """With one separator for each run of spaces outside quotes."""
    data = re.sub(rb"(?m)^ +| +$", b"", data)
    return re.sub(rb'("[^"\n]*")| +', lambda run: run[1] or _UNIT_SEPARATOR.encode(), data)


def _measure(data: bytes, separator: str) -> tuple[Ints, Ints]:
    """For each row, the number of its last line and how many values it has."""
    marks = data.translate(None, bytes(set(range(256)) - {ord(separator), ord("\n")}))
    ends = np.flatnonzero(np.frombuffer(marks, np.uint8) == ord("\n"))
    return np.arange(1, len(ends) + 1), np.diff(ends, prepend=-1)


def _measure_quoted(data: bytes, separator: str) -> tuple[Ints, Ints]:
    text = data.decode()
    reader, last_lines, counts = split(text + "\n", separator), [0], []
    lines: list[str] = []
    try:
        for row in reader:
            if reader.line_num > last_lines[-1] + 1:  # a line break in a cell, or a quote that swallowed rows
                lines = lines or text.split("\n")
                list(split("\n".join(lines[last_lines[-1] : reader.line_num]), separator, strict=True))
                if any(value.startswith(separator) and "\n" in value for value in row):
                    raise csv.Error
            last_lines.append(reader.line_num)
            counts.append(len(row) or 1)
    except csv.Error:
        raise CreditDeskError(
            tr("a quotation mark on line {line} is never closed.", line=last_lines[-1] + 1)
        ) from None
    return np.array(last_lines[1:-1]), np.array(counts[:-1])


def _padded(data: bytes, separator: str, last_lines: Ints, missing: Ints) -> bytes:
    """With blank values added to short rows."""
    characters = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero(characters == ord("\n"))[last_lines - 1]
    return np.insert(characters, np.repeat(ends, missing), ord(separator)).tobytes()


def _split_columns(data: bytes, separator: str, width: int, height: int, progress: Progress) -> list[Cells]:
    """Short values are read as packed bytes, which saves making a Python string for every cell."""

    def read(types: Mapping[int, str], progress: Progress) -> dict[int, NDArray[Any]]:
        columns = {i: np.empty(height, dtype) for i, dtype in types.items()}
        done = 0
        with pd.read_csv(
            io.BytesIO(separator.join(["_"] * width).encode() + b"\n" + data),
            sep=separator,
            header=0,
            names=range(width),
            usecols=list(types),
            dtype=dict(types),
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            chunksize=max(_CHUNK_CELLS // width, 2_000),
        ) as chunks:
            for chunk in chunks:
                for i, column in columns.items():
                    column[done : done + len(chunk)] = chunk[i].to_numpy()
                done += len(chunk)
                progress(done / height)
        if done != height:
            raise CreditDeskError(tr("its quotation marks do not pair up."))
        return columns

    columns = read(_likely_types(data, separator, width), progress)
    if cut_short := [i for i, column in columns.items() if _is_full(column)]:
        columns |= read(dict.fromkeys(cut_short, "object"), unwatched)
    return [_encode(columns.pop(i)) for i in range(width)]


def _likely_types(data: bytes, separator: str, width: int) -> dict[int, str]:
    longest = [0] * width
    for line in data[:_SAMPLE_BYTES].split(b"\n", 200)[:200]:
        for i, value in enumerate(line.split(separator.encode())[:width]):
            longest[i] = max(longest[i], len(value))
    sizes = ((length // _WORD + 1) * _WORD for length in longest)
    return {i: f"S{size}" if size <= _WIDEST_PACKED else "object" for i, size in enumerate(sizes)}


def _is_full(column: NDArray[Any]) -> bool:
    return column.dtype != object and bool(
        column.view(np.uint8)[column.itemsize - 1 :: column.itemsize].any()
    )


def _encode(column: NDArray[Any]) -> Cells:
    if column.dtype == object:
        codes, texts = pd.factorize(column)
        return Cells(codes, tidy_all(texts.tolist()))
    first, *rest = column.view(np.uint64).reshape(len(column), -1).T
    codes, _ = pd.factorize(first, size_hint=1024)
    for word in rest:  # values that run on into another word are told apart by it
        longer = np.flatnonzero(word != 0)
        word_codes, distinct = pd.factorize(word[longer])
        codes[longer] = codes.max() + 1 + pd.factorize(codes[longer] * len(distinct) + word_codes)[0]
    packed = np.zeros(codes.max() + 1, column.dtype)
    packed[codes] = column
    return Cells(codes, tidy_all(b"\0".join(packed.tolist()).decode().split("\0")))
