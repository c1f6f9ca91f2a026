"""The first workspace format."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None

# Sorted by its bytes, as in SQLite, whatever the server's language.
_TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
_APPEND_ONLY = "The decision log is append-only."


def _texts(*names: str, nullable: bool = False) -> list[sa.Column[str]]:
    return [sa.Column(name, _TEXT, nullable=nullable) for name in names]


def _row_id() -> sa.Column[int]:
    return sa.Column("id", sa.Integer, primary_key=True)


def _product_id() -> sa.Column[int]:
    return sa.Column("product_id", sa.Integer, sa.ForeignKey("products.id"), nullable=False)


def upgrade() -> None:
    op.create_table("facts", sa.Column("name", _TEXT, primary_key=True), *_texts("value"))
    _create_users()
    _create_products()
    _create_queue()
    _create_log()
    _create_outcomes()
    _create_portfolios()


def _create_users() -> None:
    op.create_table(
        "users",
        sa.Column("key", _TEXT, primary_key=True),
        *_texts("body", "password_hash"),
        sa.Column("failures", sa.Integer, nullable=False),
        sa.Column("refused_until", sa.Double, nullable=False),
    )


def _create_products() -> None:
    op.create_table("documents", sa.Column("hash", _TEXT, primary_key=True), *_texts("kind", "body"))
    op.create_table(
        "books",
        sa.Column("model_hash", _TEXT, sa.ForeignKey("documents.hash"), primary_key=True),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "products",
        _row_id(),
        *_texts("name"),
        *_texts("draft", "study_hash", nullable=True),
        sa.UniqueConstraint("name"),
    )
    op.create_table(
        "activations",
        _row_id(),
        _product_id(),
        sa.Column("policy_hash", _TEXT, sa.ForeignKey("documents.hash"), nullable=False),
        *_texts("activated_at", "activated_by", "note"),
        sa.Index("ix_activations_product_id", "product_id"),
    )


def _create_queue() -> None:
    op.create_table(
        "applications",
        _row_id(),
        _product_id(),
        *_texts("status", "search", "body"),
        *_texts("fingerprint", "entry_hash", nullable=True),
        sa.UniqueConstraint("fingerprint"),
        sa.Index("ix_applications_queue", "product_id", "status", "id"),
        sqlite_autoincrement=True,
    )


def _create_log() -> None:
    op.create_table(
        "entries",
        _row_id(),
        *_texts("hash", "chain"),
        sa.Column("sequence", sa.Integer, nullable=False),
        *_texts("kind", "body", "recorded_at", "officer"),
        *_texts("product", "recommendation", "decision", nullable=True),
        *(
            sa.Column(name, sa.Double)
            for name in ("amount", "score", "default_probability", "expected_value")
        ),
        sa.UniqueConstraint("hash"),
        sa.UniqueConstraint("chain", "sequence"),
        sa.Index("ix_entries_decision", "decision", "recorded_at"),
        *(
            sa.Index(f"ix_entries_{name}", name)
            for name in ("recorded_at", "officer", "amount", "score", "default_probability", "expected_value")
        ),
    )
    op.create_table(
        "heads",
        sa.Column("chain", _TEXT, primary_key=True),
        sa.Column("sequence", sa.Integer, nullable=False),
        *_texts("hash"),
    )
    op.create_table(
        "personal",
        sa.Column("entry_id", sa.Integer, sa.ForeignKey("entries.id"), primary_key=True, autoincrement=False),
        *_texts("salt", "body", "reference", "search"),
        # PostgreSQL's usual index refuses a long text.
        sa.Index("ix_personal_reference", "reference", postgresql_using="hash"),
        sa.Index("ix_personal_search", "search", postgresql_using="hash"),
    )
    _keep_log_append_only()


def _keep_log_append_only() -> None:
    if op.get_bind().dialect.name == "sqlite":
        changes, refusal = ["update", "delete"], f"BEGIN SELECT RAISE(ABORT, '{_APPEND_ONLY}'); END"
    else:
        changes, refusal = ["update", "delete", "truncate"], "EXECUTE FUNCTION refuse_change()"
        op.execute(
            "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql "
            f"AS $$ BEGIN RAISE EXCEPTION '{_APPEND_ONLY}'; END $$"
        )
    for change in changes:
        op.execute(f"CREATE TRIGGER entries_no_{change} BEFORE {change} ON entries {refusal}")


def _create_outcomes() -> None:
    op.create_table(
        "outcomes",
        sa.Column("entry_id", sa.Integer, sa.ForeignKey("entries.id"), primary_key=True, autoincrement=False),
        *_texts("state"),
        sa.Column("received", sa.Double),
        sa.Column("recovered", sa.Double),
    )


def _create_portfolios() -> None:
    op.create_table(
        "portfolios",
        sa.Column(
            "product_id", sa.Integer, sa.ForeignKey("products.id"), primary_key=True, autoincrement=False
        ),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )
