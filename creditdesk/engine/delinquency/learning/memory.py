"""What a chain remembers of an account's past, and the states that follow from that (Boyle 1974, 11.1).

A status is a number of months late, up to `default_at`, which is default; the one after that is closed.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from creditdesk.engine.arrays import Ints

LONGEST_RUN = 8
NEVER, OFTEN = 0, -1


class Past(NamedTuple):
    """All that any chain here may remember."""

    status: int
    run: int
    """Months in a row with this status, up to LONGEST_RUN."""
    slip: int
    """How late the account was in its only late month so far; or NEVER, or OFTEN."""

    def then(self, status: int) -> "Past":
        run = min(self.run + 1, LONGEST_RUN) if status == self.status else 1
        return Past(status, run, self.slip if status == 0 else status if self.slip == NEVER else OFTEN)


NEW_LOAN = Past(0, 0, NEVER)


@dataclass(frozen=True)
class Memory:
    """Each split keeps the next state a function of this state and the next status."""

    default_at: int
    recovery: int = 0
    """How many on-time states there are for accounts that have been late."""
    first_time: frozenset[int] = frozenset()
    """The months late at which an account's first late month is a state of its own."""
    first_recovery: bool = False
    lingering: frozenset[int] = frozenset()
    """The months late at which staying as late as last month is a state of its own."""

    def state_of(self, past: Past) -> str:
        if past.status >= self.default_at:
            return "Defaulted" if past.status == self.default_at else "Closed"
        if past.status == 0:
            return self._on_time(past)
        if past.slip != OFTEN and past.status in self.first_time:
            return f"{months_late(past.status)}, first time"
        is_lingering = past.run > 1 and past.status in self.lingering
        return f"Still {months_late(past.status)}" if is_lingering else months_late(past.status)

    def splits(self) -> Iterator[tuple[str, "Memory"]]:
        """Every way to add one state, with the name of what it tells apart."""
        if self.recovery < LONGEST_RUN:
            added = ("Never late", "Just caught up", f"On time {self.recovery} months")[min(self.recovery, 2)]
            yield added, replace(self, recovery=self.recovery + 1)
        if self.recovery > 1 and self.first_time and not self.first_recovery:
            yield "Just caught up, first time", replace(self, first_recovery=True)
        for late in range(1, self.default_at):
            if self.recovery and late not in self.first_time:
                yield f"{months_late(late)}, first time", replace(self, first_time=self.first_time | {late})
            if late not in self.lingering:
                yield f"Still {months_late(late)}", replace(self, lingering=self.lingering | {late})

    def _on_time(self, past: Past) -> str:
        if not self.recovery:
            return "On time"
        if past.slip == NEVER:
            return "Never late"
        if self.recovery == 1:
            return "On time, late before"
        if past.run >= self.recovery:
            return f"On time {self.recovery} months or more"
        if past.run > 1:
            return f"On time {past.run} months"
        is_first = self.first_recovery and past.slip in self.first_time
        return "Just caught up, first time" if is_first else "Just caught up"


def months_late(late: int) -> str:
    return "1 month late" if late == 1 else f"{late} months late"


@dataclass(frozen=True)
class States:
    names: list[str]
    status: Ints
    leads_to: Ints
    """By state and next status, the next state."""


@cache
def states_of(memory: Memory) -> States:
    statuses = range(memory.default_at + 2)
    examples, waiting = {memory.state_of(NEW_LOAN): NEW_LOAN}, [NEW_LOAN]
    for past in waiting:
        for following in map(past.then, statuses):
            if examples.setdefault(memory.state_of(following), following) is following:
                waiting.append(following)

    def place(name: str) -> tuple[bool, bool, bool, int, int]:
        """A new loan, then ever later, then recovering, then the ends."""
        past = examples[name]
        return past is not NEW_LOAN, past.status >= memory.default_at, past.status == 0, past.status, past.run

    names = sorted(examples, key=place)
    leads_to = [[names.index(memory.state_of(examples[name].then(s))) for s in statuses] for name in names]
    return States(names, np.array([examples[name].status for name in names]), np.array(leads_to))
