"""The lender's past loans, kept to show how a model and a policy would have done."""

from dataclasses import dataclass

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.decision.applications import Applications


@dataclass(frozen=True)
class Book:
    source: str
    """The name of the file that they came from."""
    applications: Applications
    bad: Flags
    received: Floats
    """All the cash that each loan brought in; NaN where unknown."""
    score: Floats
    """From a model that was not fitted to that row."""

    def __len__(self) -> int:
        return len(self.bad)
