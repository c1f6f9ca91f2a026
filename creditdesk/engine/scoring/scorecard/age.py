"""The rule that applicants of 62 or more get at least the age points of the best younger group."""

from bisect import bisect_left, bisect_right

from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.scoring.scorecard.settings import ScorecardSettings
from creditdesk.engine.scoring.scorecard.table import PointsTable
from creditdesk.language import tr

OLDER_FROM = 62.0


def is_protected(characteristic: Characteristic, settings: ScorecardSettings) -> bool:
    return characteristic.is_age and characteristic.kind == "number" and settings.protect_older_applicants


def younger_and_older(edges: tuple[float, ...]) -> tuple[slice, slice]:
    """The ranges that hold ages under 62, and those that hold 62 or more. One range may be in both."""
    return slice(bisect_left(edges, OLDER_FROM) + 1), slice(bisect_right(edges, OLDER_FROM), len(edges) + 1)


def age_warning(table: PointsTable) -> str:
    """Empty where the rule holds."""
    if table.bins.kind == "category":
        return tr(
            "'{name}' is an age given as categories, so applicants of 62 or more may get fewer points than "
            "younger ones, which lending rules can forbid. Give the age in years, or ignore the column.",
            name=table.name,
        )
    younger, older = younger_and_older(table.bins.edges)
    shortfall = max(table.points[younger]) - min(table.points[older])
    if shortfall <= 0:
        return ""
    return tr(
        "'{name}' gives applicants of 62 or more up to {shortfall} points fewer than the best younger group, "
        "which lending rules can forbid. Turn on 'Protect older applicants' and fit again.",
        name=table.name,
        shortfall=shortfall,
    )
