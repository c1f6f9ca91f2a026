"""What an exported log shows of each entry, and says of them all: for writing it, and for checking it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Logged
from creditdesk.engine.records import content_hash
from creditdesk.reports.log import INPUTS, Today, decision_row, inputs_row
from creditdesk.reports.log_cases import PEOPLE, STEPS, Row, people_rows, step_row
from creditdesk.store import steps
from creditdesk.store.hash_chain import Sealed


@dataclass
class Contents:
    """`columns` and `documents` serve as ordered sets."""

    show: Callable[[str, Row], None]
    """It is given each row of the sheets beside the decisions, with the sheet's name."""
    count: int = 0
    times: list[datetime] = field(default_factory=list)
    columns: dict[str, None] = field(default_factory=dict)
    documents: dict[tuple[str, str], None] = field(default_factory=dict)
    by_month: Counter[tuple[str, Verdict]] = field(default_factory=Counter)
    erased: int = 0
    erased_steps: int = 0
    _todays_sum: int = 0

    def decision(self, logged: Logged, today: Today) -> Row:
        entry, time = logged.entry, logged.entry.recorded_at
        self.count += 1
        self.by_month[f"{time.year}-{time.month:02}", entry.decision] += 1
        self.times = [min(self.times[0], time), max(self.times[1], time)] if self.times else [time, time]
        self.documents[f"Policy of {entry.product}", entry.policy_hash] = None
        self.documents["Model", entry.model_hash] = None
        if any(today):
            self._todays_sum += int(content_hash("".join([logged.hash, *"\0".join(today).split()])), 16)
        if logged.personal:
            application = logged.personal.application
            if not application.details.keys() <= self.columns.keys():
                self.columns.update(dict.fromkeys(application.details))
            self.show(INPUTS, inputs_row(logged.number, application, self.columns))
            for row in people_rows(logged.number, application):
                self.show(PEOPLE, row)
        else:
            self.erased += 1
        return decision_row(logged, today)

    def step(self, item: Sealed, content: dict[str, Any]) -> None:
        self.erased_steps += item.personal is None
        self.show(STEPS, step_row(item.hash, *steps.opened(item, content)))

    def facts(self) -> dict[str, int | str]:
        return {
            "Decisions": self.count,
            "Period (UTC)": " to ".join(f"{time:%Y-%m-%d %H:%M}" for time in self.times),
            "Erased decisions": self.erased,
            "Erased steps": self.erased_steps,
        }

    @property
    def todays_digest(self) -> str | None:
        """No record bears these cells out, since they follow from the day and from entries that may be left out."""
        return f"{self._todays_sum % 2**256:064x}" if self._todays_sum else None
