"""Maximum likelihood for a probit of default that is seen only where a probit of acceptance says yes."""

from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.chances import LOG_ROOT_TWO_PI
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.scoring.methods import likelihood

BOUND = 0.99
"""Of the correlation."""
_STARTS = (0.0, -0.6, 0.6)  # the likelihood can have more than one peak in the correlation
_MOST_STEPS = 60


def log_both_below(a: Floats, b: Floats, rho: Floats | float) -> Floats:
    """The logarithm of the bivariate normal distribution function."""
    from scipy.special import log_ndtr, logsumexp, ndtr, owens_t

    a, b, rho = np.broadcast_arrays(np.where(a == 0, 1e-100, a), np.where(b == 0, 1e-100, b), rho)
    s = np.sqrt(1 - rho**2)
    chance = (ndtr(a) + ndtr(b) - (a * b < 0)) / 2
    chance -= owens_t(a, (b - rho * a) / (a * s)) + owens_t(b, (a - rho * b) / (b * s))
    result = np.log(np.clip(chance, 1e-300, 1))
    if (far := chance < 1e-8).any():  # Owen's sum cancels there, so integrate along the tail instead
        low, high, r, s = (part[far, None] for part in (np.minimum(a, b), np.maximum(a, b), rho, s))
        z = (high - r * low) / s
        decay = np.maximum(-low - r / s * np.exp(_log_density(z) - log_ndtr(z)), 1)
        nodes, weights = np.polynomial.laguerre.laggauss(24)
        t = low - nodes / decay
        terms = _log_density(t) + log_ndtr((high - r * t) / s) + nodes + np.log(weights / decay)
        result[far] = logsumexp(terms, axis=1)
    return np.asarray(result)


@dataclass(frozen=True)
class Applicants:
    """Designs whose first column is the intercept. Parameters run: default, acceptance, artanh of the correlation."""

    default: Floats
    bad: Flags
    accepted: Floats
    """The acceptance equation's design, for the same rows."""
    rejected: Floats

    def log_likelihood(self, parameters: Floats) -> float:
        from scipy.special import log_ndtr

        a, b, r, turned_down = self._indices(parameters)
        return float(log_both_below(a, b, r).sum() + log_ndtr(-turned_down).sum())

    def derivatives(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The gradient and the observed information."""
        from scipy.special import log_ndtr

        a, b, r, turned_down = self._indices(parameters)
        sign, s2, log_chance = np.where(self.bad, 1, -1), 1 - r**2, log_both_below(a, b, r)
        distance = (a**2 - 2 * r * a * b + b**2) / s2
        by_a = np.exp(_log_density(a) + log_ndtr((b - r * a) / np.sqrt(s2)) - log_chance)
        by_b = np.exp(_log_density(b) + log_ndtr((a - r * b) / np.sqrt(s2)) - log_chance)
        by_r = np.exp(-distance / 2 - 2 * LOG_ROOT_TWO_PI - np.log(s2) / 2 - log_chance)
        hazard = np.exp(_log_density(turned_down) - log_ndtr(-turned_down))
        x, v, w = self.default, self.accepted, self.rejected

        aa = (x.T * (by_a * (a + by_a) + r * by_r)) @ x
        bb = (v.T * (by_b * (b + by_b) + r * by_r)) @ v + (w.T * (hazard * (hazard - turned_down))) @ w
        ab = (x.T * (sign * (by_a * by_b - by_r))) @ v
        ar = (by_r * (a - r * b + s2 * by_a)) @ x
        br = (sign * by_r * (b - r * a + s2 * by_b)) @ v
        rr = (s2 * by_r * (s2 * by_r + r - a * b + r * distance)).sum()
        gradient = np.concatenate([(sign * by_a) @ x, by_b @ v - hazard @ w, [(sign * s2 * by_r).sum()]])
        return gradient, np.block([[aa, ab, ar[:, None]], [ab.T, bb, br[:, None]], [ar, br, rr]])

    def _indices(self, parameters: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        sign, width = np.where(self.bad, 1, -1), self.default.shape[1]
        default, acceptance = parameters[:width], parameters[width:-1]
        rho = sign * np.tanh(parameters[-1])
        return sign * (self.default @ default), self.accepted @ acceptance, rho, self.rejected @ acceptance


@dataclass(frozen=True)
class BivariateEstimate:
    parameters: Floats
    covariance: Floats
    log_likelihood: float
    gain: float
    """In log likelihood, over two unrelated probits."""
    restrained: Flags
    """The weights that had no finite best value, and were given a normal prior."""
    converged: bool


def estimate(applicants: Applicants, correlation: float | None, progress: Progress) -> BivariateEstimate:
    """With the `correlation` that is given, or else the likeliest."""
    everyone = np.vstack([applicants.accepted, applicants.rejected])
    apart = (
        likelihood.probit(applicants.default, applicants.bad, stage(progress, 0, 0.1)),
        likelihood.probit(
            everyone, np.arange(len(everyone)) < len(applicants.bad), stage(progress, 0.1, 0.2)
        ),
    )
    weights = np.concatenate([part.weights for part in apart])
    restrained = np.concatenate([*(part.restrained for part in apart), [False]])
    climb = _Climb(applicants, likelihood.PROBIT_PRIOR * restrained, correlation is not None)
    starts = _STARTS if correlation is None else (correlation,)
    peaks = [
        climb.up(
            np.append(weights, np.arctanh(start)), stage(progress, 0.2 + 0.8 * n / 3, 0.2 + 0.8 * (n + 1) / 3)
        )
        for n, start in enumerate(starts)
    ]
    best, covariance, converged = max(peaks, key=lambda peak: round(climb.height(peak[0]), 6))
    gain = climb.height(best) - climb.height(np.append(weights, 0))
    return BivariateEstimate(best, covariance, applicants.log_likelihood(best), gain, restrained, converged)


@dataclass(frozen=True)
class _Climb:
    applicants: Applicants
    penalty: Floats
    holds_correlation: bool

    def height(self, parameters: Floats) -> float:
        return self.applicants.log_likelihood(parameters) - float(self.penalty @ parameters**2) / 2

    def up(self, at: Floats, progress: Progress) -> tuple[Floats, Floats, bool]:
        """Newton's method, turned uphill where the likelihood is not concave. Gives the covariance too."""
        edge, height = np.arctanh(BOUND), self.height(at)
        for count in range(_MOST_STEPS):
            progress(count / _MOST_STEPS)
            gradient, information = self.applicants.derivatives(at)
            gradient, information = gradient - self.penalty * at, information + np.diag(self.penalty)
            free = len(at) - int(
                self.holds_correlation or (abs(at[-1]) >= edge and gradient[-1] * at[-1] > 0)
            )
            curvatures, axes = np.linalg.eigh(information[:free, :free])
            covariance = np.pad(axes / np.maximum(np.abs(curvatures), 1e-9) @ axes.T, (0, len(at) - free))
            step = covariance @ gradient
            if gradient @ step < 1e-8:
                return at, covariance, bool(curvatures[0] > 1e-9)
            step /= max(1, 2 * abs(step[-1]))
            for halvings in range(30):
                tried = at + step / 2**halvings
                tried[-1] = np.clip(tried[-1], -edge, edge)
                if (reached := self.height(tried)) >= height - 1e-10:
                    at, height = tried, reached
                    break
            else:
                break
        return at, covariance, False


def _log_density(z: Floats) -> Floats:
    return -(z**2) / 2 - LOG_ROOT_TWO_PI
