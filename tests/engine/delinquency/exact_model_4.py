"""Model 4 by exact dynamic programming over every count of moves. Only a small, synthetic chain allows it."""

from collections import Counter
from functools import cache

import numpy as np
import numpy_financial as npf
from scipy.optimize import brentq

from creditdesk.engine.delinquency.chain import Chain, State

SMALL = Chain(
    name="Synthetic: two misses in a row are a default",
    states=(
        State(name="0", moves={"0": 0.9, "1": 0.1}),
        State(name="1", months_late=1, moves={"0": 0.85, "default": 0.15}),
        State(name="default", kind="default"),
    ),
)
SETTLING = Chain(
    name="Synthetic: with early settlement",
    states=(
        State(name="0", moves={"0": 0.8, "1": 0.1, "closed": 0.1}),
        *SMALL.states[1:],
        State(name="closed", kind="closed"),
    ),
)


def exact_value(policy, amount, term, rate, risk):
    """Under the best decisions, at the reference costs, with the prior shifted to give `risk` on the first loan."""
    chain, future, run_off = policy.chain, policy.relationship, policy.economics.run_off
    payment, v, late = -npf.pmt(rate / 12, term, amount), 1 / (1 + 0.1 / 12), chain.months_late.tolist()
    balances = [npf.pv(rate / 12, max(term - month, 0), -payment) for month in range(term + 2)]
    comes_back = future.reapply_probability * 1.1**-future.years_between_loans
    matrix, worsening = chain.matrix, chain.worsening

    def one_loan(prior, seen):
        """Its expected cash, and the chance of each count of moves with which it may be repaid."""
        cash, repaid, live, month = -amount - 10, Counter(), {(0, 0, seen): 1}, 0
        while live:
            before, live, month = live, Counter(), month + 1
            for (state, paid, counts), reached in before.items():
                row = {to: weight + counts.count((state, to)) for to, weight in prior[state].items()}
                for to, weight in row.items():
                    chance, kind = reached * weight / sum(row.values()), chain.states[to].kind
                    if kind == "default":
                        cash += chance * (0.37 * (term - paid) * payment - 106) * v ** (paid + 4.6)
                        continue
                    now = term if month >= term and not run_off else min(month - late[to], term)
                    settled = balances[month] * (kind == "closed")
                    cash += chance * ((now - paid) * payment + settled - 2.4 * late[to]) * v**month
                    after = tuple(sorted((*counts, (state, to))))
                    if kind == "closed" or now == term:
                        repaid[after] += chance
                    else:
                        live[to, now, after] += chance
        return cash, repaid

    def prior_at(shift):
        odds = matrix * np.exp(shift * worsening)
        rows = future.transition_prior_weight * odds / odds.sum(axis=1, keepdims=True)
        return [{to: weight for to, weight in enumerate(row) if weight} for row in rows.tolist()]

    prior = prior_at(brentq(lambda shift: 1 - one_loan(prior_at(shift), ())[1].total() - risk, -8, 8))

    @cache
    def lend(seen, loans):
        cash, repaid = one_loan(prior, seen)
        if loans == 1:
            return cash
        return cash + comes_back * sum(
            chance * max(lend(after, loans - 1), 0) for after, chance in repaid.items()
        )

    return lend((), future.horizon)
