"""The users of a workspace."""

from dataclasses import dataclass

import sqlalchemy as sa

from creditdesk.engine.text import match_key
from creditdesk.engine.users import User
from creditdesk.store.tables import users


@dataclass(frozen=True)
class StoredUser:
    user: User
    password_hash: str
    failures: int = 0
    refused_until: float = 0
    """In seconds since 1970."""


def any_exist(db: sa.Connection) -> bool:
    return db.execute(sa.select(users.c.key).limit(1)).first() is not None


def listed(db: sa.Connection, name: str | None = None) -> list[StoredUser]:
    query = sa.select(users).order_by(users.c.key)
    rows = db.execute(query if name is None else query.where(users.c.key == match_key(name)))
    return [
        StoredUser(User.model_validate_json(row.body), row.password_hash, row.failures, row.refused_until)
        for row in rows
    ]


def get(db: sa.Connection, name: str) -> StoredUser | None:
    return next(iter(listed(db, name)), None)


def put(db: sa.Connection, stored: StoredUser) -> None:
    key = match_key(stored.user.name)
    db.execute(sa.delete(users).where(users.c.key == key))
    db.execute(
        sa.insert(users).values(
            key=key,
            body=stored.user.model_dump_json(),
            password_hash=stored.password_hash,
            failures=stored.failures,
            refused_until=stored.refused_until,
        )
    )
