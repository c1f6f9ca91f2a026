"""Which columns of a file hold the payment histories. The user confirms or corrects the proposal."""

import re
from collections import defaultdict
from dataclasses import dataclass

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.text import words
from creditdesk.files.tables import Table
from creditdesk.files.tables.dates import spelled_date
from creditdesk.language import tr
from creditdesk.workflows.importing.roles import named_for, refuse_repeats

_MONTH = re.compile(r"\b(?:months?|period|date|mob|yyyymm|snapshot|cycle)\b")
_STATUS = re.compile(r"\b(?:status|state|dpd|past due|late|arrears|delinquen\w+|bucket|overdue)\b")
_MONTH_NAMES = re.compile(
    r"\b(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?"
    r"|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\b"
)
_YEAR_MONTH = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_/. ]?(0[1-9]|1[0-2])(?!\d)")
_FEW_STATUSES = 40


@dataclass(frozen=True)
class HistoryLayout:
    id: str | None
    """A wide file needs none."""
    month: str | None
    """None for a wide file."""
    statuses: tuple[str, ...]
    """The status column of a long file, or a wide file's column for each month."""
    newest_first: bool = False
    """Wide: the first column is the latest month. Long: a higher month number is longer ago."""

    def checked(self, table: Table) -> "HistoryLayout":
        """With the columns as the table spells them."""
        if not self.statuses or (self.month and not self.id) or (not self.month and len(self.statuses) < 2):
            raise CreditDeskError(
                tr(
                    "Choose the account, month and status columns, or else a status column for each of several months."
                )
            )
        found = HistoryLayout(
            self.id and table.find(self.id),
            self.month and table.find(self.month),
            tuple(map(table.find, self.statuses)),
            self.newest_first,
        )
        refuse_repeats(found.columns)
        return found

    @property
    def columns(self) -> list[str]:
        return [column for column in (self.id, self.month, *self.statuses) if column]


def propose_history_layout(table: Table) -> HistoryLayout:
    account = named_for(table, Role.ID, set()) or _named(
        table, re.compile("account|loan|customer|contract"), []
    )
    series = [run for run in monthly_series(table) if _holds_statuses(table, run)]
    has_repeats = account is not None and len(table.codes(account)[1]) < 0.9 * len(table)
    if series and not has_repeats:
        columns = max(series, key=lambda run: (bool(_STATUS.search(_stem(run[0]))), len(run)))
        return HistoryLayout(account, None, tuple(columns), _is_newest_first(columns))
    account = account or table.columns[0]
    status = _named(table, _STATUS, [account])
    dated = (column for column in table.columns if table.kind(column) == "date")
    month = _named(table, _MONTH, [account, status]) or next(dated, None)
    spare = [column for column in table.columns if column not in (account, month, status)]
    month = month or (spare.pop(0) if spare else None)
    statuses = (status,) if status else tuple(spare[-1:])
    return HistoryLayout(account, month, statuses, "ago" in words(month or ""))


def monthly_series(table: Table) -> list[list[str]]:
    """Runs of columns whose names differ only by a number or a month."""
    by_stem = defaultdict(list)
    for column in table.columns:
        by_stem[_stem(column)].append(column)
    return [run for run in by_stem.values() if len(run) >= 3]


def month_in_name(column: str) -> int | None:
    """Months since January 1970."""
    if found := _YEAR_MONTH.search(column):
        return (int(found[1]) - 1970) * 12 + int(found[2]) - 1
    for text in (column, " ".join(words(column)[-2:])):
        if (day := spelled_date(text)[0]) and spelled_date(text)[1] in (day, None):
            return (day.year - 1970) * 12 + day.month - 1
    return None


def _stem(column: str) -> str:
    return " ".join(_MONTH_NAMES.sub("", re.sub(r"\d+", " ", " ".join(words(column)))).split())


def _named(table: Table, pattern: re.Pattern[str], taken: list[str | None]) -> str | None:
    return next((c for c in table.columns if c not in taken and pattern.search(" ".join(words(c)))), None)


def _holds_statuses(table: Table, run: list[str]) -> bool:
    return bool(_STATUS.search(_stem(run[0]))) or len(table.codes(run[0])[1]) <= _FEW_STATUSES


def _is_newest_first(columns: list[str]) -> bool:
    first, last = month_in_name(columns[0]), month_in_name(columns[-1])
    if first is not None and last is not None:
        return first > last
    ends = [re.findall(r"-?\d+", column) for column in (columns[0], columns[-1])]
    if not all(ends):
        return False
    first, last = (abs(int(numbers[-1])) for numbers in ends)
    counts_back = 0 in (first, last) or "ago" in words(columns[0])
    return (first < last) == counts_back
