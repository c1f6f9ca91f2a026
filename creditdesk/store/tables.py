"""The tables of a workspace, as the latest migration leaves them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from operator import itemgetter
from typing import Any

import sqlalchemy as sa

from creditdesk.store.encoding import in_parts, storable

FORMAT = "2"
"""The revision of the latest migration."""

_WORTH_ASKING_FIRST = 100
_IS_DECISION = sa.text("kind = 'decision'")

metadata = sa.MetaData()


class _Text(sa.TypeDecorator[str]):
    """Text that both engines can hold. The migrations also make them sort it alike."""

    impl, cache_ok = sa.Text, True

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> str | None:
        return storable(value) if isinstance(value, str) else value


def insert_many(db: sa.Connection, table: sa.Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Whole rows of numbers and storable texts. SQLAlchemy takes longer to convert them than SQLite to write them."""
    if not rows:
        return
    statement = sa.insert(table).compile(dialect=db.dialect)
    if statement.positiontup:
        db.exec_driver_sql(str(statement), list(map(itemgetter(*statement.positiontup), rows)))
    else:
        db.execute(sa.insert(table), rows)


def is_unused(db: sa.Connection, column: sa.ColumnElement[str]) -> bool:
    return db.scalar(sa.select(column).where(column > "").limit(1)) is None


def rows_among(
    db: sa.Connection, query: sa.Select[Any], column: sa.ColumnElement[str], hashes: Iterable[str]
) -> Iterator[Any]:
    """Those whose `column` is one of any number of hashes, which need no converting."""
    hashes = list(hashes)
    if len(hashes) > _WORTH_ASKING_FIRST and is_unused(db, column):
        return
    query = query.where(sa.type_coerce(column, sa.Text).in_(sa.bindparam("hashes", expanding=True)))
    for part in in_parts(hashes):
        yield from db.execute(query, {"hashes": part}).all()


facts = sa.Table(
    "facts",
    metadata,
    sa.Column("name", _Text, primary_key=True),
    sa.Column("value", _Text, nullable=False),
)

documents = sa.Table(
    "documents",
    metadata,
    sa.Column("hash", _Text, primary_key=True),
    sa.Column("kind", _Text, nullable=False),
    sa.Column("body", _Text, nullable=False),
)

books = sa.Table(
    "books",
    metadata,
    sa.Column("model_hash", _Text, sa.ForeignKey("documents.hash"), primary_key=True),
    sa.Column("body", sa.LargeBinary, nullable=False),
)

products = sa.Table(
    "products",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("name", _Text, nullable=False, unique=True),
    sa.Column("draft", _Text),
    sa.Column("study_hash", _Text),
)

activations = sa.Table(
    "activations",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("product_id", sa.Integer, sa.ForeignKey("products.id"), nullable=False, index=True),
    sa.Column("policy_hash", _Text, sa.ForeignKey("documents.hash"), nullable=False),
    sa.Column("activated_at", _Text, nullable=False),
    sa.Column("activated_by", _Text, nullable=False),
    sa.Column("note", _Text, nullable=False),
)

applications = sa.Table(
    "applications",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("product_id", sa.Integer, sa.ForeignKey("products.id"), nullable=False),
    sa.Column("status", _Text, nullable=False),
    sa.Column("search", _Text, nullable=False),
    sa.Column("body", _Text, nullable=False),
    sa.Column("fingerprint", _Text, unique=True),
    sa.Column("entry_hash", _Text, index=True),
    sa.Column("known_by", _Text, index=True),
    sa.Column("steps", _Text),  # a draft's notes and conditions, which join the log with its first decision
    sa.Index("ix_applications_queue", "product_id", "status", "id"),
    sqlite_autoincrement=True,
)

# `body` is what is hashed. The other columns repeat parts of it for searching, and are verified against it.
entries = sa.Table(
    "entries",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("hash", _Text, nullable=False, unique=True),
    sa.Column("chain", _Text, nullable=False),
    sa.Column("sequence", sa.Integer, nullable=False),
    sa.Column("kind", _Text, nullable=False),
    sa.Column("body", _Text, nullable=False),
    sa.Column("recorded_at", _Text, nullable=False, index=True),
    sa.Column("officer", _Text, nullable=False, index=True),
    sa.Column("product", _Text),
    sa.Column("recommendation", _Text),
    sa.Column("decision", _Text),
    sa.Column("amount", sa.Double),
    sa.Column("score", sa.Double),
    sa.Column("default_probability", sa.Double),
    sa.Column("expected_value", sa.Double),
    sa.Column("about", _Text, index=True),  # of a step: the decision's hash
    sa.Column("due_on", _Text),
    sa.UniqueConstraint("chain", "sequence"),
    sa.Index("ix_entries_decision", "decision", "recorded_at"),
    # For sorting the decisions, without wading through thousands of steps that were marked at once.
    *(
        sa.Index(f"ix_decisions_{name}", name, sqlite_where=_IS_DECISION, postgresql_where=_IS_DECISION)
        for name in ("recorded_at", "amount", "score", "default_probability", "expected_value")
    ),
)

# Each chain's newest entry: where the next attaches, and how a lost tail shows.
heads = sa.Table(
    "heads",
    metadata,
    sa.Column("chain", _Text, primary_key=True),
    sa.Column("sequence", sa.Integer, nullable=False),
    sa.Column("hash", _Text, nullable=False),
)

personal = sa.Table(
    "personal",
    metadata,
    sa.Column("entry_id", sa.Integer, sa.ForeignKey("entries.id"), primary_key=True, autoincrement=False),
    sa.Column("salt", _Text, nullable=False),
    sa.Column("body", _Text, nullable=False),
    sa.Column("reference", _Text, nullable=False, index=True),
    sa.Column("search", _Text, nullable=False, index=True),  # scanning it is far quicker than the table
    sa.Column("known_by", _Text, index=True),
    sa.Column("follows", _Text, index=True),  # as the entry says; its own table cannot be updated
)

# How a loan turned out. It is learned later and may be updated, so it stays outside the chain.
outcomes = sa.Table(
    "outcomes",
    metadata,
    sa.Column("entry_id", sa.Integer, sa.ForeignKey("entries.id"), primary_key=True, autoincrement=False),
    sa.Column("state", _Text, nullable=False),
    sa.Column("received", sa.Double),
    sa.Column("recovered", sa.Double),
    sa.Column("started_on", sa.Date),
    sa.Column("last_paid_on", sa.Date),
    sa.Column("ended_on", sa.Date),
    sa.Column("as_of", sa.Date),
    sa.Column("months_late", sa.Integer),
)

# How each decision stands. It follows from the log and the outcomes: see states.py.
states = sa.Table(
    "states",
    metadata,
    sa.Column("entry_id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("state", _Text, nullable=False),
    sa.Column("due_on", _Text),
    sa.Column("follows", _Text, index=True),  # unlike the personal table's, it outlasts an erasure
    sa.Index("ix_states_state", "state", "due_on"),
)

# A product's existing accounts, as last imported. They are personal data.
portfolios = sa.Table(
    "portfolios",
    metadata,
    sa.Column("product_id", sa.Integer, sa.ForeignKey("products.id"), primary_key=True, autoincrement=False),
    sa.Column("body", sa.LargeBinary, nullable=False),
)

customers = sa.Table(
    "customers",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("key", _Text, nullable=False, unique=True),
    sa.Column("number", _Text, nullable=False),
    sa.Column("name", _Text, nullable=False),
    sa.Column("born", _Text),
    sa.Column("address", _Text, nullable=False),
    sa.Column("contact", _Text, nullable=False),
    sa.Column("as_of", _Text, nullable=False),  # so that an older entry from a branch changes nothing
    sa.Column(
        "merged_into", sa.Integer, index=True
    ),  # then only its number is kept, which files may still give
    sqlite_autoincrement=True,
)

# Who is on each decision. It follows from the decisions, and from the steps that link and unlink them.
customer_entries = sa.Table(
    "customer_entries",
    metadata,
    sa.Column("entry_id", sa.Integer, sa.ForeignKey("entries.id"), primary_key=True, autoincrement=False),
    sa.Column("customer_id", sa.Integer, sa.ForeignKey("customers.id"), primary_key=True, index=True),
    sa.Column("capacity", _Text, nullable=False),
)

customer_accounts = sa.Table(
    "customer_accounts",
    metadata,
    sa.Column("product_id", sa.Integer, sa.ForeignKey("products.id"), primary_key=True, autoincrement=False),
    sa.Column("account", _Text, primary_key=True),
    sa.Column("customer_id", sa.Integer, sa.ForeignKey("customers.id"), nullable=False, index=True),
)

users = sa.Table(
    "users",
    metadata,
    sa.Column("key", _Text, primary_key=True),
    sa.Column("body", _Text, nullable=False),
    sa.Column("password_hash", _Text, nullable=False),
    sa.Column("failures", sa.Integer, nullable=False),
    sa.Column("refused_until", sa.Double, nullable=False),
)
