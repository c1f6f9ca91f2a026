"""Fitting P(x) row by row, by linear discriminants (Boyle 1974, chapter 5 and 11.4)."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Column, Columns, Floats, Ints
from creditdesk.engine.delinquency.learning.chi_square import judged
from creditdesk.engine.delinquency.learning.estimation import chances
from creditdesk.engine.delinquency.learning.histories import crosstab
from creditdesk.engine.delinquency.learning.memory import Memory, states_of
from creditdesk.engine.delinquency.learning.moves import Moves
from creditdesk.engine.delinquency.tailoring import Bands, Tailoring, band_of
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.text import match_key

_MOST_CHARACTERISTICS, _NUMBER_BANDS, _MOST_CATEGORIES = 10, 6, 40
_FEWEST_ACCOUNTS = 30  # in a band, or making a move, for it to have an estimate of its own
_SIGNIFICANCE, _FARTHEST, _RIDGE = 0.01, 3.0, 0.01


@dataclass(frozen=True)
class _Feature:
    characteristic: Characteristic
    bands: Bands
    strength: float


def fit_tailoring(
    moves: Moves,
    memory: Memory,
    applicants: Columns,
    over_specification: float,
    progress: Progress = unwatched,
) -> Tailoring | None:
    """`applicants` has a row for each account. None if no characteristic says who falls behind."""
    states, state = states_of(memory), moves.states(memory)
    statuses = np.arange(memory.default_at + 2)
    worsens = (statuses > states.status[:, None]) & (statuses <= memory.default_at)
    usual = (chances(moves, memory) * worsens).sum(axis=1)[state]
    seen = np.flatnonzero(np.bincount(moves.account))
    expected = np.bincount(moves.account, usual)[seen].astype(float)
    excess = np.bincount(moves.account, worsens[state, moves.outcome])[seen] - expected
    found = []
    for done, (name, column) in enumerate(applicants.items()):
        progress(done / len(applicants))
        if feature := _feature(name, column[seen], excess, expected):
            found.append(feature)
    found = sorted(found, key=lambda feature: -feature.strength)[:_MOST_CHARACTERISTICS]
    if not found:
        return None
    features = np.column_stack(
        [f.bands.of(f.characteristic, applicants[f.characteristic.name]) for f in found]
    )
    discriminants = {}
    for row, name in enumerate(states.names):
        here = np.flatnonzero(state == row)
        weights = crosstab((moves.account[here], moves.outcome[here]), (len(features), len(statuses)))
        if fitted := discriminant(features, weights, over_specification):
            discriminants[name] = {states.names[states.leads_to[row, to]]: w for to, w in fitted.items()}
    used = found[: max((len(w) - 1 for row in discriminants.values() for w in row.values()), default=0)]
    if not used:
        return None
    return Tailoring(
        characteristics=tuple(feature.characteristic for feature in used),
        bands=tuple(feature.bands for feature in used),
        discriminants=discriminants,
    )


def discriminant(features: Floats, weights: Ints, over_specification: float) -> dict[int, tuple[float, ...]]:
    """For each outcome, a constant and weights for log p(x | outcome) less that of the row as a whole.

    `weights` counts each account's moves to each outcome. As many of the first features are used as leave
    `over_specification` moves for each mean and covariance estimated.
    """
    outcomes = np.flatnonzero(np.count_nonzero(weights, axis=0) >= _FEWEST_ACCOUNTS)
    sizes = np.arange(1, features.shape[1] + 1)
    used = int((sizes * (sizes + 1) / 2 + len(outcomes) * sizes <= weights.sum() / over_specification).sum())
    if len(outcomes) < 2 or not used:
        return {}
    present = np.flatnonzero(weights.any(axis=1))
    features, weights = features[present, :used], weights[present]
    each, totals = weights.sum(axis=1), weights.sum(axis=0)[outcomes]
    centre = each @ features / each.sum()
    centred = features - centre
    means = weights[:, outcomes].T @ centred / totals[:, None]
    within = ((centred.T * each) @ centred - (means.T * totals) @ means) / each.sum()
    slopes = np.linalg.solve(within + _RIDGE * np.eye(used), means.T).T
    constants = -(slopes * (means / 2 + centre)).sum(axis=1)
    return dict(
        zip(outcomes.tolist(), map(tuple, np.column_stack([constants, slopes]).tolist()), strict=True)
    )


def _feature(name: str, column: Column, excess: Floats, expected: Floats) -> _Feature | None:
    """Each band's value is how much more often its accounts fall behind than their states would suggest."""
    characteristic, edges = _described(name, column)
    band = band_of(characteristic, edges, column)
    size = (len(edges) + 1 if characteristic.kind == "number" else len(characteristic.categories)) + 2
    accounts = np.bincount(band, minlength=size)
    is_known = (accounts >= _FEWEST_ACCOUNTS) & (np.arange(size) < size - 1)
    if is_known.sum() < 2 or not excess.any():
        return None
    # The noise is measured between accounts, since one account's months are not independent evidence.
    noise = (excess**2).sum() / expected.sum()
    exposure = np.maximum(np.bincount(band, expected, size), 1e-9)
    lift = np.bincount(band, excess, size) / exposure * is_known
    test = judged((lift**2 * exposure).sum() / noise, int(is_known.sum()) - 1, len(column))
    strength = test.statistic - test.degrees_of_freedom
    if test.p_value >= _SIGNIFICANCE:
        return None
    real_variance = strength * noise / exposure.sum()
    lift *= real_variance / (real_variance + noise / exposure)
    values = (lift - np.average(lift, weights=accounts * is_known)) * is_known
    values = np.clip(values / np.sqrt(np.average(values**2, weights=accounts)), -_FARTHEST, _FARTHEST)
    return _Feature(
        characteristic, Bands(edges=edges, values=values[:-2].tolist(), blank=values[-2]), strength
    )


def _described(name: str, column: Column) -> tuple[Characteristic, tuple[float, ...]]:
    if column.dtype == object:
        spellings: dict[str, str] = {}
        for text, count in Counter(filter(None, column.tolist())).most_common(_MOST_CATEGORIES):
            if count >= _FEWEST_ACCOUNTS:
                spellings.setdefault(match_key(text), text)
        return Characteristic(name=name, kind="category", categories=tuple(spellings.values())), ()
    known = np.sort(column[np.isfinite(column)])
    if not len(known):
        return Characteristic(name=name, kind="number"), ()
    marks = known[np.arange(1, _NUMBER_BANDS) * len(known) // _NUMBER_BANDS]
    # A value that many share at either end, such as a special code, gets a band to itself.
    above_lowest = np.searchsorted(known, known[0], side="right")
    if _FEWEST_ACCOUNTS <= above_lowest < len(known):
        marks = np.append(marks, known[above_lowest])
    if (known == known[-1]).sum() >= _FEWEST_ACCOUNTS:
        marks = np.append(marks, known[-1])
    edges = tuple(np.unique(marks[marks > known[0]]).tolist())
    return Characteristic(name=name, kind="number", lowest=known[0], highest=known[-1]), edges
