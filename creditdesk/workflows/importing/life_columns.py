"""Finding the columns that say when each loan started, last paid and ended, from their names and values."""

import re
from collections.abc import Collection, Iterator

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.fields.schema import Role
from creditdesk.files.tables import Table
from creditdesk.workflows.importing.contents import Content

_NAMES = {
    Role.LAST_PAYMENT_DATE: r"\b(?:last|latest|most recent) ?(?:payment|pymnt|pmt|pay|paid|repay(?:ment)?|instal+ment"
    r"|emi|receipt)\b",
    Role.START_DATE: r"\b(?:issued?|start(?:ed)?|open(?:ed)?|orig(?:inat\w+)?|disb\w*|granted|booked|funded|lent"
    r"|advanced|drawdown|paid out|released?)\b|^(?:(?:loan|contract|agreement|note|value) (?:date|dt)|date of loan)$",
    Role.END_DATE: r"\b(?:end(?:ed)?|closed?|closure|closing|pa(?:id|y) ?off|settled|writ(?:e|ten) ?off"
    r"|charged? ?off|terminat\w+|resolved|completed|default(?:ed)?)\b",
    Role.RECOVERED: r"^(?:amount |total )?(?:recoveries|recovered|recovery)(?: amount)?$",
    Role.INSTALMENTS_PAID: r"^(?:(?:number|no|num|total) (?:of )?)?(?:(?:months|payments|repayments|instal+ments|emis?)"
    r" (?:paid|made)|paid (?:instal+ments|emis))(?: to date| so far| count)?$",
}
_OF_SOMETHING_ELSE = re.compile(
    r"\b(?:hardship|plan|job|employ\w*|address|card|passport|due|scheduled|expected|maturity|birth|member\w*"
    r"|business|grace|first|next|prev\w*|repayment start)\b"
)
_LONGEST_WAIT = 365.25 * 15


def by_names(table: Table, taken: Collection[str] = ()) -> dict[Role, str]:
    found: dict[Role, str] = {}
    for role in _NAMES:
        if columns := _named(table, role, {*taken, *found.values()}):
            found[role] = columns[0]
    return found


def _named(table: Table, role: Role, taken: Collection[str]) -> list[str]:
    """Of several dates, the fullest comes first, and then the latest: a loan is paid out after it is opened."""
    kind = "number" if role in (Role.RECOVERED, Role.INSTALMENTS_PAID) else "date"
    contents = (Content(table, column) for column in table.columns if column not in taken)
    named = [
        content
        for content in contents
        if re.search(_NAMES[role], content.name)
        and not _OF_SOMETHING_ELSE.search(content.name)
        and content.kind == kind
        and (kind == "number" or _blank(content.days) < (0.5 if role is Role.START_DATE else 1))
    ]
    if kind == "date":
        named.sort(key=lambda content: (round(_blank(content.days), 1), -np.nanmedian(content.days)))
    return [content.column for content in named]


def by_values(
    table: Table, running: Flags, named: dict[Role, str], taken: Collection[str]
) -> dict[Role, str]:
    """`named`, less an end date that running loans have too, and with the dates that the running loans give away."""
    dates = dict(_dates(table, taken))
    found = {
        role: column
        for role, column in named.items()
        if role is not Role.END_DATE or column not in dates or _blank(dates[column][running]) > 0.9
    }
    ends = (name for name in _named(table, Role.END_DATE, {*taken, *found.values()}) if name in dates)
    if Role.END_DATE not in found and (
        end := next((n for n in ends if _blank(dates[n][running]) > 0.9), None)
    ):
        found[Role.END_DATE] = end
    for role, fits in ((Role.END_DATE, _is_an_end), (Role.LAST_PAYMENT_DATE, _is_a_last_payment)):
        spare = (name for name in dates if name not in (*named.values(), *found.values()))
        if role not in found and (
            column := next((name for name in spare if fits(dates[name], running)), None)
        ):
            found[role] = column
    if Role.START_DATE not in found:
        later = [
            dates[found[role]] for role in (Role.LAST_PAYMENT_DATE, Role.END_DATE) if found.get(role) in dates
        ]
        spare = (name for name in dates if name not in (*named.values(), *found.values()))
        if starts := [name for name in spare if _is_a_start(dates[name], running, later)]:
            found[Role.START_DATE] = max(starts, key=lambda name: np.nanmedian(dates[name]))
    return found


def _dates(table: Table, taken: Collection[str]) -> Iterator[tuple[str, Floats]]:
    for column in table.columns:
        content = Content(table, column)
        if column not in taken and not _OF_SOMETHING_ELSE.search(content.name) and content.kind == "date":
            yield column, content.days


def _blank(days: Floats) -> float:
    return float(np.isnan(days).mean()) if len(days) else 1.0


def _is_an_end(days: Floats, running: Flags) -> bool:
    return _blank(days[running]) > 0.9 and _blank(days[~running]) < 0.1


def _is_a_last_payment(days: Floats, running: Flags) -> bool:
    """Running loans have paid lately, and ended ones mostly have not."""
    if _blank(days[running]) > 0.3 or _blank(days[~running]) > 0.3:
        return False
    is_recent = np.abs(np.nanquantile(days[running], 0.9) - days) < 45
    return bool(is_recent[running].mean() > 0.6 and is_recent[~running].mean() < 0.3)


def _is_a_start(days: Floats, running: Flags, later: list[Floats]) -> bool:
    """It comes before a loan's other dates, and running loans are the newer ones."""
    if _blank(days) > 0.1 or running.all() or _blank(days[running]) > 0.5 or _blank(days[~running]) > 0.5:
        return False
    if any(np.mean(days > other) > 0.05 for other in later):
        return False
    oldest, middle, newest = np.nanquantile(days[running], [0.02, 0.5, 0.98])
    is_spread = 45 < newest - oldest < _LONGEST_WAIT
    return bool(is_spread and np.mean(days[~running] < middle) > 0.6)
