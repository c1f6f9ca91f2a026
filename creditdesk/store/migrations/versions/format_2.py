"""The second workspace format."""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import sqlalchemy as sa
from alembic import op

from creditdesk.engine.decision.entries import Application
from creditdesk.store import first_customers, search_index, states
from creditdesk.store.encoding import known_by, to_json

revision = "2"
down_revision = "1"

_ROWS_AT_A_TIME = 5000
_TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
_FOLLOWERS = """SELECT id, body FROM entries WHERE id > :after AND body LIKE '%"follows":"%'"""
_UNREADABLE = (ValueError, KeyError, TypeError, AttributeError)  # left for verifying to report


def upgrade() -> None:
    _date_the_outcomes()
    _index_the_applications()
    _note_what_arrived_erased()
    _make_room_for_cases()
    _index_the_states()
    _index_the_names()
    _sort_decisions_apart()
    first_customers.find(op.get_bind())


def _date_the_outcomes() -> None:
    for name in ("started_on", "last_paid_on", "ended_on", "as_of"):
        op.add_column("outcomes", sa.Column(name, sa.Date))
    op.add_column("outcomes", sa.Column("months_late", sa.Integer))


def _index_the_applications() -> None:
    _derive(
        "applications",
        "id",
        "known_by",
        "SELECT id, body FROM applications WHERE id > :after",
        lambda body: known_by(Application(**body)),
    )
    _derive(
        "personal",
        "entry_id",
        "known_by",
        "SELECT entry_id, body FROM personal WHERE entry_id > :after",
        lambda body: known_by(Application(**body["application"])),
    )
    _derive(
        "personal",
        "entry_id",
        "follows",
        _FOLLOWERS,
        lambda body: body["follows"],
    )
    op.create_index("ix_applications_entry_hash", "applications", ["entry_hash"])


def _derive(table: str, key: str, column: str, bodies: str, value_of: Callable[[Any], str]) -> None:
    """Add an indexed column, filled from the JSON that the query `bodies` gives for each key."""
    db, after = op.get_bind(), 0
    op.add_column(table, sa.Column(column, _TEXT))
    while rows := db.execute(sa.text(f"{bodies} ORDER BY 1 LIMIT {_ROWS_AT_A_TIME}"), {"after": after}).all():
        values, after = [], rows[-1][0]
        for number, body in rows:
            with suppress(*_UNREADABLE):
                values.append({"number": number, "value": value_of(json.loads(body))})
        if values:
            db.execute(sa.text(f"UPDATE {table} SET {column} = :value WHERE {key} = :number"), values)
    op.create_index(f"ix_{table}_{column}", table, [column])


def _make_room_for_cases() -> None:
    op.add_column("applications", sa.Column("steps", _TEXT))
    for name in ("about", "due_on"):
        op.add_column("entries", sa.Column(name, _TEXT))
    op.create_index("ix_entries_about", "entries", ["about"])
    op.create_table(
        "customers",
        sa.Column("id", sa.Integer, primary_key=True),
        *(sa.Column(name, _TEXT, nullable=False) for name in ("key", "number", "name")),
        sa.Column("born", _TEXT),
        *(sa.Column(name, _TEXT, nullable=False) for name in ("address", "contact", "as_of")),
        sa.Column("merged_into", sa.Integer, index=True),
        sa.UniqueConstraint("key"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "customer_entries",
        sa.Column("entry_id", sa.Integer, sa.ForeignKey("entries.id"), primary_key=True, autoincrement=False),
        sa.Column("customer_id", sa.Integer, sa.ForeignKey("customers.id"), primary_key=True, index=True),
        sa.Column("capacity", _TEXT, nullable=False),
    )
    op.create_table(
        "customer_accounts",
        sa.Column(
            "product_id", sa.Integer, sa.ForeignKey("products.id"), primary_key=True, autoincrement=False
        ),
        sa.Column("account", _TEXT, primary_key=True),
        sa.Column("customer_id", sa.Integer, sa.ForeignKey("customers.id"), nullable=False, index=True),
    )


def _index_the_states() -> None:
    """No older decision has anything due. An approval is a loan, which an outcome shows to have been paid out."""
    op.create_table(
        "states",
        sa.Column("entry_id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("state", _TEXT, nullable=False),
        sa.Column("due_on", _TEXT),
    )
    op.execute(
        "INSERT INTO states (entry_id, state) SELECT id, CASE WHEN decision = 'refer' THEN 'referred' "
        "WHEN decision <> 'approve' THEN 'declined' WHEN entry_id IS NULL THEN 'approved' ELSE 'paid out' END "
        "FROM entries LEFT JOIN outcomes ON entry_id = id WHERE decision IS NOT NULL"
    )
    _derive("states", "entry_id", "follows", _FOLLOWERS, lambda body: body["follows"])
    op.create_index("ix_states_state", "states", ["state", "due_on"])
    db = op.get_bind()
    with suppress(*_UNREADABLE):
        states.work_out(db, db.scalars(sa.text("SELECT follows FROM states WHERE follows > ''")).all())


def _sort_decisions_apart() -> None:
    figures, only = ("amount", "score", "default_probability", "expected_value"), sa.text("kind = 'decision'")
    for name in figures:
        op.drop_index(f"ix_entries_{name}", "entries")
    for name in ("recorded_at", *figures):
        op.create_index(f"ix_decisions_{name}", "entries", [name], sqlite_where=only, postgresql_where=only)


def _index_the_names() -> None:
    if (db := op.get_bind()).dialect.name == "sqlite":
        op.execute(
            f"CREATE VIRTUAL TABLE {search_index.NAME} USING fts5"
            "(search, content='personal', content_rowid='entry_id', "
            "tokenize='trigram case_sensitive 1', detail=none, columnsize=0)"
        )
        search_index.add(db, 0)


def _note_what_arrived_erased() -> None:
    """Format 1 kept no receipt for an imported decision that its branch had already erased."""
    db, hashes = op.get_bind(), list[str]()
    lacking = sa.text(
        "SELECT hash FROM entries LEFT JOIN personal ON entry_id = id WHERE entry_id IS NULL "
        "AND kind = 'decision' AND chain = :chain AND sequence BETWEEN :first AND :last"
    )
    for body in db.scalars(sa.text("SELECT body FROM entries WHERE kind = 'import'")).all():
        with suppress(*_UNREADABLE):
            for chain, first, last in json.loads(body)["facts"]["stretches"]:
                hashes += db.scalars(lacking, {"chain": chain, "first": first, "last": last}).all()
    if hashes:
        receipt = to_json({"entries": sorted(hashes), "applications": [], "products": []})
        db.execute(sa.text("INSERT INTO facts VALUES ('erasure:imported', :receipt)"), {"receipt": receipt})
