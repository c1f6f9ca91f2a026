"""One account of a review: its figures, and its history."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.accounts import returning
from creditdesk.engine.accounts.review import AccountAction, AccountReview
from creditdesk.engine.accounts.risk import Basis
from creditdesk.engine.credit_lines.beliefs import belief_of
from creditdesk.engine.credit_lines.limit_settings import LimitSettings
from creditdesk.engine.decision.product_kinds import LineKind, kind_of

HOW_ACCOUNTS_COUNT = returning.RULE


@dataclass(frozen=True)
class AccountMonth:
    month: str
    status: str
    balance: float
    paid: float


@dataclass(frozen=True)
class AccountSummary:
    risk: float
    risk_basis: str
    weakest_point: str
    """Empty if there is none, or the limit is to rise anyway."""
    value: float | None
    """As the account stands, over `horizon_months`."""
    horizon_months: int
    gain_from_action: float
    look_again_in: int | None
    """Months."""
    from_payments_alone: list[str]
    """Rougher figures, in words. An account that has ended has none."""
    months: list[AccountMonth]
    """The latest first."""


@dataclass(frozen=True)
class TrackRecord:
    """What an account says for its holder's next application."""

    in_words: str
    counts_as_repaid: bool


def track_record(review: AccountReview, row: int) -> TrackRecord:
    accounts = review.accounts
    return TrackRecord(returning.history_in_words(accounts, row), returning.loans_repaid(accounts, row) > 0)


def summarise_account(
    review: AccountReview, row: int, settings: LimitSettings, money: Callable[[float], str]
) -> AccountSummary:
    accounts, risks, action = review.accounts, review.risks, review.action[row]
    kind = kind_of(review.policy)
    assert isinstance(kind, LineKind)
    value, look_again_in = float(review.values.value[row]), None
    if action in (AccountAction.KEEP, AccountAction.RAISE):
        look_again_in = int(review.values.review_month[row]) or None
    has_ended = accounts.is_closed[row] or accounts.has_defaulted[row]
    # The prior is the average account's: this one's own risk would count its history twice.
    belief = belief_of(accounts, row, risks.usual_default, settings)
    late, balance, paid = accounts.late[row], accounts.balance[row], accounts.payment[row]
    known = np.flatnonzero(~(np.isnan(late) & np.isnan(balance))).tolist()
    return AccountSummary(
        risk=float(risks.risk[row]),
        risk_basis=Basis[risks.basis[row]].label,
        weakest_point="" if action == AccountAction.RAISE else risks.weakest[row] or "",
        value=None if np.isnan(value) else value,
        horizon_months=kind.line.horizon_months,
        gain_from_action=float(review.worth[row]),
        look_again_in=look_again_in,
        from_payments_alone=[] if has_ended else list(belief.in_words(money)),
        months=[
            AccountMonth(
                accounts.months[month], returning.lateness_in_words(late[month]), balance[month], paid[month]
            )
            for month in reversed(known)
        ],
    )
