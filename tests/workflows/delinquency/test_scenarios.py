from dataclasses import replace

import numpy as np
import pytest

from creditdesk import CreditDeskError
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.delinquency.reference import REFERENCE_CHAIN as CHAIN
from creditdesk.workflows.delinquency import scenarios
from creditdesk.workflows.delinquency.forecasts import ForecastAssumptions, TodaysMix

SCENARIO, LOAN = scenarios.Scenario(CHAIN, Policy().economics), scenarios.ExampleLoan()


def test_curves_shares_and_forecasts_follow_the_powers_of_the_matrix():
    lost = np.linalg.matrix_power(CHAIN.matrix, 12)[0, CHAIN.of_kind("default")].sum()
    assert scenarios.loan_curves(SCENARIO, LOAN).defaulted[12] == pytest.approx(lost)
    assert scenarios.shares_after(CHAIN, 12).defaulted == pytest.approx(lost)
    ahead = TodaysMix.of(CHAIN, None).with_accounts(0, 500).ahead(SCENARIO, ForecastAssumptions(months=12))
    assert ahead.new_defaults[-1] == pytest.approx(500 * lost)
    assert sum(item.months for item in scenarios.expected_months(CHAIN, 24)) == pytest.approx(24)


def test_a_negative_number_of_accounts_is_refused():
    with pytest.raises(CreditDeskError, match="cannot be negative"):
        TodaysMix.of(CHAIN, None).with_accounts(0, -1)


def test_a_worse_chain_is_worth_less_and_is_named_as_edited():
    target = scenarios.likeliest_worsening(CHAIN, 0)
    worse = replace(SCENARIO, chain=CHAIN.with_chance(0, target, 2 * CHAIN.matrix[0, target]))
    before, after = (scenarios.loan_worth(Policy(), each, LOAN) for each in (SCENARIO, worse))
    assert after.default_probability > before.default_probability
    assert after.expected_value < before.expected_value
    assert scenarios.with_scenario(Policy(), worse, CHAIN).chain_in_use.name == f"{CHAIN.name}, edited"
