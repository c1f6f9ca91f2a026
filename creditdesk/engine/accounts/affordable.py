"""How high an existing account's limit may go under the policy's affordability test."""

from dataclasses import replace

import numpy as np

from creditdesk.engine.accounts.portfolio import Portfolio
from creditdesk.engine.accounts.risk import known_details
from creditdesk.engine.accounts.value import RAISE_STEPS
from creditdesk.engine.arrays import Floats
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.inputs import formulas_of
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.computed import sources
from creditdesk.engine.fields.schema import Characteristic, Schema
from creditdesk.engine.scoring.contract import Model


def largest_affordable_limits(accounts: Portfolio, policy: Policy, model: Model | None) -> Floats:
    """As for a new line: fully drawn, and repaid over the horizon. Infinite if untested, and NaN if unknown."""
    assert policy.line is not None
    size, test = len(accounts), policy.affordability
    if test is None:
        return np.full(size, np.inf)
    schema, blank = model.inputs if model else Schema(characteristics=()), np.full(size, np.nan)
    read = dict(sources((*test.formulas, *formulas_of(schema, policy).values())))
    numbers = tuple(Characteristic(name=name, kind=kind) for name, kind in read.items() if kind == "number")
    applications = Applications(
        amount=accounts.limit * (1 + RAISE_STEPS[-1]),
        term=np.full(size, float(policy.line.horizon_months)),
        rate=blank,
        repaid_loans=blank,
        details=dict.fromkeys(read, blank) | known_details(accounts, numbers),
    )
    loans = applications.loans(policy)
    budgets = test.budgets(applications.lookup(applications.as_scored(loans, schema, policy), loans), loans)
    if test.if_unknown != "pass":
        return budgets.largest_amount
    at_best = replace(
        budgets,
        commitments=np.nan_to_num(budgets.commitments),
        living_costs=np.nan_to_num(budgets.living_costs),
    )
    return np.where(np.isnan(budgets.income), np.inf, at_best.largest_amount)
