"""Taking in entries that were recorded elsewhere, in any order and any number of times."""

from collections.abc import Sequence
from itertools import groupby

import sqlalchemy as sa

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress
from creditdesk.language import tr
from creditdesk.store import hash_chain
from creditdesk.store.hash_chain import DECISION, IMPORT, Sealed
from creditdesk.store.tables import entries

_ROWS_AT_A_TIME = 2000


def merge(
    db: sa.Connection, own_chain: str, officer: str, arriving: Sequence[Sealed], progress: Progress
) -> list[Sealed]:
    """Add those that are new, and return them.

    An export may hold only part of a chain. The stretches taken in are logged, so that a gap that came with an
    import can be told from an entry removed later.
    """
    by_chain: dict[str, dict[int, tuple[Sealed, str]]] = {}
    for item in arriving:
        content = item.content()
        place = by_chain.setdefault(content["chain"], {})
        if place.setdefault(content["sequence"], (item, content["previous"]))[0].hash != item.hash:
            raise _conflict(item)
    added: list[Sealed] = []
    stretches = []
    for chain, offered in by_chain.items():
        numbers = _new_numbers(db, chain, offered)
        for start in range(0, len(numbers), _ROWS_AT_A_TIME):
            part = [offered[number][0] for number in numbers[start : start + _ROWS_AT_A_TIME]]
            hash_chain.insert(db, part)
            added += part
            progress(len(added) / len(arriving))
        for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
            consecutive = [number for _, number in run]
            stretches.append([chain, consecutive[0], consecutive[-1]])
    if added:
        erased = [item.hash for item in added if item.personal is None and item.content()["kind"] == DECISION]
        hash_chain.note_event(db, own_chain, IMPORT, officer, {"stretches": stretches}, erased)
    return added


def _new_numbers(db: sa.Connection, chain: str, offered: dict[int, tuple[Sealed, str]]) -> list[int]:
    here = sa.select(entries.c.sequence, entries.c.hash, entries.c.body).where(entries.c.chain == chain)
    hashes: dict[int, str] = {}
    for row in db.execute(here.where(entries.c.sequence.between(min(offered) - 1, max(offered) + 1))):
        hashes[row.sequence] = row.hash
        before = offered.get(row.sequence - 1)
        if before and Sealed(row.hash, row.body).content()["previous"] != before[0].hash:
            raise _conflict(before[0])
    numbers = sorted(set(offered) - set(hashes))
    for number, (item, previous) in sorted(offered.items()):
        if hashes.setdefault(number, item.hash) != item.hash or hashes.get(number - 1, previous) != previous:
            raise _conflict(item)
    if numbers and (end := hash_chain.end_of(db, chain)):
        # This workspace was restored from a backup, and is catching up.
        if numbers != list(range(end.sequence + 1, end.sequence + 1 + len(numbers))):
            raise CreditDeskError(
                tr("These entries continue this workspace's own log, with gaps. Import an unfiltered export.")
            )
        hash_chain.move_end(db, chain, numbers[-1], hashes[numbers[-1]])
    return numbers


def _conflict(item: Sealed) -> CreditDeskError:
    return CreditDeskError(
        tr(
            "The entry {hash} does not fit the entries of the same log around it. "
            "One of the two copies was rewritten, or both were added to after being copied. Nothing was imported.",
            hash=item.hash[:12],
        )
    )
