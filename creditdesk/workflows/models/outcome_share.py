"""How many of a file's loans went bad, as its outcomes are marked."""

from collections.abc import Mapping
from dataclasses import dataclass

_UNUSUAL_BAD_SHARE = 0.2


@dataclass(frozen=True)
class BadShare:
    bad: int
    loans: int

    @property
    def share(self) -> float:
        return self.bad / self.loans

    @property
    def is_unusual(self) -> bool:
        """So high that the file may hold more than its share of bad loans."""
        return self.bad > _UNUSUAL_BAD_SHARE * self.loans


def bad_share(counts: Mapping[str, int], is_bad: Mapping[str, bool | None]) -> BadShare | None:
    """An outcome marked None is left out. None if that leaves no loans."""
    ended = {value: count for value, count in counts.items() if is_bad[value] is not None}
    bad, loans = sum(count for value, count in ended.items() if is_bad[value]), sum(ended.values())
    return BadShare(bad, loans) if loans else None
