"""SQLite's index of every three letters in the log's references and names. It is personal data.

It only narrows a search: each row that it gives is still tested, so PostgreSQL finds the same without it.
"""

from collections.abc import Sequence

import sqlalchemy as sa

from creditdesk.store.encoding import matches, storable
from creditdesk.store.tables import personal

NAME = "search_index"
"""Its own tables' names start with this."""
_INDEX = sa.table(NAME, sa.column("rowid", sa.Integer), sa.column(NAME, sa.Text))


def add(db: sa.Connection, first: int) -> None:
    """The entries from this number on."""
    if db.dialect.name == "sqlite":
        rows = "SELECT entry_id, search FROM personal WHERE entry_id >= ?"
        db.exec_driver_sql(f"INSERT INTO {NAME} (rowid, search) {rows}", (first,))


def rebuild(db: sa.Connection) -> None:
    """After an erasure: deleting a row from the index would only mark it, and keep its letters."""
    if db.dialect.name == "sqlite":
        db.exec_driver_sql(f"INSERT INTO {NAME} ({NAME}) VALUES ('delete-all')")
        add(db, 0)


def candidates(db: sa.Connection, words: Sequence[str]) -> sa.Select[tuple[int]]:
    """The numbers of the entries that may hold all these words."""
    threes = {word[start : start + 3] for word in map(storable, words) for start in range(len(word) - 2)}
    if not threes or db.dialect.name != "sqlite":
        return (
            sa.select(personal.c.entry_id).where(*matches(personal.c.search, " ".join(words))).correlate(None)
        )
    quoted = ('"{}"'.format(letters.replace('"', '""')) for letters in sorted(threes))
    return sa.select(_INDEX.c.rowid).where(_INDEX.c[NAME].match(" ".join(quoted)))
