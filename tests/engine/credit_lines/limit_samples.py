"""Synthetic card accounts whose true habits are known."""

import numpy as np

from creditdesk.engine.accounts.accounts import Accounts

MISSES = np.array([0.06, 0.3, 0.6])
"""The chance of no payment, by payments already missed."""
MEAN_WANTED = 300


def synthetic_accounts(count=2000, months=7, seed=0, limit=None, wanted=MEAN_WANTED):
    """No interest is charged. `wanted` is the mean spending, by month and account if it varies."""
    random = np.random.default_rng(seed)
    limit = random.choice([1000.0, 2000, 5000], count) if limit is None else np.full(count, float(limit))
    late, balance, payment = np.zeros((3, count, months))
    owed, missed = limit * random.uniform(0.1, 0.9, count), np.zeros(count, int)
    for month, mean in enumerate(np.broadcast_to(wanted, (months, count))):
        misses = (missed >= 3) | (random.random(count) < MISSES[missed.clip(0, 2)])
        paid = ~misses * owed * random.choice([0.04, 0.15, 1], count, p=[0.5, 0.4, 0.1])
        owed, missed = np.minimum(owed - paid + random.exponential(mean), limit), misses * (missed + 1)
        late[:, month], balance[:, month], payment[:, month] = missed, owed, paid
    return Accounts(
        "Synthetic accounts",
        np.array([f"ACC-{number}" for number in range(count)], object),
        tuple(f"Month {month + 1}" for month in range(months)),
        late,
        balance,
        payment,
        limit,
        np.zeros(count, bool),
        np.full(count, np.nan),
        {},
    )
