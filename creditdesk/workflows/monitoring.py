"""Monitoring a period, and its workbooks."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.monitoring.review import Review, review
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.engine.version import VERSION
from creditdesk.language import tr
from creditdesk.reports.monitoring import monitoring_sheets, summary_sheets
from creditdesk.reports.workbook import about_sheet, write_workbook
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import products
from creditdesk.workflows.access import exporting
from creditdesk.workflows.cases import Reading, read_cases
from creditdesk.workflows.sample import SYNTHETIC_NOTICE, is_sample


@dataclass(frozen=True)
class Monitored:
    workspace: Workspace
    review: Review
    currency: str | None
    latest_hash: str
    about: list[tuple[str, Any]]


def monitor(
    workspace: Workspace,
    product: str | None = None,
    since: date | None = None,
    until: date | None = None,
    progress: Progress = unwatched,
) -> Monitored:
    require_period(since, until)
    reading = Reading(workspace, product)
    read = read_cases(reading, since, until, stage(progress, 0, 0.9))
    currencies = {policy.currency for policy in read.policies.values() if policy.currency}
    if len(currencies) > 1 and len(set(read.cases.product)) > 1:
        raise CreditDeskError(
            tr(
                "Money in {listed} cannot be added up. Choose one product.",
                listed=" and ".join(sorted(currencies)),
            )
        )
    models = {key: (model, products.book(workspace, key)) for key, model in read.models.items()}
    found = review(read.cases, models, stage(progress, 0.9, 1))
    months = list(found.months)
    about: list[tuple[str, Any]] = [
        ("Workspace", workspace.name),
        *([("Data", SYNTHETIC_NOTICE)] if is_sample(workspace) else []),
        ("Product", reading.product or "All products"),
        ("Period", f"{since or 'The first decision'} to {until or date.today()}"),
        ("Months with decisions", f"{months[0]} to {months[-1]}" if months else "None"),
        ("Currency", ", ".join(sorted(currencies)) or "Not stated"),
        *((f"Policy of {policy.name}", key) for key, policy in read.policies.items()),
        *(("Model", key) for key in models),
        ("Latest hash of the log", reading.latest_hash),
    ]
    return Monitored(workspace, found, min(currencies, default=None), reading.latest_hash, about)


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


def require_period(since: date | None, until: date | None) -> None:
    if since and until and since > until:
        raise CreditDeskError(
            tr("The period starts on {since}, after it ends on {until}.", since=since, until=until)
        )


def require_workbook(path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        raise CreditDeskError(tr("Cannot write {path}: the name must end in .xlsx.", path=path))
