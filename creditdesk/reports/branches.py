"""The report by branch as a workbook."""

from collections.abc import Sequence

from creditdesk.engine.branches import BranchRow, Totals
from creditdesk.language import tr
from creditdesk.reports.workbook import Heading, Sheet

NOTE = tr(
    "An application counts once, by its last entry. Money is of approved loans, and blank if any lacks the figure. "
    "Expected value is as on the Desk, with any later loans that the policy counts. "
    "Where entries are missing, the figures may be wrong: ask that branch for an unfiltered export."
)
_PLACE = (Heading("Branch", width=22), Heading("Product", width=18), Heading("Currency", width=11))
_TOTALS = (
    *(Heading(title, "whole", 12) for title in ("Applications", "Approved", "Referred")),
    Heading("Accept rate", "percent", 10),
    Heading("Amount approved", "money", 16),
    Heading("Expected value", "money", 14),
    Heading("Overrides", "whole", 12),
)
_RECEIVED = (
    Heading("Deciding with", width=21),
    Heading("Latest entry (UTC)", "time", 17),
    Heading("Entries missing", "whole", 10),
)


def branch_sheets(rows: Sequence[BranchRow]) -> list[Sheet]:
    whole = [
        (*_place(row), *_cells(row.totals), row.policy, row.latest_entry.replace(tzinfo=None), row.missing)
        for row in rows
    ]
    months = [
        (*_place(row), month, *_cells(totals)) for row in rows for month, totals in row.by_month.items()
    ]
    return [
        Sheet("Branches", [*_PLACE, *_TOTALS, *_RECEIVED], whole, note=NOTE),
        Sheet("By month", [*_PLACE, Heading("Month", width=10), *_TOTALS], months, note=NOTE),
    ]


def _place(row: BranchRow) -> tuple[str | None, ...]:
    return row.branch, row.product, row.currency


def _cells(totals: Totals) -> tuple[float | None, ...]:
    counts = totals.decisions, totals.approved, totals.referred
    return *counts, totals.accept_rate, totals.amount, totals.expected_value, totals.overrides
