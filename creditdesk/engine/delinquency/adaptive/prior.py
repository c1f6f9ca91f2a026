"""What the lender believes of an applicant's chain before any payment: a Dirichlet on each row."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.delinquency.chain import Chain, State
from creditdesk.engine.delinquency.paths import Paths
from creditdesk.engine.delinquency.shift import paths_by_shift, shift_for, shifted

# The shifts of the prior's mean that are simulated, each only when an applicant first needs it.
GRID = np.concatenate(
    [[-14, -8, -5, -4, -3, -2.5, -2, -1.75], np.arange(-30, 61, 3) / 20, [3.3, 3.6, 4, 4.5, 5, 6, 8, 12]]
)
_MOST_CUSTOMERS, _FEWEST_CUSTOMERS, _MOST_CELLS = 1024, 256, 2_000_000
_TRACE_OF_THE_MEAN = 1e-6  # so that no drawn chain keeps an account in arrears for ever


@dataclass(frozen=True)
class Prior:
    states: tuple[State, ...]
    weight: float
    """Of each row: as if the applicant had been watched for so many months in every state."""
    term: int
    run_off: bool
    seed: int = 1974

    @cached_property
    def chain(self) -> Chain:
        return Chain(name="", states=self.states)

    @property
    def customers(self) -> int:
        """Fewer for a very long loan or a very large chain, which then shows in the standard error."""
        affordable = _MOST_CELLS // (len(self.states) * max(self.term, len(self.states)))
        return min(max(affordable, _FEWEST_CUSTOMERS), _MOST_CUSTOMERS)

    def random(self, stream: int) -> np.random.RandomState:
        """NumPy promises never to change this generator's numbers, and a replay depends on them."""
        return np.random.RandomState([self.seed, stream])

    def mean(self, point: int) -> Floats:
        return np.asarray(shifted(self.chain, GRID[point : point + 1])[0])

    def draw(self, point: int) -> Floats:
        """One true matrix for each simulated customer. In logs, since a gamma of small shape underflows."""
        mean, random = self.mean(point), self.random(0)
        rows, columns = np.nonzero(mean)
        shape = np.broadcast_to(self.weight * mean[rows, columns], (self.customers, len(rows))) + 1e-300
        logs = np.log1p(-random.random_sample(shape.shape)) / shape + np.log(random.standard_gamma(shape + 1))
        starts = np.searchsorted(rows, np.arange(len(mean)))
        gammas = np.exp(logs - np.maximum.reduceat(logs, starts, axis=1)[:, rows])
        chances = gammas / np.add.reduceat(gammas, starts, axis=1)[:, rows]
        matrices = np.zeros((self.customers, *mean.shape))
        matrices[:, rows, columns] = chances + _TRACE_OF_THE_MEAN * (mean[rows, columns] - chances)
        return matrices

    def risks(self, matrices: Floats) -> Floats:
        return Paths.of(self.chain, matrices, self.term).risk(self.term, self.run_off)

    def place(self, risk: Floats) -> tuple[Ints, Floats]:
        """Where the prior's own chance of default is `risk`: the point below, and how far on to the next.

        That is not where its mean matrix has this risk, since a customer's misses come together.
        """
        shift = shift_for(self.chain, risk, self.term, self.run_off)
        below = np.clip(np.searchsorted(GRID, shift, "right") - 1, 0, len(GRID) - 2)
        if not _can_default(self):
            return below, np.zeros(len(risk))
        while (too_high := (self._risk_at(below) > risk) & (below > 0)).any():
            below -= too_high
        while (too_low := (self._risk_at(below + 1) < risk) & (below < len(GRID) - 2)).any():
            below += too_low
        low, high = self._risk_at(below), self._risk_at(below + 1)
        return below, np.clip((risk - low) / np.maximum(high - low, 1e-300), 0, 1)

    def _risk_at(self, points: Ints) -> Floats:
        risks = np.zeros(len(GRID))
        for point in np.flatnonzero(np.bincount(points)).tolist():
            risks[point] = _first_risk(self, point)
        return risks[points]


@lru_cache(maxsize=16384)
def _first_risk(prior: Prior, point: int) -> float:
    return float(prior.risks(prior.draw(point)).mean())


@lru_cache(maxsize=1024)
def _can_default(prior: Prior) -> bool:
    return bool(paths_by_shift(prior.states, prior.term).risk(prior.term, prior.run_off).any())
