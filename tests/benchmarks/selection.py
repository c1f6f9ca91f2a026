"""The selection probit: parameter recovery on synthetic applicants, and AmEx out of sample.

python -m tests.benchmarks.selection recovery --applicants 5000 --repeats 200
python -m tests.benchmarks.selection amex FOLDER
"""

import argparse
from dataclasses import replace
from pathlib import Path
from time import perf_counter

import numpy as np
from scipy.special import ndtr

from creditdesk.engine.fields.schema import Role
from creditdesk.engine.progress import unwatched
from creditdesk.engine.scoring.methods.selection_probit import METHOD
from creditdesk.engine.scoring.registry import METHODS
from creditdesk.engine.scoring.rejects import Rejects
from creditdesk.files.tables import read_table
from creditdesk.workflows.models import column_mapping, fitting
from tests.benchmarks.datasets import folds, past_loans
from tests.engine.scoring.samples import auc

DEFAULT = {"intercept": 0.2, "income": -0.02, "arrears": 0.4}
ACCEPTANCE = {"intercept": -0.7, "income": 0.03, "arrears": -0.5, "quota": 0.9}
THESIS_ONLY = "BANKSAV, BANKBOTH, CREDMAJR, ACBINQ"


def applicants(size, rho, seed):
    """The accepted with their rejects, then everyone's columns and true risks. Synthetic."""
    random = np.random.default_rng(seed)
    columns = {
        "income": random.normal(50, 15, size),
        "arrears": random.poisson(0.6, size) * 1.0,
        "quota": random.normal(size=size),
    }
    errors = random.multivariate_normal([0, 0], [[1, rho], [rho, 1]], size).T
    default, acceptance = (
        sum(weight * columns.get(name, 1) for name, weight in one.items()) for one in (DEFAULT, ACCEPTANCE)
    )
    everyone, lent = past_loans(columns, default + errors[0] > 0), acceptance + errors[1] > 0
    loans = everyone.take(lent).described()
    rejects = Rejects.among(everyone.take(~lent).columns, loans.columns, loans.schema)
    return replace(loans, rejects=rejects), columns, ndtr(default)


def fitted(loans, method=METHOD, **settings):
    return method.fit(loans, method.settings.checked(settings), unwatched)


def estimates(size, rho, repeats):
    """By repeat and parameter: the error, and whether the 95% interval covers. Then whether each test rejects."""
    errors, covers, rejects = [], [], []
    for seed in range(repeats):
        found = fitted(applicants(size, rho, seed)[0], acceptance_only="quota").fit_results()
        pairs = [
            (found[f"{prefix}coefficients"][name] - truth, found[f"{prefix}standard_errors"][name])
            for prefix, equation in (("", DEFAULT), ("acceptance_", ACCEPTANCE))
            for name, truth in equation.items()
        ]
        low, high = found["correlation_interval"] or (np.nan, np.nan)
        errors.append([*(error for error, _ in pairs), found["correlation"] - rho])
        covers.append([*(abs(error) < 1.96 * spread for error, spread in pairs), low < rho < high])
        rejects.append(found["correlation_p_value"] < 0.05)
    return np.array(errors), np.array(covers), np.array(rejects)


def recovery(size, repeats):
    names = [
        *(f"default {name}" for name in DEFAULT),
        *(f"acceptance {name}" for name in ACCEPTANCE),
        "correlation",
    ]
    for rho in (-0.6, 0, 0.5):
        errors, covers, rejects = estimates(size, rho, repeats)
        print(f"correlation {rho}: {repeats} x {size} applicants; the test rejects 0 in {rejects.mean():.1%}")
        for name, error, covered in zip(names, errors.T, covers.T, strict=True):
            print(f"  {name:22} bias {error.mean():+.4f}  sd {error.std():.4f}  covers {covered.mean():.1%}")
        loans, (_, new, truth) = applicants(size, rho, 0)[0], applicants(50_000, rho, 10**6)
        for model in (fitted(loans, acceptance_only="quota"), fitted(loans, METHODS["logistic"])):
            risk = model.settings.default_probability(model.score_alone(new))
            print(
                f"  {model.method}: mean risk of new applicants {risk.mean():.1%}, truly {truth.mean():.1%}"
            )


def amex(folder):
    table = read_table(folder / "amex_applications.csv")
    named = {Role.OUTCOME: ["DEFAULT"], Role.ACCEPTED: ["CARDHLDR"]}
    loans = fitting.read_sample(table, column_mapping.mapping_from_names(table, named, ["1"])).loans
    print(f"{len(loans)} accepts, {len(loans.rejects)} rejects, {len(loans.schema.names)} columns")
    for method, settings in [
        (METHODS["logistic"], {}),
        (METHOD, {}),
        (METHOD, {"acceptance_only": THESIS_ONLY}),
    ]:
        measured = []
        for built_on, tested_on in folds(loans):
            model = fitted(built_on.described(), method, **settings)
            risk = model.settings.default_probability(model.score_alone(tested_on.applicants))
            if_accepted = model.further_results(tested_on.applicants).get(
                "Chance of default if accepted as in the past", risk
            )
            measured.append(
                [auc(risk, tested_on.bad), risk.mean(), auc(if_accepted, tested_on.bad), if_accepted.mean()]
            )
        started = perf_counter()
        whole = fitted(loans, method, **settings)
        seconds, found = perf_counter() - started, whole.fit_results()
        print(method.name, settings, f"{seconds:.1f} s a fit")
        print(
            "  as scored: AUC {:.4f}, risk {:.1%}; if accepted: AUC {:.4f}, risk {:.1%}".format(
                *np.mean(measured, axis=0)
            )
        )
        print(
            " ", {key: value for key, value in found.items() if key.startswith("correlation")}, whole.unsound
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["recovery", "amex"])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--applicants", type=int, default=5000)
    parser.add_argument("--repeats", type=int, default=200)
    given = parser.parse_args()
    if given.study == "amex":
        amex(given.folder)
    else:
        recovery(given.applicants, given.repeats)
