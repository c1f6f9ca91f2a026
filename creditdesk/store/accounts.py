"""Each product's existing accounts."""

import sqlalchemy as sa

from creditdesk.engine.revolving.portfolio import Portfolio
from creditdesk.store.encoding import pack_columns, unpack_columns
from creditdesk.store.tables import portfolios

_ARRAYS = ("ids", "late", "balance", "payment", "limit", "is_closed", "outcome")
_FACTS = ("source", "months", "outcome_months", "outcome_is_default", "notes")
_DETAIL = "details."


def keep(db: sa.Connection, product_id: int, accounts: Portfolio) -> None:
    """In place of those that the product had."""
    db.execute(sa.delete(portfolios).where(portfolios.c.product_id == product_id))
    if len(accounts):
        columns = {name: getattr(accounts, name) for name in _ARRAYS}
        columns |= {_DETAIL + name: values for name, values in accounts.details.items()}
        body = pack_columns(columns, {name: getattr(accounts, name) for name in _FACTS})
        db.execute(sa.insert(portfolios).values(product_id=product_id, body=body))


def get(db: sa.Connection, product_id: int) -> Portfolio | None:
    body = db.scalar(sa.select(portfolios.c.body).where(portfolios.c.product_id == product_id))
    if body is None:
        return None
    columns, facts = unpack_columns(body)
    facts |= {name: tuple(facts[name]) for name in ("months", "notes")}
    facts |= {name: columns.pop(name) for name in _ARRAYS}
    return Portfolio(
        **facts, details={name.removeprefix(_DETAIL): values for name, values in columns.items()}
    )


def products_with_accounts(db: sa.Connection) -> list[int]:
    return list(db.scalars(sa.select(portfolios.c.product_id).order_by(portfolios.c.product_id)))
