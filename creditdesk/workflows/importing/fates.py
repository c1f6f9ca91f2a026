"""Reading what became of each loan in a file: its outcome, its cash and, if some are running, its age."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from creditdesk.engine.arrays import Flags
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.errors import Problem
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.lifetimes.lives import Lives
from creditdesk.engine.loans.contract import PLAIN, Contract
from creditdesk.engine.loans.realised import Cash
from creditdesk.files.tables import Table
from creditdesk.language import tr
from creditdesk.workflows.importing.ages import read_ages
from creditdesk.workflows.importing.cash import CashColumns, read_cash
from creditdesk.workflows.importing.endings import (
    Ending,
    bias_notes,
    left_out_notes,
    open_notes,
    propose_endings,
    read_endings,
    with_arrears,
)
from creditdesk.workflows.importing.unmarked import with_unmarked_running


@dataclass(frozen=True)
class Fates:
    """By row of the table."""

    bad: Flags
    counts: Flags
    """Lent, with an outcome that can be learned from."""
    cash: Cash
    lives: Lives | None
    """Given where running loans count."""
    cash_problems: list[Problem]
    age_problems: list[Problem]
    notes: list[str]

    def lives_of(self, rows: Flags) -> Lives | None:
        return self.lives.take(rows) if self.lives and self.lives.running[rows].any() else None


def read_fates(
    table: Table,
    outcome: str,
    meanings: Mapping[str, Ending],
    columns: CashColumns,
    loans: Applications,
    lent: Flags,
    as_of: date | None = None,
    contract: Contract = PLAIN,
) -> Fates:
    stated = read_endings(table, outcome, meanings).among(lent)
    endings, unmarked = with_unmarked_running(table, outcome, stated, columns, loans.term)
    endings, in_arrears = with_arrears(table, endings)
    cash, cash_problems = read_cash(table, columns)
    cash = cash.without([problem.row for problem in cash_problems])
    is_readable = np.ones(len(table), dtype=bool)
    is_readable[[problem.row for problem in table.texts(outcome).problems]] = False
    left_out = lent & ~endings.known & is_readable
    too_low = tr("That would make every risk too low: if so, name it as running.")
    notes = [
        *left_out_notes(outcome, left_out),
        *open_notes(table, outcome, endings.good, too_low),
        *unmarked,
        *in_arrears,
    ]
    ages = read_ages(table, columns, endings, loans, cash, as_of, contract) if endings.running.any() else None
    if ages:
        lives = ages.lives
        if lives.as_of:
            cash = replace(cash, months=np.where(lives.running, np.nan, lives.paid))
        return Fates(lives.bad, endings.known, cash, lives, cash_problems, ages.problems, notes + ages.notes)
    ended, running = endings.bad | endings.good, endings.running
    remedy = tr(
        "To learn from them, add each loan's start date, or the instalments or cash that it has paid."
    )
    if running.any():
        notes.append(
            tr(
                "Nothing tells the age of the {count:,} running loans, so they do not count.",
                count=running.sum(),
            )
        )
    elif left_out.any():
        kept = {value: ending for value, ending in meanings.items() if ending is not Ending.LEFT_OUT}
        proposed = propose_endings(table, {Role.OUTCOME: outcome, **columns.by_role()}, kept)
        running = left_out & read_endings(table, outcome, proposed).running
        remedy = tr("To learn from them, name their outcomes as running.")
    notes += bias_notes(int(endings.bad.sum()), int(ended.sum()), int(running.sum()), remedy)
    return Fates(endings.bad, ended, cash, None, cash_problems, [], notes)
