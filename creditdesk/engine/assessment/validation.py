"""Predicted against real bad rates on held-out loans: in all, by score band, and by kind of applicant."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Column, Columns, Flags, Floats, Ints
from creditdesk.engine.assessment.calibration import Calibration, calibration, rates_by_group, tenths
from creditdesk.engine.assessment.comparison import SIGNIFICANCE
from creditdesk.engine.assessment.ranking import auc_interval
from creditdesk.engine.assessment.scored import Scored
from creditdesk.engine.chances import Z95, two_sided_p
from creditdesk.engine.text import match_key
from creditdesk.language import tr

FEWEST_LOANS, FEWEST_BADS = 50, 10
"""For a segment to be judged. The bad loans may be real or predicted."""
_FEW_VALUES = 6


@dataclass(frozen=True)
class Gap:
    """Of some loans. What cannot be told, such as the prediction of a score with no risk, is NaN."""

    loans: int
    bads: int
    predicted: float
    real: float
    low: float
    high: float
    """The 95% interval of the real rate."""
    surprise: float
    """In standard errors, and positive where more went bad than predicted."""
    is_clear: bool
    """Beyond chance, allowing for how many groups were tested with it (Bonferroni)."""


@dataclass(frozen=True)
class ScoreBand:
    lowest: float
    highest: float
    gap: Gap


@dataclass(frozen=True)
class Segment:
    name: str
    gap: Gap
    auc: float
    auc_margin: float
    """Both NaN with too few good or bad loans."""


@dataclass(frozen=True)
class Validation:
    scored: Scored
    is_too_young: bool = False
    """Its real rates are mostly scaled up from the first defaults, too roughly to be given a range or a test."""

    @cached_property
    def auc(self) -> tuple[float, float]:
        """With its 95% margin."""
        auc, error = auc_interval(self.scored.score, self.scored.bad, self.scored.weights)
        return auc, Z95 * error

    @cached_property
    def overall(self) -> Gap:
        return self._gaps(np.zeros(len(self.scored.bad), dtype=np.int64), 1)[0]

    @cached_property
    def test(self) -> Calibration | None:
        scored = self.scored
        if scored.risk is None or self.is_too_young:
            return None
        return calibration(scored.risk, scored.bad, scored.weights)

    @cached_property
    def bands(self) -> list[ScoreBand]:
        """Tenths of the loans, from the lowest scores."""
        score = self.scored.score
        band = tenths(score, self.scored.weight)
        return [
            ScoreBand(score[band == number].min(), score[band == number].max(), gap)
            for number, gap in enumerate(self._gaps(band, band.max() + 1))
        ]

    def segments(self, columns: Columns) -> list[Segment]:
        """Every one that is large enough to judge, the most surprising first."""
        scored = self.scored
        divided = {name: _divided(values) for name, values in columns.items()}
        tests = sum(int((np.bincount(group) >= FEWEST_LOANS).sum()) for group, _ in divided.values())

        def found() -> Iterator[Segment]:
            for name, (group, answers) in divided.items():
                for number, gap in enumerate(self._gaps(group, max(tests, 1))):
                    bads = np.fmax(gap.bads, gap.loans * gap.predicted)
                    if FEWEST_LOANS <= gap.loans < len(group) and bads >= FEWEST_BADS:
                        yield Segment(f"{name}: {answers[number]}", gap, *_auc_among(scored, group == number))

        return sorted(found(), key=lambda segment: -np.nan_to_num(abs(segment.gap.surprise)))

    def _gaps(self, group: Ints, tests: int) -> list[Gap]:
        from scipy.special import rel_entr

        scored = self.scored
        risk = np.full(len(group), np.nan) if scored.risk is None else scored.risk.clip(1e-9, 1 - 1e-9)
        predicted, real, low, high, variance = rates_by_group(risk, scored.bad, scored.weight, group)
        # By the likelihood ratio, which unlike the plain difference holds with few defaults.
        size = predicted * (1 - predicted) / variance
        distance = (rel_entr(real, predicted) + rel_entr(1 - real, 1 - predicted)).clip(0)
        surprise = np.sign(real - predicted) * np.sqrt(2 * size * distance)
        if self.is_too_young:
            low = high = surprise = np.full(len(real), np.nan)
        is_clear = np.array([two_sided_p(each) < SIGNIFICANCE / tests for each in surprise])
        counts = (np.bincount(group), np.bincount(group, scored.bad).astype(np.int64))
        parts = (*counts, predicted, real, low, high, surprise, is_clear)
        return [Gap(*values) for values in zip(*(part.tolist() for part in parts), strict=True)]


def _auc_among(scored: Scored, rows: Flags) -> tuple[float, float]:
    bad = scored.bad[rows]
    if min(bad.sum(), (~bad).sum()) < FEWEST_BADS:
        return np.nan, np.nan
    auc, error = auc_interval(scored.score[rows], bad, scored.weight[rows])
    return auc, Z95 * error


def _divided(values: Column) -> tuple[Ints, list[str]]:
    """Each loan's group and the groups' names: by category, or by quarters of a number. Outcomes play no part."""
    known = ~pd.isna(values)
    group = np.full(len(values), -1)
    if values.dtype == object:
        spelling, spellings = pd.factorize(values[known])
        keys = [match_key(str(each)) for each in spellings]
        _, first, category = np.unique(keys, return_index=True, return_inverse=True)
        group[known], names = category[spelling], [str(each) for each in spellings[first]]
    else:
        numbers = values[known]
        edges = np.unique(numbers)
        if len(edges) > _FEW_VALUES:
            edges = np.unique(np.quantile(numbers, [0.25, 0.5, 0.75, 1], method="lower"))
        group[known] = np.searchsorted(edges, numbers)
        names = [_span(values[group == number]) for number in range(len(edges))]
    return np.where(known, group, len(names)), [*names, tr("blank")]


def _span(numbers: Floats) -> str:
    low, high = (
        f"{end:,.0f}" if abs(end) >= 1000 else f"{end:.4g}" for end in (numbers.min(), numbers.max())
    )
    return low if low == high else tr("{low} to {high}", low=low, high=high)
