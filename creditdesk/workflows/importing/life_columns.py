"""Finding the columns that say when each loan started, last paid and ended, from their names and values."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.text import words
from creditdesk.files.tables import Ambiguity, Table
from creditdesk.workflows.importing.endings import days_of

_NAMES = {
    Role.LAST_PAYMENT_DATE: r"\b(?:last|latest) (?:payment|pymnt|pmt|paid|repayment|instal+ment|receipt)\b",
    Role.START_DATE: r"\b(?:issued?|start(?:ed)?|opened|originat\w+|disburs\w+|granted|booked|funded|lent|advanced"
    r"|drawdown|paid out)\b|^(?:(?:loan|contract|agreement|open) date|date of loan)$",
    Role.END_DATE: r"\b(?:end(?:ed)?|closed?|closure|closing|pa(?:id|y) ?off|settled|writ(?:e|ten) ?off"
    r"|charged? ?off|terminat\w+|resolved)\b",
    Role.RECOVERED: r"^(?:amount |total )?(?:recoveries|recovered|recovery)(?: amount)?$",
    Role.INSTALMENTS_PAID: r"\b(?:months|payments|instal+ments|emis?) (?:paid|made)\b|\bpaid instal+ments\b",
}
LIFE_ROLES = tuple(_NAMES)
_OF_SOMETHING_ELSE = re.compile(
    r"\b(?:hardship|plan|job|employ\w*|address|card|passport|due|scheduled|maturity|birth)\b"
)
_LONGEST_WAIT = 365.25 * 15


def by_names(table: Table, taken: Collection[str] = ()) -> dict[Role, str]:
    found: dict[Role, str] = {}
    for role, pattern in _NAMES.items():
        kind = "number" if role in (Role.RECOVERED, Role.INSTALMENTS_PAID) else "date"
        for column in table.columns:
            name = " ".join(words(column))
            is_free = column not in taken and column not in found.values()
            if (
                is_free
                and re.search(pattern, name)
                and not _OF_SOMETHING_ELSE.search(name)
                and table.kind(column) == kind
            ):
                found.setdefault(role, column)
    return found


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
        is_free = column not in taken and not _OF_SOMETHING_ELSE.search(" ".join(words(column)))
        if is_free and table.kind(column) == "date":
            with suppress(Ambiguity):  # asked when the loans are read
                yield column, days_of(table, column)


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
