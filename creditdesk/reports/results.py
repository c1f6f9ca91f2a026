"""The workbook of a scored or decided batch."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from creditdesk.reports.charts import Chart
from creditdesk.reports.workbook import Heading, Kind, Sheet, about_sheet

_NUMBERS: dict[str, Kind] = {
    "score": "score",
    "default_probability": "percent",
    "expected_value": "money",
    "rate": "percent",
    "payment": "money",
    "apr": "percent",
    "instalments": "whole",
    "fees": "money",
    "paid_out": "money",
    "listed_rate": "percent",
    "loan_to_value": "percent",
    "share_of_income": "percent",
    "left_each_month": "money",
    "limit": "money",
    "review_after_months": "whole",
}
_SET_ASIDE = "set aside"


def results_sheets(results: pd.DataFrame, about: Iterable[tuple[str, Any]]) -> list[Sheet]:
    """The first sheet holds the results alone, under their own names, so that programs can read it."""
    headings = [
        Heading(
            name,
            _NUMBERS.get(name, "number" if results[name].dtype == float else "text"),
            26 if name.startswith(("name", "reason", "problem", "warning")) else 11,
        )
        for name in results.columns
    ]
    summaries = [_by_decision(results)] if "decision" in results else []
    rows = results.itertuples(index=False, name=None)
    return [Sheet("Results", headings, rows), *summaries, about_sheet(about)]


def _by_decision(results: pd.DataFrame) -> Sheet:
    decisions = results["decision"].fillna(_SET_ASIDE)
    parts = ((word, results[decisions == word]) for word in ("approve", "refer", "decline", _SET_ASIDE))
    rows = [
        (
            word.capitalize(),
            len(part),
            len(part) / max(len(results), 1),
            part["score"].mean(),
            part["default_probability"].mean(),
            part["expected_value"].sum(min_count=1),
        )
        for word, part in parts
    ]
    headings = [
        Heading("Decision"),
        Heading("Applications", "whole"),
        Heading("Share", "percent"),
        Heading("Average score", "score"),
        Heading("Average risk of default", "percent"),
        Heading("Expected value", "money", 16),
    ]
    chart = Chart("Applications by decision", "column", "Decision", ["Applications"], "Applications")
    return Sheet(
        "Summary", headings, rows, [chart], "The expected value is the total of lending to all in the row."
    )
