"""Maximum likelihood for a logistic model with the effects of one grouping integrated out (Khudnitskaya 5.1).

A group's effects are `root @ v` with v standard normal, so a variance of zero is an ordinary point.
"""

from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.chances import chance
from creditdesk.engine.progress import Progress
from creditdesk.engine.scoring.methods.groups.grouping import group_sums
from creditdesk.engine.scoring.methods.likelihood import Estimate

_MOST_STEPS, _NUDGE, _FIRST_SD = 400, 1e-4, 0.4


def row_likelihoods(log_odds: Floats, bad: Flags) -> Floats:
    return np.asarray(bad * log_odds - np.maximum(log_odds, 0) - np.log1p(np.exp(-np.abs(log_odds))))


class Marginal:
    """Parameters are the fixed weights, then the `free` cells of the root. One node is Laplace's method."""

    def __init__(self, design: Floats, random: Floats, places: Ints, bad: Flags, free: Flags, nodes: int):
        self.design, self.random, self.places, self.bad, self.free = design, random, places, bad, free
        self.nodes, weights = np.polynomial.hermite_e.hermegauss(nodes)
        self.log_weights = np.log(weights / weights.sum()) + self.nodes**2 / 2
        self.modes = np.zeros((places.max() + 1, len(free)))

    def root(self, parameters: Floats) -> Floats:
        root = np.zeros(self.free.shape)
        root[self.free] = parameters[self.design.shape[1] :]
        return root

    def effects(self, parameters: Floats) -> tuple[Floats, Floats]:
        """Each group's likeliest effects, and their variances were the parameters known."""
        root = self.root(parameters)
        inverse = self._find_modes(self.design @ parameters[: self.design.shape[1]], self.random @ root)[1]
        return self.modes @ root.T, np.einsum("ab,gbc,ac->ga", root, inverse, root)

    def __call__(self, parameters: Floats) -> tuple[float, Floats]:
        """The log likelihood and its exact gradient."""
        places, bad = self.places, self.bad
        fixed, loads = self.design @ parameters[: self.design.shape[1]], self.random @ self.root(parameters)
        risk, inverse = self._find_modes(fixed, loads)
        steps = np.sqrt(inverse[:, :1, :1]) * self.nodes[:, None]
        points = self.modes[:, None] + steps
        at_rows = points[places]
        log_odds = fixed[:, None] + np.einsum("nq,nkq->nk", loads, at_rows)
        heights = self._sums(row_likelihoods(log_odds, bad[:, None])) - (points**2).sum(axis=2) / 2
        totals = np.logaddexp.reduce(heights + self.log_weights, axis=1)
        value = totals.sum() + np.linalg.slogdet(inverse)[1].sum() / 2

        shares, errors = np.exp(heights + self.log_weights - totals[:, None]), bad[:, None] - chance(log_odds)
        pulls = shares[:, :, None] * (self._sums(errors[:, :, None] * loads[:, None]) - points)
        errors *= shares[places]
        # The nodes move with the mode and stretch with the curvature, and both depend on the parameters.
        stretch = (1 + (pulls * steps).sum(axis=(1, 2)))[places]
        weight, solved = risk * (1 - risk), np.einsum("nab,nb->na", inverse[places], loads)
        bend = -stretch * weight * (0.5 - risk) * (loads * solved).sum(axis=1)
        move = np.einsum("gab,gb->ga", inverse, self._sums(bend[:, None] * loads) + pulls.sum(axis=1))[places]
        indirect = bend - weight * (loads * move).sum(axis=1)
        by_load = (
            np.einsum("nk,nkq->nq", errors, at_rows)
            + indirect[:, None] * self.modes[places]
            + (bad - risk)[:, None] * move
            - (stretch * weight)[:, None] * solved
        )
        by_weight = (errors.sum(axis=1) + indirect) @ self.design
        return float(value), np.append(by_weight, (self.random.T @ by_load)[self.free])

    def _sums(self, values: Floats) -> Floats:
        return group_sums(self.places, values, len(self.modes))

    def _find_modes(self, fixed: Floats, loads: Floats) -> tuple[Floats, Floats]:
        """Newton's method in every group at once. Gives each row's risk, and each group's inverse curvature."""

        def at(modes: Floats) -> tuple[Floats, Floats]:
            log_odds = fixed + (loads * modes[self.places]).sum(axis=1)
            return log_odds, self._sums(row_likelihoods(log_odds, self.bad)) - (modes**2).sum(axis=1) / 2

        squares, (log_odds, height) = loads[:, :, None] * loads[:, None], at(self.modes)
        for _ in range(100):
            risk = chance(log_odds)
            curvature = np.eye(len(self.free)) + self._sums((risk * (1 - risk))[:, None, None] * squares)
            inverse = np.linalg.inv(curvature)
            step = np.einsum(
                "gab,gb->ga", inverse, self._sums((self.bad - risk)[:, None] * loads) - self.modes
            )
            if np.abs(step).max() < 1e-10:
                break
            for _ in range(40):
                log_odds, reached = at(self.modes + step)
                if not (worse := reached < height - 1e-8).any():
                    break
                step[worse] /= 2
            self.modes, height = self.modes + step, reached
        return risk, np.asarray(inverse, dtype=float)


@dataclass(frozen=True)
class Maximum:
    parameters: Floats
    covariance: Floats
    log_likelihood: float
    converged: bool
    effects: Floats
    effect_errors: Floats
    """By group and effect. They allow for the error in the parameters."""


def maximise(marginal: Marginal, plain: Estimate, progress: Progress) -> Maximum:
    from scipy.linalg import block_diag
    from scipy.optimize import minimize

    width, free = len(plain.weights), marginal.free
    start = np.append(plain.weights, _FIRST_SD * np.eye(len(free))[free])
    penalty = np.append(plain.restrained, np.zeros(free.sum()))
    # Searching in units of the plain fit's errors makes the surface nearly round.
    values, vectors = np.linalg.eigh(plain.covariance)
    units = block_diag(vectors * np.sqrt(values.clip(1e-12)), np.eye(free.sum()) / len(marginal.modes) ** 0.5)
    share = 0.0

    def loss(place: Floats) -> tuple[float, Floats]:
        nonlocal share
        progress(share := share + (1 - share) / 100)
        parameters = start + units @ place
        value, gradient = marginal(parameters)
        return float(penalty @ parameters**2 / 2 - value), (penalty * parameters - gradient) @ units

    found = minimize(
        loss, np.zeros(len(start)), jac=True, method="BFGS", tol=1e-5, options={"maxiter": _MOST_STEPS}
    )
    parameters = start + units @ found.x
    effects, variances = marginal.effects(parameters)
    slope, bends, moves = loss(found.x)[1], [], []
    for nudge in _NUDGE * np.eye(len(start)):
        bends.append((loss(found.x + nudge)[1] - slope) / _NUDGE)
        moves.append((marginal.effects(parameters + units @ nudge)[0] - effects) / _NUDGE)
    curvatures, axes = np.linalg.eigh((np.array(bends) + np.array(bends).T) / 2)
    # A root of less than full rank can turn without changing the likelihood; those directions carry no error.
    spread = axes[:, curvatures > 1e-5] / np.sqrt(curvatures[curvatures > 1e-5])
    converged = bool(curvatures.min() > -1e-2 and ((slope @ spread) ** 2).sum() < 1e-3)
    variances += (np.tensordot(spread.T, np.array(moves), 1) ** 2).sum(axis=0)

    root = marginal.root(parameters)
    vanished = np.linalg.norm(root, axis=1) < 1e-3
    root[vanished], effects[:, vanished], variances[:, vanished] = 0, 0, 0
    parameters[width:] = root[free]
    covariance = units @ spread @ (units @ spread).T
    return Maximum(parameters, covariance, marginal(parameters)[0], converged, effects, np.sqrt(variances))
