"""Sampling a logistic model with crossed random intercepts.

Given the SDs, the weights and effects are nearly normal. A chain works in the coordinates that make that normal
approximation standard: there Hamiltonian steps are nearly exact, and an SD can move far, since the effects move
with it. Every move is accepted or refused by the exact posterior, so the approximation affects only the speed.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.chances import chance
from creditdesk.engine.progress import Progress
from creditdesk.engine.scoring.methods.groups.marginal import row_likelihoods

_KNEE = 0.3  # an SD walks evenly below this, and by ratios above it
_SWEEPS, _MOST_LEAPS = 2, 24


@dataclass(frozen=True)
class Posterior:
    """Its unknowns are each grouping's effects, in order, and then the fixed weights."""

    design: Floats
    places: list[Ints]
    sizes: list[int]
    bad: Flags
    precisions: Floats
    """Of the normal priors on the fixed weights."""
    prior: Literal["half-cauchy", "uniform"]
    prior_scale: float

    def split(self, unknowns: Floats) -> list[Floats]:
        return np.split(unknowns, np.cumsum(self.sizes), axis=-1)

    def log_odds(self, unknowns: Floats) -> Floats:
        total, start = self.design @ unknowns[sum(self.sizes) :], 0
        for places, size in zip(self.places, self.sizes, strict=True):
            total += unknowns[start : start + size][places]
            start += size
        return total

    def gathered(self, rows: Floats) -> Floats:
        """The transpose of `log_odds`."""
        sums = (np.bincount(places, rows, size) for places, size in zip(self.places, self.sizes, strict=True))
        return np.concatenate([*sums, rows @ self.design])

    def log_prior(self, sds: Floats) -> float:
        if self.prior == "uniform":
            return 0 if sds.max() < self.prior_scale else -math.inf
        return -float(np.log1p((sds / self.prior_scale) ** 2).sum())


class _Quadratic:
    """The log likelihood near a point. The largest grouping's block is diagonal, and is kept apart for speed."""

    def __init__(self, posterior: Posterior, point: Floats, weights: Floats, errors: Floats) -> None:
        from scipy import sparse

        rows, largest = np.arange(len(weights)), int(np.argmax(posterior.sizes))
        blocks = [
            sparse.csr_array((np.sqrt(weights), (rows, places)), shape=(len(rows), size))
            for places, size in zip(posterior.places, posterior.sizes, strict=True)
        ]
        groups: Any = sparse.hstack(blocks, format="csr")
        fixed = posterior.design * np.sqrt(weights)[:, None]
        mixed = sparse.csr_array(groups.T @ fixed)
        corners: Any = [[groups.T @ groups, mixed], [mixed.T, sparse.csr_array(fixed.T @ fixed)]]
        whole: Any = sparse.bmat(corners, format="csr")
        self.apart = sum(posterior.sizes[:largest]) + np.arange(posterior.sizes[largest])
        self.rest = np.delete(np.arange(len(point)), self.apart)
        self.diagonal = whole.diagonal()[self.apart]
        self.across = whole[self.apart][:, self.rest].toarray()
        self.within = whole[self.rest][:, self.rest].toarray()
        self.pull = whole @ point + posterior.gathered(errors)


class _Normal:
    """The approximate posterior of the unknowns at given SDs, as a map from standard normal coordinates."""

    def __init__(self, posterior: Posterior, near: _Quadratic, sds: Floats) -> None:
        self.near, self.sds = near, sds
        self.precisions = np.append(np.repeat(sds**-2, posterior.sizes), posterior.precisions)
        self.scale = np.sqrt(near.diagonal + self.precisions[near.apart])
        self.across = near.across / self.scale[:, None]
        self.root = np.linalg.cholesky(
            near.within + np.diag(self.precisions[near.rest]) - self.across.T @ self.across
        )
        self.centre = self.pulled_back(near.pull)
        log_volume = -np.log(self.scale).sum() - np.log(self.root.diagonal()).sum()
        self.constant = float(log_volume - np.log(sds) @ posterior.sizes + posterior.log_prior(sds))

    def unknowns(self, standard: Floats) -> Floats:
        from scipy.linalg.blas import dtrsv

        apart, rest, found = self.near.apart, self.near.rest, standard + self.centre
        found[rest] = dtrsv(self.root.T, found[rest])
        found[apart] = (found[apart] - self.across @ found[rest]) / self.scale
        return found

    def standard(self, unknowns: Floats) -> Floats:
        apart, rest, found = self.near.apart, self.near.rest, np.empty(len(unknowns))
        found[apart] = self.scale * unknowns[apart] + self.across @ unknowns[rest]
        found[rest] = unknowns[rest] @ self.root
        return found - self.centre

    def pulled_back(self, gradient: Floats) -> Floats:
        from scipy.linalg.blas import dtrsv

        apart, rest, found = self.near.apart, self.near.rest, gradient.copy()
        found[apart] /= self.scale
        found[rest] = dtrsv(self.root.T, found[rest] - found[apart] @ self.across, trans=1)
        return found


class _State:
    def __init__(self, posterior: Posterior, normal: _Normal, standard: Floats) -> None:
        self.normal, self.standard, self.unknowns = normal, standard, normal.unknowns(standard)
        self.log_odds = posterior.log_odds(self.unknowns)
        self.log_likelihood = float(row_likelihoods(self.log_odds, posterior.bad).sum())
        self.height = self.log_likelihood - normal.precisions @ self.unknowns**2 / 2 + normal.constant


class _Chain:
    def __init__(self, posterior: Posterior, random: np.random.Generator) -> None:
        """Starts from SDs scattered widely, so that chains which agree have forgotten where they began."""
        self.posterior, self.random = posterior, random
        sds = min(2, posterior.prior_scale) * np.exp(random.uniform(-3, 0, len(posterior.sizes)))
        self.angle, self.strides = 0.5, np.full(len(sds), 0.5)
        point = np.zeros(sum(posterior.sizes) + len(posterior.precisions))
        for _ in range(7):
            risk = chance(posterior.log_odds(point))
            normal = _Normal(
                posterior, _Quadratic(posterior, point, risk * (1 - risk), posterior.bad - risk), sds
            )
            step = normal.unknowns(np.zeros(len(point))) - point
            point += step / max(1, float(np.quantile(np.abs(posterior.log_odds(step)), 0.99)) / 3)
        self.state = _State(posterior, normal, normal.standard(point) + random.normal(0, 0.5, len(point)))

    def advance(self, learning: float) -> None:
        """One move of everything. `learning` is how fast the step sizes adapt, and is zero after the warm-up."""
        self.angle *= math.exp(learning * (self._leap() - 0.85))
        self.angle = min(max(self.angle, 1e-3), math.pi / 4)
        for which in [*range(len(self.strides))] * _SWEEPS:
            self.strides[which] *= math.exp(learning * (self._move_sd(which) - 0.44))
        self.strides = self.strides.clip(max=5)

    def refit(self, point: Floats, risk: Floats, weights: Floats) -> None:
        """Centre the approximation on averages over recent draws."""
        near = _Quadratic(self.posterior, point, weights, self.posterior.bad - risk)
        normal = _Normal(self.posterior, near, self.state.normal.sds)
        self.state = _State(self.posterior, normal, normal.standard(self.state.unknowns))

    def _leap(self) -> float:
        """Turns the normal part exactly through about a quarter circle, with kicks for what it leaves out."""
        posterior, normal, place = self.posterior, self.state.normal, self.state.standard

        def kick(standard: Floats) -> Floats:
            unknowns = normal.unknowns(standard)
            errors = posterior.bad - chance(posterior.log_odds(unknowns))
            return standard + normal.pulled_back(posterior.gathered(errors) - normal.precisions * unknowns)

        leaps = min(math.ceil(math.pi / 2 / self.angle), _MOST_LEAPS)
        angle = self.angle * self.random.uniform(0.7, 1.1)
        first = self.random.standard_normal(len(place))
        speed, cos, sin = first + angle / 2 * kick(place), math.cos(angle), math.sin(angle)
        for leap in range(leaps):
            place, speed = cos * place + sin * speed, cos * speed - sin * place
            speed += angle / (2 if leap == leaps - 1 else 1) * kick(place)
        return self._consider(_State(posterior, normal, place), float(first @ first - speed @ speed) / 2)

    def _move_sd(self, which: int) -> float:
        sds = self.state.normal.sds.copy()
        before = math.asinh(sds[which] / _KNEE)
        # Two humps rather than one, so that few proposals are wasted on going nowhere.
        after = before + self.strides[which] * self.random.normal(self.random.integers(2) * 2 - 1, 0.3)
        sds[which] = _KNEE * abs(math.sinh(after))
        if not 1e-8 < sds[which] < 1e3 or self.posterior.log_prior(sds) == -math.inf:
            return 0
        moved = _State(
            self.posterior, _Normal(self.posterior, self.state.normal.near, sds), self.state.standard
        )
        return self._consider(moved, math.log(math.cosh(after) / math.cosh(before)))

    def _consider(self, proposed: _State, correction: float) -> float:
        gain = float(proposed.height - self.state.height) + correction
        acceptance = math.exp(min(gain, 0)) if math.isfinite(gain) else 0
        if self.random.random() < acceptance:
            self.state = proposed
        return acceptance


@dataclass(frozen=True)
class Draws:
    """One row a draw."""

    unknowns: Floats
    sds: Floats
    deviance: Floats


def sample(
    posterior: Posterior, warm_up: int, draws: int, seed: tuple[int, int], progress: Progress
) -> Draws:
    chain, total = _Chain(posterior, np.random.default_rng(seed)), warm_up + draws
    done = 0
    for stretch, part in enumerate(np.diff([0, warm_up // 8, warm_up // 3, 3 * warm_up // 4, warm_up])):
        point, risk, weights = np.zeros(len(chain.state.unknowns)), *np.zeros((2, len(posterior.bad)))
        for step in range(part):
            progress((done := done + 1) / total)
            chain.advance(1 / math.sqrt(step + 2))
            now = chance(chain.state.log_odds)
            point, risk, weights = point + chain.state.unknowns, risk + now, weights + now * (1 - now)
        if stretch < 3:  # the last stretch only settles the step sizes
            chain.refit(point / part, risk / part, weights / part)
    kept = []
    for step in range(warm_up, total):
        progress((step + 1) / total)
        chain.advance(0)
        kept.append((chain.state.unknowns, chain.state.normal.sds, -2 * chain.state.log_likelihood))
    return Draws(*map(np.array, zip(*kept, strict=True)))
