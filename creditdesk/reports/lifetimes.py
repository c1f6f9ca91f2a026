"""Defaults by age, counted and fitted, as sheets."""

from collections.abc import Iterator

from creditdesk.engine.assessment.default_curves import default_curves
from creditdesk.engine.scoring.contract import Model
from creditdesk.reports.charts import Chart
from creditdesk.reports.workbook import Heading, Sheet

_AGE, _CURVES = "Months since lending", ("Counted", "Fitted", "Extrapolated")


def lifetime_sheets(model: Model) -> Iterator[Sheet]:
    """None for a model of ended loans."""
    for curve in default_curves(model):
        yield Sheet(
            f"Defaults, {curve.term} months",
            [Heading(_AGE, "whole"), *(Heading(title, "percent", 14) for title in _CURVES)],
            zip(curve.months, curve.counted, curve.fitted, curve.extrapolated, strict=True),
            [
                Chart(
                    f"Defaults by age, loans of {curve.term} months",
                    "scatter",
                    _AGE,
                    _CURVES,
                    "Stopped paying",
                )
            ],
            f"{curve.loans:,} loans, {curve.running:,} still running, seen up to month {curve.months_watched}. "
            f"The curve is of the average loan. Each taken by its own score, {curve.default_rate:.1%} are expected "
            "to go bad by their end.",
        )
