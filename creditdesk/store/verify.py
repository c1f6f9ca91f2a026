"""Checking that the log is as it was recorded."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from creditdesk.engine.decision.entries import Application
from creditdesk.engine.progress import Progress
from creditdesk.engine.records import content_hash
from creditdesk.store import log
from creditdesk.store.tables import documents, entries, heads
from creditdesk.store.workspace import DamagedWorkspace, Workspace

_ROWS_A_READ = 5000
_MOST_FAULTS = 100


@dataclass
class Verification:
    decisions: int = 0
    erased: int = 0
    """Decisions whose personal data is gone, which leaves the chain valid."""
    latest_hash: str = ""
    faults: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return not self.faults


def verify(workspace: Workspace, progress: Progress) -> Verification:
    result = Verification()
    try:
        for fault in _faults(workspace, result, progress):
            if len(result.faults) < _MOST_FAULTS:
                result.faults.append(fault)
    except DamagedWorkspace as damage:
        result.faults.append(str(damage))
    return result


def _faults(workspace: Workspace, result: Verification, progress: Progress) -> Iterator[str]:
    with workspace.reading() as db:
        last, result.latest_hash = log.newest(db)
        recorded_ends = {row.chain: (row.sequence, row.hash) for row in db.execute(sa.select(heads))}
        sound = {
            row.hash for row in db.execute(sa.select(documents)) if content_hash(str(row.body)) == row.hash
        }
    ends: dict[str, tuple[int, str]] = {}
    for row in _rows(workspace, last, progress):
        result.decisions += 1
        result.erased += row.personal is None
        fault = _fault_in(row, ends.get(row.chain, (0, "")), sound)
        if fault:
            yield f"Entry {row.id} {fault}."
        ends[row.chain] = (row.sequence, row.hash)
    for chain in recorded_ends.keys() | ends.keys():
        if recorded_ends.get(chain) != ends.get(chain):
            yield f"The chain {chain} does not end where it was left: its last entries are missing or changed."


def _rows(workspace: Workspace, last: int, progress: Progress) -> Iterator[Any]:
    """In short reads, so that the Desk can go on recording meanwhile."""
    unread = log.WITH_PERSONAL.where(entries.c.id <= last).order_by(entries.c.id).limit(_ROWS_A_READ)
    query = unread
    while True:
        with workspace.reading() as db:
            rows = db.execute(query).all()
        if not rows:
            return
        yield from rows
        progress(rows[-1].id / max(last, 1))
        query = unread.where(entries.c.id > rows[-1].id)


def _fault_in(row: Any, end: tuple[int, str], sound_documents: set[str]) -> str | None:
    if content_hash(str(row.body)) != row.hash:
        return "was changed after it was recorded"
    try:
        content = json.loads(row.body)
        if any(getattr(row, name) != value for name, value in log.searchable(content).items()):
            return "was changed after it was recorded"
        if (content["sequence"] - 1, content["previous"]) != end:
            return "does not follow the one before it: an entry was removed, replaced or moved"
        if not {content["policy_hash"], content["model_hash"]} <= sound_documents:
            return "was decided by a policy or model that is now missing or changed"
        if row.personal is not None and not _personal_data_matches(row, content["personal"]):
            return "has personal data that was changed after it was recorded"
    except (ValueError, KeyError, TypeError):
        return "cannot be read"
    return None


def _personal_data_matches(row: Any, digest: str) -> bool:
    if content_hash(row.salt + row.personal) != digest:
        return False
    repeated = log.searchable_personal(Application(**json.loads(row.personal)["application"]))
    return all(getattr(row, name) == value for name, value in repeated.items())
