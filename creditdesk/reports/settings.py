"""Declared settings as a sheet."""

from typing import Any

from pydantic import BaseModel

from creditdesk.engine.settings import Setting, settings_in
from creditdesk.reports.workbook import FormattedCell, Heading, Sheet


def settings_sheet(record: BaseModel, currency: str | None = None) -> Sheet:
    units = {"percent": "", "money": currency or "money"}
    rows = (
        (item.title, _cell(item, item.of(record)), units.get(item.unit, item.unit), item.explanation)
        for item in settings_in(record).values()
    )
    headings = [
        Heading("Setting", width=30),
        Heading("Value", None, 22),
        Heading("Unit", width=9),
        Heading("Meaning", width=80),
    ]
    return Sheet("Settings", headings, rows)


def _cell(setting: Setting, value: Any) -> Any:
    if value is None or value == ():
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        is_formatted = setting.unit in ("percent", "money")
        return (
            FormattedCell(value, "percent" if setting.unit == "percent" else "money")
            if is_formatted
            else value
        )
    if isinstance(value, tuple):
        return "; ".join(map(str, value))
    return "skip the check" if value == "pass" else str(getattr(value, "label", value))
