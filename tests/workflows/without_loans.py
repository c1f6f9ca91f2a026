"""Synthetic products that have no past loans, and applicants for them."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from creditdesk.engine.scoring.rules_only import RulesOnly
from creditdesk.files.tables import ReadOptions
from creditdesk.workflows import products
from creditdesk.workflows.models.points_table.reading import import_table
from creditdesk.workflows.policy.rule_presets import PERSONAL
from creditdesk.workflows.policy.without_loans import proposed_policy, refuse_if_unfit

_POINTS = """Characteristic,Answer,Points
Base points,,100
Home,Owned,40
,Rented,10
Years in job,under 2,0
,2 or more,50
"""
_BAD_RATES = "Bad rate,at 110,20%\nBad rate,at 190,2%\n"


@cache
def model_of(start):
    """`start` is "rules", "score" with no risk, or "risk"."""
    if start == "rules":
        return RulesOnly()
    with TemporaryDirectory() as folder:
        path = Path(folder, "points.csv")
        path.write_text(_POINTS + _BAD_RATES * (start == "risk"))
        return import_table(path, ReadOptions())


def first_policy(model, typical_amount, stated, preset=PERSONAL):
    policy = proposed_policy(model, typical_amount, stated, preset)
    refuse_if_unfit(policy, model)
    return policy


def product_of(workspace, start):
    cutoffs = {"decision.min_score": 120, "decision.refer_below_score": 150} if start == "score" else {}
    policy = first_policy(model_of(start), 2000, {"loan.rate": 0.24, "currency": "$", **cutoffs})
    return products.adopt(workspace, policy, model_of(start), None, "First")


def applicants(count, seed=0):
    random = np.random.default_rng(seed)

    def yes(share):
        return np.where(random.random(count) < share, "Yes", "No")

    return pd.DataFrame(
        {
            "Reference": [f"SYN-{seed}-{number}" for number in range(count)],
            "Amount": random.integers(5, 60, count) * 100,
            "Term": random.choice([12, 24], count),
            "Monthly income": random.integers(15, 40, count) * 100,
            "Monthly debt payments": random.integers(0, 3, count) * 100,
            "Monthly rent or mortgage": 400,
            "Monthly living costs": 700,
            "Proof of income seen": yes(0.95),
            "Months with this income": random.integers(3, 90, count),
            "Bankrupt or insolvent now": yes(0.05),
            "Behind with other credit now": yes(0.05),
            "Defaults in the last 3 years": random.poisson(0.1, count),
            "Payments missed in the last year": random.poisson(0.5, count),
            "Home": random.choice(["Owned", "Rented"], count),
            "Years in job": random.integers(0, 8, count),
        }
    )
