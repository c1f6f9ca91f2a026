"""The second workspace format."""

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def upgrade() -> None:
    _date_the_outcomes()


def _date_the_outcomes() -> None:
    for name in ("started_on", "last_paid_on", "ended_on", "as_of"):
        op.add_column("outcomes", sa.Column(name, sa.Date))
    op.add_column("outcomes", sa.Column("months_late", sa.Integer))
