"""Deciding logged applications again, from their stored inputs, model and policy."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from creditdesk.engine.arrays import in_batches
from creditdesk.engine.decision.entries import Entry, Logged
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.language import tr
from creditdesk.store import erased, log
from creditdesk.store.log import Filter
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.applications.earlier_results import decide_again, decided_by
from creditdesk.workflows.applications.recording import entries_of
from creditdesk.workflows.log import log_reading

_MOST_DIFFERENCES = 100
_TOLERANCE = 1e-9  # another processor may round the last digits differently


@dataclass(frozen=True)
class Compared:
    """One result of one entry, then and now."""

    entry: int
    name: str
    recorded: Any
    replayed: Any

    @property
    def matches(self) -> bool:
        if isinstance(self.recorded, float) and isinstance(self.replayed, float):
            slack = 1e-6 if abs(self.recorded) > 1 else 0  # for money and scores, never for a probability
            return math.isclose(self.recorded, self.replayed, rel_tol=_TOLERANCE, abs_tol=slack)
        return bool(self.recorded == self.replayed)


@dataclass
class Replayed:
    decisions: int = 0
    matched: int = 0
    erased: int = 0
    """These have no inputs left to decide from."""
    missing: int = 0
    """Nor have these, though they were never erased."""
    differences: list[Compared] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return self.matched + self.erased == self.decisions


def replay_entry(workspace: Workspace, logged: Logged) -> list[Compared]:
    if logged.personal is None:
        raise CreditDeskError(tr("This applicant's data was erased, so the decision cannot be replayed."))
    return next(_compare(workspace, [logged]))


def replay_log(workspace: Workspace, wanted: Filter, progress: Progress = unwatched) -> Replayed:
    with workspace.reading() as db:
        last = log.newest(db).number
    result, found = Replayed(), log_reading.in_order(workspace, wanted, last, progress)
    lacking: list[str] = []
    for part in in_batches(found):
        whole = sorted((logged for logged in part if logged.personal), key=decided_by)
        result.decisions += len(part)
        lacking += [logged.hash for logged in part if logged.personal is None]
        for _, same_policy in groupby(whole, decided_by):
            for compared in _compare(workspace, list(same_policy)):
                different = [item for item in compared if not item.matches]
                if not different:
                    result.matched += 1
                result.differences += different[: _MOST_DIFFERENCES - len(result.differences)]
    with workspace.reading() as db:
        result.missing = len(erased.unexplained(db, lacking))
    result.erased = len(lacking) - result.missing
    return result


def _compare(workspace: Workspace, entries: Sequence[Logged]) -> Iterator[list[Compared]]:
    with workspace.reading() as db:
        decisions = decide_again(db, entries)
    for logged, again in zip(entries, entries_of(decisions, entries[0].entry.policy_hash), strict=True):
        then, now = _results(logged.entry), _results(again)
        recorded = (name for name in then if name not in logged.not_recorded)
        yield [Compared(logged.number, name, then[name], now[name]) for name in recorded]


def _results(entry: Entry) -> dict[str, Any]:
    """What the engine gave. The officer's own decision is not its to repeat."""
    words = {
        "recommendation": entry.recommendation.value,
        "reasons": entry.reasons,
        "rules_fired": entry.rules_fired,
    }
    return words | vars(entry.figures)
