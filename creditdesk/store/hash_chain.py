"""Adding to the append-only log. Each installation chains its own entries by hash."""

import json
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from creditdesk.engine.decision.entries import Application
from creditdesk.engine.records import content_hash
from creditdesk.language import tr
from creditdesk.store.encoding import known_by, search_text, storable, timestamp, to_json
from creditdesk.store.tables import entries, heads, personal

DECISION, IMPORT, ERASURE, RESTORE = "decision", "import", "erasure", "restore"
_REPEATED_WORDS = (
    "chain",
    "sequence",
    "kind",
    "recorded_at",
    "officer",
    "product",
    "recommendation",
    "decision",
)
_REPEATED_FIGURES = ("amount", "score", "default_probability", "expected_value")


@dataclass(frozen=True)
class Sealed:
    """An entry exactly as it is hashed, with its personal data if it has any."""

    hash: str
    body: str
    salt: str | None = None
    personal: str | None = None

    def content(self) -> dict[str, Any]:
        content: dict[str, Any] = json.loads(self.body)
        return content

    def fault(self) -> str | None:
        """As the rest of a sentence about the entry."""
        if content_hash(str(self.body)) != self.hash:
            return tr("was changed after it was recorded")
        try:
            content = self.content()
            searchable(content)
            if (
                self.personal is not None
                and content_hash(f"{self.salt}{self.personal}") != content["personal"]
            ):
                return tr("has personal data that was changed after it was recorded")
        except (ValueError, KeyError, TypeError, AttributeError):
            return tr("cannot be read")
        return None


def searchable(content: dict[str, Any]) -> dict[str, Any]:
    """The columns that repeat parts of an entry's body. An event has no decision and no figures."""
    figures = content.get("figures", {})
    words = {name: content.get(name) for name in _REPEATED_WORDS}
    words |= {name: storable(word) for name, word in words.items() if isinstance(word, str)}
    return words | {name: figures.get(name) for name in _REPEATED_FIGURES}


def searchable_personal(text: str, content: dict[str, Any]) -> dict[str, str | None]:
    application = Application(**json.loads(text)["application"])
    return {
        "reference": storable(application.reference),
        "search": search_text(application),
        "known_by": known_by(application),
        "follows": content.get("follows"),
    }


class ChainEnd(NamedTuple):
    sequence: int
    hash: str


def end_of(db: sa.Connection, chain: str) -> ChainEnd | None:
    """For a chain that is written here, rather than only imported."""
    head = db.execute(sa.select(heads).where(heads.c.chain == chain)).first()
    return ChainEnd(head.sequence, head.hash) if head else None


def written_here(db: sa.Connection) -> set[str]:
    """The chains that were added to in this workspace, rather than only imported."""
    return set(db.scalars(sa.select(heads.c.chain)))


def move_end(db: sa.Connection, chain: str, sequence: int, entry_hash: str) -> None:
    db.execute(sa.delete(heads).where(heads.c.chain == chain))
    db.execute(sa.insert(heads).values(chain=chain, sequence=sequence, hash=entry_hash))


def extend(
    db: sa.Connection, chain: str, additions: Iterable[tuple[dict[str, Any], str | None, str | None]]
) -> list[str]:
    """Seal each content, with its salt and personal text, onto the end of `chain`. Needs a writing transaction."""
    sequence, previous = end_of(db, chain) or (0, "")
    sealed = []
    for content, salt, private in additions:
        sequence += 1
        digest = None if private is None else content_hash(f"{salt}{private}")
        body = to_json(
            {**content, "chain": chain, "sequence": sequence, "previous": previous, "personal": digest}
        )
        previous = content_hash(body)
        sealed.append(Sealed(previous, body, salt, private))
    if sealed:
        insert(db, sealed)
        move_end(db, chain, sequence, previous)
    return [item.hash for item in sealed]


def note_event(
    db: sa.Connection,
    chain: str,
    kind: str,
    officer: str,
    facts: dict[str, Any],
    erased: Collection[str] | None = None,
) -> str:
    """Log something other than a decision. `facts` must hold no customer's personal data.

    `erased` are the hashes of the decisions that this event leaves without theirs.
    """
    content = {"kind": kind, "recorded_at": timestamp(datetime.now(UTC)), "officer": officer, "facts": facts}
    if erased is not None:
        content["erased"] = sorted(erased)
    return extend(db, chain, [(content, None, None)])[0]


def insert(db: sa.Connection, sealed: Sequence[Sealed]) -> None:
    rows, private = [], []
    for number, item in enumerate(sealed, start=(db.scalar(sa.select(sa.func.max(entries.c.id))) or 0) + 1):
        content = item.content()
        rows.append({**searchable(content), "id": number, "hash": item.hash, "body": item.body})
        if item.personal is not None:
            repeated = searchable_personal(item.personal, content)
            private.append({**repeated, "entry_id": number, "salt": item.salt, "body": item.personal})
    for table, values in ((entries, rows), (personal, private)):
        if values:
            db.execute(sa.insert(table), values)
