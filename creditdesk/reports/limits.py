"""The tables of a study of limits."""

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Floats
from creditdesk.engine.credit_lines.limit_matrix import EXTRAPOLATION, LimitStudy
from creditdesk.reports.workbook import Heading, Kind, Sheet

RISK_MEANING = "The chance of default before the balance is cleared, if nothing more is spent."


def states_table(study: LimitStudy, limits: Floats) -> pd.DataFrame:
    """A row for each state that an account can be in."""
    levels, names = study.habits.levels, study.standings
    columns = {
        "balance": np.repeat(levels, len(names)),
        "standing": np.tile(names, len(levels)),
        "limit": limits,
        "extrapolated": np.where(study.is_extrapolated(limits), "yes", "no"),
        "best_limit": study.best,
        "tolerated_limit": study.tolerated,
        "default_probability": study.risk,
        "months_seen": study.habits.months_seen.astype(int),
        "accounts": study.accounts_now.astype(int),
    }
    table = pd.DataFrame({name: np.ravel(values) for name, values in columns.items()})
    return table.drop(index=list(range(1, len(names))))


def _matrix_sheet(study: LimitStudy, limits: Floats) -> Sheet:
    """Marks have cells of their own, so that the limits stay numbers."""
    marks = np.select([study.is_frozen(limits), study.is_extrapolated(limits)], ["Freeze", "*"], "")
    headings, rows = [Heading("Balance", "money")], [[level] for level in study.habits.levels.tolist()]
    for standing, title in enumerate(study.standings):
        headings += [Heading(title, "money", 18), Heading("Note", width=8)]
        for level, cells in enumerate(rows):
            is_state = level or not standing
            cells += [limits[level, standing], str(marks[level, standing])] if is_state else [None, None]
    note = (
        "Use the nearest balance. Freeze: the limit is at or under the balance, so the debt cannot grow; "
        f"0 allows no spending at all. * {EXTRAPOLATION}"
    )
    return Sheet("Limit matrix", headings, rows, note=note)


def limit_sheets(study: LimitStudy, limits: Floats) -> list[Sheet]:
    def by_state(name: str, table: Floats, kind: Kind | None, note: str) -> Sheet:
        headings = [Heading("Balance", "money"), *(Heading(title, kind, 18) for title in study.standings)]
        rows = [[level, *cells] for level, cells in zip(study.habits.levels, table.tolist(), strict=True)]
        rows[0][2:] = [None] * (len(headings) - 2)
        return Sheet(name, headings, rows, note=note)

    return [
        _matrix_sheet(study, limits),
        by_state("Risk of default", study.risk, "percent", RISK_MEANING),
        by_state("Months seen", study.habits.months_seen, "whole", "States with few months are smoothed."),
        Sheet(
            "Limits for the tolerated risk",
            [Heading("Last payment", width=22), Heading("Limit", "money")],
            zip(study.standings, study.tolerated_limits, strict=True),
        ),
    ]
