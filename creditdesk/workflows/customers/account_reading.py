"""Reading existing accounts from a history file: statuses, with the money that goes with them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from creditdesk.engine.accounts.portfolio import CUSTOMER, NAME, NUMBERED_BY_ROW, WRITTEN_OFF, Portfolio
from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.delinquency.learning.moves import Meaning
from creditdesk.engine.errors import Problem
from creditdesk.engine.text import match_key
from creditdesk.language import tr
from creditdesk.workflows.customers.account_layout import AccountLayout, LaterOutcome
from creditdesk.workflows.delinquency.histories import HistoryFile, months_in_column, months_in_names

_MOST_MONTHS = 120
_AS_MONTHS_LATE: dict[Meaning, float] = {"default": WRITTEN_OFF, "closed": np.nan, "unknown": np.nan}


class _Grid:
    """Where the file's cells go in a table of accounts by months."""

    def __init__(self, file: HistoryFile) -> None:
        table, layout, histories = file.table, file.layout, file.histories
        account = table.codes(layout.id)[0] if layout.id else np.arange(len(table))
        # Months that count from each account's opening are lined up at their ends.
        self._last = np.full(histories.accounts, histories.month.max())
        if layout.month and not histories.share_a_calendar:
            self._last[:] = histories.month.min()
            np.maximum.at(self._last, histories.account, histories.month)
        self.width = min(int((self._last[histories.account] - histories.month).max()) + 1, _MOST_MONTHS)
        if layout.month:
            month = months_in_column(table, layout.month, layout.newest_first).numbers
            set_aside = {problem.row for problem in file.problems}
            usable = (account >= 0) & ~np.isnan(month) & ~np.isin(np.arange(len(table)), list(set_aside))
            rows = np.flatnonzero(usable)[np.argsort(month[usable], kind="stable")]
            self._cells = [(rows, account[rows], month[rows].astype(np.int64))]
        else:
            step = -1 if layout.newest_first else 1
            months = months_in_names(layout.statuses[::step]).numbers[::step]
            rows = np.flatnonzero((account >= 0) & ~pd.Series(account).duplicated().to_numpy())
            self._cells = [(rows, account[rows], np.full(len(rows), int(month))) for month in months]
        self.latest_rows = np.full(histories.accounts, -1)
        self.latest_rows[account[rows]] = rows
        back = range(self.width - 1, -1, -1)
        self.months = tuple(
            histories.month_name(int(self._last[0]) - ago)
            if histories.share_a_calendar
            else f"{ago} before the latest"
            for ago in back
        )

    def placed(self, account: Ints, month: Ints, values: Floats) -> Floats:
        table = np.full((len(self._last), self.width), np.nan)
        position = month - self._last[account] + self.width - 1
        inside = (position >= 0) & (position < self.width)
        table[account[inside], position[inside]] = values[inside]
        return table

    def monthly(self, columns: list[Floats]) -> Floats:
        if not columns:
            return np.full((len(self._last), self.width), np.nan)
        rows, account, month = zip(*self._cells, strict=True)
        values = [column[chosen] for column, chosen in zip(columns, rows, strict=True)]
        return self.placed(np.concatenate(account), np.concatenate(month), np.concatenate(values))


def read_accounts(
    file: HistoryFile, meanings: Mapping[str, Meaning], layout: AccountLayout
) -> tuple[Portfolio, list[Problem]]:
    """A cell that cannot be read is unknown, and is among the problems."""
    table, histories, grid, problems = file.table, file.histories, _Grid(file), list(file.problems)
    layout.check(table)

    def numbers(column: str) -> Floats:
        parsed = table.numbers(column)
        problems.extend(parsed.problems)
        return parsed.values

    meant = [meanings[status] for status in histories.statuses]
    by_status = np.array([_AS_MONTHS_LATE.get(meaning, meaning) for meaning in meant], dtype=float)
    late = grid.placed(histories.account, histories.month, by_status[histories.status])
    late[np.logical_or.accumulate(late == WRITTEN_OFF, axis=1)] = WRITTEN_OFF
    informative = np.array([meaning != "unknown" for meaning in meant])[histories.status]
    is_closed = np.zeros(histories.accounts, dtype=bool)
    closes = np.array([meaning == "closed" for meaning in meant])[histories.status]
    is_closed[histories.account[informative]] = closes[informative]  # the latest month is assigned last

    rows, unknown = grid.latest_rows, np.full(len(table), np.nan)
    limit = numbers(layout.limit) if layout.limit else unknown
    details = {
        column: (numbers(column) if table.kind(column) == "number" else table.texts(column).values)[rows]
        for column in layout.details
    }
    for detail, column in ((NAME, layout.name), (CUSTOMER, layout.customer)):
        if column:
            details[detail] = table.texts(column).values[rows]
    payment, notes = grid.monthly([numbers(column) for column in layout.payments]), []
    if (payment < 0).sum() > (payment > 0).sum():
        payment = -payment
        notes.append(tr("Payments are written as negative amounts, and were read as money received."))
    if not layout.history.id:
        notes.append(NUMBERED_BY_ROW)
    outcome = layout.outcome
    accounts = Portfolio(
        table.name,
        file.ids if layout.history.id else np.array([str(row + 1) for row in rows], dtype=object),
        grid.months,
        late,
        grid.monthly([numbers(column) for column in layout.balances]),
        payment,
        np.where(limit > 0, limit, np.nan)[rows],
        is_closed,
        (_outcomes(file, outcome) if outcome else unknown)[rows],
        details,
        outcome.months if outcome else 12,
        outcome.is_default if outcome else True,
        (*notes, *([outcome.in_words()] if outcome else [])),
    )
    return accounts.take(rows >= 0), sorted(problems, key=lambda problem: problem.row)


def _outcomes(file: HistoryFile, outcome: LaterOutcome) -> Floats:
    codes, texts = file.table.codes(outcome.column)
    meanings = {match_key(value): is_bad for value, is_bad in outcome.meanings.items()}
    return np.array([*(meanings.get(match_key(text)) for text in texts), None], dtype=float)[codes]
