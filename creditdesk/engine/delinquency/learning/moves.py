"""The moves that count: from one known month to the next, until an account defaults or closes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from creditdesk.engine.arrays import Flags, Ints
from creditdesk.engine.delinquency.learning.histories import Histories, crosstab
from creditdesk.engine.delinquency.learning.memory import LONGEST_RUN, OFTEN, Memory, Past, states_of

Meaning = int | Literal["default", "closed", "unknown"]
"""What a lender's status stands for. A number is months late."""

AFTER_THE_END, ACROSS_A_GAP = "after default or closing", "across a missing or unknown month"


@dataclass(frozen=True)
class Moves:
    default_at: int
    pasts: list[Past]
    account: Ints
    month: Ints
    before: Ints
    """The position in `pasts` of the month before the move; one beyond the last where it is not known."""
    past: Ints
    outcome: Ints
    """The next status."""
    today: Ints
    """For each account its past now; one beyond the last if it is not in the book."""

    def __len__(self) -> int:
        return len(self.account)

    def take(self, wanted: Flags) -> "Moves":
        rows = np.flatnonzero(wanted)
        names = ("account", "month", "before", "past", "outcome")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def of_accounts(self, wanted: Flags) -> "Moves":
        return replace(self.take(wanted[self.account]), today=np.where(wanted, self.today, len(self.pasts)))

    def state_by_past(self, memory: Memory) -> Ints:
        names = states_of(memory).names
        return np.array([names.index(memory.state_of(past)) for past in self.pasts])

    def states(self, memory: Memory) -> Ints:
        return self.state_by_past(memory)[self.past]

    def counts(self, memory: Memory) -> Ints:
        """By state and next status."""
        return np.asarray(self._membership(memory) @ self._triples.sum(axis=1))

    def second_order_counts(self, memory: Memory) -> Ints:
        """By state, the state before it, and next status."""
        member = self._membership(memory)
        return np.asarray(member @ np.tensordot(member, self._triples[:, :-1], 1))

    def mix(self, memory: Memory) -> Ints:
        return np.asarray(
            self._membership(memory) @ np.bincount(self.today, minlength=len(self.pasts) + 1)[:-1]
        )

    def _membership(self, memory: Memory) -> Ints:
        return np.eye(len(states_of(memory).names), dtype=np.int64)[:, self.state_by_past(memory)]

    @cached_property
    def _triples(self) -> Ints:
        """Every chain's counts are sums of these, so the moves are gone through only once."""
        size = len(self.pasts)
        return crosstab((self.past, self.before, self.outcome), (size, size + 1, self.default_at + 2))


def counted_moves(
    histories: Histories, meanings: Mapping[str, Meaning], default_at: int
) -> tuple[Moves, dict[str, int]]:
    """With the number of moves dropped, by cause. What an account did before a gap is remembered after it."""
    codes = {"default": default_at, "closed": default_at + 1, "unknown": -1}
    given = (meanings[text] for text in histories.statuses)
    status = np.array([codes[m] if isinstance(m, str) else min(m, default_at) for m in given])[
        histories.status
    ]
    opens = _changes(histories.account)
    ends = status >= default_at
    is_over = _running_total(ends, opens) > ends
    kept = np.flatnonzero(~is_over & (status >= 0))
    account, month, status = histories.account[kept], histories.month[kept], status[kept]

    pasts, past = _pasts(_changes(account), status, default_at)
    follows = (np.diff(account) == 0) & (np.diff(month) == 1)
    start = np.flatnonzero(follows)
    before = np.where(np.append(False, follows)[start], past[start - 1], len(pasts))

    last = np.flatnonzero(np.roll(_changes(account), -1))
    if histories.share_a_calendar:
        last = last[(month[last] == histories.month.max()) | (status[last] >= default_at)]
    today = np.full(histories.accounts, len(pasts))
    today[account[last]] = past[last]

    over = int(is_over.sum())
    dropped = {AFTER_THE_END: over, ACROSS_A_GAP: int((~opens).sum()) - over - len(start)}
    moves = Moves(
        default_at, pasts, account[start], month[start], before, past[start], status[start + 1], today
    )
    return moves, dropped


def _pasts(opens: Flags, status: Ints, default_at: int) -> tuple[list[Past], Ints]:
    """`Past.then` for all rows at once: the distinct pasts, and each row's."""
    run = np.minimum(_running_total(np.ones(len(status), dtype=bool), opens | _changes(status)), LONGEST_RUN)
    slip = np.where(_running_total(status > 0, opens) > 1, OFTEN, _running_total(status, opens))
    shape = (default_at + 2, LONGEST_RUN + 1, default_at + 3)
    cell = (status * shape[1] + run) * shape[2] + slip - OFTEN
    occurs = np.bincount(cell) > 0
    distinct = np.transpose(np.unravel_index(np.flatnonzero(occurs), shape)).tolist()
    return [Past(late, months, only + OFTEN) for late, months, only in distinct], (np.cumsum(occurs) - 1)[
        cell
    ]


def _changes(values: Ints) -> Flags:
    return np.asarray(np.diff(values, prepend=-1) != 0)


def _running_total(values: Ints | Flags, restarts: Flags) -> Ints:
    total, starts = np.cumsum(values, dtype=np.int64), np.flatnonzero(restarts)
    return np.asarray(total - np.repeat(total[starts] - values[starts], np.diff(starts, append=len(values))))
