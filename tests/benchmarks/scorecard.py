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
from tests.benchmarks.datasets import FOUR_SETS, OTHER_SETS, folds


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


def trials(folder):
    """The splits to measure on, by group and name."""
    four = {name: load(folder) for name, load in FOUR_SETS.items()}
    others = {name: load(folder) for name, load in OTHER_SETS.items()}
    return {
        "Four sets": {name: folds(loans) for name, loans in four.items()},
        "Other sets": {name: folds(loans) for name, loans in others.items()},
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
