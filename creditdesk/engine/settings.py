"""Declaring a setting once, with the label, unit, range and help that its editor shows."""

import operator
from dataclasses import dataclass, replace
from functools import cache, reduce
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, Field

Unit = Literal["", "percent", "money", "days", "months", "years", "loans", "points", "times", "term"]
"""A term is in the unit of its product: see `settings_in`."""


def setting(default: Any, title: str, unit: Unit, explanation: str, **limits: Any) -> Any:
    return Field(default, title=title, description=explanation, json_schema_extra={"unit": unit}, **limits)


def _from_percentage(value: object) -> object:
    if isinstance(value, str) and value.strip().endswith("%"):
        try:
            return float(value.strip()[:-1] + "e-2")
        except ValueError:
            return value
    return value


Share = Annotated[float, BeforeValidator(_from_percentage)]
"""Written 0.135 or "13.5%"."""


@dataclass(frozen=True)
class Setting:
    """One declared setting, as an editor needs it."""

    key: str
    title: str
    explanation: str
    unit: str
    kind: Any
    is_optional: bool
    limits: dict[str, float]
    """By comparison: ge, gt, le or lt."""

    def of(self, record: BaseModel) -> Any:
        return reduce(getattr, self.key.split("."), record)

    def allows(self, value: float) -> bool:
        return all(getattr(operator, name)(value, limit) for name, limit in self.limits.items())


def settings_in(record: BaseModel) -> dict[str, Setting]:
    """With each term in the record's own unit."""
    unit = getattr(record, "term_unit", "months")
    return {
        key: replace(each, unit=unit) if each.unit == "term" else each
        for key, each in settings_of(type(record)).items()
    }


@cache
def settings_of(record: type[BaseModel], prefix: str = "") -> dict[str, Setting]:
    """Every setting that has a title, by dotted key, through nested records."""
    found: dict[str, Setting] = {}
    for name, field in record.model_fields.items():
        kind: Any = field.annotation
        if not field.title:
            continue
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            found |= settings_of(kind, f"{prefix}{name}.")
            continue
        is_optional = get_origin(kind) in (Union, UnionType) and NoneType in get_args(kind)
        kind = get_args(kind)[0] if is_optional else kind
        extra = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
        found[prefix + name] = Setting(
            key=prefix + name,
            title=field.title,
            explanation=field.description or "",
            unit=str(extra.get("unit", "")),
            kind=get_args(kind)[0] if get_origin(kind) is Annotated else kind,
            is_optional=is_optional,
            limits={
                side: getattr(rule, side)
                for side in ("ge", "gt", "le", "lt")
                for rule in field.metadata
                if hasattr(rule, side)
            },
        )
    return found
