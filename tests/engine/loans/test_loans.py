from decimal import Decimal

import numpy as np
import numpy_financial as npf
import pytest
from hypothesis import given
from hypothesis import strategies as st

import creditdesk
from creditdesk.engine.loans.economics import Economics
from creditdesk.engine.loans.schedule import schedule_of
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.loans.value import outcome_values

amounts = st.integers(100, 10**9).map(lambda cents: cents / 100)
terms = st.integers(1, 360)
rates = st.integers(0, 6000).map(lambda basis_points: basis_points / 10_000)


def one_loan(amount, term, rate):
    return Loans(np.array([amount], float), np.array([term]), np.array([rate], float))


@given(amounts, terms, rates)
def test_payment_matches_numpy_financial(amount, term, rate):
    assert one_loan(amount, term, rate).payment[0] == pytest.approx(
        -npf.pmt(rate / 12, term, amount), rel=1e-8
    )


@given(amounts, terms, rates)
def test_schedule_repays_the_amount_to_the_cent(amount, term, rate):
    plan = schedule_of(amount, term, rate)
    assert len(plan.instalments) == term
    assert sum(item.principal for item in plan.instalments) == Decimal(str(amount))
    assert plan.instalments[-1].balance == 0
    assert all(
        item.payment == item.interest + item.principal >= 0 <= item.balance for item in plan.instalments
    )
    assert all(item.payment == round(item.payment, 2) for item in plan.instalments)


def test_only_the_last_instalment_absorbs_rounding():
    assert [str(item.payment) for item in schedule_of(100, 3, 0).instalments] == [
        "33.33",
        "33.33",
        "33.34",
    ]


@pytest.mark.parametrize(
    ("amount", "term", "rate"), [(2000, 24, 0.135), (150, 7, 0.99), (900, 12, 0), (500, 2, 9)]
)
def test_apr_matches_the_internal_rate_of_the_schedule(amount, term, rate):
    plan = schedule_of(amount, term, rate)
    flows = [-amount, *(float(item.payment) for item in plan.instalments)]
    assert plan.apr == pytest.approx(12 * npf.irr(flows), abs=1e-8)


@given(amounts, st.integers(1, 48), rates, st.sampled_from([0, 0.04, 0.3]))
def test_outcome_values_match_discounted_cash_flows(amount, term, rate, cost_of_capital):
    instalment, monthly = -npf.pmt(rate / 12, term, amount), cost_of_capital / 12

    def worth(paid):
        return npf.npv(monthly, [-amount - 10, *[instalment] * paid])

    recoveries = [
        (0.37 * (term - paid) * instalment - 106) / (1 + monthly) ** (paid + 4.6) for paid in range(term)
    ]
    repaid, defaulted = outcome_values(
        one_loan(amount, term, rate), Economics(cost_of_capital=cost_of_capital)
    )
    assert repaid[0] == pytest.approx(worth(term), abs=1e-8 * amount)
    assert defaulted[0] == pytest.approx(
        np.mean([*map(worth, range(term))]) + np.mean(recoveries), abs=1e-8 * amount
    )


def test_repeat_loans_match_a_simulation_of_customers():
    """Each customer has one unknown risk, drawn from Boyle's beta prior; the update must follow from that."""
    policy = creditdesk.load_policy(None, {"decision.valuation": "repeat-loans"})
    result = creditdesk.value(2000, 24, default_probability=0.1, policy=policy)
    random, size = np.random.default_rng(0), 400_000
    risk, is_borrowing, earned = random.beta(0.5 * 0.1, 0.5 * 0.9, size), np.ones(size, bool), np.zeros(size)
    for loan in range(5):
        defaults = random.random(size) < risk
        earned += (
            is_borrowing
            * np.where(defaults, result["value_if_default"], result["value_if_repaid"])
            / 1.21**loan
        )
        is_borrowing &= ~defaults & (random.random(size) < 0.7)
    assert result["expected_value"] == pytest.approx(earned.mean(), abs=3 * earned.std() / size**0.5)
