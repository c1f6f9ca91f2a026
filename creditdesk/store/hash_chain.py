"""Adding to the append-only log. Each installation chains its own entries by hash."""

import secrets
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from creditdesk.engine.decision.entries import Application, Personal
from creditdesk.engine.records import content_hash
from creditdesk.language import tr
from creditdesk.store import customers, search_index, states
from creditdesk.store.encoding import (
    application_from,
    application_values,
    from_json,
    known_by,
    quick_json,
    search_text,
    storable,
    timestamp,
)
from creditdesk.store.tables import entries, heads, insert_many, personal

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
    "about",
    "due_on",
)
_FREELY_WORDED = ("officer", "product")
_REPEATED_FIGURES = ("amount", "score", "default_probability", "expected_value")


@dataclass(frozen=True)
class Sealed:
    """An entry exactly as it is hashed, with its personal data if it has any."""

    hash: str
    body: str
    salt: str | None = None
    personal: str | None = None

    def content(self) -> dict[str, Any]:
        """Read once, so not to be changed."""
        if "_content" not in vars(self):
            vars(self)["_content"] = from_json(self.body)
        content: dict[str, Any] = vars(self)["_content"]
        return content

    def __reduce__(self) -> tuple[Any, ...]:
        return Sealed, (self.hash, self.body, self.salt, self.personal)

    def fault(self) -> str | None:
        """As the rest of a sentence about the entry."""
        checked = self.checked()
        return checked if isinstance(checked, str) else None

    def checked(self) -> dict[str, Any] | str:
        """Its content, or else its fault."""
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
        return content


def searchable(content: dict[str, Any]) -> dict[str, Any]:
    """The columns that repeat parts of an entry's body. An event has no decision and no figures."""
    figures = content.get("figures", {})
    columns = {name: content.get(name) for name in _REPEATED_WORDS}
    for name in _FREELY_WORDED:
        if isinstance(word := columns[name], str):
            columns[name] = storable(word)
    for name in _REPEATED_FIGURES:
        columns[name] = figures.get(name)
    return columns


def searchable_personal(text: str, content: dict[str, Any]) -> dict[str, str | None]:
    return _searchable_application(_application_in(text), content)


def _application_in(text: str) -> Application:
    return application_from(from_json(text)["application"])


def _searchable_application(application: Application, content: dict[str, Any]) -> dict[str, str | None]:
    return {
        "reference": storable(application.reference),
        "search": search_text(application),
        "known_by": known_by(application) if content["kind"] == DECISION else None,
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
    db: sa.Connection, chain: str, additions: Iterable[tuple[dict[str, Any], Personal | None]]
) -> list[str]:
    """Seal each content, with its personal data, onto the end of `chain`. Needs a writing transaction."""
    sequence, previous = end_of(db, chain) or (0, "")
    added = []
    for given, private in additions:
        sequence += 1
        salt = text = digest = None
        if private:
            salt = secrets.token_hex(16)
            text = quick_json({"application": application_values(private.application), "note": private.note})
            digest = content_hash(salt + text)
        content = {**given, "chain": chain, "sequence": sequence, "previous": previous, "personal": digest}
        body = quick_json(content)
        previous = content_hash(body)
        added.append((Sealed(previous, body, salt, text), content, private.application if private else None))
    if added:
        _insert(db, added)
        move_end(db, chain, sequence, previous)
    return [item.hash for item, _, _ in added]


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
    return extend(db, chain, [(content, None)])[0]


def insert(db: sa.Connection, sealed: Sequence[Sealed]) -> None:
    _insert(
        db,
        (
            (item, item.content(), None if item.personal is None else _application_in(item.personal))
            for item in sealed
        ),
    )
    states.join_up(db, [item.hash for item in sealed])


def _insert(db: sa.Connection, added: Iterable[tuple[Sealed, dict[str, Any], Application | None]]) -> None:
    rows, private, linked, contents = [], [], [], []
    first = (db.scalar(sa.select(sa.func.max(entries.c.id))) or 0) + 1
    for number, (item, content, application) in enumerate(added, start=first):
        rows.append(row := searchable(content))
        row.update(id=number, hash=item.hash, body=item.body)
        contents.append((number, content, application is not None))
        if application:
            repeated = _searchable_application(application, content)
            private.append({**repeated, "entry_id": number, "salt": item.salt, "body": item.personal})
            if application.customer or application.parties:
                linked.append((number, content, application))
    insert_many(db, entries, rows)
    insert_many(db, personal, private)
    customers.follow_the_log(db, linked)
    states.follow_the_log(db, contents)
    search_index.add(db, first)
