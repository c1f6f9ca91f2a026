"""Ranking characteristics, and choosing which a method is given (Boyle 1974, chapter 7)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Column, Flags, Floats, Ints
from creditdesk.engine.chances import chance
from creditdesk.engine.fields.describe import spellings
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.scoring.contract import PastLoans, Settings
from creditdesk.engine.scoring.encoding import Encoding
from creditdesk.engine.text import match_key

_RANGES, _MOST_CATEGORIES, _USUAL_NUMBER = 8, 15, 10
_RIDGE = 1e-4  # keeps a step finite under collinearity or separation
_FITTED_EXACTLY = 3


@dataclass(frozen=True)
class Merit:
    name: str
    information: float
    """Mutual information with the outcome, in nats."""
    information_value: float
    t_statistic: float
    """The largest in size among its features, positive where more means worse."""


def merits(loans: PastLoans) -> list[Merit]:
    encoding = Encoding.of(loans)
    t = t_statistics(encoding.encode(loans.columns)[0], loans.bad)
    found = []
    for place, name in enumerate(loans.schema.names):
        cells, own = _quantised(loans.columns[name]), t[encoding.owners == place]
        largest = float(own[np.abs(own).argmax()]) if len(own) else 0.0
        found.append(
            Merit(name, mutual_information(cells, loans.bad), information_value(cells, loans.bad), largest)
        )
    return found


def chosen(loans: PastLoans, settings: Settings, progress: Progress) -> list[str]:
    """The names that `settings.choose_by` picks, the best first."""
    by, most = settings.choose_by, settings.most_characteristics
    if by in ("aic", "bic"):
        return by_criterion(loans, by, most, progress)
    if by == "joint-information":
        return list(by_joint_information(loans, most or _USUAL_NUMBER, progress))
    measure = {"t-statistic": "t_statistic", "information-value": "information_value"}.get(by, "information")
    ranked = sorted(merits(loans), key=lambda merit: -abs(getattr(merit, measure)))
    return [merit.name for merit in ranked[: most or _USUAL_NUMBER]]


def mutual_information(cells: Ints, bad: Flags) -> float:
    """Section 7.1 prints its conditional backwards; this is the ordinary measure."""
    joint = _counts(cells, bad) / len(bad)
    independent = np.outer(joint.sum(axis=1), joint.sum(axis=0))
    seen = joint > 0
    return max(float(joint[seen] @ np.log(joint[seen] / independent[seen])), 0)


def information_value(cells: Ints, bad: Flags) -> float:
    """Half a loan is added to every count, so that a cell with no bads is not infinite."""
    counts = _counts(cells, bad) + 0.5
    good_share, bad_share = (counts / counts.sum(axis=0)).T
    return float((good_share - bad_share) @ np.log(good_share / bad_share))


def t_statistics(features: Floats, bad: Flags) -> Floats:
    bads, goods = features[bad], features[~bad]
    pooled = (bads.var(axis=0) * len(bads) + goods.var(axis=0) * len(goods)) / (len(bad) - 2)
    error = np.sqrt(pooled * (1 / len(bads) + 1 / len(goods)))
    return np.asarray((bads.mean(axis=0) - goods.mean(axis=0)) / np.maximum(error, 1e-12))


def by_joint_information(loans: PastLoans, most: int, progress: Progress = unwatched) -> dict[str, float]:
    """Second order: each next characteristic, with the information that it adds beside the chosen one most like it."""
    cells = {name: _quantised(loans.columns[name]) for name in loans.schema.names}

    def beyond_chance(of: Ints) -> float:
        return mutual_information(of, loans.bad) - (np.count_nonzero(np.bincount(of)) - 1) / (2 * len(loans))

    alone = {name: beyond_chance(own) for name, own in cells.items()}
    adds, picked = dict(alone), dict[str, float]()
    while adds and len(picked) < most:
        progress(len(picked) / most)
        best = max(adds, key=adds.__getitem__)
        picked[best] = max(adds.pop(best), 0)
        for name in adds:
            beside = beyond_chance(cells[best] * (cells[name].max() + 1) + cells[name]) - alone[best]
            adds[name] = beside if len(picked) == 1 else min(adds[name], beside)
    return picked


def by_criterion(
    loans: PastLoans, criterion: str, most: int | None, progress: Progress = unwatched
) -> list[str]:
    """Forward selection under Akaike's penalty ("aic") or Schwarz's ("bic")."""
    penalties = {"aic": 2.0, "bic": float(np.log(len(loans)))}
    return forward_selection(loans, penalties[criterion], most, progress)


def forward_selection(
    loans: PastLoans, penalty: float, most: int | None, progress: Progress = unwatched
) -> list[str]:
    """Add to a logistic regression while the deviance falls by more than `penalty` a parameter. At least one is kept.

    Rao's score test shortlists the candidates, and the best few are fitted.
    """
    encoding, names = Encoding.of(loans), loans.schema.names
    features, owners = encoding.standardised(encoding.encode(loans.columns)[0]), encoding.owners
    blocks = {name: features[:, owners == place] for place, name in enumerate(names)}
    design, picked = np.ones((len(loans), 1)), list[str]()
    deviance, weights = _logistic(design, loans.bad, np.zeros(0))
    while blocks and len(picked) < (most or len(names)):
        progress(len(picked) / (most or len(names)))
        risk = chance(design @ weights)
        promise = {
            name: _score_test(design, block, risk, loans.bad) - penalty * block.shape[1]
            for name, block in blocks.items()
        }
        shortlist = sorted(promise, key=promise.__getitem__, reverse=True)[:_FITTED_EXACTLY]
        fits = {name: _logistic(np.hstack([design, blocks[name]]), loans.bad, weights) for name in shortlist}
        best = min(fits, key=lambda name: fits[name][0] + penalty * blocks[name].shape[1])
        if picked and fits[best][0] + penalty * blocks[best].shape[1] >= deviance:
            break
        (deviance, weights), design = fits[best], np.hstack([design, blocks.pop(best)])
        picked.append(best)
    return picked


def _score_test(design: Floats, block: Floats, risk: Floats, bad: Flags) -> float:
    weighted = design * (risk * (1 - risk))[:, None]
    unexplained = block - design @ _solve(weighted.T @ design, weighted.T @ block)
    gradient = block.T @ (bad - risk)
    return float(gradient @ _solve((unexplained * (risk * (1 - risk))[:, None]).T @ unexplained, gradient))


def _logistic(design: Floats, bad: Flags, start: Floats) -> tuple[float, Floats]:
    """The deviance and the weights, by damped Newton steps from those of a smaller model."""
    weights = np.pad(start, (0, design.shape[1] - len(start)))
    for _ in range(30):
        risk = chance(design @ weights)
        step = _solve((design * (risk * (1 - risk))[:, None]).T @ design, design.T @ (bad - risk))
        weights = weights + step / max(1, np.abs(step).max())
        if np.abs(step).max() < 1e-5:
            break
    log_odds = design @ weights
    return 2 * float((np.logaddexp(0, log_odds) - bad * log_odds).sum()), weights


def _solve(matrix: Floats, target: Floats) -> Floats:
    return np.asarray(np.linalg.solve(matrix + _RIDGE * np.eye(len(matrix)), target), dtype=float)


def _counts(cells: Ints, bad: Flags) -> Floats:
    counts = np.bincount(2 * cells + bad, minlength=2 * (int(cells.max()) + 1)).reshape(-1, 2)
    return counts[counts.any(axis=1)].astype(float)


def _quantised(values: Column) -> Ints:
    """A few ranges or the commonest categories, with a cell of its own for blanks."""
    if values.dtype == object:
        common = {
            match_key(text): cell
            for cell, (text, _) in enumerate(spellings(values).most_common(_MOST_CATEGORIES), start=2)
        }
        codes, distinct = pd.factorize(values)
        return np.array([*(common.get(match_key(text), 1) for text in distinct), 0])[codes]
    blank = np.isnan(values)
    known = values[~blank]
    edges = np.unique(known)
    if len(edges) > 2 * _RANGES:
        edges = np.unique(np.quantile(known, np.arange(1, _RANGES) / _RANGES, method="lower"))
    return np.where(blank, 0, 1 + np.searchsorted(edges, values))
