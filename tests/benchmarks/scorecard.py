"""The scorecard beside optbinning, in one run: `python -m tests.benchmarks.scorecard DATA_FOLDER`.

Needs the `bench` extra. Every figure is measured on loans that the model was not fitted to.
"""

import sys
import time
import timeit
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss, roc_auc_score

from creditdesk.engine.scoring.registry import fit
from tests.benchmarks.datasets import FOUR_SETS, OTHER_SETS, folds, past_loans


class Ours:
    def __init__(self, loans):
        self.model = fit(loans, "scorecard", {})

    def prepare(self, loans):
        return loans.columns

    def score(self, applicants):
        return self.model.score(applicants)

    def risk(self, loans):
        return self.score(loans.columns).default_probability


class Optbinning:
    """Its defaults, except that blanks and special codes take their measured weight instead of zero."""

    def __init__(self, loans):
        import optbinning

        categories = [each.name for each in loans.schema.characteristics if each.kind == "category"]
        binning = optbinning.BinningProcess(list(loans.schema.names), categorical_variables=categories)
        self.model = optbinning.Scorecard(binning, LogisticRegression(max_iter=1000))
        self.model.fit(
            self.prepare(loans), loans.bad.astype(int), metric_missing="empirical", metric_special="empirical"
        )

    def prepare(self, loans):
        return pd.DataFrame({name: pd.Series(v, dtype=v.dtype) for name, v in loans.columns.items()})

    def score(self, applicants):
        return self.model.score(applicants)

    def risk(self, loans):
        return self.model.predict_proba(self.prepare(loans))[:, 1]


def measure(method, splits):
    """Means over the splits: AUC, log loss, calibration slope (1 is right) and seconds to fit."""
    figures = []
    for past, new in splits:
        started = time.perf_counter()
        model = method(past)
        seconds = time.perf_counter() - started
        risk = np.clip(model.risk(new), 1e-9, 1 - 1e-9)
        slope = LogisticRegression(C=1e6).fit(np.log(risk / (1 - risk))[:, None], new.bad).coef_[0, 0]
        figures.append((roc_auc_score(new.bad, risk), log_loss(new.bad, risk), slope, seconds))
    return np.mean(figures, axis=0)


def small_samples(loans, size, draws=6):
    orders = [np.random.default_rng(seed).permutation(len(loans)) for seed in range(draws)]
    return [(loans.take(order[:size]), loans.take(order[size : size + 10_000])) for order in orders]


def simulated(size, seed):
    """Correlated columns with a line, a U, a step, telling blanks, 60 regions and six of noise."""
    random = np.random.default_rng(seed)
    x = random.normal(size=(10, size)) * 0.85 + random.normal(size=size) * 0.5
    region, blank = random.integers(60, size=size), random.random(size) < 0.1
    log_odds = -3 + 0.6 * x[0] + 0.3 * x[1] ** 2 + 0.9 * (x[2] > 0.8) + np.where(blank, 0.8, -0.3 * x[3])
    log_odds += 0.4 * np.sin(region * 2.4)
    table = {f"x{place}": np.exp(values) for place, values in enumerate(x)}
    table |= {"x3": np.where(blank, np.nan, x[3]), "region": [f"region {each}" for each in region]}
    return past_loans(table, random.random(size) < 1 / (1 + np.exp(-log_odds)))


def trials(folder):
    """The splits to measure on, by group and name."""
    four = {name: load(folder) for name, load in FOUR_SETS.items()}
    others = {name: load(folder) for name, load in OTHER_SETS.items()}
    sampled = four | {"Lending Club": others["Lending Club"]}
    return {
        "Four sets": {name: folds(loans) for name, loans in four.items()},
        "Other sets": {name: folds(loans) for name, loans in others.items()},
        "Small samples": {
            f"{name}, {size} rows": small_samples(loans, size)
            for name, loans in sampled.items()
            for size in (250, 500)
        },
        "Simulations": {
            f"{size:,} rows": [(simulated(size, seed), simulated(20_000, 100 + seed)) for seed in range(3)]
            for size in (500, 3_000, 30_000)
        },
    }


def scoring_seconds(method, past, new, rows):
    model = method(past)
    applicants = model.prepare(new.take(np.arange(rows) % len(new)))
    return min(timeit.repeat(lambda: model.score(applicants), number=1, repeat=3 if rows > 1 else 200))


def main(folder):
    warnings.simplefilter("ignore")
    groups = trials(folder)
    past, new = groups["Four sets"]["HMEQ"][0]
    for rows in (1, 1_000_000):
        ours, theirs = (scoring_seconds(method, past, new, rows) * 1000 for method in (Ours, Optbinning))
        print(f"Scoring {rows:,} HMEQ rows: {ours:.2f} ms; optbinning {theirs:.2f} ms")
    heads = pd.MultiIndex.from_product([["scorecard", "optbinning"], ["AUC", "log loss", "slope", "fit, s"]])
    for group, sets in groups.items():
        figures = [[*measure(Ours, splits), *measure(Optbinning, splits)] for splits in sets.values()]
        table = pd.DataFrame(figures, index=list(sets), columns=heads)
        table.loc["Mean"] = table.mean()
        print(f"\n{group}\n{table.round(4).to_string()}", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
