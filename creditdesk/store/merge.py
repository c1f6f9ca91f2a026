"""Taking in entries that were recorded elsewhere, in any order and any number of times."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sqlalchemy as sa

from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr
from creditdesk.store import erased, hash_chain, steps
from creditdesk.store.encoding import in_parts
from creditdesk.store.hash_chain import DECISION, IMPORT, Sealed
from creditdesk.store.tables import entries, rows_among


def merge(
    db: sa.Connection, own_chain: str, officer: str, parts: Iterable[Sequence[Sealed]]
) -> Iterator[list[Sealed]]:
    """Add those that are new, and give the decisions among them, a part at a time.

    An export may hold only part of a chain. The stretches taken in are logged, so that a gap that came with an
    import can be told from an entry removed later.
    """
    own, gone = hash_chain.written_here(db), erased.on_receipts(db)
    last = db.scalar(sa.select(sa.func.max(entries.c.id))) or 0
    stretches: list[list[Any]] = []
    lacking: list[str] = []

    def add(arriving: Sequence[Sealed]) -> list[Sealed]:
        new = _new(db, arriving)
        hash_chain.insert(db, new)
        for item in new:
            _stretch(stretches, item.content()["chain"], item.content()["sequence"])
            if item.personal is None and item.content()["personal"]:
                lacking.append(item.hash)
        return [item for item in new if item.content()["kind"] == DECISION]

    catching_up = []  # a chain that is written here must be taken in order, which the export's may not be
    for part in parts:
        part = erased.without(gone, part)
        catching_up += _unknown(db, part, own)
        yield add([item for item in part if item.content()["chain"] not in own])
    yield add(catching_up)
    if stretches:
        steps.relink(db, last)
        hash_chain.note_event(db, own_chain, IMPORT, officer, {"stretches": stretches}, lacking)


def _unknown(db: sa.Connection, part: Sequence[Sealed], chains: set[str]) -> list[Sealed]:
    theirs = {item.hash: item for item in part if item.content()["chain"] in chains}
    for (entry_hash,) in rows_among(db, sa.select(entries.c.hash), entries.c.hash, theirs):
        del theirs[entry_hash]
    return list(theirs.values())


def _stretch(stretches: list[list[Any]], chain: str, sequence: int) -> None:
    latest = next((each for each in reversed(stretches) if each[0] == chain), None)
    if latest and latest[2] == sequence - 1:
        latest[2] = sequence
    else:
        stretches.append([chain, sequence, sequence])


def _new(db: sa.Connection, arriving: Sequence[Sealed]) -> list[Sealed]:
    """Chain by chain, in order."""
    by_chain: dict[str, dict[int, Sealed]] = {}
    for item in arriving:
        content = item.content()
        if by_chain.setdefault(content["chain"], {}).setdefault(content["sequence"], item).hash != item.hash:
            raise _conflict(item)
    return [
        offered[number] for chain, offered in by_chain.items() for number in _new_numbers(db, chain, offered)
    ]


def _new_numbers(db: sa.Connection, chain: str, offered: dict[int, Sealed]) -> list[int]:
    here = sa.select(entries.c.sequence, entries.c.hash, entries.c.body).where(entries.c.chain == chain)
    hashes: dict[int, str] = {}
    for near in in_parts({number + step for number in offered for step in (-1, 0, 1)}):
        for row in db.execute(here.where(entries.c.sequence.in_(near))):
            hashes[row.sequence] = row.hash
            before = offered.get(row.sequence - 1)
            if before and Sealed(row.hash, row.body).content()["previous"] != before.hash:
                raise _conflict(before)
    numbers = sorted(set(offered) - set(hashes))
    for number, item in sorted(offered.items()):
        previous = item.content()["previous"]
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
