"""The day on which a file of outcomes stood."""

import re
from datetime import date

import numpy as np

from creditdesk.engine.fields import dates
from creditdesk.engine.fields.dates import day_number
from creditdesk.engine.text import words
from creditdesk.files.tables import Table
from creditdesk.workflows.importing.cash import CashColumns
from creditdesk.workflows.importing.endings import days_of

_AS_OF = re.compile(r"as (?:of|at)(?: date)?|(?:report(?:ing)?|snapshot|extract|status) date")


def day_of(days: float) -> date | None:
    return None if np.isnan(days) else dates.day_of(int(days))


def propose_as_of(table: Table, columns: CashColumns, has_paying_loans: bool) -> date:
    """By a column that states it, or else the latest date of a file with fresh payments or ends, or else today."""
    today = date.today()
    names = [
        name
        for name in table.columns
        if _AS_OF.fullmatch(" ".join(words(name))) and table.kind(name) == "date"
    ]
    if not names and ((columns.last_payment_date and has_paying_loans) or columns.end_date):
        names = list(filter(None, (columns.start_date, columns.last_payment_date, columns.end_date)))
    days = np.concatenate([[], *(days_of(table, table.find(name)) for name in names)])
    days = days[days <= day_number(today)]
    return dates.day_of(int(days.max())) if len(days) else today
