"""Products, and the immutable models and policies that decide for them."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import sqlalchemy as sa

from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.records import content_hash
from creditdesk.language import tr
from creditdesk.store.encoding import pack_record, timestamp, unpack_record
from creditdesk.store.tables import activations, books, documents, products
from creditdesk.store.workspace import DamagedWorkspace

DocumentKind = Literal["model", "policy", "study"]


@dataclass(frozen=True)
class Activation:
    version: int
    policy_hash: str
    activated_at: datetime
    activated_by: str
    note: str


def keep_document(db: sa.Connection, kind: DocumentKind, text: str) -> str:
    """Store a text once, and return the hash that names it."""
    name = content_hash(text)
    if not has_document(db, kind, name):
        db.execute(sa.insert(documents).values(hash=name, kind=kind, body=text))
    return name


def has_document(db: sa.Connection, kind: str, name: str) -> bool:
    return (
        db.scalar(sa.select(documents.c.hash).where(documents.c.hash == name, documents.c.kind == kind))
        is not None
    )


def document_hashes(db: sa.Connection, kind: DocumentKind) -> list[str]:
    query = sa.select(documents.c.hash).where(documents.c.kind == kind)
    return list(db.scalars(query.order_by(documents.c.hash)))


def document(db: sa.Connection, name: str) -> str:
    text = db.scalar(sa.select(documents.c.body).where(documents.c.hash == name))
    if not isinstance(text, str) or content_hash(text) != name:
        raise DamagedWorkspace(
            tr("The model or policy {hash} is missing from the workspace, or was changed.", hash=name[:12])
        )
    return text


def product_names(db: sa.Connection) -> dict[int, str]:
    return {row.id: row.name for row in db.execute(sa.select(products).order_by(products.c.id))}


def add_product(db: sa.Connection, name: str) -> int:
    return int(db.execute(sa.insert(products).values(name=name).returning(products.c.id)).scalar_one())


def activate(
    db: sa.Connection, product_id: int, name: str, policy_hash: str, at: datetime, by: str, note: str
) -> None:
    db.execute(sa.update(products).where(products.c.id == product_id).values(name=name, draft=None))
    db.execute(
        sa.insert(activations).values(
            product_id=product_id,
            policy_hash=policy_hash,
            activated_at=timestamp(at),
            activated_by=by,
            note=note,
        )
    )


def history(db: sa.Connection, product_id: int) -> list[Activation]:
    """Oldest first; the last is the active one."""
    rows = db.execute(
        sa.select(activations).where(activations.c.product_id == product_id).order_by(activations.c.id)
    )
    return [
        Activation(
            version, row.policy_hash, datetime.fromisoformat(row.activated_at), row.activated_by, row.note
        )
        for version, row in enumerate(rows, start=1)
    ]


def latest_study(db: sa.Connection, product_id: int) -> str | None:
    name: str | None = db.scalar(sa.select(products.c.study_hash).where(products.c.id == product_id))
    return name


def set_latest_study(db: sa.Connection, product_id: int, name: str) -> None:
    db.execute(sa.update(products).where(products.c.id == product_id).values(study_hash=name))


def draft(db: sa.Connection, product_id: int) -> str | None:
    text: str | None = db.scalar(sa.select(products.c.draft).where(products.c.id == product_id))
    return text


def set_draft(db: sa.Connection, product_id: int, text: str | None) -> None:
    db.execute(sa.update(products).where(products.c.id == product_id).values(draft=text))


def keep_book(db: sa.Connection, model_hash: str, book: LoanBook) -> None:
    db.execute(sa.delete(books).where(books.c.model_hash == model_hash))
    db.execute(sa.insert(books).values(model_hash=model_hash, body=pack_record(book)))


def packed_book(db: sa.Connection, model_hash: str) -> bytes | None:
    packed: bytes | None = db.scalar(sa.select(books.c.body).where(books.c.model_hash == model_hash))
    return packed


def book(db: sa.Connection, model_hash: str) -> LoanBook | None:
    packed = packed_book(db, model_hash)
    return None if packed is None else unpack_record(LoanBook, packed)
