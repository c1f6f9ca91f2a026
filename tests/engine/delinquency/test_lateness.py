from dataclasses import replace

import numpy as np
import numpy_financial as npf
import pytest

import creditdesk
from creditdesk import CreditDeskError
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.delinquency.chain import Chain, State
from creditdesk.engine.delinquency.outlook import forecast
from creditdesk.engine.delinquency.reference import REFERENCE_CHAIN
from creditdesk.engine.delinquency.shift import shift_for, shifted
from creditdesk.engine.loans.economics import Economics
from creditdesk.workflows.applications.advice import advise

UNTIDY = Chain(
    name="With jumps, part payments and early settlement",
    states=(
        State(name="0", moves={"0": 0.85, "1": 0.08, "2": 0.03, "closed": 0.04}),
        State(name="1", months_late=1, moves={"0": 0.4, "1": 0.3, "2": 0.25, "closed": 0.05}),
        State(name="2", months_late=2, moves={"0": 0.2, "1": 0.2, "2": 0.3, "default": 0.3}),
        State(name="default", kind="default"),
        State(name="closed", kind="closed"),
    ),
)


def policy_with(chain, valuation="delinquency", run_off=True):
    return Policy().changed({"chain": chain, "decision.valuation": valuation, "economics.run_off": run_off})


def simulate(chain, amount, term, rate, run_off, size=200_000):
    """Each account's own discounted cash, kept in a ledger of instalments paid."""
    random, v = np.random.default_rng(term), 1 / (1 + 0.1 / 12)
    payment, thresholds = -npf.pmt(rate / 12, term, amount), chain.matrix.cumsum(axis=1)
    kinds, late = np.array([state.kind for state in chain.states]), chain.months_late
    state, paid, worth = np.zeros(size, int), np.zeros(size), np.full(size, -amount - 10.0)
    live, defaulted = np.arange(size), np.zeros(size, bool)
    for month in range(1, 200):
        state[live] = (random.random((len(live), 1)) > thresholds[state[live]]).sum(axis=1)
        lost, live = live[kinds[state[live]] == "default"], live[kinds[state[live]] != "default"]
        defaulted[lost] = True
        worth[lost] += (0.37 * (term - paid[lost]) * payment - 106) * v ** (paid[lost] + 4.6)
        behind, is_closed = late[state[live]], kinds[state[live]] == "closed"
        worth[live] -= np.array([0, 2.4, 3.3, 7.5])[behind] * v**month
        if month < term or (month == term and run_off):
            now_paid = np.maximum(month - behind, 0)
        else:
            now_paid = np.where((behind == 0) | (not run_off), term, paid[live])
        worth[live] += (now_paid - paid[live]) * payment * v**month
        worth[live[is_closed]] += npf.pv(rate / 12, max(term - month, 0), -payment) * v**month
        paid[live] = now_paid
        live = live[~is_closed & (now_paid < term)]
    return worth, defaulted


@pytest.mark.parametrize("run_off", [True, False])
@pytest.mark.parametrize(
    ("chain", "term"), [(REFERENCE_CHAIN, 24), (REFERENCE_CHAIN, 2), (UNTIDY, 12), (UNTIDY, 1)]
)
def test_model_3_matches_a_simulation_of_accounts(chain, term, run_off):
    worth, defaulted = simulate(chain, 2000, term, 0.135, run_off)
    result = creditdesk.value(2000, term, policy=policy_with(chain, run_off=run_off))
    assert result["expected_value"] == pytest.approx(worth.mean(), abs=3.5 * worth.std() / len(worth) ** 0.5)
    assert result["default_probability"] == pytest.approx(
        defaulted.mean(), abs=3.5 * defaulted.std() / len(worth) ** 0.5
    )


@pytest.mark.parametrize("term", [1, 24, 360])
def test_model_3_is_the_value_if_repaid_when_nobody_is_late(term):
    result = creditdesk.value(2000, term, default_probability=0, policy=policy_with(REFERENCE_CHAIN))
    assert result["expected_value"] == pytest.approx(result["value_if_repaid"], abs=1e-3)


@pytest.mark.parametrize("run_off", [True, False])
@pytest.mark.parametrize("chain", [REFERENCE_CHAIN, UNTIDY])
def test_with_nothing_lost_to_time_or_default_every_instalment_arrives_once(chain, run_off):
    free = {
        "cost_of_capital": 0,
        "processing_cost": 0,
        "recovery_share": 1,
        "recovery_cost": 0,
        "collection_costs": [0],
    }
    policy = policy_with(chain).changed({"economics": {**free, "run_off": run_off}})
    assert creditdesk.value(1200, 12, rate=0, policy=policy)["expected_value"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("valuation", ["delinquency", "combined"])
@pytest.mark.parametrize("chain", [REFERENCE_CHAIN, UNTIDY])
@pytest.mark.parametrize("risk", [0.001, 0.07, 0.6])
def test_interpolating_over_shifts_agrees_with_the_shifted_chain_itself(chain, risk, valuation):
    own = chain.with_matrix(shifted(chain, shift_for(chain, np.array([risk]), 36, True))[0])
    exact = creditdesk.value(5000, 36, policy=policy_with(own, valuation))
    assert exact["default_probability"] == pytest.approx(risk, rel=1e-3)
    tabulated = creditdesk.value(
        5000, 36, default_probability=exact["default_probability"], policy=policy_with(chain, valuation)
    )
    assert tabulated["expected_value"] == pytest.approx(exact["expected_value"], abs=5000 * 5e-5)


def test_a_risk_that_the_chain_cannot_show_is_still_charged_for():
    policy = policy_with(REFERENCE_CHAIN, run_off=False)
    safe, risky = (creditdesk.value(2000, 3, default_probability=risk, policy=policy) for risk in (0, 0.2))
    assert safe["expected_value"] - risky["expected_value"] == pytest.approx(
        0.2 * (safe["value_if_repaid"] - safe["value_if_default"])
    )


def test_a_longer_loan_carries_more_risk_where_the_term_is_not_scored(past_loans, applications):
    with pytest.warns(UserWarning, match="."):
        model = creditdesk.fit(past_loans, outcome="Outcome", bad="Written off", ignore=["Term"])
    terms = (6, model.inputs.typical_term, 60)
    short, usual, long = (
        advise(replace(applications[0], term=float(term)), model, Policy()) for term in terms
    )
    assert usual.figures.default_probability == usual.decisions.scores.default_probability[0]
    assert (
        short.figures.default_probability
        < usual.figures.default_probability
        < long.figures.default_probability
    )
    no_run_off = advise(
        replace(applications[0], term=2.0), model, policy_with(REFERENCE_CHAIN, run_off=False)
    )
    assert 0 < no_run_off.figures.default_probability < short.figures.default_probability
    own_chain = policy_with(REFERENCE_CHAIN.with_matrix(usual.matrix))
    assert long.figures.default_probability == pytest.approx(
        creditdesk.value(900, 60, policy=own_chain)["default_probability"], rel=2e-3
    )


def test_a_scored_term_is_not_counted_twice(applications, model):
    assert "Term" in model.inputs.names
    advice = advise(replace(applications[0], term=60.0), model, Policy())
    assert advice.figures.default_probability == advice.decisions.scores.default_probability[0]


def test_a_forecast_counts_only_new_defaults():
    ahead = forecast(UNTIDY, np.array([0, 0, 100.0, 50, 0]), 1, 1000, Economics(recovery_share=0.4))
    assert (ahead.new_defaults[1], ahead.bad_debt[1], ahead.arrears[1]) == pytest.approx((30, 18_000, 50_000))


@pytest.mark.parametrize(
    ("chain", "message"),
    [
        (UNTIDY.with_chance(2, 3, 0), "no path leads from the first state to a default"),
        (UNTIDY.with_chance(1, 1, 1), "'1' could never catch up"),
        (
            {"name": "", "states": [{"name": "a", "moves": {"b": 0.5}}, {"name": "b", "kind": "default"}]},
            "sum to 1",
        ),
    ],
)
def test_a_chain_that_cannot_value_loans_is_refused(chain, message):
    with pytest.raises(CreditDeskError, match=message):
        policy_with(chain)
