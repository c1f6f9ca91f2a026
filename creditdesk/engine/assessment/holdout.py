"""Scoring every past loan with a model that never saw it."""

from collections.abc import Callable

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.scoring.contract import Model, PastLoans

FOLDS = 5
Fit = Callable[[PastLoans, Progress], Model]


def folds_by_outcome(bad: Flags, folds: int = FOLDS) -> Ints:
    """Each row's fold: seeded, with the bad loans spread evenly."""
    shuffled = np.random.default_rng(0).permutation(len(bad))
    fold = np.empty(len(bad), dtype=np.int64)
    fold[shuffled[np.argsort(bad[shuffled], kind="stable")]] = np.arange(len(bad)) % folds
    return fold


def held_out_scores(loans: PastLoans, fit: Fit, progress: Progress) -> Floats:
    """Binning, selection and fitting all happen inside each fold."""
    fold = folds_by_outcome(loans.bad)
    score = np.empty(len(loans))
    for number in range(FOLDS):
        model = fit(loans.take(fold != number), stage(progress, number / FOLDS, (number + 1) / FOLDS))
        score[fold == number] = model.score_alone(loans.take(fold == number).applicants)
    return score
