"""The workbook of a scored or decided batch."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from creditdesk.reports.workbook import Heading, Kind, Sheet, about_sheet

_NUMBERS: dict[str, Kind] = {"score": "score", "default_probability": "percent", "expected_value": "money"}


def results_sheets(results: pd.DataFrame, about: Iterable[tuple[str, Any]]) -> list[Sheet]:
    headings = [
        Heading(name, _NUMBERS.get(name, "text"), 34 if name.startswith(("reason", "problem")) else 20)
        for name in results.columns
    ]
    return [Sheet("Results", headings, results.itertuples(index=False, name=None)), about_sheet(about)]
