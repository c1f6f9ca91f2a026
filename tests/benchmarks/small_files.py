"""The scorecard beside optbinning on small files: `python -m tests.benchmarks.small_files DATA_FOLDER`.

Needs the `bench` extra. Each is fitted to random samples of a set, and measured on up to 4,000 of its other loans.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from creditdesk.engine.scoring.registry import fit
from tests.benchmarks import datasets
from tests.benchmarks.scorecard import Optbinning, Ours, measure
from tests.benchmarks.simulations import SIMULATIONS, only_noise

SIZES = (300, 600, 1_200, 2_400)
REAL = (
    datasets.german,
    datasets.hmeq,
    datasets.taiwan,
    datasets.amex,
    datasets.lending_club,
    datasets.lending_club_dated,
    datasets.lending_club_export,
    datasets.credit_risk_workbook,
    datasets.bank_workbook,
)


def samples(loans, size, draws):
    """Loans to fit on and loans to measure on. A sample needs the 10 bad loans that any fit does."""
    orders = (np.random.default_rng([seed, size]).permutation(len(loans)) for seed in range(draws))
    splits = [(loans.take(order[:size]), loans.take(order[size : size + 4_000])) for order in orders]
    return [(past, new) for past, new in splits if past.bad.sum() >= 10 and len(new) >= 100]


def beside_optbinning(sets, draws=2):
    figures = {
        (name, size): [*measure(Ours, splits), *measure(Optbinning, splits)]
        for name, loans in sets.items()
        for size in (300, 1_200)
        if (splits := samples(loans, size, draws))
    }
    heads = pd.MultiIndex.from_product([["scorecard", "optbinning"], ["AUC", "log loss", "slope", "fit, s"]])
    return pd.DataFrame(figures.values(), pd.MultiIndex.from_tuples(figures), heads)


def fates(loans):
    """For each column: whether it is noise, whether it gets points, and whether it does so with no warning."""
    model = fit(loans, "scorecard", {})
    doubts = "".join(warning for warning in model.warnings if warning.startswith("Weak evidence"))
    for name in loans.schema.names:
        has_points = name in model.inputs.names
        yield name.startswith("noise"), has_points, has_points and f"'{name}'" not in doubts


def columns_with_points(sets, draws=10):
    rows = [
        (size, *fate)
        for loans in sets.values()
        for size in SIZES
        for past, _ in samples(loans, size, draws)
        for fate in fates(past)
    ]
    table = pd.DataFrame(rows, columns=["loans", "noise", "gets points", "with no warning"])
    return table.groupby(["noise", "loans"]).mean()


def show(title, table):
    print(f"\n{title}\n{table.round(4).to_string()}", flush=True)


def main(folder):
    warnings.simplefilter("ignore")
    simulated = {draw.__name__: draw(20_000, np.random.default_rng(1)) for draw in SIMULATIONS}
    show("Share of simulated columns", columns_with_points(simulated))
    noise = [only_noise(600, np.random.default_rng(seed)) for seed in range(100)]
    fooled = sum(bool(fit(loans, "scorecard", {}).tables) for loans in noise)
    print(f"\nOf {len(noise)} files of noise alone, {fooled} get tables.", flush=True)
    real = {load.__name__: load(folder) for load in REAL}
    export = datasets.folds(real["lending_club_export"])
    for method in (Ours, Optbinning):
        print(
            f"The whole export, in five folds, {method.__name__}: {measure(method, export).round(4)}",
            flush=True,
        )
    for title, sets in (("Real sets", real), ("Simulations", simulated)):
        table = beside_optbinning(sets)
        show(title, table)
        show("Means", table.groupby(level=1).mean())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
