"""When to look at a line again: a review costs money, and reveals the state that the account has reached."""

from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.credit_lines.value import LineValuer, monthly_discount
from creditdesk.engine.delinquency.shift import shift_for, shifted

_ROWS_AT_A_TIME = 4000


@dataclass(frozen=True)
class Reviews:
    month: Ints
    """0 where no review before the horizon would pay for itself."""
    gain: Floats
    """Today's value of that review, after its cost."""


def next_reviews(valuer: LineValuer, risk: Floats, state: Ints | None = None) -> Reviews:
    """The best single review of each line, from the chain's `state` now or as a new one.

    At a review the line is kept or frozen. Frozen, it earns nothing more, and a default loses only the balance.
    """
    parts = np.array_split(np.arange(len(risk)), 1 + len(risk) // _ROWS_AT_A_TIME)
    start = np.zeros(len(risk), dtype=np.int64) if state is None else state
    gains = np.concatenate([_gains(valuer, rows, risk[rows], start[rows]) for rows in parts])
    return Reviews(gains.argmax(axis=1), gains.max(axis=1))


def _gains(valuer: LineValuer, rows: Ints, risk: Floats, start: Ints) -> Floats:
    """Of a review after 0, 1, 2… months. Month 0 stands for none, and gains nothing."""
    line, economics, chain = valuer.line, valuer.policy.economics, valuer.policy.chain_in_use
    matrices = shifted(chain, shift_for(chain, risk, line.horizon_months, economics.run_off))
    is_open, defaults, discount = (
        chain.of_kind("open"),
        chain.of_kind("default"),
        monthly_discount(line, economics),
    )
    # What keeping gains over freezing on arriving in each state. Charges and collection go on either way.
    extra_loss = (valuer.loss - valuer.loss_if_frozen)[rows, None]
    on_arrival = valuer.monthly_margin[rows, None] * is_open - extra_loss * defaults
    keeping, worth_freezing = np.zeros_like(on_arrival), []
    for _ in range(line.horizon_months - 1):
        keeping = discount * np.einsum("nij,nj->ni", matrices, on_arrival + keeping) * is_open
        worth_freezing.append((np.maximum(-keeping, 0) - line.review_cost) * is_open)
    chances, gains = np.eye(len(is_open))[start], [np.zeros(len(rows))]
    for month, gain in enumerate(reversed(worth_freezing), start=1):
        chances = np.einsum("ni,nij->nj", chances, matrices)
        gains.append(discount**month * (chances * gain).sum(axis=1))
    return np.column_stack(gains)
