"""Synthetic card accounts, from a seeded generator. No row describes a real person."""

import numpy as np

from creditdesk.engine.accounts.portfolio import NAME, WRITTEN_OFF, Portfolio
from creditdesk.engine.arrays import Column
from creditdesk.workflows.samples.synthetic import BAD, KNOWN_AFTERWARDS, synthetic_loans

_NOT_DETAILS = ["Reference", "Amount", "Term", "Rate", *KNOWN_AFTERWARDS]


def synthetic_accounts(size: int, seed: int, months: int = 24) -> Portfolio:
    """Customers under strain owe more, pay less and fall behind more often. A few accounts are new."""
    random, people = np.random.default_rng(seed), synthetic_loans(size, seed)
    strain = random.normal(0, 1, size) + 1.5 * (people["Outcome"].to_numpy() == BAD)
    limit = np.clip(
        np.round(people["Monthly income"].to_numpy() * random.lognormal(0.1, 0.4, size), -2), 500, 8000
    )
    habit = 0.95 / (1 + np.exp(-0.4 * strain - random.normal(0, 1.1, size)))
    late, balance, payment = np.zeros((3, size, months + 1))
    balance[:, 0] = np.round(habit * limit)
    for month in range(1, months + 1):
        before, owed = late[:, month - 1], balance[:, month - 1]
        misses = random.random(size) < 1 / (1 + np.exp(4.2 - strain - 2.2 * (before > 0)))
        late[:, month] = np.where(before >= 5, WRITTEN_OFF, (before + 1) * misses)
        is_paying = late[:, month] == 0
        share = np.clip(random.lognormal(-1.9 - 0.4 * strain, 0.5), 0.03, 1)
        payment[:, month] = np.round(is_paying * owed * share)
        wanted = np.minimum(habit * random.lognormal(0, 0.15, size), 1) * limit
        balance[:, month] = np.round(np.where(is_paying, np.maximum(wanted, owed - payment[:, month]), owed))
    for table in (late, balance, payment):
        table[::40, :-2] = np.nan
    late[::40, -2:] = 0
    details: dict[str, Column] = {
        name: people[name].to_numpy(dtype=float if people[name].dtype.kind in "if" else object)
        for name in people.columns.drop(_NOT_DETAILS)
    }
    details[NAME] = np.array([f"Synthetic customer {number + 1}" for number in range(size)], dtype=object)
    return Portfolio(
        "synthetic accounts",
        np.array([f"C-{number + 1:04d}" for number in range(size)], dtype=object),
        tuple(str(np.datetime64("2024-01") + month) for month in range(months)),
        late[:, 1:],
        balance[:, 1:],
        payment[:, 1:],
        limit,
        np.zeros(size, dtype=bool),
        np.full(size, np.nan),
        details,
    )
