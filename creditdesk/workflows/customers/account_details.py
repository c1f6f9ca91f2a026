"""What was known of each account's holder on applying: from the history file itself, or a second one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Column, Ints, Texts
from creditdesk.engine.errors import CreditDeskError, Problem
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.text import match_key, words
from creditdesk.files.tables import Table
from creditdesk.language import tr
from creditdesk.workflows.delinquency.histories import HistoryFile
from creditdesk.workflows.delinquency.history_layout import monthly_series
from creditdesk.workflows.importing import roles

MOST_SEGMENTS = 12
_AGE = re.compile(
    r".*\b(?:birth|born|dob)\b.*|(?:(?:applicant|borrower|customer|client|person) )?age(?: in)?(?: years)?"
)
_USABLE = (Role.CHARACTERISTIC, Role.AMOUNT, Role.TERM)


@dataclass(frozen=True)
class Details:
    """With a row for each account."""

    columns: dict[str, Column] = field(default_factory=dict)
    segments: Texts | None = None
    notes: tuple[str, ...] = ()


def barred(table: Table, column: str) -> str:
    """Why a column may never be used, or nothing."""
    if ground := roles.protected_as(table, column):
        return tr("looks protected ({ground})", ground=ground)
    # The discriminant cannot promise, as the scorecard does, never to count old age against anyone.
    return tr("gives the applicant's age") if _AGE.fullmatch(" ".join(words(column))) else ""


def propose_details(file: HistoryFile, table: Table) -> dict[str, str]:
    """For each column that is no part of the history, why to leave it out; nothing if it can be used."""
    is_own = table is file.table
    monthly = {column for run in monthly_series(table) for column in run}
    proposed = {}
    for column, proposal in roles.propose_roles(table, {}).items():
        if is_own and column in file.layout.columns:
            continue
        if why := barred(table, column):
            proposed[column] = why
        elif proposal.role not in _USABLE:
            proposed[column] = proposal.why or tr("looks like the {role}", role=proposal.role.value)
        elif column in monthly or (is_own and file.layout.month):
            proposed[column] = tr("may change month by month, so may not be known on applying")
        else:
            proposed[column] = ""
    return proposed


def propose_join(file: HistoryFile, table: Table) -> str | None:
    return table.match(file.layout.id or "") or roles.named_for(table, Role.ID, set())


def read_details(
    file: HistoryFile, table: Table, join: str | None, use: Sequence[str], segment: str | None
) -> Details:
    """`join` is the column of account ids, where `table` is a second file."""
    use, segment = [table.find(name) for name in use], segment and table.find(segment)
    for column in filter(None, (*use, segment)):
        if why := barred(table, column):
            raise CreditDeskError(tr("'{column}' {why}, so roll rates never use it.", column=column, why=why))
        if table is file.table and column in file.layout.columns:
            raise CreditDeskError(
                tr("'{column}' is part of the history, so it was not known on applying.", column=column)
            )
    rows = file.first_rows if table is file.table else _joined_rows(file, table, join)
    problems: list[Problem] = []

    def read(column: str, as_number: bool) -> Column:
        parsed = table.numbers(column) if as_number else table.texts(column)
        problems.extend(parsed.problems)
        return np.append(parsed.values, np.array([np.nan if as_number else None]))[rows]

    columns = {column: read(column, table.kind(column) == "number") for column in use}
    segments = read(segment, False) if segment else None
    if segments is not None and (count := len(set(segments))) > MOST_SEGMENTS:
        raise CreditDeskError(
            tr(
                "'{column}' has {count:,} different values. Segments can have {most_segments}.",
                column=segment,
                count=count,
                most_segments=MOST_SEGMENTS,
            )
        )
    notes = []
    if absent := int((rows < 0).sum()):
        notes.append(
            tr(
                "Accounts with no row in {file}, whose details count as blank: {count:,}.",
                file=table.name,
                count=absent,
            )
        )
    if problems:
        notes.append(
            tr(
                "Details that cannot be read count as blank: {count:,}. The first is {problem}.",
                count=len(problems),
                problem=problems[0],
            )
        )
    return Details(columns, segments, tuple(notes))


def _joined_rows(file: HistoryFile, table: Table, join: str | None) -> Ints:
    if not join or not file.layout.id:
        raise CreditDeskError(
            tr("To join {file} to the histories, both need a column of account ids.", file=table.name)
        )
    ids = pd.Series(table.texts(join).values).dropna().map(match_key)
    if len(twice := ids.index[ids.duplicated()]):
        raise CreditDeskError(
            tr(
                "{file} has more than one row for an account: see {place}. Keep one row for each.",
                file=table.name,
                place=table.place(int(twice[0]), join),
            )
        )
    found = pd.Index(ids).get_indexer(pd.Index([match_key(text) for text in file.ids]))
    if (found < 0).all():
        raise CreditDeskError(
            tr(
                "No '{column}' in {file} is an account in {history_file}.",
                column=join,
                file=table.name,
                history_file=file.table.name,
            )
        )
    return np.where(found < 0, -1, ids.index.to_numpy()[found])
