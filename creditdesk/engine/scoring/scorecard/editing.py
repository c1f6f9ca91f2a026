"""Changes that an analyst makes to a characteristic's bins. The points are then fitted again."""

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.scoring.scorecard.bins import Bins, CategoryBins, NumberBins
from creditdesk.language import tr

MOST_BINS = 30


def split(bins: NumberBins, at: float) -> NumberBins:
    if at in bins.edges or bins.ordinary >= MOST_BINS:
        raise CreditDeskError(
            tr("There is already an edge at {at:,.12g}.", at=at)
            if at in bins.edges
            else tr("There are enough ranges.")
        )
    return bins.changed({"edges": sorted([*bins.edges, at])})


def merge_with_next(bins: Bins, row: int) -> Bins:
    if not 0 <= row < bins.ordinary - 1:
        raise CreditDeskError(tr("Choose a range or group that has another below it."))
    return bins.joined(
        [[row, row + 1] if each == row else [each] for each in range(bins.ordinary) if each != row + 1]
    )


def move_upper_edge(bins: NumberBins, row: int, to: float) -> NumberBins:
    if not 0 <= row < len(bins.edges):
        raise CreditDeskError(tr("Choose a range that has an upper edge."))
    below, above = bins.edges[:row], bins.edges[row + 1 :]
    if any(edge >= to for edge in below) or any(edge <= to for edge in above):
        raise CreditDeskError(tr("An edge cannot pass its neighbours. Merge those ranges first."))
    return bins.changed({"edges": [*below, to, *above]})


def regroup(bins: CategoryBins, category: str, row: int | None) -> CategoryBins:
    """Move a category into the group of `row`, or with None into one of its own."""
    groups = [[name for name in group if name != category] for group in (*bins.groups, ())]
    groups[-1 if row is None or not 0 <= row < bins.ordinary else row].append(category)
    return bins.changed({"groups": [group for group in groups if group]})
