"""How records are written into the database."""

import io
import json
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import MISSING, asdict, fields, is_dataclass
from datetime import UTC, date, datetime
from functools import cache, lru_cache
from typing import Any, TypeVar, cast, get_args, get_type_hints

import numpy as np
import pandas as pd
import pydantic_core
from sqlalchemy import ColumnElement

from creditdesk.engine.arrays import Column, Columns
from creditdesk.engine.decision.entries import Application
from creditdesk.engine.decision.people import Capacity, Customer, History, Party
from creditdesk.engine.records import content_hash
from creditdesk.engine.text import match_key

to_json = json.JSONEncoder(
    sort_keys=True, separators=(",", ":"), allow_nan=False, check_circular=False
).encode
"""One spelling for each value, since the text is hashed."""

R = TypeVar("R")
_FIRST_FIELDS = ("reference", "name", "amount", "term", "rate", "repaid_loans", "details")
_LATER_BLANKS = [(name, blank) for name, blank in vars(Application()).items() if name not in _FIRST_FIELDS]
_KEYS_AT_A_TIME = 2000


def quick_json(values: Mapping[str, Any]) -> str:
    """For a text that is hashed as it is stored, and never written a second time, so needs no one spelling."""
    try:
        text = pydantic_core.to_json(values, inf_nan_mode="constants")
    except ValueError:
        return to_json(values)
    # The standard writer escapes what is not ASCII, and refuses a number that is not finite.
    return (
        text.decode()
        if text.isascii() and b"NaN" not in text and b"Infinity" not in text
        else to_json(values)
    )


def from_json(text: str) -> Any:
    """Several times as quick as the standard reader, which is left what this one refuses, as half a character."""
    try:
        return pydantic_core.from_json(text)
    except (ValueError, TypeError):
        return json.loads(text)


@lru_cache(maxsize=16)  # a batch shares one
def timestamp(moment: datetime) -> str:
    """UTC, in a form that sorts as text."""
    return moment.astimezone(UTC).isoformat(timespec="seconds")


def restored(kind: type[R], values: Mapping[str, Any]) -> R:
    """`kind(**values)` for a plain frozen dataclass, several times quicker. A log is read by the million."""
    defaults, required = _defaults_of(cast(Hashable, kind))
    filled = {**defaults, **values}
    if len(filled) != len(defaults) or not values.keys() >= required:
        return kind(**values)
    record = object.__new__(kind)
    object.__setattr__(record, "__dict__", filled)
    return record


def restored_rows(kind: type[R], columns: Mapping[str, Iterable[Any]]) -> Iterator[R]:
    """`restored` for each row of these columns."""
    defaults, required = _defaults_of(cast(Hashable, kind))
    assert required <= columns.keys() <= defaults.keys()
    for row in zip(*columns.values(), strict=True):
        record, filled = object.__new__(kind), defaults.copy()
        filled.update(zip(columns, row, strict=True))
        object.__setattr__(record, "__dict__", filled)
        yield record


@cache
def _defaults_of(kind: Any) -> tuple[dict[str, Any], set[str]]:
    defaults = {field.name: field.default for field in fields(kind)}
    return defaults, {name for name, value in defaults.items() if value is MISSING}


def storable(text: str) -> str:
    """PostgreSQL cannot hold NUL. Hashed texts are JSON, which escapes it, so they keep it."""
    return text.replace("\0", "\N{REPLACEMENT CHARACTER}")


def application_values(application: Application) -> dict[str, Any]:
    """As JSON holds it. A field added since format 1 is left out where it is blank, as most of a batch's are."""
    values = vars(application).copy()
    for name, blank in _LATER_BLANKS:
        if values[name] == blank:
            del values[name]
    values["details"] = dict(sorted(application.details.items()))
    if application.history:
        values["history"] = asdict(application.history)
    if application.parties:
        values["parties"] = [asdict(party) for party in application.parties]
    return values


def application_from(values: Mapping[str, Any]) -> Application:
    if "history" in values or "parties" in values:
        parties = tuple(map(_party_from, values.get("parties", ())))
        values = {**values, "history": _history_in(values), "parties": parties}
    return restored(Application, values)


def _party_from(values: Mapping[str, Any]) -> Party:
    return Party(
        Capacity(values["capacity"]), Customer(**values["customer"]), values["details"], _history_in(values)
    )


def _history_in(values: Mapping[str, Any]) -> History | None:
    return History(**values["history"]) if values.get("history") else None


def search_text(application: Application) -> str:
    """A line each: the reference, the name, and then any customer's number and other person's name."""
    text = f"{application.reference}\n{application.name}"
    if application.customer or application.parties:
        others = (
            part for party in application.parties for part in (party.customer.name, party.customer.number)
        )
        text = "\n".join([text, *filter(None, (application.customer, *others))])
    return storable(text.casefold())


def fingerprint_text(application: Application) -> str:
    """Of what was asked for. What the records showed, and an address, are no part of it."""
    values = application_values(application)
    values.pop("history", None)
    values.pop("address", None)
    return to_json(values)


def known_by(application: Application) -> str:
    """What recognises it when it comes again: its reference, or failing that all its values."""
    return _of_reference(application.reference) or content_hash(fingerprint_text(application))[:32]


@lru_cache(maxsize=2 * _KEYS_AT_A_TIME)  # recording asks twice
def _of_reference(reference: str) -> str:
    return content_hash(to_json(key))[:32] if (key := match_key(reference)) else ""


def in_parts(keys: Iterable[Any]) -> Iterator[list[Any]]:
    """Few enough for one statement."""
    ordered = sorted(keys)
    return (ordered[start : start + _KEYS_AT_A_TIME] for start in range(0, len(ordered), _KEYS_AT_A_TIME))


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


def pack_record(record: Any) -> bytes:
    """A dataclass of columns, groups of columns, plain facts and other such dataclasses, by their fields' names.

    A field that does not count in comparisons can be worked out again, and is left out.
    """
    columns: dict[str, Column] = {}
    about: dict[str, Any] = {}

    def take(part: Any, within: str) -> None:
        for field in (field for field in fields(part) if field.compare):
            name, value = within + field.name, getattr(part, field.name)
            if is_dataclass(value):
                take(value, f"{name}." if field.default is None else within)
            elif isinstance(value, dict):
                columns.update({f"{name}/{key}": values for key, values in value.items()})
            elif name in columns or name in about:
                raise ValueError(f"Two fields would be stored as '{name}'.")
            elif isinstance(value, np.ndarray):
                columns[name] = value
            else:
                about[name] = value.isoformat() if isinstance(value, date) else value

    take(record, "")
    return pack_columns(columns, about)


def unpack_record(kind: type[R], packed: bytes) -> R:
    """A field that was added after it was packed takes its default, or failing one is a column of blanks."""
    columns, about = unpack_columns(packed)
    stored = columns | about
    rows = len(next(iter(columns.values())))

    def build(part: Any, within: str) -> Any:
        values, types = {}, get_type_hints(part)
        for field in fields(part):
            name, hint = within + field.name, types[field.name]
            optional_part = next(filter(is_dataclass, get_args(hint)), None)
            if is_dataclass(hint):
                values[field.name] = build(hint, within)
            elif optional_part and any(key.startswith(f"{name}.") for key in stored):
                values[field.name] = build(optional_part, f"{name}.")
            elif hint == Columns:
                group = (key for key in columns if key.startswith(f"{name}/"))
                values[field.name] = {key.removeprefix(f"{name}/"): columns[key] for key in group}
            elif name in stored:
                is_date = date in get_args(hint) and stored[name]
                values[field.name] = date.fromisoformat(about[name]) if is_date else stored[name]
            elif field.default is MISSING and field.default_factory is MISSING:
                values[field.name] = np.full(rows, np.nan)
        return part(**values)

    record: R = build(kind, "")
    return record
