"""The work list of existing accounts."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Ints
from creditdesk.engine.revolving.account_risk import Basis
from creditdesk.engine.revolving.portfolio import NAME
from creditdesk.engine.revolving.review import Review
from creditdesk.reports.workbook import Heading, Sheet, about_sheet


def work_list(review: Review, rows: Ints) -> pd.DataFrame:
    accounts, risks, values = review.accounts, review.risks, review.values
    columns = {
        "id": accounts.ids,
        **({"name": accounts.details[NAME]} if NAME in accounts.details else {}),
        "action": review.action,
        "new_limit": review.new_limit,
        "worth": review.worth,
        "reason": review.reason,
        "months_late": accounts.late[:, -1],
        "balance": accounts.balance[:, -1],
        "limit": accounts.limit,
        "risk": risks.risk,
        "yearly_default_probability": risks.yearly_default,
        "expected_value": values.value,
        "review_after_months": np.where(values.review_month > 0, values.review_month, np.nan),
        "risk_from": np.array([Basis[name].value for name in risks.basis], dtype=object),
        "weakest_point": risks.weakest,
    }
    return pd.DataFrame({name: column[rows] for name, column in {**columns, **review.quality}.items()})


def work_list_sheets(review: Review, rows: Ints, facts: Iterable[tuple[str, Any]]) -> list[Sheet]:
    headings = {
        "id": Heading("Account"),
        "name": Heading("Name", width=22),
        "action": Heading("Action", width=9),
        "new_limit": Heading("Raise to", "whole", 11),
        "worth": Heading("The action is worth", "money"),
        "reason": Heading("Reason", width=72),
        "months_late": Heading("Months late", "whole", 9),
        "balance": Heading("Balance", "money"),
        "limit": Heading("Limit", "whole", 11),
        "risk": Heading(f"Risk of {review.risks.in_words}", "percent", 16),
        "yearly_default_probability": Heading("Risk of default in a year", "percent"),
        "expected_value": Heading("Value as it stands", "money"),
        "review_after_months": Heading("Next review, in months", "whole"),
        "risk_from": Heading("The risk comes from", width=28),
        "weakest_point": Heading("Weakest point", width=31),
    }
    frame = work_list(review, rows)
    titles = [headings.get(name) or Heading(name, None) for name in frame.columns]
    return [Sheet("Work list", titles, frame.itertuples(index=False, name=None)), about_sheet(facts)]
