"""Values printed in Boyle (1974), and those that follow from his chain by the methods in the manual."""

import numpy as np
import pytest

import creditdesk
from creditdesk.engine.delinquency.chain import Chain, State
from creditdesk.engine.delinquency.outlook import cost_by_month, months_in_each_state, spread
from creditdesk.engine.delinquency.reference import REFERENCE_CHAIN
from creditdesk.engine.delinquency.shift import shift_for
from creditdesk.engine.loans.economics import Economics

NO_RUN_OFF = {"economics.run_off": False}


def value(amount, term, changes):
    return creditdesk.value(amount, term, policy=creditdesk.load_policy(None, changes))


@pytest.fixture
def figure_13_1():
    chain = REFERENCE_CHAIN
    for origin, miss in enumerate(
        [0.086, 0.153, 0.335, 0.234, 0.157, 0.982, 0.574, 0.139, 0.075, 0.070, 0.041]
    ):
        [target] = np.flatnonzero(chain.worsening[origin] & (chain.matrix[origin] > 0))
        chain = chain.with_chance(origin, target, miss)
    return chain


@pytest.mark.parametrize(
    ("term", "risk", "cost"),
    [(12, 0.029, 9.49), (24, 0.055, 12.23), (36, 0.076, 14.53), (48, 0.097, 16.65), (60, 0.117, 18.57)],
)
def test_risk_and_cost_by_term_of_section_13_1(term, risk, cost):
    result = value(2000, term, NO_RUN_OFF)
    assert result["default_probability"] == pytest.approx(risk, abs=0.0006)
    assert result["delinquency_cost"] == pytest.approx(cost, abs=0.06)


@pytest.mark.parametrize(("horizon", "expected"), [(1, -4.42), (5, 14.60)])
def test_model_4a_of_figure_13_1(figure_13_1, horizon, expected):
    result = value(1500, 18, {**NO_RUN_OFF, "chain": figure_13_1, "relationship.horizon": horizon})
    assert result["default_probability"] == pytest.approx(0.0472, abs=0.0003)
    assert result["delinquency_cost"] == pytest.approx(7.12, abs=0.06)
    assert result["expected_value"] == pytest.approx(expected, abs=0.25)


def test_costs_by_month_of_figure_13_1(figure_13_1):
    costs = cost_by_month(figure_13_1, 1500, 18, 0.135, Economics())
    assert costs[[0, 1, 2, 6, 12, 18]] == pytest.approx([0, 0.20, 0.48, 2.06, 4.70, 7.12], abs=0.06)


@pytest.mark.parametrize(
    ("term", "risk"), [(1, 0.0036), (3, 0.0097), (12, 0.0365), (24, 0.0605), (60, 0.1223)]
)
def test_run_off(term, risk):
    assert value(2000, term, {})["default_probability"] == pytest.approx(risk, abs=6e-5)


def test_shifts_from_a_scorecard():
    shifts = shift_for(REFERENCE_CHAIN, np.array([0.01, 0.05, 0.30]), 24, run_off=False)
    assert shifts == pytest.approx([-0.599, -0.0355, 0.7351], abs=5e-4)


def test_three_state_example_of_section_3_5_2():
    states = (
        State(name="on time", moves={"on time": 0.9, "late": 0.1}),
        State(name="late", months_late=1, moves={"on time": 0.8, "default": 0.2}),
        State(name="default", kind="default"),
    )
    matrix = Chain(name="", states=states).matrix
    assert sorted(np.linalg.eigvals(matrix)) == pytest.approx([-0.0815, 0.9815, 1], abs=5e-5)
    assert months_in_each_state(matrix, 10)[:2] == pytest.approx([8.6, 0.8], abs=0.05)
    assert spread(matrix, 9)[9, 2] == pytest.approx(
        0.140, abs=5e-4
    )  # the table counts a month for the decision
