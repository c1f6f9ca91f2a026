"""The periods by which the log is filtered."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from creditdesk.language import tr


@dataclass(frozen=True)
class Period:
    """In local time. None leaves that end open."""

    since: datetime | None = None
    until: datetime | None = None


def periods(today: date) -> dict[str, Period]:
    """By name."""
    midnight = datetime.combine(today, time.min)
    this_month = midnight.replace(day=1)
    last_month = (this_month - timedelta(days=1)).replace(day=1)
    return {
        tr("Any time"): Period(),
        tr("Today"): Period(since=midnight),
        tr("Last 7 days"): Period(since=midnight - timedelta(days=6)),
        tr("This month"): Period(since=this_month),
        tr("Last month"): Period(since=last_month, until=this_month),
        tr("This year"): Period(since=this_month.replace(month=1)),
    }
