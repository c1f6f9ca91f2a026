import json
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import creditdesk
from creditdesk.cli.main import creditdesk as command
from creditdesk.engine.credit_lines.line import CreditLine
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.valuations import Valuer
from creditdesk.engine.delinquency.adaptive import histories, prior, tables
from creditdesk.engine.delinquency.adaptive.value import Adaptive
from creditdesk.engine.delinquency.chain import Chain, State
from creditdesk.engine.delinquency.lateness import lateness_of_own
from creditdesk.engine.loans.terms import Loans
from creditdesk.workflows.applications.advice import advise

ORACLE = runpy.run_path(str(Path(__file__).with_name("exact_model_4.py")))
SMALL, SETTLING = ORACLE["SMALL"], ORACLE["SETTLING"]
STICKY = Chain(
    name="Arrears may last",
    states=(
        SETTLING.states[0],
        State(name="1", months_late=1, moves={"0": 0.4, "1": 0.5, "default": 0.1}),
        *SETTLING.states[2:],
    ),
)
LEARNED = {
    "economics.default_timing": 0.3,
    "economics.interest_lost": 0.1,
    "economics.stress_factor": 1.5,
    "economics.cross_sell_value": 7,
}


def adaptive(chain=SMALL, weight=12, horizon=3, changes=()):
    future = {"transition_prior_weight": weight, "horizon": horizon}
    return (
        Policy()
        .changed({"chain": chain, "decision.valuation": "adaptive", "relationship": future})
        .changed(dict(changes))
    )


def value(policy, risk, term=6, valuation="adaptive", **others):
    chosen = policy.changed({"decision.valuation": valuation})
    return creditdesk.value(2000, term, rate=0.3, default_probability=risk, policy=chosen, **others)


@pytest.mark.parametrize("risk", [0.02, 0.09, 0.25])
@pytest.mark.parametrize(
    ("chain", "weight", "run_off"), [(SMALL, 2, True), (SMALL, 12, False), (SETTLING, 4, True)]
)
def test_it_agrees_with_exact_dynamic_programming(chain, weight, run_off, risk):
    policy = adaptive(chain, weight, changes={"economics.run_off": run_off})
    result, exact = value(policy, risk), ORACLE["exact_value"](policy, 2000, 6, 0.3, risk)
    assert result["default_probability"] == risk
    assert result["standard_error"] < 2
    assert result["expected_value"] == pytest.approx(exact, abs=3 * result["standard_error"] + 0.3)


@pytest.mark.parametrize("changes", [{}, LEARNED, {"economics.run_off": False}])
@pytest.mark.parametrize(("chain", "term"), [(None, 2), (STICKY, 12)])
@pytest.mark.parametrize(("risk", "repaid"), [(None, 0), (0.2, 2)])
def test_one_loan_on_a_known_chain_is_model_3(chain, term, changes, risk, repaid):
    policy = adaptive(chain, 1e9, 1, changes)
    ours, theirs = (
        value(policy, risk, term, name, repaid_loans=repaid) for name in ("adaptive", "delinquency")
    )
    assert {key: ours[key] for key in theirs} == pytest.approx(theirs, abs=2e-3)
    assert ours["standard_error"] < 2e-3


@pytest.mark.parametrize(("chain", "term", "run_off"), [(STICKY, 12, True), (None, 3, False)])
def test_with_nothing_to_learn_a_loan_that_pays_is_repeated_and_one_that_loses_is_not(chain, term, run_off):
    policy = adaptive(chain, 1e9, changes={**LEARNED, "economics.run_off": run_off})
    for risk, pays in ((0.005, True), (0.3, False)):
        one, every = value(policy, risk, term, "delinquency"), value(policy, risk, term)
        again = pays * 0.7 / 1.1**2 * (1 - one["default_probability"])
        expected = (one["expected_value"] - 7) * (1 + again + again**2) + 7
        assert every["expected_value"] == pytest.approx(expected, abs=3 * every["standard_error"] + 0.05)


def test_an_applicants_own_matrix_counts_on_every_loan():
    policy, loans = adaptive(weight=1e9), Loans(np.array([2000.0]), np.array([6]), np.array([0.3]))
    often_late = SMALL.with_matrix(np.array([[0.4, 0.6, 0], [0.995, 0, 0.005], [0, 0, 1]]))
    own = lateness_of_own(SMALL, lambda rows: often_late.matrix[None], loans, policy.economics)
    worth = Valuer(loans, np.zeros(1), policy, own).at(own.risk).expected_value
    assert worth == pytest.approx(value(adaptive(often_late, 1e9), None)["expected_value"], abs=0.3)


def test_the_standard_error_is_the_spread_over_seeds():
    policy, risk, none = adaptive(weight=4), np.array([0.08]), np.zeros(1)
    loans = Loans(np.array([2000.0]), np.array([6]), np.array([0.3]))
    models = [Adaptive(SMALL, loans, policy.economics, policy.relationship, seed) for seed in range(30)]
    runs = [model.at(risk, none) for model in models]
    spread = np.std([run.extra_value + sum(loan.value for loan in run.later) for run in runs], ddof=1)
    assert np.mean([model.standard_error(risk, none) for model in models]) == pytest.approx(spread, rel=0.3)


def test_the_number_is_the_same_alone_in_any_order_and_simulated_afresh():
    random, policy = np.random.default_rng(0), adaptive(STICKY)
    loans = Loans(random.uniform(500, 9000, 10), random.choice([4, 9], 10), random.uniform(0, 0.5, 10))
    risk = random.beta(1, 9, 10)

    def worth(rows):
        return Valuer(loans.take(rows), np.zeros(len(rows)), policy).at(risk[rows]).expected_value.tolist()

    together = worth(np.arange(10))
    for cache in (prior._first_risk, histories.histories, tables.table, tables.customer_figures):
        cache.cache_clear()
    assert [worth(np.array([row]))[0] for row in range(9, -1, -1)] == together[::-1]
    assert worth(np.arange(10)[::-1]) == together[::-1]


def test_the_lenders_belief_comes_only_from_the_moves_seen():
    """A one-month loan shows one of two moves, however many true matrices were drawn."""
    believed = histories.histories(prior.Prior(SMALL.states, 2, 1, True), 18, 2)
    assert len(np.unique(believed.believed_risk[1])) == 2


@pytest.mark.parametrize("weight", [1e-6, 0.3])
@pytest.mark.parametrize("risk", [0, 0.1, 1])
def test_a_prior_that_says_almost_nothing_still_gives_figures(weight, risk):
    result = value(adaptive(STICKY, weight, 2), risk, 3)
    assert np.isfinite(list(result.values())).all()
    assert result["expected_value"] <= 2 * result["value_if_repaid"]


def test_combined_stands_beside_it_and_the_loans_add_up(applications, model):
    policy = adaptive(changes=LEARNED)
    assert (
        value(policy, 0.05)["combined_value"] == value(policy, 0.05, valuation="combined")["expected_value"]
    )
    advice = advise(replace(applications[0], term=6.0, rate=0.4), model, policy)
    assert sum(loan.value for loan in advice.loans_in_turn) + 7 == pytest.approx(
        advice.figures.expected_value
    )


def test_a_credit_line_is_valued_as_ever(applications, model):
    line = Policy().changed({"line": CreditLine()})
    advice = advise(applications[0], model, line.changed({"decision.valuation": "adaptive"}))
    assert (advice.figures, advice.simulation) == (advise(applications[0], model, line).figures, None)


def test_the_command_reports_the_error_and_combined():
    arguments = ["value", "--amount", "2000", "--term", "6", "--pd", "5%", "--valuation", "adaptive"]
    expected = creditdesk.value(2000, 6, default_probability=0.05, policy=adaptive(None, horizon=5))
    assert json.loads(CliRunner().invoke(command, [*arguments, "--json"]).stdout) == expected
    assert f"{expected['combined_value']:.2f}" in CliRunner().invoke(command, arguments).stdout
