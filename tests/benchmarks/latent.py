"""Does `latent-quality` recover simulated parameters, and how does it score beside `logistic`?

python -m tests.benchmarks.latent recovery [--rows 3000] [--repeats 200]
python -m tests.benchmarks.latent amex FOLDER
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from creditdesk.engine.fields.schema import Role
from creditdesk.engine.progress import unwatched
from creditdesk.engine.scoring.methods.latent import METHOD
from creditdesk.engine.scoring.registry import METHODS, build
from tests.benchmarks.datasets import amex, folds, past_loans
from tests.engine.scoring.samples import auc

WEIGHTS = {"income": 0.6, "debt": -0.4, "owner": 0.5}
BEHAVIOUR = {
    "balance": {"intercept": 10, "loading": 2, "noise": 3},
    "overdrawn": {"intercept": -1, "loading": -1.2},
    "late": {"intercept": -0.5, "loading": -0.6},
    "months": {"intercept": 50, "loading": 8, "noise": 10},
}
# Derogatory reports, delinquencies and credit enquiries: the bureau's record of conduct.
AMEX_BEHAVIOUR = ["MAJORDRG", "MINORDRG", "CPT30C", "CPTF30", "ACBINQ"]


def with_behaviour(loans, names):
    """The same loans, with these columns as behaviour and not as characteristics."""
    kept = tuple(item for item in loans.schema.characteristics if item.name not in names)
    roles = loans.schema.roles | dict.fromkeys(names, Role.BEHAVIOUR)
    return replace(loans, schema=loans.schema.model_copy(update={"characteristics": kept, "roles": roles}))


def customers(size, seed=0, blank=0.2):
    """Synthetic loans with one indicator of each kind, and their true quality."""
    random = np.random.default_rng(seed)
    table = {
        "income": random.normal(size=size),
        "debt": random.normal(size=size),
        "owner": random.integers(2, size=size),
    }
    quality = sum(
        weight * (table[name] - table[name].mean()) for name, weight in WEIGHTS.items()
    ) + random.normal(size=size)
    index = {name: true["intercept"] + true["loading"] * quality for name, true in BEHAVIOUR.items()}
    behaviour = {
        "balance": random.normal(index["balance"], BEHAVIOUR["balance"]["noise"]),
        "overdrawn": random.logistic(index["overdrawn"]) > 0,
        "late": random.poisson(np.exp(index["late"])),
        "months": np.minimum(random.normal(index["months"], BEHAVIOUR["months"]["noise"]), 60),
    }
    table |= {
        name: np.where(random.random(size) < blank, np.nan, values) for name, values in behaviour.items()
    }
    return with_behaviour(past_loans(table, random.logistic(-2 - 1.2 * quality) > 0), BEHAVIOUR), quality


def fitted(loans, progress=unwatched, **settings):
    return build(loans.described(), METHOD, METHOD.settings.checked(settings), progress)


def estimates(model):
    """Each parameter's true value, estimate and standard error."""
    results = model.fit_results()
    rows = [
        (name, true, results["coefficients"][name], results["standard_errors"][name])
        for name, true in WEIGHTS.items()
    ]
    for name, parameters in BEHAVIOUR.items():
        found = results["behaviour"][name]
        rows += [
            (f"{name} {key}", true, found[key], found[f"{key}_error"]) for key, true in parameters.items()
        ]
    table = pd.DataFrame(rows, columns=["parameter", "true", "estimate", "error"])
    return table.assign(covered=(table.estimate - table.true).abs() < 1.96 * table.error)


def recovery(rows, repeats):
    tables, covered, unsound = [], [], 0
    for seed in range(repeats):
        model = fitted(customers(rows, seed)[0])
        new, quality = customers(1000, repeats + seed)
        results = model.further_results(new.columns)
        covered.append(
            np.abs(results["Quality after behaviour"] - quality) < 1.96 * results["Uncertainty after"]
        )
        tables.append(estimates(model))
        unsound += bool(model.unsound)
    table = pd.concat(tables)
    by_parameter = table.groupby("parameter", sort=False)
    print(f"{repeats} synthetic histories of {rows} loans; {unsound} did not converge")
    print(by_parameter.mean().assign(actual_sd=by_parameter.estimate.std()).round(3))
    print(
        f"95% intervals cover {table.covered.mean():.1%} of parameters, {np.mean(covered):.1%} of new qualities"
    )


def out_of_sample(folder):
    rows, logistic = [], METHODS["logistic"]
    for past, new in folds(amex(folder)):
        split = with_behaviour(past, AMEX_BEHAVIOUR)
        before = {name: new.columns[name] for name in split.schema.names}
        latent = fitted(split)
        cases = {
            "latent-quality, before": (latent, before),
            "latent-quality, after": (latent, new.columns),
            "logistic, before": (build(split.described(), logistic, logistic.settings()), before),
            "logistic, after": (build(past.described(), logistic, logistic.settings()), new.columns),
        }
        for name, (model, columns) in cases.items():
            risk = model.settings.default_probability(model.score_alone(columns))
            thirds = np.array_split(np.argsort(risk), 3)
            row = {
                "model": name,
                "AUC": auc(risk, new.bad),
                "Brier": np.mean((risk - new.bad) ** 2),
                "unsound": bool(model.unsound),
            }
            for title, third in zip(("safe", "middle", "risky"), thirds, strict=True):
                row |= {f"{title} said": risk[third].mean(), f"{title} was": new.bad[third].mean()}
            rows.append(row)
    print(f"AmEx accepted applicants, mean of five folds. Behaviour: {', '.join(AMEX_BEHAVIOUR)}")
    print(pd.DataFrame(rows).groupby("model").mean().round(4).to_string())
    print(*latent.warnings, sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["recovery", "amex"])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--rows", type=int, default=3000)
    parser.add_argument("--repeats", type=int, default=200)
    given, started = parser.parse_args(), time.process_time()
    if given.study == "amex":
        out_of_sample(given.folder or parser.error("name the folder that holds amex_applications.csv"))
    else:
        recovery(given.rows, given.repeats)
    print(f"{time.process_time() - started:.1f} s of processor time")
