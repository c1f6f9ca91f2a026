"""Affordability restrains raises, and the records vouch for repaid loans."""

from dataclasses import replace

import numpy as np
import numpy_financial as npf
import pytest

from creditdesk.engine.accounts.review import review_accounts
from creditdesk.engine.credit_lines.experiment_limits import experiment_limits
from creditdesk.engine.credit_lines.line import CreditLine
from creditdesk.engine.decision.policy import Policy
from creditdesk.workflows.applications import desk
from creditdesk.workflows.applications.advice import advise
from creditdesk.workflows.applications.explanation import Ground, causes_of
from creditdesk.workflows.customers import customers, experiments
from creditdesk.workflows.samples.synthetic_accounts import synthetic_accounts
from tests.workflows.customers.test_experiments import everywhere

CARDS = Policy(line=CreditLine(highest_limit=20_000)).changed({"loan.rate": 0.2})
BUDGET = {"income": "[Monthly income]", "commitments": "[Outgoings]", "max_share": 0.35}
CAREFUL = CARDS.with_field("Outgoings", formula="[Monthly payments]").changed({"affordability": BUDGET})


@pytest.fixture(scope="module")
def accounts():
    return synthetic_accounts(1200, seed=3)


def test_no_raise_is_beyond_the_customers_budget(workspace, product, accounts):
    room = 0.35 * accounts.details["Monthly income"] - accounts.details["Monthly payments"]
    trial = everywhere(
        experiments.propose_experiment(workspace, product, accounts, experiments.MATRIX, 0.9), 50_000
    )
    trial = trial.changed({"salt": "seeded"})
    for policy, is_safe in ((CARDS, False), (CAREFUL, True)):
        review = review_accounts(accounts, policy)
        for limits in (review.new_limit, experiment_limits(trial, accounts, review).limit):
            raised = limits > accounts.limit
            payments = -npf.pmt(0.2 / 12, policy.line.horizon_months, limits[raised])
            assert raised.sum() > 10
            assert (payments <= room[raised] + 0.005).all() == is_safe
    assert any("would not be affordable" in reason for reason in review.reason)


@pytest.mark.parametrize(("if_unknown", "raises"), [("refer", False), ("pass", True)])
def test_a_file_with_no_incomes_is_raised_only_if_blanks_pass(accounts, if_unknown, raises):
    policy = CAREFUL.changed({"affordability.if_unknown": if_unknown})
    review = review_accounts(replace(accounts, details={}), policy)
    assert (~np.isnan(review.new_limit)).any() == raises
    assert any("get no raise" in note for note in review.notes) != raises


def test_only_more_repaid_loans_than_are_on_record_are_referred(workspace, product):
    accounts = synthetic_accounts(3, seed=5)
    accounts.late[1], accounts.balance[1] = 0, 10
    customers.keep_accounts(workspace, product, accounts)
    queued = customers.start_application(workspace, product, accounts, 1)
    stored = desk.knowing_history(workspace, queued.application, queued)
    policy = product.policy.changed({"safeguards.unverified_history": True})
    grounds = [
        [
            cause.ground
            for cause in causes_of(
                advise(replace(stored, amount=3000.0, repaid_loans=count), product.model, policy)
            )
        ]
        for count in (1.0, 2.0)
    ]
    assert (stored.history.repaid, grounds) == (1, [[], [Ground.UNVERIFIED_HISTORY]])
