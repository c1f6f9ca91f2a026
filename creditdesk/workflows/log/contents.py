"""What an exported log's last sheets say of its decisions, for writing them and for checking them."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Logged


@dataclass
class Contents:
    """`columns` and `documents` serve as ordered sets."""

    count: int = 0
    times: list[datetime] = field(default_factory=list)
    columns: dict[str, None] = field(default_factory=dict)
    documents: dict[tuple[str, str], None] = field(default_factory=dict)
    by_month: Counter[tuple[str, Verdict]] = field(default_factory=Counter)
    erased: dict[str, int] = field(default_factory=dict)
    """The entries' numbers, by hash."""

    def note(self, logged: Logged) -> Logged:
        self.count += 1
        self.by_month[f"{logged.entry.recorded_at:%Y-%m}", logged.entry.decision] += 1
        times = [*self.times, logged.entry.recorded_at]
        self.times = [min(times), max(times)]
        self.documents[f"Policy of {logged.entry.product}", logged.entry.policy_hash] = None
        self.documents["Model", logged.entry.model_hash] = None
        if logged.personal:
            self.columns.update(dict.fromkeys(logged.personal.application.details))
        else:
            self.erased[logged.hash] = logged.number
        return logged

    def facts(self) -> dict[str, int | str]:
        period = " to ".join(f"{time:%Y-%m-%d %H:%M}" for time in self.times)
        return {"Decisions": self.count, "Period (UTC)": period, "Erased decisions": len(self.erased)}
