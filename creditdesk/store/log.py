"""The append-only decision log. Each installation chains its own entries by hash."""

import json
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Application, Entry, Figures, Logged, Personal
from creditdesk.engine.records import content_hash
from creditdesk.store.encoding import matches, search_text, timestamp, to_json
from creditdesk.store.tables import entries, heads, personal
from creditdesk.store.workspace import DamagedWorkspace

DECISION = "decision"
SORT_KEYS = ("recorded_at", "amount", "score", "default_probability", "expected_value", "decision", "officer")

WITH_PERSONAL = sa.select(
    entries, personal.c.salt, personal.c.body.label("personal"), personal.c.reference, personal.c.search
).outerjoin(personal)


@dataclass(frozen=True)
class Filter:
    search: str = ""
    """Words of the reference, the name or the officer."""
    decision: Verdict | None = None
    overrides_only: bool = False
    since: datetime | None = None
    until: datetime | None = None
    """Exclusive."""


def append(db: sa.Connection, chain: str, records: Sequence[tuple[Entry, Personal]]) -> list[str]:
    """Add entries to the end of `chain`, inside a writing transaction, and return their hashes."""
    if not records:
        return []
    head = db.execute(sa.select(heads).where(heads.c.chain == chain)).first()
    sequence, previous = (head.sequence, head.hash) if head else (0, "")
    last_id = db.scalar(sa.select(sa.func.max(entries.c.id))) or 0
    entry_rows, personal_rows = [], []
    for number, (entry, private) in enumerate(records, start=last_id + 1):
        sequence += 1
        salt = secrets.token_hex(16)
        private_text = to_json({"application": vars(private.application), "note": private.note})
        content = {
            **vars(entry),
            "recorded_at": timestamp(entry.recorded_at),
            "figures": vars(entry.figures),
            "kind": DECISION,
            "chain": chain,
            "sequence": sequence,
            "previous": previous,
            "personal": content_hash(salt + private_text),
        }
        body = to_json(content)
        previous = content_hash(body)
        entry_rows.append({**searchable(content), "id": number, "hash": previous, "body": body})
        personal_rows.append(
            {
                **searchable_personal(private.application),
                "entry_id": number,
                "salt": salt,
                "body": private_text,
            }
        )
    db.execute(sa.insert(entries), entry_rows)
    db.execute(sa.insert(personal), personal_rows)
    db.execute(sa.delete(heads).where(heads.c.chain == chain))
    db.execute(sa.insert(heads).values(chain=chain, sequence=sequence, hash=previous))
    return [row["hash"] for row in entry_rows]


def searchable(content: dict[str, Any]) -> dict[str, Any]:
    """The columns that repeat parts of an entry's body."""
    words = ("chain", "sequence", "kind", "recorded_at", "officer", "product", "recommendation", "decision")
    numbers = ("amount", "score", "default_probability", "expected_value")
    return {name: content[name] for name in words} | {name: content["figures"][name] for name in numbers}


def searchable_personal(application: Application) -> dict[str, str]:
    return {"reference": application.reference, "search": search_text(application)}


def page(
    db: sa.Connection, wanted: Filter, sort_key: str, descending: bool, offset: int, limit: int
) -> list[Logged]:
    order = [column.desc() if descending else column.asc() for column in (entries.c[sort_key], entries.c.id)]
    return [
        _logged(row) for row in db.execute(_filtered(wanted).order_by(*order).offset(offset).limit(limit))
    ]


def after(db: sa.Connection, wanted: Filter, number: int, limit: int) -> list[Logged]:
    """The next entries in the order of recording."""
    query = _filtered(wanted).where(entries.c.id > number).order_by(entries.c.id).limit(limit)
    return [_logged(row) for row in db.execute(query)]


def get(db: sa.Connection, entry_hash: str) -> Logged:
    row = db.execute(WITH_PERSONAL.where(entries.c.hash == entry_hash)).first()
    if row is None:
        raise DamagedWorkspace(f"The log has no entry {entry_hash[:12]}.")
    return _logged(row)


def newest(db: sa.Connection) -> tuple[int, str]:
    """The number and hash of the latest entry; 0 and "" in an empty log."""
    row = db.execute(sa.select(entries.c.id, entries.c.hash).order_by(entries.c.id.desc()).limit(1)).first()
    return (row.id, row.hash) if row else (0, "")


def _filtered(wanted: Filter) -> sa.Select[*tuple[Any, ...]]:
    text = sa.func.coalesce(personal.c.search, "").concat("\n").concat(sa.func.lower(entries.c.officer))
    query = WITH_PERSONAL.where(entries.c.kind == DECISION, *matches(text, wanted.search))
    if wanted.decision:
        query = query.where(entries.c.decision == wanted.decision.value)
    if wanted.overrides_only:
        recommendation = entries.c.recommendation
        query = query.where(recommendation != entries.c.decision, recommendation != Verdict.REFER.value)
    if wanted.since:
        query = query.where(entries.c.recorded_at >= timestamp(wanted.since))
    if wanted.until:
        query = query.where(entries.c.recorded_at < timestamp(wanted.until))
    return query


def _logged(row: sa.Row[*tuple[Any, ...]]) -> Logged:
    """Nothing is shown or exported that does not match its hash."""
    damaged = DamagedWorkspace(f"Log entry {row.id} was changed after it was recorded. Verify the log.")
    if content_hash(row.body) != row.hash:
        raise damaged
    content = json.loads(row.body)
    entry = Entry(
        recorded_at=datetime.fromisoformat(content["recorded_at"]),
        figures=Figures(**content["figures"]),
        recommendation=Verdict(content["recommendation"]),
        decision=Verdict(content["decision"]),
        reasons=tuple(content["reasons"]),
        rules_fired=tuple(content["rules_fired"]),
        **{
            name: content[name]
            for name in ("officer", "product", "policy_hash", "model_hash", "engine", "follows")
        },
    )
    if row.personal is None:
        return Logged(row.hash, row.id, entry, None)
    if content_hash(row.salt + row.personal) != content["personal"]:
        raise damaged
    private = json.loads(row.personal)
    return Logged(row.hash, row.id, entry, Personal(Application(**private["application"]), private["note"]))
