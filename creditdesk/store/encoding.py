"""How records are written into the database."""

import io
import json
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement

from creditdesk.engine.arrays import Column, Columns
from creditdesk.engine.decision.entries import Application

to_json = json.JSONEncoder(sort_keys=True, separators=(",", ":"), allow_nan=False).encode
"""One spelling for each value, since the text is hashed."""


def timestamp(moment: datetime) -> str:
    """UTC, in a form that sorts as text."""
    return moment.astimezone(UTC).isoformat(timespec="seconds")


def storable(text: str) -> str:
    """PostgreSQL cannot hold NUL. Hashed texts are JSON, which escapes it, so they keep it."""
    return text.replace("\0", "\N{REPLACEMENT CHARACTER}")


def search_text(application: Application) -> str:
    return storable(f"{application.reference}\n{application.name}".casefold())


def matches(column: ColumnElement[str], search: str) -> list[ColumnElement[bool]]:
    """Every word that was typed, taken literally."""
    return [column.contains(word, autoescape=True) for word in search.casefold().split()]


def pack_columns(columns: Columns, about: dict[str, Any]) -> bytes:
    """A NumPy archive without pickles: text columns are stored as codes, their texts in a JSON header."""
    arrays: list[Column] = []
    texts: list[list[str] | None] = []
    for values in columns.values():
        codes, distinct = pd.factorize(values) if values.dtype == object else (values, None)
        arrays.append(codes)
        texts.append(None if distinct is None else list(distinct))
    header = to_json({"about": about, "names": list(columns), "texts": texts}).encode()
    packed = io.BytesIO()
    np.savez_compressed(packed, *arrays, header=np.frombuffer(header, dtype=np.uint8))
    return packed.getvalue()


def unpack_columns(packed: bytes) -> tuple[dict[str, Column], dict[str, Any]]:
    with np.load(io.BytesIO(packed), allow_pickle=False) as archive:
        header = json.loads(archive["header"].tobytes())
        columns = {}
        for position, (name, texts) in enumerate(zip(header["names"], header["texts"], strict=True)):
            values = archive[f"arr_{position}"]
            columns[name] = values if texts is None else np.array([*texts, None], dtype=object)[values]
    return columns, header["about"]
