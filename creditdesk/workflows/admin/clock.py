"""Checking the computer's clock against the log, whose order does not depend on it."""

from bisect import bisect_right
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import accumulate, pairwise

from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr
from creditdesk.store import timeline
from creditdesk.store.workspace import Transaction, Workspace

TOLERANCE = timedelta(minutes=10)
"""Between the computers of one branch."""
_SEASON, _NEARLY_A_YEAR = timedelta(days=92), timedelta(days=360)
_ENTRIES_REMEMBERED = 1000  # so that a clock that was once ahead is not reported for years


def warning(workspace: Workspace) -> str:
    """Empty unless the clock has gone back."""
    now, latest = datetime.now(UTC), None
    # Damage is left for verifying to report.
    with suppress(CreditDeskError, TypeError, ValueError), workspace.reading() as db:
        latest = timeline.latest_time(db, _ENTRIES_REMEMBERED)
    if latest is None or latest <= now + TOLERANCE:
        return ""
    return tr(
        "The clock has gone back: it says {now:%Y-%m-%d %H:%M} UTC, and the log has an entry of "
        "{latest:%Y-%m-%d %H:%M} UTC. Check this computer's date and time, which new decisions will carry.",
        now=now,
        latest=latest,
    )


def perhaps_recent(db: Transaction, cutoff: datetime) -> set[str]:
    """The unerased decisions that are dated before `cutoff`, but may be younger.

    None is older than an entry before it. And a long silence in the log adds nothing to their age, since a clock
    that jumped forward, or was put right, leaves one too.
    """
    entries, now = list(timeline.in_order(db)), datetime.now(UTC)
    moments = sorted({now, *(min(entry.not_before, now) for entry in entries)})
    silences = [(start, end) for start, end in pairwise(moments) if _may_be_a_jump(start, end, now)]
    ends = [end for _, end in silences]
    silent = list(accumulate((end - start for start, end in silences), initial=timedelta()))
    return {
        entry.hash
        for entry in entries
        if entry.is_personal
        and entry.recorded_at < cutoff
        and silent[-1] - silent[bisect_right(ends, entry.not_before)] >= cutoff - entry.not_before
    }


def _may_be_a_jump(start: datetime, end: datetime, now: datetime) -> bool:
    """A branch may close for a season. Once it has worked for another by the same clock, the silence was real."""
    return end - start >= _NEARLY_A_YEAR or end - start > _SEASON >= now - end


def why_kept(decisions: set[str]) -> str:
    if not decisions:
        return ""
    return tr(
        "Decisions that look old, but may be recent: {count:,}. The log's dates run backwards or skip months, "
        "so the clock may have been wrong, or be wrong now.",
        count=len(decisions),
    )
