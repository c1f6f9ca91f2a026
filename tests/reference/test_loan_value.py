"""Values printed in Boyle (1974) and in Regulation Z."""

import numpy as np
import pytest

import creditdesk
from creditdesk.engine.loans.relationship import Relationship


def value(amount=2000, term=24, risk=0.05, rate=0.135, **changes):
    changes = {"decision.valuation": "repeat-loans"} | {
        key.replace("__", "."): v for key, v in changes.items()
    }
    policy = creditdesk.load_policy(None, changes)
    return creditdesk.value(amount, term, rate=rate, default_probability=risk, policy=policy)


@pytest.mark.parametrize(
    ("term", "repaid", "defaulted"),
    [
        (12, 27.22, -754.70),
        (24, 60.74, -676.76),
        (36, 93.39, -616.91),
        (48, 125.14, -561.78),
        (60, 155.93, -508.79),
    ],
)
def test_outcome_values_of_section_3_5_1(term, repaid, defaulted):
    result = value(term=term)
    assert result["value_if_repaid"] == pytest.approx(repaid, abs=0.006)
    assert result["value_if_default"] == pytest.approx(defaulted, abs=0.006)


def test_average_loans_of_section_9_2():
    assert value(1368, 20)["value_if_repaid"] == pytest.approx(30.81, abs=0.006)
    assert value(1112, 20)["value_if_default"] == pytest.approx(-435.08, abs=0.006)


def test_payments_of_section_13_2():
    assert (value()["payment"], value(1500, 18)["payment"]) == (95.55, 92.52)


@pytest.mark.parametrize(("horizon", "expected"), [(1, 23.86), (5, 82.93), (20, 91.01)])
def test_repeat_loans_of_table_3_5_2(horizon, expected):
    assert value(relationship__horizon=horizon)["expected_value"] == pytest.approx(expected, abs=0.006)


def test_single_loan_ignores_the_horizon():
    assert value(decision__valuation="single-loan")["expected_value"] == pytest.approx(23.86, abs=0.006)


@pytest.mark.parametrize(
    ("key", "low", "high", "step", "one_loan", "five_loans"),
    [
        ("risk", 0.01, 0.09, 0.01, -7.37, -10.23),
        ("rate", 0.12, 0.15, 0.01, 20.10, 43.37),
        ("economics__cost_of_capital", 0.08, 0.12, 0.01, -20.16, -45.84),
        ("term", 12, 36, 6, 17.40, 36.60),
        ("relationship__reapply_probability", 0.5, 0.9, 0.1, 0, 16.40),
        ("relationship__years_between_loans", 1, 3, 0.5, 0, -5.43),
        ("relationship__prior_weight", 0.3, 0.7, 0.1, 0, -1.63),
    ],
)
def test_sensitivities_of_table_3_5_3(key, low, high, step, one_loan, five_loans):
    """The thesis prints regression slopes over each range.

    Its row for the amount is left out: it prints 9.00 for $500 where its own formula, linear in the amount, gives 9.63.
    """
    grid = np.linspace(low, high, 5)
    for horizon, printed in ((1, one_loan), (5, five_loans)):
        values = [value(**{key: x}, relationship__horizon=horizon)["expected_value"] for x in grid.tolist()]
        assert np.polyfit(grid, values, 1)[0] * step == pytest.approx(printed, rel=0.035, abs=1e-6)


@pytest.mark.parametrize(
    ("first", "updated"),
    [
        (0.4, [0.1333, 0.0800, 0.0571, 0.0444]),
        (0.2, [0.0667, 0.0400, 0.0286, 0.0222]),  # the printed .0677 is a misprint
        (0.1, [0.0333, 0.0200, 0.0143, 0.0111]),
        (0.048, [0.0160, 0.0096, 0.0069, 0.0053]),
        (0.02, [0.0067, 0.0040, 0.0029, 0.0022]),
    ],
)
def test_updating_of_table_10_1(first, updated):
    assert Relationship().risk_after(np.full(4, first), np.arange(1.0, 5)) == pytest.approx(updated, abs=5e-5)


@pytest.mark.parametrize(
    ("amount", "risk", "one_loan", "five_loans"),
    [
        (500, 0, 5, 11),
        (2000, 0, 50, 110),
        (4000, 0, 109, 243),
        (1000, 0.025, 9, 30),
        (2000, 0.05, 12, 58),
        (3000, 0.075, -1, 64),
        (500, 0.10, -20, -22),
        (4000, 0.125, -66, 2),
        (3000, 0.15, -82, -43),
        (4000, 0.20, -171, -135),
    ],
)
def test_table_10_3(amount, risk, one_loan, five_loans):
    assert value(amount, 20, risk, relationship__horizon=1)["expected_value"] == pytest.approx(
        one_loan, abs=1
    )
    assert value(amount, 20, risk)["expected_value"] == pytest.approx(five_loans, abs=1)
