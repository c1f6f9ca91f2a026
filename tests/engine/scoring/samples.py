"""Simulated loans, and a measure that owes nothing to the code under test."""

from functools import cache

import numpy as np
import pandas as pd

from tests.benchmarks.datasets import past_loans


def outcomes(log_odds_bad, seed=99):
    return np.random.default_rng(seed).random(len(log_odds_bad)) < 1 / (1 + np.exp(-log_odds_bad))


def simulated(size, seed=0):
    """Skewed income, a ratio with blanks and two codes, mostly zero arrears, and a category with blanks."""
    random = np.random.default_rng(seed)
    wealth, ratio = random.normal(size=size), random.beta(2, 5, size)
    arrears = random.poisson(0.35, size)
    home = random.choice(4, size, p=[0.4, 0.35, 0.15, 0.1])
    recorded = random.choice(4, size, p=[0.7, 0.1, 0.1, 0.1])
    log_odds = -2.9 - 0.6 * wealth + 0.6 * arrears + np.array([0, 0.6, -0.5, 1])[home]
    log_odds += np.choose(recorded, [3 * ratio - 1, 0.8, 1.2, -1])
    table = {
        "income": np.round(30_000 * np.exp(wealth / 2)),
        "ratio": np.choose(recorded, [ratio, np.nan, -999, 9999]),
        "arrears": arrears,
        "home": np.array(["Own", "Rent", "Parents, or family", None], dtype=object)[home],
    }
    return past_loans(table, outcomes(log_odds, seed + 1_000))


def auc(risk, bad):
    ranks = pd.Series(risk).rank().to_numpy()
    return (ranks[bad].mean() - (bad.sum() + 1) / 2) / (~bad).sum()


@cache
def loaded(load, folder):
    """A public data set, read once: the largest takes seconds."""
    return load(folder)
