"""Monitoring a period, and its workbooks."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.monitoring.cases import rows_by
from creditdesk.engine.monitoring.review import PeriodReview, review
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.engine.version import VERSION
from creditdesk.language import tr
from creditdesk.reports.monitoring import monitoring_sheets, summary_sheets
from creditdesk.reports.workbook import about_sheet, write_workbook
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import products
from creditdesk.workflows.access import exporting
from creditdesk.workflows.exports import SYNTHETIC, Fact, require_workbook
from creditdesk.workflows.log.log_reading import require_period
from creditdesk.workflows.monitoring.cases import Read, Reading, read_cases
from creditdesk.workflows.samples.sample import is_sample


@dataclass(frozen=True)
class Monitored:
    workspace: Workspace
    review: PeriodReview
    currency: str | None
    latest_hash: str
    about: list[Fact]
    first_day: date | None
    """Of the log's decisions, whatever the period."""


def monitor(
    workspace: Workspace,
    product: str | None = None,
    since: date | None = None,
    until: date | None = None,
    progress: Progress = unwatched,
) -> Monitored:
    require_period(since, until)
    reading = Reading(workspace, product)
    whole = read_cases(reading, stage(progress, 0, 0.8))
    read = whole.between(since, until)
    currencies = _currencies(read)
    if _mixes_money(read):
        raise CreditDeskError(
            tr(
                "Money in {currencies} cannot be added up. Choose one product.",
                currencies=" and ".join(sorted(currencies)),
            )
        )
    models = {key: (model, products.book(workspace, key)) for key, model in whole.models.items()}
    latest = dict(zip(whole.cases.product, whole.policy_hashes, strict=True))
    policies = {name: whole.policies[key] for name, key in latest.items()}
    found = review(read.cases, models, policies, stage(progress, 0.8, 0.9))
    if read is not whole:
        # A short period must not hide what the log as a whole shows.
        parts = [whole.cases]
        if _mixes_money(whole):
            parts = [
                whole.cases.take(own, with_details=True) for own in rows_by(whole.cases.product).values()
            ]
        alerts = (
            alert
            for part in parts
            for alert in review(part, models, policies, stage(progress, 0.9, 1)).alerts
        )
        found = found.beside(alerts)
    months = list(found.months)
    about: list[Fact] = [
        ("Workspace", workspace.name),
        *([SYNTHETIC] if is_sample(workspace) else []),
        ("Product", reading.product or "All products"),
        ("Period", f"{since or 'The first decision'} to {until or date.today()}"),
        ("Months with decisions", f"{months[0]} to {months[-1]}" if months else "None"),
        ("Currency", ", ".join(sorted(currencies)) or "Not stated"),
        *((f"Policy of {policy.name}", key) for key, policy in read.policies.items()),
        *(("Model", key) for key in read.models),
        ("Latest hash of the log", reading.latest_hash),
    ]
    first_day = min(whole.days, default=None)
    return Monitored(workspace, found, min(currencies, default=None), reading.latest_hash, about, first_day)


def _currencies(read: Read) -> set[str]:
    return {policy.currency for policy in read.policies.values() if policy.currency}


def _mixes_money(read: Read) -> bool:
    return len(_currencies(read)) > 1 and len(set(read.cases.product)) > 1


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
    with exporting(monitored.workspace, path, "Period summary" if summary else "Monitoring") as temporary:
        write_workbook(temporary, [*sheets, about_sheet(about)])
        progress(1)
