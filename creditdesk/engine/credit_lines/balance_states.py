"""An account's state: a level of balance, and how it last paid (Thomas, Example 6.2)."""

from typing import Any

import numpy as np

from creditdesk.engine.accounts.accounts import Accounts
from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.loans.payments import a_month

PAID_MOST, PAID_PART, UNKNOWN = 0, 1, -1
"""Standings. With n payments missed, the standing is PAID_PART + n."""
MOST = 0.5
_ROUND, _LEVELS = (1, 2, 3, 5, 7), 14


def standing_names(missed_to_default: int) -> list[str]:
    return ["Paid half or more", "Paid less", *(f"Missed {count}" for count in range(1, missed_to_default))]


def round_levels(reach: float, *, exactly: bool = False) -> Floats:
    """Nothing owed, then round amounts up to `reach`, whatever the size of the currency."""
    power = int(np.floor(np.log10(reach)))
    ladder = np.array([float(f"{size}e{each}") for each in range(power - 4, power + 2) for size in _ROUND])
    top = reach if exactly else ladder[ladder >= reach][0]
    return np.array([0, *ladder[ladder < top][1 - _LEVELS :], top])


def level_of(levels: Floats, balance: Floats) -> Ints:
    """The nearest, but the first is only for owing nothing."""
    nearest = np.searchsorted((levels[1:] + levels[:-1]) / 2, balance)
    return np.where(balance > 0, np.maximum(nearest, 1), 0)


def shared_between(levels: Floats, amounts: Floats) -> Floats:
    """Each amount as chances of the two levels around it, on a new last axis. This keeps its mean."""
    return np.stack([np.interp(amounts, levels, one) for one in np.eye(len(levels))], axis=-1)


def standings(accounts: Accounts, missed_to_default: int) -> Ints:
    """At the end of each month. The one after the last named standing is default.

    Payments missed are the months late or the months running with no payment, whichever is more.
    """
    result = np.full(accounts.balance.shape, UNKNOWN)
    owed, run = np.full(len(accounts), np.nan), np.zeros(len(accounts))
    for month in range(len(accounts.months)):
        paid, balance, late = (
            table[:, month] for table in (accounts.payment, accounts.balance, accounts.late)
        )
        run = np.where((paid <= 0) & (owed > 0), run + 1, 0)
        missed = np.fmax(run, late)
        cases: list[tuple[Flags, Any]] = [
            (missed >= missed_to_default, PAID_PART + missed_to_default),  # a write-off may show no balance
            (np.isnan(balance), UNKNOWN),
            (balance <= 0, PAID_MOST),
            (missed > 0, PAID_PART + missed),
            ((owed <= 0) | (paid >= MOST * np.where(np.isnan(owed), balance, owed)), PAID_MOST),
        ]
        result[:, month] = np.select([case for case, _ in cases], [value for _, value in cases], PAID_PART)
        owed = balance
    return result


def monthly_flows(accounts: Accounts, rate: float) -> tuple[Floats, Floats, Floats]:
    """For each month but the first: owed at its start, left unpaid, and newly spent apart from interest."""
    opening, paid = accounts.balance[:, :-1], np.maximum(accounts.payment[:, 1:], 0)
    unpaid = np.maximum(opening - paid, 0)
    spent = accounts.balance[:, 1:] - opening + paid - a_month(unpaid * rate)
    return np.maximum(opening, 0), unpaid, np.maximum(spent, 0)
