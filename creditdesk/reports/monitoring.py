"""The monitoring workbook, and the period summary by officer and product."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

from creditdesk.engine.monitoring.drift import Drift
from creditdesk.engine.monitoring.results import Results
from creditdesk.engine.monitoring.review import Review
from creditdesk.reports import monitoring_tables as tables
from creditdesk.reports.monitoring_tables import Field, labelled
from creditdesk.reports.workbook import Chart, Figure, Heading, Sheet

_OUTCOMES = (*tables.OUTCOMES, tables.WITHOUT_CASH)
_MODEL = (Field("Product", "text", "product"), Field("Model", "text", lambda drift: drift.model[:12]))


def monitoring_sheets(review: Review) -> list[Sheet]:
    months = list(review.months.items())
    volume = [
        Chart("Applications by month", "column", "Month", ["Applications", "Approved"], "Applications"),
        Chart("Accept rate", "line", "Month", ["Accept rate"], "Share approved"),
    ]
    outcomes = [
        Chart("Bad rate among accepts", "line", "Month", ["Bad rate", "Predicted"], "Share of judged loans"),
        Chart("Value of the judged loans", "line", "Month", ["Realised value", "Expected value"], "Value"),
    ]
    recent = Field("Months", "text", lambda drift: " to ".join(drift.recent_months))
    stability = [*tables.STABILITY, Field("Applicants", "whole", "recent.applicants"), recent, *_MODEL]
    return [
        Sheet(
            "Alerts", [Heading("What needs attention", width=100)], _lines(review.alerts or ["No alerts."])
        ),
        _overview(review.total),
        _sheet("Volume", labelled(["Month"], tables.VOLUME), months, charts=volume),
        _sheet("Outcomes", labelled(["Month"], _OUTCOMES), months, tables.OUTCOMES_NOTE, outcomes),
        _sheet("Stability", stability, review.stability, tables.STABILITY_NOTE),
        *_psi_sheets(review.stability),
        _sheet("Overrides", tables.OVERRIDES, review.overrides, tables.OVERRIDES_NOTE),
        _sheet(
            "Groups", tables.GROUPS, review.groups, tables.GROUPS_NOTE if review.groups else tables.NO_GROUPS
        ),
    ]


def summary_sheets(review: Review) -> list[Sheet]:
    own = [
        (name, product, item) for name, items in review.officers.items() for product, item in items.items()
    ]
    chart = Chart(
        "Decisions by product", "column", "Product", ["Approved", "Declined", "Referred"], "Applications"
    )
    overrides = Chart("Overrides by officer", "column", "Officer", ["To approve", "To decline"], "Overrides")
    return [
        _overview(review.total),
        _sheet("Products", labelled(["Product"], tables.VOLUME), review.products.items(), charts=[chart]),
        _sheet(
            "Product outcomes",
            labelled(["Product"], _OUTCOMES),
            review.products.items(),
            tables.OUTCOMES_NOTE,
        ),
        _sheet("Officers", labelled(["Officer", "Product"], tables.VOLUME), own),
        _sheet("Officer outcomes", labelled(["Officer", "Product"], _OUTCOMES), own, tables.OUTCOMES_NOTE),
        _sheet("Overrides", tables.OVERRIDES, review.overrides, tables.OVERRIDES_NOTE, [overrides]),
    ]


def _lines(alerts: Sequence[str]) -> list[list[str]]:
    """Short rows, since a cell does not wrap."""
    return [
        [line]
        for alert in alerts
        for line in textwrap.wrap(alert, 100, initial_indent="• ", subsequent_indent="   ")
    ]


def _overview(total: Results) -> Sheet:
    figures = [
        (field.title, Figure(field.of(total), field.kind), field.meaning)
        for field in (*tables.VOLUME, *tables.OUTCOMES)
    ]
    headings = [Heading("Item", width=20), Heading("Whole period", None, 18), Heading("Meaning", width=64)]
    return Sheet("Overview", headings, figures)


def _psi_sheets(drifts: Sequence[Drift]) -> Iterator[Sheet]:
    """One for each model, with a column for each characteristic."""
    by_model = groupby(drifts, lambda drift: (drift.product, drift.model))
    for number, ((product, model), (score, *others)) in enumerate(by_model, start=1):
        columns = [score, *others]
        headings = [Heading("Month", width=9), *(Heading(tables.name_of(d), "number", 11) for d in columns)]
        rows = [
            [month, *(shift.psi if (shift := drift.by_month[month]) else None for drift in columns)]
            for month, of_score in score.by_month.items()
            if of_score
        ]
        note = (
            f"{product}, model {model[:12]}. Months with too few applicants are left out. "
            "A small month has a high PSI by chance alone: the Stability sheet says which changes count."
        )
        yield Sheet(f"PSI by month {number}", headings, rows, note=note)


def _sheet(
    name: str, fields: Sequence[Field], records: Iterable[Any], note: str = "", charts: Sequence[Chart] = ()
) -> Sheet:
    rows = [[field.of(record) for field in fields] for record in records]

    def width(position: int, field: Field) -> int:
        texts = [*field.title.split(), *(row[position] for row in rows if isinstance(row[position], str))]
        return min(max(16 if field.kind == "money" else 11, max(map(len, texts)) + 3), 50)

    headings = [
        Heading(field.title, field.kind, width(position, field)) for position, field in enumerate(fields)
    ]
    return Sheet(name, headings, rows, charts=charts if rows else (), note=note)
