"""Each product's existing accounts."""

import json
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

import sqlalchemy as sa

from creditdesk.engine.accounts.portfolio import Portfolio
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.loans.contract import Contract
from creditdesk.engine.loans.terms import Loans
from creditdesk.store.encoding import pack_columns, unpack_columns
from creditdesk.store.tables import entries, personal, portfolios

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


class LoggedRisk(NamedTuple):
    default_probability: float
    months: float


def logged_risks(db: sa.Connection, product: str, references: Collection[str]) -> dict[str, LoggedRisk]:
    """Of each reference's latest approval."""
    approvals = (
        sa.select(personal.c.reference, entries.c.body)
        .join_from(personal, entries)
        .where(entries.c.product == product, entries.c.decision == Verdict.APPROVE.value)
        .order_by(entries.c.recorded_at, entries.c.id)
    )
    figures = {ref: json.loads(body)["figures"] for ref, body in db.execute(approvals) if ref in references}
    return {
        reference: LoggedRisk(found["default_probability"], _months(found.get("contract"), found["term"]))
        for reference, found in figures.items()
        if found["default_probability"] is not None
    }


@lru_cache(maxsize=1024)
def _months(contract: str | None, term: int) -> float:
    return float(Loans.one(1, term, 0, Contract.from_log(contract)).duration[0])
