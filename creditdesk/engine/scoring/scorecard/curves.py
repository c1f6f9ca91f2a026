"""How risk runs along each characteristic: a joint fit on fine bins, which learns how far to trust each."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.scoring.contract import PastLoans
from creditdesk.engine.scoring.schema import Characteristic
from creditdesk.engine.scoring.scorecard.bins import Bins
from creditdesk.engine.scoring.scorecard.fine_bins import fine_bins
from creditdesk.engine.scoring.scorecard.regression import Evidence, Regression
from creditdesk.engine.scoring.scorecard.settings import ScorecardSettings

T = dict(
    slope=1.0, odd=1.0, typical=0.15, spread=1.0, cat=1.5, drop=0.0, mono=3.0, pen=0.3, small=0.003, z=1.0
)
_SCALES = 0.01 * 2 ** np.arange(0, 9.1, 0.5)


@dataclass(frozen=True)
class Curve:
    """One characteristic on its fine bins."""

    characteristic: Characteristic
    bins: Bins
    rows: Ints
    """The row that each past loan falls in."""
    effects: Floats
    weights: Floats
    prior: Floats
    """The covariance of the effects before the outcomes are seen, at the size that the outcomes favour."""
    has_signal: bool


def fit_curves(loans: PastLoans, settings: ScorecardSettings, progress: Progress) -> list[Curve]:
    characteristics = loans.schema.characteristics
    bins, rows, shapes = [], [], []
    for place, characteristic in enumerate(characteristics):
        progress(0.3 * place / len(characteristics))
        values = loans.columns[characteristic.name]
        bins.append(fine_bins(characteristic, values, settings))
        rows.append(bins[-1].locate(values))
        shapes.append(_shape(bins[-1], np.bincount(rows[-1], minlength=bins[-1].size)))
    regression = Regression(rows, [np.zeros(each.size) for each in bins], loans.bad)
    priors = [T["typical"] ** 2 * shape for shape in shapes]
    support = [0.0] * len(bins)

    def with_fixed_prior(place: int, evidence: Evidence) -> Floats:
        return evidence.effects(priors[place])

    def with_learned_prior(place: int, evidence: Evidence) -> Floats:
        scale, support[place] = _learn_scale(shapes[place], evidence)
        priors[place] = scale**2 * shapes[place]
        return evidence.effects(priors[place])

    # Like columns share their signal first, or whichever came first would keep it all.
    regression.settle(with_fixed_prior, 6, stage(progress, 0.3, 0.6))
    regression.settle(with_learned_prior, 4, stage(progress, 0.6, 1))
    return [
        Curve(
            each,
            bins[i],
            rows[i],
            regression.effects[i],
            regression.evidence(i).weights,
            priors[i],
            support[i] > T["drop"],
        )
        for i, each in enumerate(characteristics)
    ]


def _shape(bins: Bins, counts: Ints) -> Floats:
    """The prior covariance of a characteristic's effects, up to its scale."""
    if bins.kind == "category":
        return np.diag(T["cat"] ** 2 * (counts > 0))
    shape = np.diag((T["odd"] * 3) ** 2 * (counts > 0))
    ranges = counts[: bins.ordinary]
    shares = (ranges + 0.5) / (ranges + 0.5).sum()
    u = shares.cumsum() - shares / 2
    position = T["z"] * np.array([NormalDist().inv_cdf(x) for x in u]) + (1 - T["z"]) * 3.46 * u
    centring = np.eye(len(shares)) - shares
    line = centring @ position
    walk = centring @ (-np.abs(position[:, None] - position) / 2) @ centring.T
    shape[: bins.ordinary, : bins.ordinary] = T["slope"] ** 2 * np.outer(line, line) + walk
    return shape


def _learn_scale(shape: Floats, evidence: Evidence) -> tuple[float, float]:
    shares = evidence.weights / evidence.weights.sum()
    root = np.sqrt(evidence.weights)
    whiten = root[:, None] * (np.eye(len(root)) - shares)
    strengths, directions = np.linalg.eigh(whiten @ shape @ whiten.T)
    observed = (directions.T @ (evidence.pull / np.maximum(root, 1e-12))) ** 2
    signal = _SCALES[:, None] ** 2 * np.maximum(strengths, 0)
    gain = (observed * signal / (1 + signal) - np.log1p(signal)).sum(axis=1) / 2
    belief = gain - (np.log(_SCALES / T["typical"]) / T["spread"]) ** 2 / 2
    chances = np.exp(belief - belief.max())
    return float(np.exp(chances @ np.log(_SCALES) / chances.sum())), float(gain.max()) - 1e-9
