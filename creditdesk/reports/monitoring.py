"""The monitoring workbook, and the period summary by officer and product."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, zip_longest
from typing import Any

from creditdesk.engine.monitoring.drift import Drift
from creditdesk.engine.monitoring.results import Results
from creditdesk.engine.monitoring.review import PeriodReview
from creditdesk.engine.monitoring.vintages import Vintages
from creditdesk.language import tr
from creditdesk.reports import monitoring_tables as tables
from creditdesk.reports import monitoring_words as words
from creditdesk.reports.charts import Chart
from creditdesk.reports.monitoring_tables import MONTH, OFFICER, PRODUCT, Statistic, labelled
from creditdesk.reports.workbook import FormattedCell, Heading, Sheet

_MOST_CURVES = 4
_OUTCOMES = (*tables.OUTCOMES, tables.WITHOUT_CASH)
_STABILITY = (
    *tables.STABILITY,
    Statistic(tr("Applicants"), "whole", "recent.applicants"),
    Statistic(tr("Months"), "text", words.months_of),
    PRODUCT,
    Statistic(tr("Model"), "text", lambda drift: drift.model[:12]),
)


def monitoring_sheets(review: PeriodReview) -> list[Sheet]:
    months, across = list(review.months.items()), MONTH.title
    counts, rates = [tr("Applications"), tr("Approved")], [tr("Bad rate"), tr("Predicted")]
    volume = [
        Chart(tr("Applications by month"), "column", across, counts, tr("Applications")),
        Chart(tr("Accept rate"), "line", across, [tr("Accept rate")], tr("Share approved"), highest=1),
    ]
    judged = [row for row, (_, item) in enumerate(months, start=1) if item.judged]
    values = [tables.REALISED, tables.FIRST_LOAN]
    outcomes = [
        Chart(tr("Bad rate among accepts"), "line", across, rates, tr("Share of judged loans")),
        Chart(tr("Value of the judged loans"), "line", across, values, tr("Value")),
    ]
    outcomes = [replace(chart, rows=judged[-1]) for chart in outcomes if len(judged) > 1]
    by_model = [list(own) for _, own in groupby(review.stability, lambda drift: (drift.product, drift.model))]
    drifts = [drift for own in by_model for drift in words.most_changed_first(own)]
    said = [*(words.alerts_of(review) or [tr("No alerts.")]), *review.unknowns]
    return [
        Sheet("Alerts", [Heading(tr("What needs attention"), width=100)], [[line] for line in said]),
        _overview(review.total),
        table_sheet(
            "Volume", labelled([MONTH], tables.VOLUME), months, tables.VOLUME_NOTE, volume * (len(months) > 1)
        ),
        table_sheet(
            "Take-up",
            labelled([MONTH], tables.TAKE_UP),
            [*months, (tr("All"), review.total)],
            tables.TAKE_UP_NOTE,
        ),
        table_sheet("Outcomes", labelled([MONTH], _OUTCOMES), months, tables.OUTCOMES_NOTE, outcomes),
        *_vintage_sheets(review.vintages),
        table_sheet("Stability", _STABILITY, drifts, tables.STABILITY_NOTE),
        *(_psi_sheet(own, number) for number, own in enumerate(by_model, start=1)),
        table_sheet("Overrides", tables.OVERRIDES, review.overrides, tables.OVERRIDES_NOTE),
        table_sheet(
            "Groups", tables.GROUPS, review.groups, tables.GROUPS_NOTE if review.groups else tables.NO_GROUPS
        ),
    ]


def summary_sheets(review: PeriodReview) -> list[Sheet]:
    products = review.products.items()
    own = [
        (name, product, item) for name, items in review.officers.items() for product, item in items.items()
    ]
    verdicts, ways = [tr("Approved"), tr("Declined"), tr("Referred")], [tr("To approve"), tr("To decline")]
    chart = Chart(tr("Decisions by product"), "column", PRODUCT.title, verdicts, tr("Applications"))
    overrides = Chart(tr("Overrides by officer"), "column", OFFICER.title, ways, tr("Overrides"))
    return [
        _overview(review.total),
        table_sheet("Products", labelled([PRODUCT], tables.VOLUME), products, tables.VOLUME_NOTE, [chart]),
        table_sheet("Product take-up", labelled([PRODUCT], tables.TAKE_UP), products, tables.TAKE_UP_NOTE),
        table_sheet("Product outcomes", labelled([PRODUCT], _OUTCOMES), products, tables.OUTCOMES_NOTE),
        table_sheet("Officers", labelled([OFFICER, PRODUCT], tables.VOLUME), own, tables.VOLUME_NOTE),
        table_sheet(
            "Officer take-up", labelled([OFFICER, PRODUCT], tables.TAKE_UP), own, tables.TAKE_UP_NOTE
        ),
        table_sheet("Officer outcomes", labelled([OFFICER, PRODUCT], _OUTCOMES), own, tables.OUTCOMES_NOTE),
        table_sheet("Overrides", tables.OVERRIDES, review.overrides, tables.OVERRIDES_NOTE, [overrides]),
    ]


def _vintage_sheets(vintages: Vintages) -> Iterator[Sheet]:
    quarters, counts = vintages.quarters, [tables.DEFAULTS, tables.EXPECTED_BY_NOW]
    title, note = tr("Defaults by quarter lent"), " ".join([tables.VINTAGES_NOTE, *words.coverage(vintages)])
    chart = Chart(title, "column", tables.QUARTER.title, counts, tr("Loans"))
    fields = labelled([tables.QUARTER], tables.VINTAGES)
    yield table_sheet("Defaults so far", fields, quarters.items(), note, [chart] if quarters else [])
    if not quarters:
        return
    across, curves, charts = tr("Months since lent"), dict[str, list[float]](), []
    for name, quarter in reversed(quarters.items()):
        pair = [tr("{quarter} defaulted", quarter=name), tr("{quarter} expected", quarter=name)]
        curves |= dict(zip(pair, (quarter.defaulted_by_month, quarter.expected_by_month), strict=True))
        if quarter.ratio is not None:
            title = tr("Lent in {quarter}", quarter=name)
            charts.append(Chart(title, "line", across, pair, tr("Share of loans"), rows=len(curves[pair[0]])))
    headings = [Heading(across, "whole", 10), *(Heading(name, "percent", 11) for name in curves)]
    rows = [[month, *shares] for month, shares in enumerate(zip_longest(*curves.values()))]
    note = tr(
        "The share of each quarter's loans that had defaulted by each age, and the share expected to have."
    )
    yield Sheet("Default curves", headings, rows, charts=charts[:_MOST_CURVES], note=note)


def _overview(total: Results) -> Sheet:
    def title(field: Statistic) -> str:
        """It stands twice here, for different loans."""
        is_repeated = field.title == tables.FIRST_LOAN and field in tables.OUTCOMES
        return tr("{figure}, of the judged", figure=field.title) if is_repeated else field.title

    figures = [
        (title(field), FormattedCell(field.of(total), field.kind), field.meaning)
        for field in _as_numbers((*tables.VOLUME, *tables.OUTCOMES))
    ]
    headings = [
        Heading(tr("Item"), width=26),
        Heading(tr("Whole period"), "number", 24),
        Heading(tr("Meaning"), width=54),
    ]
    return Sheet("Overview", headings, figures)


def _psi_sheet(drifts: Sequence[Drift], number: int) -> Sheet:
    """Of one model, with a column for each characteristic. The first is the score."""
    headings = [Heading(MONTH.title, width=9), *(Heading(d.label, "number", 8) for d in drifts)]
    rows = [
        [month, *(shift.psi if (shift := drift.pooled_by_month[month]) else None for drift in drifts)]
        for month, of_score in drifts[0].pooled_by_month.items()
        if of_score
    ]
    note = tr(
        "{model}. Each row is the Stability sheet's change as it stood in that month. Months with too few "
        "applicants are left out, and few applicants give a high figure by chance alone.",
        model=words.model_of(drifts[0]),
    )
    title = f"PSI by month, model {number}" if number > 1 else "PSI by month"
    return Sheet(title, headings, rows, note=note)


def _as_numbers(fields: Iterable[Statistic]) -> Iterator[Statistic]:
    """A range takes two columns, so that each holds a number."""

    def end(field: Statistic, title: str, name: str) -> Statistic:
        return replace(field, title=title, source=lambda row: getattr(field.of(row), name, None))

    for field in fields:
        if field.ends:
            yield from (end(field, *each) for each in zip(field.ends, ("low", "high"), strict=True))
        else:
            yield field


def table_sheet(
    name: str,
    fields: Sequence[Statistic],
    records: Iterable[Any],
    note: str = "",
    charts: Sequence[Chart] = (),
) -> Sheet:
    fields = list(_as_numbers(fields))
    rows = [[field.of(record) for field in fields] for record in records]

    def width(position: int, field: Statistic) -> int:
        texts = [*field.title.split(), *(row[position] for row in rows if isinstance(row[position], str))]
        return min(max(15 if field.kind == "money" else 10, max(map(len, texts)) + 2), 50)

    headings = [
        Heading(field.title, field.kind, width(position, field)) for position, field in enumerate(fields)
    ]
    return Sheet(name, headings, rows, charts=charts, note=note)
