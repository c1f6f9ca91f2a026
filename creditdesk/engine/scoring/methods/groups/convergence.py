"""Whether chains agree, and how much they have learned: split, rank-normalised R-hat and effective size."""

import math
from typing import Self

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.records import Record


class Mixing(Record):
    name: str
    r_hat: float
    effective_size: float
    monte_carlo_error: float

    @classmethod
    def of(cls, name: str, chains: Floats) -> Self:
        """`chains` has a row a chain. Halving them shows drift, and folding them shows unequal spreads."""
        half = chains.shape[1] // 2
        halves = np.concatenate([chains[:, :half], chains[:, -half:]])
        ranked, folded = _normal_scores(halves), _normal_scores(np.abs(halves - np.median(halves)))
        return cls(
            name=name,
            r_hat=max(_r_hat(ranked), _r_hat(folded)),
            effective_size=_effective_size(ranked),
            monte_carlo_error=float(halves.std()) / math.sqrt(_effective_size(halves)),
        )


def _normal_scores(chains: Floats) -> Floats:
    from scipy.special import ndtri
    from scipy.stats import rankdata

    return np.asarray(ndtri((rankdata(chains).reshape(chains.shape) - 3 / 8) / (chains.size + 1 / 4)))


def _variances(chains: Floats) -> tuple[float, float]:
    """Within a chain, and overall."""
    within = float(chains.var(axis=1, ddof=1).mean())
    return within, within * (1 - 1 / chains.shape[1]) + float(chains.mean(axis=1).var(ddof=1))


def _r_hat(chains: Floats) -> float:
    within, overall = _variances(chains)
    return math.sqrt(overall / within) if within > 1e-4 * overall > 0 else 100


def _effective_size(chains: Floats) -> float:
    """Autocorrelations are summed in pairs for as long as the pairs stay positive, and never let rise."""
    length, (within, overall) = chains.shape[1], _variances(chains)
    if not within > 0:
        return 1
    spectrum = np.abs(np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * length)) ** 2
    correlations = 1 - (within - np.fft.irfft(spectrum)[:, :length].mean(axis=0) / length) / overall
    correlations[0] = 1
    pairs = correlations[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    time = 2 * float(np.minimum.accumulate(pairs).clip(0).sum()) - 1
    return chains.size / max(time, 1 / math.log10(chains.size))
