"""The work list of existing accounts."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from creditdesk.engine.accounts.portfolio import NAME, WRITTEN_OFF
from creditdesk.engine.accounts.returning import status_in_words
from creditdesk.engine.accounts.review import AccountReview
from creditdesk.engine.accounts.risk import Basis
from creditdesk.engine.arrays import Ints
from creditdesk.reports.workbook import Heading, Sheet, about_sheet


def work_list(review: AccountReview, rows: Ints) -> pd.DataFrame:
    accounts, risks, values = review.accounts, review.risks, review.values
    late = accounts.late[:, -1]
    columns = {
        "id": accounts.ids,
        **({"name": accounts.details[NAME]} if NAME in accounts.details else {}),
        "action": review.action,
        "new_limit": review.new_limit,
        "worth": review.worth,
        "reason": review.reason,
        "months_late": np.where(late == WRITTEN_OFF, np.nan, late),  # the file said only that it defaulted
        "balance": accounts.balance[:, -1],
        "limit": accounts.limit,
        "risk": risks.risk,
        "yearly_default_probability": risks.yearly_default,
        "expected_value": values.value,
        "review_after_months": np.where(values.review_month > 0, values.review_month, np.nan),
        "risk_from": np.array([Basis[name].value for name in risks.basis], dtype=object),
        "weakest_point": risks.weakest,
        "status": np.array([status_in_words(accounts, row) for row in range(len(accounts))], dtype=object),
    }
    return pd.DataFrame({name: column[rows] for name, column in {**columns, **review.quality}.items()})


def work_list_sheets(review: AccountReview, rows: Ints, facts: Iterable[tuple[str, Any]]) -> list[Sheet]:
    """What is needed to act comes first, and prints on one page across."""
    headings = {
        "id": Heading("Account"),
        "name": Heading("Name", width=24),
        "action": Heading("Action", width=9),
        "new_limit": Heading("Raise to", "whole", 10),
        "worth": Heading("Gain from the action", "money", 12),
        "status": Heading("Status"),
        "balance": Heading("Balance", "money", 13),
        "limit": Heading("Limit", "whole", 10),
        "risk": Heading(f"Risk of {review.risks.in_words}", "percent", 14),
        "expected_value": Heading("Account's value as it stands", "money", 13),
        "reason": Heading("Reason", width=72),
        "months_late": Heading("Months late", "whole", 9),
        "yearly_default_probability": Heading("Risk of default in a year", "percent"),
        "review_after_months": Heading("Next review, in months", "whole"),
        "risk_from": Heading("The risk comes from", width=28),
        "weakest_point": Heading("Weakest point", width=31),
    }
    frame = work_list(review, rows)
    frame = frame.assign(action=frame["action"].str.capitalize(), status=frame["status"].str.capitalize())
    if review.risks.is_yearly_default:
        frame = frame.drop(columns="yearly_default_probability")
    names = [*(name for name in headings if name in frame), *review.quality]
    titles = [headings.get(name) or Heading(name, None) for name in names]
    cells = frame[names].itertuples(index=False, name=None)
    return [Sheet("Work list", titles, cells, printed_to="Reason"), about_sheet(facts)]
