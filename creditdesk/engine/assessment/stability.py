"""The population stability index (PSI): how far today's applicants are from a model's past loans."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import chdtri

from creditdesk.engine.arrays import Column, Floats, Ints
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.scoring.contract import Training
from creditdesk.engine.text import match_key

MOVED, MOVED_FAR = 0.1, 0.25
FEWEST_APPLICANTS = 30
_BANDS = 10
_RARE = 0.02
_FALSE_ALARM = 1e-4
"""For one figure. A report holds dozens, and is read every month."""


def psi(expected: Floats, actual: Floats) -> float:
    return float((actual - expected) @ np.log(actual / expected))


@dataclass(frozen=True)
class Shift:
    applicants: int
    psi: float
    chance_limit: float
    """The most that chance alone would give with so few applicants."""
    band: str
    """The part of the range that shows the change best, with its share then and now."""
    share_before: float
    share_now: float

    @property
    def alert_level(self) -> float:
        return max(MOVED, self.chance_limit)

    @property
    def has_moved(self) -> bool:
        return self.psi > self.alert_level


@dataclass(frozen=True)
class Baseline:
    """The share of past loans in each band. The last band is for blanks."""

    labels: tuple[str, ...]
    shares: Floats
    """The last is NaN if the share of blanks was not kept; blanks are then left out."""
    rows: int
    band_of: Callable[[Column], Ints]
    edges: tuple[float, ...] = ()

    def shift(self, bands: Ints) -> Shift | None:
        """None for too few applicants to tell."""
        kept = ~np.isnan(self.shares)
        counts = np.bincount(bands, minlength=len(kept))[kept]
        total, used = int(counts.sum()), (counts > 0) | (self.shares[kept] > 0)
        if total < FEWEST_APPLICANTS:
            return None
        expected = np.maximum(self.shares[kept][used], 0.5 / self.rows)
        expected /= expected.sum()
        # Half an applicant a band, spread as expected, keeps an empty band finite.
        prior = len(expected) / 2
        actual = (counts[used] + prior * expected) / (total + prior)
        # With no real change, PSI is about (1/n + 1/m) times a chi-square variable.
        limit = (1 / total + 1 / self.rows) * float(chdtri(max(len(expected) - 1, 1), _FALSE_ALARM))
        return Shift(total, psi(expected, actual), limit, *self._clearest(self.shares[kept], counts / total))

    def _clearest(self, before: Floats, now: Floats) -> tuple[str, float, float]:
        parts = [
            (label, float(was), float(is_now))
            for label, was, is_now in zip(self.labels, before, now, strict=False)
        ]
        for position, edge in enumerate(self.edges, start=1):
            parts.append((f"up to {_written(edge)}", before[:position].sum(), now[:position].sum()))
        label, was, is_now = max(parts, key=lambda part: round(abs(part[2] - part[1]), 9))
        return label, float(was), float(is_now)


def score_baseline(training: Training) -> Baseline:
    # A score on an edge belongs to the band above it.
    tops = np.nextafter(np.array(training.score_edges[1:]), -np.inf)
    return _of_numbers(tops, np.array(training.score_shares), training.rows, counts_blanks=False)


def baseline_of_loans(kind: str, values: Column, weights: Floats) -> Baseline:
    build = _of_numbers if kind == "number" else _of_categories
    return build(values, weights, len(values), counts_blanks=True)


def baseline_of_summary(characteristic: Characteristic, rows: int) -> Baseline | None:
    """For a model that came without its past loans. None if it never saw a value."""
    if characteristic.categories:
        categories = np.array(characteristic.categories, dtype=object)
        return _of_categories(categories, np.array(characteristic.shares), rows, counts_blanks=False)
    if not characteristic.quantiles:
        return None
    values = np.array(characteristic.quantiles)
    # So few values place a band's share only roughly, hence wider bands.
    return _of_numbers(values, np.ones(len(values)), rows, counts_blanks=False, bands=_BANDS // 2)


def _of_numbers(
    values: Column, weights: Floats, rows: int, *, counts_blanks: bool, bands: int = _BANDS
) -> Baseline:
    known, edges = ~np.isnan(values), np.empty(0)
    if known.any():
        steps = np.arange(1, bands) / bands
        edges = np.unique(np.quantile(values[known], steps, weights=weights[known], method="inverted_cdf"))
        edges = edges[edges < values[known].max()]
        if not len(edges):  # nearly all share the highest value, or all do
            below = values[known & (values < values[known].max())]
            edges = np.array([below.max() if len(below) else values[known].max()])

    def band_of(given: Column) -> Ints:
        numbers = np.asarray(pd.to_numeric(given, errors="coerce"), dtype=float)
        return np.where(np.isnan(numbers), len(edges) + 1, np.searchsorted(edges, numbers))

    ends = [_written(edge) for edge in edges]
    labels = [f"above {low} and up to {high}" for low, high in pairwise(ends)]
    labels = [f"up to {ends[0]}", *labels, f"above {ends[-1]}"] if ends else ["given"]
    shares = _shares(band_of(values), weights, len(labels), counts_blanks)
    return Baseline((*labels, "left blank"), shares, rows, band_of, tuple(edges.tolist()))


def _of_categories(values: Column, weights: Floats, rows: int, *, counts_blanks: bool) -> Baseline:
    totals = pd.Series(weights).groupby(values).sum()
    common = {match_key(str(text)): str(text) for text in totals.index[totals >= _RARE * weights.sum()]}
    positions = {key: position for position, key in enumerate(common)}

    def band_of(given: Column) -> Ints:
        codes, texts = pd.factorize(given)
        bands = [positions.get(match_key(str(text)), len(common)) for text in texts]
        return np.array([*bands, len(common) + 1], dtype=np.int64)[codes]

    labels = [*(f"'{text}'" for text in common.values()), "rare or new"]
    shares = _shares(band_of(values), weights, len(labels), counts_blanks)
    return Baseline((*labels, "left blank"), shares, rows, band_of)


def _shares(bands: Ints, weights: Floats, filled_bands: int, counts_blanks: bool) -> Floats:
    shares = np.bincount(bands, weights, filled_bands + 1) / weights.sum()
    shares[-1] = shares[-1] if counts_blanks else np.nan
    return np.asarray(shares, dtype=float)


def _written(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"
