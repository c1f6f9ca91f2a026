"""Synthetic loans whose truth is known. A column named "noise ..." has nothing to do with anything else."""

import numpy as np

from tests.benchmarks.datasets import past_loans


def _loans(random, columns, log_odds_bad, noise):
    """Every third column of noise is a category, and the numbers are skewed as money is."""
    size = len(log_odds_bad)
    table = {f"x{place}": np.exp(x) if x.dtype == float else x for place, x in enumerate(columns)}
    for place in range(noise):
        is_category = place % 3 == 2
        table[f"noise {place}"] = random.choice(list("abcde"), size) if is_category else random.random(size)
    return past_loans(table, random.random(size) < 1 / (1 + np.exp(-log_odds_bad)))


def many_weak(size, random):
    x = random.normal(size=(15, size))
    return _loans(random, x, np.linspace(0.08, 0.3, 15) @ x - 1.8, noise=3)


def few_strong(size, random):
    x = random.normal(size=(3, size))
    return _loans(random, x, 0.9 * x[0] + 1.2 * (x[1] > 0.5) + 0.35 * x[2] ** 2 - 2.8, noise=12)


def correlated(size, random):
    """Ten columns, each an imperfect measure of one of two causes."""
    causes = random.normal(size=(2, size))
    x = 0.8 * causes.repeat(5, axis=0) + 0.6 * random.normal(size=(10, size))
    return _loans(random, x, [0.7, 0.4] @ causes - 2, noise=3)


def few_bads(size, random):
    """About one loan in twenty-five goes bad."""
    x, home = random.normal(size=(5, size)), random.choice(["own", "rent", "family"], size)
    return _loans(random, [*x, home], [0.6, 0.4, 0.3, 0.2, 0.2] @ x + 0.6 * (home == "rent") - 3.7, noise=6)


def bends(size, random):
    """No straight lines: a U, a step, a plateau and a bad tail."""
    x = random.normal(size=(4, size))
    log_odds = 0.3 * x[0] ** 2 + 0.7 * (x[1] > 0) + 0.7 * np.minimum(x[2], 0) + 1.2 * (x[3] > 1.3)
    return _loans(random, x, log_odds - 2.4, noise=6)


def categories(size, random):
    """Yes-or-no answers, and categories whose names say nothing of their risk."""
    answers, job, area = (
        random.random((5, size)) < 0.3,
        random.integers(7, size=size),
        random.integers(25, size=size),
    )
    log_odds = [0.8, -0.6, 0.5, -0.4, 0.3] @ answers + 0.6 * np.sin(2.4 * job) + 0.4 * np.sin(2.4 * area)
    return _loans(
        random, [*np.where(answers, "yes", "no"), job.astype(str), area.astype(str)], log_odds - 2.2, noise=6
    )


def only_noise(size, random):
    return _loans(random, [], np.full(size, -2.0), noise=12)


SIMULATIONS = (many_weak, few_strong, correlated, few_bads, bends, categories)
