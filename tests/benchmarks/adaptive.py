"""What `adaptive` gives up against the exact optimum, how far `combined` is from it, and what it takes in time.

Run from the repository's root: python -m tests.benchmarks.adaptive
"""

import runpy
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import creditdesk
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.valuations import Valuer
from creditdesk.engine.delinquency.adaptive.value import Adaptive
from creditdesk.engine.loans.terms import Loans

ADAPTIVE = Policy().changed({"decision.valuation": "adaptive"})
SEEDS = 30


def against_the_optimum():
    oracle = runpy.run_path(str(Path(__file__).parents[1] / "engine/delinquency/exact_model_4.py"))
    loans = Loans(np.array([2000.0]), np.array([6]), np.array([0.3]))
    print(f"weight, risk, exact, adaptive, its error, spread and mean gap over {SEEDS} seeds, combined")
    for weight in (2, 12):
        policy = ADAPTIVE.changed({"chain": oracle["SMALL"], "relationship.transition_prior_weight": weight})
        for risk in (0.02, 0.06, 0.1, 0.2):
            exact = oracle["exact_value"](policy, 2000, 6, 0.3, risk)
            result = creditdesk.value(2000, 6, rate=0.3, default_probability=risk, policy=policy)
            model = Adaptive(policy.chain, loans, policy.economics, policy.relationship)
            runs = [
                replace(model, seed=seed).at(np.array([risk]), np.zeros(1))
                for seed in (model.seed, *range(SEEDS))
            ]
            used, *others = (run.extra_value[0] + sum(loan.value[0] for loan in run.later) for run in runs)
            gap = result["expected_value"] - used + np.mean(others) - exact
            figures = (exact, result["expected_value"], result["standard_error"], np.std(others, ddof=1), gap)
            print(weight, risk, *(f"{figure:8.2f}" for figure in (*figures, result["combined_value"])))


def against_combined():
    print("2,000 over 24 months at 13.5%: risk, adaptive, its error, combined")
    for risk in (0.01, 0.03, 0.05, 0.08, 0.15):
        result = creditdesk.value(2000, 24, default_probability=risk, policy=ADAPTIVE)
        print(
            risk, *(f"{result[key]:8.2f}" for key in ("expected_value", "standard_error", "combined_value"))
        )
    for policy in (ADAPTIVE, Policy()):
        result = creditdesk.value(2000, 24, default_probability=0.05, policy=policy)
        print(f"break-even under {policy.decision.valuation}: {result['break_even_probability']:.1%}")


def times():
    random = np.random.default_rng(0)
    for size, terms in ((1, [24]), (1500, [6, 12, 18, 24, 36, 48, 60]), (50_000, [36, 60])):
        loans = Loans(random.uniform(500, 20_000, size), random.choice(terms, size), np.full(size, 0.135))
        risk, took = random.beta(2, 20, size), []
        fresh = ADAPTIVE.changed({"relationship.transition_prior_weight": 12 + size * 1e-9})
        for policy in (fresh, fresh, Policy(), Policy()):
            start = time.process_time()
            valuer = Valuer(loans, np.zeros(size), policy)
            valuer.at(risk)
            if size == 1:
                assert valuer.break_even_probability > 0
            took.append(time.process_time() - start)
        print(
            f"{size:,} rows: first {took[0]:.2f} s, then {took[1]:.3f} s, {took[1] / took[3]:.0f} x combined"
        )


if __name__ == "__main__":
    times()
    against_combined()
    against_the_optimum()
