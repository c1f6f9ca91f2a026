import numpy as np
import pytest

from creditdesk.engine.credit_lines.experiment_limits import experiment_limits
from creditdesk.engine.credit_lines.limit_settings import LimitSettings
from creditdesk.workflows.customers import customers, experiments
from creditdesk.workflows.customers.account_summary import summarise_account
from creditdesk.workflows.customers.experiment_reports import preview_experiment
from creditdesk.workflows.customers.limits import LimitPlan
from creditdesk.workflows.customers.work_list import AccountIndex
from creditdesk.workflows.samples.synthetic_accounts import synthetic_accounts as synthetic_portfolio
from tests.engine.credit_lines.limit_samples import synthetic_accounts


def test_an_edited_limit_is_marked_and_costs_money(product):
    plan = LimitPlan()
    study = plan.study(synthetic_accounts(), product)
    assert plan.valued(study).gain_over_best == pytest.approx(0, abs=1e-3)
    valued = plan.changed({"matrix": plan.matrix_with(study, 0, 0, 0)}).valued(study)
    assert valued.is_changed[0].all()
    assert not valued.is_changed[1:].any()
    assert valued.gain_over_best < 0


def test_a_trials_preview_counts_each_account_once(workspace, product):
    accounts = synthetic_accounts()
    experiment = experiments.propose_experiment(workspace, product, accounts, experiments.MATRIX, 0.5)
    changes = preview_experiment(experiment, accounts, None).changes
    moved = experiment_limits(experiment, accounts).limit - accounts.limit
    assert sum(change.accounts for change in changes) == len(accounts)
    assert sum(change.total for change in changes) == pytest.approx(moved.sum())
    assert moved.sum() != 0


def test_accounts_are_sorted_searched_and_summarised(workspace, product):
    customers.keep_accounts(workspace, product, synthetic_portfolio(60, seed=1))
    review = customers.review_product(workspace, product)
    index, accounts = AccountIndex(review), review.accounts
    riskiest = index.rows("risk", descending=True)[0]
    assert review.risks.risk[riskiest] == np.nanmax(review.risks.risk)
    assert riskiest in index.rows("account", search=accounts.ids[riskiest].lower())
    assert len(index.rows("account", search="no such account")) == 0
    summary = summarise_account(review, 0, LimitSettings.of(review.policy), str)
    assert (summary.months[0].month, summary.months[0].balance) == (
        accounts.months[-1],
        accounts.balance[0, -1],
    )
