"""Monitoring a period, and its workbooks."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np

from creditdesk.engine.arrays import Flags
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.monitoring.review import PeriodReview, review
from creditdesk.engine.monitoring.running_book import Provision, RunningBook
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.engine.version import VERSION
from creditdesk.language import tr
from creditdesk.reports.monitoring import monitoring_sheets, summary_sheets
from creditdesk.reports.provision import provision_sheets
from creditdesk.reports.workbook import about_sheet, write_workbook
from creditdesk.store import log
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import products
from creditdesk.workflows.access import exporting
from creditdesk.workflows.exports import SYNTHETIC, Fact, require_workbook
from creditdesk.workflows.log.log_reading import require_period
from creditdesk.workflows.log.periods import ANY_TIME, Period
from creditdesk.workflows.monitoring import provision
from creditdesk.workflows.monitoring.cases import read_cases
from creditdesk.workflows.monitoring.known_loans import Readiness, readiness
from creditdesk.workflows.monitoring.log_columns import LogColumns
from creditdesk.workflows.monitoring.reading import Reading
from creditdesk.workflows.samples.sample import is_sample

_MOST_READ_UNASKED = 50_000
"""Entries outside the period. So many take a few seconds."""
PERIOD_ALONE = tr(
    "The log is long, so this period alone was read. The whole log's alerts and the provision are left out."
)


@dataclass(frozen=True)
class Monitored:
    workspace: Workspace
    review: PeriodReview
    currency: str | None
    latest_hash: str
    about: list[Fact]
    first_day: date | None
    """Of the log's decisions, whatever the period."""
    running: RunningBook | None
    provision: Provision | None
    """Of all the running loans, whenever they were made, unless their currencies differ. None if the period
    alone was read."""
    learning: Readiness | None = None
    """For one instalment product, whatever the period."""


def monitor(
    workspace: Workspace,
    product: str | None = None,
    since: date | None = None,
    until: date | None = None,
    progress: Progress = unwatched,
    *,
    whole_log: bool = False,
) -> Monitored:
    """The rest of a long log is read only for `whole_log`."""
    require_period(since, until)
    days = Period.of_days(since, until)
    with workspace.reading() as db:
        is_partial = not whole_log and log.count_outside(db, days.since, days.until) > _MOST_READ_UNASKED
        began = log.first_decided(db) if is_partial else None
    reading = Reading(workspace, product, days if is_partial else ANY_TIME)
    whole = read_cases(reading, stage(progress, 0, 0.8))
    period, everything = whole.within(since, until), np.ones(len(whole.cases), dtype=bool)
    currencies = _currencies(whole, period)
    if _mixes_money(whole, period):
        raise CreditDeskError(
            tr(
                "Money in {currencies} cannot be added up. Choose one product.",
                currencies=" and ".join(sorted(currencies)),
            )
        )
    models = {key: (model, products.book(workspace, key)) for key, model in whole.models.items()}
    latest = dict(zip(whole.cases.product, whole.policy_hashes, strict=True))
    policies = {name: whole.policies[key] for name, key in latest.items()}

    def reviewed(rows: Flags, start: float) -> PeriodReview:
        vintages = whole.vintages(rows)
        return review(whole.cases_of(rows), vintages, models, policies, stage(progress, start, start + 0.1))

    found = reviewed(period, 0.8)
    if is_partial:
        found = replace(found, unknowns=[PERIOD_ALONE, *found.unknowns])
    elif not period.all():
        # A short period must not hide what the log as a whole shows.
        parts = [everything]
        if _mixes_money(whole, everything):
            parts = [whole.cases.product == name for name in sorted(set(whole.cases.product))]
        found = found.beside(alert for part in parts for alert in reviewed(part, 0.9).alerts)
    months = list(found.months)
    about: list[Fact] = [
        ("Workspace", workspace.name),
        *([SYNTHETIC] if is_sample(workspace) else []),
        ("Product", reading.product or "All products"),
        ("Period", f"{since or 'The first decision'} to {until or date.today()}"),
        ("Months with decisions", f"{months[0]} to {months[-1]}" if months else "None"),
        ("Currency", ", ".join(sorted(currencies)) or "Not stated"),
        *((f"Policy of {policy.name}", key) for key, policy in whole.policies_of(period).items()),
        *(("Model", key) for key in sorted(set(whole.cases.model[period]))),
        ("Latest hash of the log", reading.latest_hash),
    ]
    first_day = began.astimezone().date() if began else min(whole.days, default=None)
    covered = period if _mixes_money(whole, everything) else everything
    names = set(whole.cases.product[covered])
    active = {
        name: products.active(workspace, key).policy
        for key, name in products.product_names(workspace).items()
        if name in names
    }
    running = None if is_partial else provision.of_workspace(whole, covered, active)
    currency = min(currencies or _currencies(whole, covered), default=None)
    is_alone = len(products.product_names(workspace)) == 1
    chosen = products.chosen_product(workspace, reading.product) if reading.product or is_alone else None
    learning = (
        readiness(whole, chosen.policy.name, chosen.model)
        if chosen and not (chosen.policy.line or is_partial)
        else None
    )
    return Monitored(
        workspace,
        found,
        currency,
        reading.latest_hash,
        about,
        first_day,
        running,
        running.provision() if running else None,
        learning,
    )


def _currencies(read: LogColumns, rows: Flags) -> set[str]:
    return {policy.currency for policy in read.policies_of(rows).values() if policy.currency}


def _mixes_money(read: LogColumns, rows: Flags) -> bool:
    return len(_currencies(read, rows)) > 1 and len(set(read.cases.product[rows])) > 1


def export(
    monitored: Monitored, path: Path, *, summary: bool = False, progress: Progress = unwatched
) -> None:
    """The monitoring workbook, or the period summary by officer and product."""
    require_workbook(path)
    about = [
        ("Report", "Period summary" if summary else "Monitoring"),
        *monitored.about,
        ("Exported (UTC)", f"{datetime.now(UTC):%Y-%m-%d %H:%M}"),
        ("CreditDesk version", VERSION),
    ]
    sheets = (summary_sheets if summary else monitoring_sheets)(monitored.review)
    if monitored.provision and not summary:
        sheets += provision_sheets(monitored.provision)[:1]
    with exporting(monitored.workspace, path, "Period summary" if summary else "Monitoring") as temporary:
        write_workbook(temporary, [*sheets, about_sheet(about)])
        progress(1)
