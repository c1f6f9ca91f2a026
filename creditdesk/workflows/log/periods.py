"""The periods by which the log is filtered."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from creditdesk.language import tr


@dataclass(frozen=True)
class Period:
    """In local time. None leaves that end open."""

    since: datetime | None = None
    until: datetime | None = None
    """Exclusive."""

    @classmethod
    def of_days(cls, first: date | None, last: date | None) -> "Period":
        """Both are included. A day beyond any that a clock can show leaves its end open."""
        since, until = (
            (datetime.combine(day, time.min) + timedelta(after)).astimezone()
            if day and 1970 < day.year < 3000
            else None
            for day, after in ((first, 0), (last, 1))
        )
        return cls(since, until)

    def __contains__(self, moment: datetime) -> bool:
        """For a period that is `of_days`."""
        return not (self.since and moment < self.since) and not (self.until and moment >= self.until)


ANY_TIME = Period()


def periods(today: date) -> dict[str, Period]:
    """By name."""
    midnight = datetime.combine(today, time.min)
    this_month = midnight.replace(day=1)
    last_month = (this_month - timedelta(days=1)).replace(day=1)
    return {
        tr("Any time"): ANY_TIME,
        tr("Today"): Period(since=midnight),
        tr("Last 7 days"): Period(since=midnight - timedelta(days=6)),
        tr("This month"): Period(since=this_month),
        tr("Last month"): Period(since=last_month, until=this_month),
        tr("This year"): Period(since=this_month.replace(month=1)),
    }
