"""Checking that the log is as it was recorded."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress
from creditdesk.engine.records import content_hash
from creditdesk.language import tr
from creditdesk.store import erased, hash_chain, log
from creditdesk.store.hash_chain import DECISION, IMPORT
from creditdesk.store.tables import documents, entries, heads
from creditdesk.store.workspace import DamagedWorkspace, Workspace

_ROWS_A_READ = 5000
_MOST_FAULTS = 100


@dataclass
class Verification:
    decisions: int = 0
    erased: int = 0
    """Decisions whose personal data was erased, which leaves the chain valid."""
    latest_hash: str = ""
    faults: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return not self.faults


def verify(workspace: Workspace, progress: Progress, expected: str | None = None) -> Verification:
    """`expected` is a hash from an earlier export, or its first 12 or more characters. It must be in the log."""
    result = Verification()
    try:
        if expected is not None and not _holds(workspace, expected.strip().lower()):
            result.faults.append(
                tr(
                    "The log has no entry {expected}: its tail was cut off or rewritten since that export, or "
                    "the hash is from another workspace.",
                    expected=expected.strip(),
                )
            )
        for fault in _faults(workspace, result, progress):
            if len(result.faults) < _MOST_FAULTS:
                result.faults.append(fault)
    except DamagedWorkspace as damage:
        result.faults.append(str(damage))
    return result


def _holds(workspace: Workspace, start: str) -> bool:
    if not re.fullmatch("[0-9a-f]{12,64}", start):
        raise CreditDeskError(tr("Give the hash as it was exported, or at least its first 12 characters."))
    with workspace.reading() as db:
        return (
            db.scalar(sa.select(entries.c.id).where(entries.c.hash.between(start, f"{start}g"))) is not None
        )


def _faults(workspace: Workspace, result: Verification, progress: Progress) -> Iterator[str]:
    with workspace.reading() as db:
        last, result.latest_hash = log.newest(db)
        ends = {row.chain: (row.sequence, row.hash) for row in db.execute(sa.select(heads))}
        sound = {
            row.hash for row in db.execute(sa.select(documents)) if content_hash(str(row.body)) == row.hash
        }
    latest: dict[str, Any] = {}
    lacking: dict[str, int] = {}
    of_steps: set[str] = set()
    present: dict[str, set[int]] = defaultdict(set)
    imported: dict[str, set[int]] = defaultdict(set)
    for row in _rows(workspace, last, progress):
        result.decisions += row.kind == DECISION
        if row.personal is None and (row.kind == DECISION or row.about):
            lacking[row.hash] = row.id
            if row.about:
                of_steps.add(row.hash)
        if fault := _fault_in(row, sound) or _break_before(row, latest.get(row.chain), row.chain in ends):
            yield tr("Entry {number} {fault}.", number=row.id, fault=fault)
        elif row.kind == IMPORT and row.chain in ends:
            for chain, first, final in log.sealed(row).content()["facts"]["stretches"]:
                imported[chain].update(range(first, final + 1))
        latest[row.chain] = row
        present[row.chain].add(row.sequence)
    for chain, end in ends.items():
        if chain not in latest or (latest[chain].sequence, latest[chain].hash) != end:
            yield tr(
                "The branch log {chain} does not end where it was left: its last entries are missing or changed.",
                chain=chain,
            )
    for chain in (present.keys() | imported.keys()) - ends.keys():
        if present[chain] != imported[chain]:
            yield tr(
                "The entries of the branch log {chain} are not those that were imported: some were removed or added.",
                chain=chain,
            )
    with workspace.reading() as db:
        deleted = erased.unexplained(db, lacking)
    result.erased = len(lacking.keys() - of_steps - deleted)
    for number in sorted(lacking[name] for name in deleted):
        yield tr(
            "Entry {number} has lost its personal data, and no erasure in the log accounts for it.",
            number=number,
        )


def _rows(workspace: Workspace, last: int, progress: Progress) -> Iterator[Any]:
    """Chain by chain, in short reads, so that the Desk can go on recording meanwhile."""
    place = (entries.c.chain, entries.c.sequence)
    # "+ 0" keeps SQLite on the index of chains, and would lead PostgreSQL off it.
    number = entries.c.id + 0 if workspace.path else entries.c.id
    query = unread = log.WITH_PERSONAL.where(number <= last).order_by(*place).limit(_ROWS_A_READ)
    done = 0
    while True:
        with workspace.reading() as db:
            rows = db.execute(query).all()
        if not rows:
            return
        yield from rows
        done += len(rows)
        progress(min(done / max(last, 1), 1))
        query = unread.where(sa.tuple_(*place) > (rows[-1].chain, rows[-1].sequence))


def _fault_in(row: Any, sound_documents: set[str]) -> str | None:
    item = log.sealed(row)
    if fault := item.fault():
        return fault
    content = item.content()
    if any(getattr(row, name) != value for name, value in hash_chain.searchable(content).items()):
        return tr("was changed after it was recorded")
    if row.kind == DECISION and not {content["policy_hash"], content["model_hash"]} <= sound_documents:
        return tr("was decided by a policy or model that is now missing or changed")
    repeated = {} if item.personal is None else hash_chain.searchable_personal(item.personal, content)
    if any(getattr(row, name) != value for name, value in repeated.items()):
        return tr("has personal data that was changed after it was recorded")
    return None


def _break_before(row: Any, before: Any, is_written_here: bool) -> str | None:
    """A chain written here is whole and in order. An imported one may have gaps."""
    is_adjacent = row.sequence == (before.sequence if before else 0) + 1
    is_linked = is_adjacent and log.sealed(row).content()["previous"] == (before.hash if before else "")
    is_in_order = before is None or before.id < row.id
    if (is_linked and is_in_order) if is_written_here else (is_linked or not is_adjacent):
        return None
    return tr("does not follow the one before it: an entry was removed, replaced or moved")
