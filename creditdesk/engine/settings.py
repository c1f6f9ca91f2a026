"""Declaring a setting once, with the label, unit, range and help that its editor shows."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

Unit = Literal["", "percent", "money", "months", "years", "loans", "points", "times"]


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
