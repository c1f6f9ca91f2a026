"""Frozen, validated records, and errors about them that a user can act on."""

import hashlib
import re
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, Self, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.language import tr

First = TypeVar("First")
Second = TypeVar("Second")
Result = TypeVar("Result")

_NAME_OF_A_TYPE = re.compile(
    r"(function-\w+|tuple|list|dict|literal|)\[.*\]|(constrained-)?(float|int|str|bool)"
)


class InvalidRecord(CreditDeskError):
    """Every fault of one record, by dotted key."""

    def __init__(self, faults: dict[str, str]) -> None:
        super().__init__("\n".join(f"{key}: {fault}" if key else fault for key, fault in faults.items()))
        self.faults = faults


class Record(BaseModel):
    """Settings or results that never change once made. A field's title and description label its editor."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def checked(cls, values: Mapping[str, Any]) -> Self:
        """Build from what a user or a file supplied."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            faults: dict[str, str] = {}
            for item in error.errors():
                # A list whose items are wrong is also reported as too short.
                if not any(f"{key}.".startswith(f"{_key(item)}.") for key in faults):
                    faults[_key(item)] = _explain(cls, item)
            raise InvalidRecord(faults) from None

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A checked copy with new values, by dotted key: {"loan.rate": 0.12}."""
        values = self.model_dump()
        for key, value in changes.items():
            *sections, name = key.split(".")
            place = values
            for section in sections:
                if not isinstance(place.get(section), dict):
                    place[section] = {}
                place = place[section]
            place[name] = value
        return self.checked(values)


class Document(Record):
    """A record that is known by the hash of its text: a model or a policy.

    Written out afresh by a later release it would gain that release's new fields, and so another hash.
    """

    # A slot and not a field, so that it takes no part in equality and no changed copy inherits it.
    __slots__ = ("_stored_text",)

    @property
    def stored_text(self) -> str | None:
        """The text that this very record was read from; None if it was made or changed here."""
        return getattr(self, "_stored_text", None)

    def known_by(self, text: str) -> Self:
        known = self.model_copy()
        object.__setattr__(known, "_stored_text", text)
        return known

    def means_the_same(self, other: "Document") -> bool:
        """By their values, however each was spelled and whatever each has cached."""
        return self is other or self.model_dump() == other.model_dump()


def remembering_the_last(work: Callable[[First, Second], Result]) -> Callable[[First, Second], Result]:
    """For work on two records that every keystroke repeats. They go by identity, as comparing them is slower."""
    last: tuple[First, Second, Result] | None = None

    @wraps(work)
    def remembered(first: First, second: Second) -> Result:
        nonlocal last
        known = last  # another thread may replace it
        if known is None or known[0] is not first or known[1] is not second:
            known = last = first, second, work(first, second)
        return known[2]

    return remembered


def content_hash(text: str) -> str:
    """The identity of a stored model, policy or log entry."""
    return hashlib.sha256(text.encode()).hexdigest()


def _explain(record: type[BaseModel], error: ErrorDetails) -> str:
    if error["type"] == "extra_forbidden":
        return tr("unknown key.") + suggestion(str(error["loc"][-1]), _keys_at(record, error["loc"][:-1]))
    if error["type"] == "missing":
        return tr("a value is required.")
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    if (wanted := _wanted(error)) is None:
        return tr("{given} is not allowed here.", given=_given(error["input"]))
    return tr("must be {wanted}, not {given}.", wanted=wanted, given=_given(error["input"]))


def _key(error: ErrorDetails) -> str:
    return ".".join(str(step) for step in error["loc"] if not _NAME_OF_A_TYPE.fullmatch(str(step)))


def _wanted(error: ErrorDetails) -> str | None:
    """By pydantic's kind of error, or by the first word of that."""
    facts = error.get("ctx", {})
    limit = next((f"{value:,.15g}" for value in facts.values() if isinstance(value, int | float)), "")
    kinds = {
        "greater_than": tr("more than {limit}", limit=limit),
        "greater_than_equal": tr("at least {limit}", limit=limit),
        "less_than": tr("less than {limit}", limit=limit),
        "less_than_equal": tr("at most {limit}", limit=limit),
        "too_short": tr("a list of at least {limit}", limit=limit),
        "too_long": tr("a list of at most {limit}", limit=limit),
        "string_too_short": tr("text of {limit} or more characters", limit=limit),
        "string_too_long": tr("text of at most {limit} characters", limit=limit),
        "string_type": tr("text, in quotes"),
        "int": tr("a whole number"),
        "bool": tr("true or false"),
        "date": tr("a date"),
        **dict.fromkeys(("float", "finite"), tr("a number")),
        **dict.fromkeys(("literal", "enum"), str(facts.get("expected"))),
        **dict.fromkeys(("list", "tuple"), tr("a list, in square brackets")),
        **dict.fromkeys(("dict", "model"), tr("a section of settings")),
    }
    return kinds.get(error["type"]) or kinds.get(error["type"].partition("_")[0])


def _given(value: object) -> str:
    if isinstance(value, list | tuple):
        return tr("a list of {count}", count=len(value))
    if isinstance(value, dict):
        return tr("a section")
    return tr("a blank") if value is None else repr(value)[:60]


def _keys_at(record: type[BaseModel], path: tuple[int | str, ...]) -> list[str]:
    for step in path:
        if step in record.model_fields:
            record = _record_within(record.model_fields[str(step)].annotation) or record
    return list(record.model_fields)


def _record_within(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_record_within, get_args(annotation))), None)
