"""Copying every table of a workspace file into a database on a server."""

from itertools import zip_longest

import sqlalchemy as sa

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress
from creditdesk.language import tr
from creditdesk.store.tables import facts, metadata

_ROWS_AT_A_TIME = 2000


def is_empty(db: sa.Connection) -> bool:
    """Whether it holds no more than a new workspace does."""
    counts = _counts(db)
    return counts.pop(facts.name) <= 1 and not any(counts.values())


def copy_tables(source: sa.Connection, target: sa.Connection, progress: Progress) -> dict[str, int]:
    """Each table is read back and compared before the target's transaction ends. Returns their sizes."""
    counts, done = _counts(source), 0
    steps = 2 * sum(counts.values())
    target.execute(sa.delete(facts))
    for table in metadata.sorted_tables:
        in_order = sa.select(table).order_by(*table.primary_key).execution_options(yield_per=_ROWS_AT_A_TIME)
        with source.execute(in_order) as rows:
            for part in rows.partitions():
                target.execute(sa.insert(table), [row._asdict() for row in part])
                progress((done := done + len(part)) / steps)
        with source.execute(in_order) as rows, target.execute(in_order) as copies:
            for part, copied in zip_longest(rows.partitions(), copies.partitions(), fillvalue=()):
                if part != copied:
                    raise CreditDeskError(
                        tr(
                            "The copy of the table '{table}' differs from the original, so nothing was kept.",
                            table=table.name,
                        )
                    )
                progress((done := done + len(part)) / steps)
        _continue_numbering(source, target, table)
    return counts


def _counts(db: sa.Connection) -> dict[str, int]:
    return {
        table.name: db.scalar(sa.select(sa.func.count()).select_from(table)) or 0
        for table in metadata.sorted_tables
    }


def _continue_numbering(source: sa.Connection, target: sa.Connection, table: sa.Table) -> None:
    """Past removed rows too, since an application's reference is made from its number."""
    if (column := table.autoincrement_column) is None:
        return
    given = source.scalar(sa.text("SELECT seq FROM sqlite_sequence WHERE name = :name"), {"name": table.name})
    if last := given or source.scalar(sa.select(sa.func.max(column))):
        sequence = sa.func.pg_get_serial_sequence(table.name, column.name)
        target.execute(sa.select(sa.func.setval(sequence, last)))
