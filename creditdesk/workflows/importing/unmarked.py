"""Finding the running loans of a file whose outcome says only whether each has gone bad so far."""

import re
from dataclasses import replace

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.fields.describe import spellings
from creditdesk.engine.loans.payments import DAYS_A_MONTH
from creditdesk.files.tables import Table
from creditdesk.language import tr
from creditdesk.workflows.importing.cash import CashColumns
from creditdesk.workflows.importing.contents import days_of, spaced
from creditdesk.workflows.importing.endings import Ending, Endings, by_words, rows_with

_RECENT_DAYS, _MANY = 45, 0.2
_ONLY_NOT_BAD = re.compile(r"\b(?:good|no|not|non|never)")


def with_unmarked_running(
    table: Table, outcome: str, endings: Endings, columns: CashColumns, term: Floats
) -> tuple[Endings, list[str]]:
    """A "0" under "Defaulted" is no repaid loan while it is within its term and shows no end. Terms are in months."""
    if endings.running.any() or not columns.start_date:
        return endings, []
    start, last, end = (
        days_of(table, table.find(name)) if name else np.full(len(table), np.nan)
        for name in (columns.start_date, columns.last_payment_date, columns.end_date)
    )
    shown = np.fmax(start, last)[endings.known]
    if np.isnan(shown).all():
        return endings, []
    today = np.nanquantile(shown, 0.99)
    vague = [value for value in spellings(table.texts(outcome).values[endings.good]) if _is_vague(value)]
    in_term = endings.good & rows_with(table, outcome, vague) & (start + (term - 1) * DAYS_A_MONTH > today)

    def are_many(rows: Flags) -> bool:
        return bool(rows.sum() > _MANY * endings.good.sum())

    if (~np.isnan(end[endings.good])).any():
        running, column = in_term & np.isnan(end), columns.end_date
        is_evident = bool(running.any()) and np.isnan(end[endings.good & ~in_term]).sum() < running.sum()
    else:
        running, column = in_term & (last > today - _RECENT_DAYS), columns.last_payment_date
        is_evident = are_many(running)
    if is_evident:
        said = tr(
            "'{outcome}' does not say which loans have ended. By '{column}', {count:,} of those that are not bad "
            "are still running, and are taken so. If they have ended, give them an outcome such as 'Repaid'.",
            outcome=outcome,
            column=column,
            count=running.sum(),
        )
        if column == columns.last_payment_date:
            said += " " + tr("Late loans then look repaid, so the risks may still be somewhat too low.")
        return replace(endings, good=endings.good & ~running, running=running), [said]
    if column is None and are_many(in_term):
        said = tr(
            "{count:,} loans count as good, but had not reached the end of their term when the latest loan was "
            "made. If they are still running, every risk is too low: give them an outcome such as 'Running'.",
            count=in_term.sum(),
        )
        return endings, [said]
    return endings, []


def _is_vague(outcome: str) -> bool:
    ending = by_words(outcome)
    return ending is None or (ending is Ending.GOOD and bool(_ONLY_NOT_BAD.match(spaced(outcome))))
