"""What each branch has decided, as far as its log has reached head office."""

from dataclasses import dataclass
from datetime import datetime

from creditdesk.engine.decision.checks import Verdict


@dataclass(frozen=True, slots=True)
class Decided:
    branch: str
    product: str
    policy_hash: str
    recorded_at: datetime
    decision: Verdict
    is_override: bool
    amount: float | None
    expected_value: float | None


@dataclass
class Totals:
    """Money is of the approved loans. It is None if any lacks the figure, since part of a sum would mislead."""

    decisions: int = 0
    approved: int = 0
    referred: int = 0
    overrides: int = 0
    amount: float | None = 0.0
    expected_value: float | None = 0.0

    def add(self, item: Decided) -> None:
        self.decisions += 1
        self.referred += item.decision is Verdict.REFER
        self.overrides += item.is_override
        if item.decision is Verdict.APPROVE:
            self.approved += 1
            self.amount = _sum(self.amount, item.amount)
            self.expected_value = _sum(self.expected_value, item.expected_value)

    @property
    def accept_rate(self) -> float | None:
        return self.approved / self.decisions if self.decisions else None


def _sum(total: float | None, more: float | None) -> float | None:
    return None if total is None or more is None else total + more


@dataclass(frozen=True)
class BranchRow:
    """One product at one branch. The last four fields are of all that was received, whatever the period."""

    branch: str
    product: str
    currency: str | None
    totals: Totals
    by_month: dict[str, Totals]
    policy: str
    is_current: bool
    """Whether that policy is the one that is active here."""
    latest_entry: datetime
    missing: int
    """The branch's entries, before its latest, that have not arrived."""
