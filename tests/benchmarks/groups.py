"""The studies of docs/methods/groups.md.

    python -m tests.benchmarks.groups coverage MULTILEVEL_RUNS CROSS_CLASSIFIED_RUNS
    python -m tests.benchmarks.groups gain RUNS
    python -m tests.benchmarks.groups amex DATA_FOLDER FOLDS [MODEL ...]

Clusters and group averages are part of a fit, so they come from its training rows alone.
"""

import sys
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from creditdesk.engine.fields.schema import Role
from creditdesk.engine.scoring.methods.groups import cross_classified, multilevel
from creditdesk.engine.scoring.registry import METHODS, build
from tests.benchmarks.datasets import amex, folds, past_loans
from tests.engine.scoring.samples import auc

MULTILEVEL, CROSSED, LOGISTIC = multilevel.METHOD, cross_classified.METHOD, METHODS["logistic"]
WEIGHTS = {"intercept": -1.5, "debt": 0.6, "income": -0.4}
QUICK = {"chains": 2, "warm_up": 100, "draws": 300}


def grouped(table, bad, groups):
    loans = past_loans(table, bad)
    return replace(loans, schema=loans.schema.model_copy(update={"roles": dict.fromkeys(groups, Role.GROUP)}))


def simulated(rows, sds, seed, groups=40, slope_sd=0.0, correlation=0.0):
    """Synthetic loans with a group column for each of `sds`, and the true effects by the name of their SD."""
    random = np.random.default_rng(seed)
    table = {"debt": random.normal(size=rows), "income": random.normal(size=rows)}
    log_odds = WEIGHTS["intercept"] + sum(WEIGHTS[name] * values for name, values in table.items())
    effects = {}
    for name, sd in sds.items():
        places, (level, other) = random.integers(groups, size=rows), random.normal(size=(2, groups))
        effects[name] = sd * level
        effects[f"debt by {name}"] = slope_sd * (correlation * level + (1 - correlation**2) ** 0.5 * other)
        log_odds += effects[name][places] + effects[f"debt by {name}"][places] * table["debt"]
        table[name] = places.astype(str).astype(object)
    return grouped(table, random.random(rows) < 1 / (1 + np.exp(-log_odds)), sds), effects


def fitted(method, loans, **settings):
    return build(loans.described(), method, method.settings.checked(settings))


def covered(model, sds, effects):
    """For each kind of interval, whether each one holds the truth."""
    return {
        "fixed effects": [term.low <= WEIGHTS[term.name] <= term.high for term in model.fixed],
        "SDs": [bool(sd.value) and sd.low <= sds[sd.name] <= sd.high for sd in model.spreads],
        "group effects": [
            low <= effects[sd.name][int(label)] <= high
            for own in model.groups
            for sd, intervals in zip(own.spreads, own.effects, strict=True)
            for label, (_, low, high) in zip(own.grouping.labels, intervals, strict=True)
        ],
    }


def coverage(multilevel_runs, crossed_runs):
    slopes = {"random_slopes": "debt", "covariance": "correlated"}
    for title, method, runs, sds, slope_sd, settings in (
        ("intercepts", MULTILEVEL, multilevel_runs, {"branch": 0.8}, 0, {}),
        ("correlated slopes", MULTILEVEL, multilevel_runs, {"branch": 0.8}, 0.5, slopes),
        ("two groupings", CROSSED, crossed_runs, {"branch": 0.8, "trade": 0.5}, 0, QUICK),
    ):
        hits, estimates, unsound = defaultdict(list), [], 0
        for seed in range(int(runs)):
            loans, effects = simulated(2000, sds, seed, slope_sd=slope_sd, correlation=0.5)
            model = fitted(method, loans, **settings)
            for kind, found in covered(model, sds | {"debt by branch": slope_sd}, effects).items():
                hits[kind] += found
            estimates.append([term.value for term in (*model.fixed, *model.spreads)])
            unsound += bool(model.unsound)
        rates = ", ".join(f"{kind} {np.mean(found):.1%}" for kind, found in hits.items())
        means = np.mean(estimates, axis=0).round(3)
        print(f"{method.name}, {title}, {runs} runs: {rates}; means {means}; {unsound} unsound", flush=True)


def measured(model, test):
    risk = model.settings.default_probability(model.score_alone(test.columns))
    return auc(risk, test.bad), -np.log(np.where(test.bad, risk, 1 - risk)).mean()


def gain(runs):
    results = defaultdict(list)
    for seed in range(int(runs)):
        loans = simulated(8000, {"branch": 1.2, "trade": 0.8}, seed, groups=150)[0]
        train, test = loans.take(np.arange(3000)), loans.take(np.arange(3000, 8000))
        one = grouped(
            {name: train.columns[name] for name in ("debt", "income", "branch")}, train.bad, ["branch"]
        )
        for title, model in {
            "logistic, no groups": fitted(LOGISTIC, train.described(["debt", "income"])),
            "logistic, groups as categories": fitted(LOGISTIC, train),
            "multilevel, branch": fitted(MULTILEVEL, one),
            "cross-classified, both": fitted(CROSSED, train, **QUICK),
        }.items():
            results[title].append(measured(model, test))
    for title, found in results.items():
        print("{}: AUC {:.3f}, log loss {:.4f}".format(title, *np.mean(found, axis=0)))


AREAS = {"clusters": "BUYPOWER..GAS"}
AVERAGES = AREAS | {"group_averages": "MEDINC, PCTCOLL, PCTOWN"}
AMEX_MODELS = {
    "logistic": (LOGISTIC, {}),
    "intercepts": (MULTILEVEL, AREAS),
    "averages": (MULTILEVEL, AVERAGES),
    "slopes": (
        MULTILEVEL,
        AVERAGES | {"random_slopes": "ACBINQ, MAJORDRG, OWNRENT, BANKBOTH", "interactions": "ACADMOS*PCTOWN"},
    ),
    "crossed": (
        CROSSED,
        {
            "clusters": "BUYPOWER..PCTEMPL; AEMPMOS..OTHERJOB, AGE; APPAREL..GAS",
            "group_averages": "MEDINC, PCTOWN; PCTCOLL, AGE, AEMPMOS; CBURDEN, TRADACCT, CPT30C",
        },
    ),
}


def on_amex(folder, count, *titles):
    parts = folds(amex(Path(folder)))[: int(count)]
    for title in titles or AMEX_MODELS:
        (method, settings), found = AMEX_MODELS[title], []
        for train, test in parts:
            began = time.process_time()
            model = fitted(method, train, **settings)
            seconds, results = time.process_time() - began, model.fit_results()
            found.append([*measured(model, test), seconds])
            shown = ("group_sd", "highest_r_hat", "lowest_effective_size", "converged")
            print(
                " ",
                np.round(found[-1], 4),
                {key: results[key] for key in shown if key in results},
                flush=True,
            )
        print("{}: AUC {:.4f}, log loss {:.4f}, {:.1f} s".format(title, *np.mean(found, axis=0)), flush=True)
    print("The thesis: logistic 0.707, multilevel with slopes 0.825, cross-classified 0.894")


if __name__ == "__main__":
    {"coverage": coverage, "gain": gain, "amex": on_amex}[sys.argv[1]](*sys.argv[2:])
