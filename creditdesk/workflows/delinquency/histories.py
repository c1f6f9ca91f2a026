"""Reading payment histories from a table, long or wide."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints, Texts
from creditdesk.engine.delinquency.learning.histories import Histories
from creditdesk.engine.errors import CreditDeskError, Problem
from creditdesk.files.tables import Table
from creditdesk.language import tr
from creditdesk.workflows.delinquency.history_layout import HistoryLayout, month_in_name

_MOST_STATUSES = 2_000
_LARGEST_OFFSET = 1_200


@dataclass(frozen=True)
class HistoryFile:
    table: Table
    layout: HistoryLayout
    histories: Histories
    ids: Texts
    """For each account; empty if a wide file names no id."""
    first_rows: Ints
    """For each account, the table's row for its earliest month; -1 if none could be used."""
    problems: tuple[Problem, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Months:
    numbers: Floats
    name: Callable[[int], str]
    share_a_calendar: bool = True
    problems: tuple[Problem, ...] = ()


def read_histories(table: Table, layout: HistoryLayout) -> HistoryFile:
    """Rows with no account or month are set aside, as are those that repeat an account's month."""
    layout = layout.checked(table)
    account, ids = table.codes(layout.id) if layout.id else (np.arange(len(table)), np.empty(0, dtype=object))
    accounts, rows = int(account.max(initial=-1)) + 1, np.arange(len(table))
    status, statuses = _statuses(table, layout.statuses)
    problems = _blanks(table, layout.id, account < 0) if layout.id else []
    problems += [problem for column in layout.statuses for problem in table.texts(column).problems]
    if layout.month:
        months = months_in_column(table, layout.month, layout.newest_first)
        unread = np.isnan(months.numbers)
        unread[[problem.row for problem in months.problems]] = False
        problems += [*months.problems, *_blanks(table, layout.month, unread)]
        month = months.numbers
    else:
        months = months_in_names(layout.statuses[::-1] if layout.newest_first else layout.statuses)
        month = np.repeat(months.numbers[::-1] if layout.newest_first else months.numbers, len(table))
        account, rows = np.tile(account, len(layout.statuses)), np.tile(rows, len(layout.statuses))

    usable = np.flatnonzero((account >= 0) & ~np.isnan(month) & (status >= 0))
    when = month[usable].astype(np.int64)
    key = account[usable] * (int(when.max(initial=0) - when.min(initial=0)) + 1) + when
    order = np.argsort(key, kind="stable")
    kept, repeats = _without_repeats(usable[order], key[order], status)
    for cause, cells in repeats.items():
        column = layout.month or str(layout.id)
        problems += [
            Problem(row, column, cause, table.place(row, column)) for row in np.unique(rows[cells]).tolist()
        ]

    histories = Histories(
        account[kept],
        month[kept].astype(np.int64),
        status[kept],
        statuses,
        accounts,
        months.name,
        months.share_a_calendar,
    )
    problems.sort(key=lambda problem: problem.row)
    if not histories.follows.any():
        raise CreditDeskError(
            tr(
                "No account in {file} has a status in two months running. Check the account and month columns.",
                file=table.name,
            )
            + (tr(" The first row set aside is {problem}.", problem=problems[0]) if problems else "")
        )
    first_rows, opens = np.full(accounts, -1), kept[np.diff(histories.account, prepend=-1) != 0]
    first_rows[account[opens]] = rows[opens]
    notes = [
        tr(
            "The histories run from {first} to {last}.",
            first=months.name(int(when.min())),
            last=months.name(int(when.max())),
        )
    ]
    if problems:
        notes.append(
            tr(
                "Rows set aside: {count:,}. The first is {problem}.",
                count=len({p.row for p in problems}),
                problem=problems[0],
            )
        )
    return HistoryFile(table, layout, histories, ids, first_rows, tuple(problems), tuple(notes))


def _without_repeats(cells: Ints, key: Ints, status: Ints) -> tuple[Ints, dict[str, Ints]]:
    """Rows that agree count once. Where they disagree, the month becomes a gap."""
    is_repeat = np.append(False, np.diff(key) == 0)
    if not is_repeat.any():
        return cells, {}
    disputed = np.isin(key, key[is_repeat & (status[cells] != np.roll(status[cells], 1))])
    return cells[~disputed & ~is_repeat], {
        tr("the account has different statuses for the same month, so none of them is used"): cells[disputed],
        tr("repeats an earlier row for the same account and month"): cells[is_repeat & ~disputed],
    }


def _blanks(table: Table, column: str, is_blank: Flags) -> list[Problem]:
    rows = np.flatnonzero(is_blank).tolist()
    return [Problem(row, column, tr("is blank or cannot be read"), table.place(row, column)) for row in rows]


def _statuses(table: Table, columns: tuple[str, ...]) -> tuple[Ints, tuple[str, ...]]:
    """The codes of one column after another, and their texts: numbers in order, then words."""
    coded = [table.codes(column) for column in columns]
    distinct = {text for _, texts in coded for text in texts}
    if len(distinct) > _MOST_STATUSES:
        raise CreditDeskError(
            tr(
                "'{column}' has {count:,} different values, too many for a status.",
                column=columns[0],
                count=len(distinct),
            )
        )
    statuses = sorted(
        distinct, key=lambda t: (0, int(t), t) if t.removeprefix("-").isdecimal() else (1, 0, t)
    )
    position = {text: code for code, text in enumerate(statuses)}
    codes = [np.array([*map(position.get, texts), -1])[codes] for codes, texts in coded]
    return np.concatenate(codes), tuple(statuses)


def months_in_column(table: Table, column: str, counts_back: bool) -> Months:
    if table.kind(column) == "number":
        parsed = table.numbers(column)
        numbers, sample = parsed.values, parsed.values[:: max(1, len(table) // 1000)]
        if (np.abs(sample) <= _LARGEST_OFFSET).sum() > (np.abs(sample) > _LARGEST_OFFSET).sum():
            odd = np.flatnonzero((np.abs(numbers) > _LARGEST_OFFSET) | (numbers > np.floor(numbers))).tolist()
            wrong = [
                Problem(r, column, tr("{number:g} is not a month", number=numbers[r]), table.place(r, column))
                for r in odd
            ]
            numbers[odd] = np.nan
            sign = -1 if counts_back else 1
            is_calendar = counts_back or not (numbers > 0).any()
            return Months(
                sign * numbers, lambda n: f"month {sign * n}", is_calendar, (*parsed.problems, *wrong)
            )
    dates = table.dates(column)
    months = dates.values.astype("datetime64[M]").astype(np.int64)
    return Months(np.where(np.isnat(dates.values), np.nan, months), _calendar_month, problems=dates.problems)


def months_in_names(columns: tuple[str, ...]) -> Months:
    """Columns are a month apart, unless their names are dates that say otherwise."""
    dated = [month for column in columns if (month := month_in_name(column)) is not None]
    if len(dated) < len(columns):
        return Months(np.arange(len(columns), dtype=float), lambda month: columns[month])
    for (earlier, month), (later, following) in pairwise(zip(columns, dated, strict=True)):
        if following <= month:
            raise CreditDeskError(
                tr(
                    "'{later}' is not a later month than '{earlier}'. Check the time order.",
                    later=later,
                    earlier=earlier,
                )
            )
    return Months(np.array(dated, dtype=float), _calendar_month)


def _calendar_month(month: int) -> str:
    return str(np.datetime64(month, "M"))
