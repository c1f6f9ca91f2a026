"""Simulated customers taking loan after loan, and what the lender believes of each on the way."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.delinquency.adaptive.prior import Prior

_LONGEST_RUN_OFF = 120  # months; whoever is still in arrears then does not borrow again
# Ceilings stand at these ranks of the believed risks, closer together among the worst customers.
_RANKS = 1 - np.linspace(1, 0, 20, endpoint=False) ** 2
# An early loan also buys information, so the best ceiling may fall from one loan to the next.
_TIGHTENINGS = (1, 0.8)


@dataclass(frozen=True)
class SimulatedHistories:
    """Arrays run over the loans, this one first, and then over the customers."""

    repaid: Floats
    """The chance, along this history, that every earlier loan was repaid."""
    believed_risk: Floats
    """Under the posterior mean: from the prior and the moves seen, never from the true matrix."""

    def lent(self) -> Floats:
        """The chance that each loan is made, under each rule: "lend while the believed risk is under a ceiling"."""
        later, customers = self.believed_risk[1:], self.repaid.shape[1]
        levels = np.quantile(later, _RANKS) if len(later) else np.zeros(0)
        falls = np.power.outer(_TIGHTENINGS, np.arange(len(later)))
        ceilings = np.array(
            [np.full(len(later), level) for level in (-np.inf, np.inf)]
            + [level * fall for fall in falls for level in levels]
        )
        passes = np.ones((len(ceilings), len(self.repaid), customers), dtype=bool)
        for loan, risk in enumerate(later):
            passes[:, loan + 1] = passes[:, loan] & (risk <= ceilings[:, loan, None])
        return np.asarray(passes * self.repaid)


@lru_cache(maxsize=512)
def histories(prior: Prior, point: int, horizon: int) -> SimulatedHistories:
    borrowers = _Borrowers(prior, prior.draw(point))
    evidence = np.tile(prior.weight * prior.mean(point), (prior.customers, 1, 1))
    repaid, believed_risk = np.ones((horizon, prior.customers)), np.zeros((horizon, prior.customers))
    for loan in range(1, horizon):
        repaid[loan] = repaid[loan - 1] * borrowers.repay(evidence, prior.random(loan))
        believed_risk[loan] = prior.risks(evidence / np.einsum("gij->gi", evidence)[:, :, None])
    return SimulatedHistories(repaid, believed_risk)


class _Borrowers:
    """None is let default, which would waste a history: each carries the chance of having come so far."""

    def __init__(self, prior: Prior, matrices: Floats) -> None:
        chain, self.prior = prior.chain, prior
        self.is_late = chain.months_late > 0
        # Only the moves that each state has are searched, which in most chains are two or three.
        possible = (chain.matrix > 0) & ~chain.of_kind("default")
        self.targets = np.argsort(~possible, axis=1, kind="stable")[:, : possible.sum(axis=1).max()]
        origins = np.arange(len(possible))[:, None]
        chances = matrices[:, origins, self.targets] * possible[origins, self.targets]
        self.thresholds = chances.reshape(-1, self.targets.shape[1]).T.cumsum(axis=0)

    def repay(self, evidence: Floats, random: np.random.RandomState) -> Floats:
        """Adds one loan's moves to `evidence` (Boyle's M + F), and gives the chance that it was repaid."""
        prior, states, counts = self.prior, len(self.is_late), evidence.reshape(-1)
        chance, who = np.ones(prior.customers), np.arange(prior.customers)
        state = np.zeros(prior.customers, dtype=np.int64)
        for month in range(prior.term + _LONGEST_RUN_OFF * prior.run_off):
            if month >= prior.term:
                owing = self.is_late[state] & (chance[who] > 0)
                who, state = who[owing], state[owing]
                if not len(who):
                    break
            row = who * states + state
            thresholds = self.thresholds.take(row, axis=1)
            luck = random.random_sample(prior.customers)[who] * thresholds[-1]
            state = self.targets[state, (luck > thresholds[:-1]).sum(axis=0)]
            chance[who] *= thresholds[-1]
            counts[row * states + state] += 1
        if prior.run_off:
            chance[who[self.is_late[state]]] = 0
        return chance
