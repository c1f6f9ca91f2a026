"""Against scipy's tables, direct loops, and simulation from chains that are known."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats
from statsmodels.stats.proportion import proportion_confint

from creditdesk.engine.delinquency.chain import Chain, State
from creditdesk.engine.delinquency.learning import variants
from creditdesk.engine.delinquency.learning.chi_square import goodness_of_fit, homogeneity
from creditdesk.engine.delinquency.learning.expansion import first_order_test
from creditdesk.engine.delinquency.learning.histories import Histories, periods
from creditdesk.engine.delinquency.learning.learn import learn
from creditdesk.engine.delinquency.learning.memory import Memory, states_of
from creditdesk.engine.delinquency.learning.moves import ACROSS_A_GAP, AFTER_THE_END, counted_moves
from creditdesk.engine.delinquency.learning.settings import LearningSettings
from creditdesk.engine.delinquency.learning.study import ADJUSTED, EXPANDED, MOVERS, PLAIN
from creditdesk.engine.delinquency.reference import REFERENCE_CHAIN
from creditdesk.engine.errors import CreditDeskError
from tests.engine.delinquency.simulation import simulate

MEANINGS = {str(late): late for late in range(5)} | {"C": "closed", "X": "unknown"}
BOYLES = Memory(4, recovery=5, first_time=frozenset({1}), first_recovery=True)
FORGETFUL = Chain(
    name="No memory",
    states=(
        State(name="0", moves={"0": 0.89, "1": 0.1, "C": 0.01}),
        State(name="1", months_late=1, moves={"0": 0.6, "1": 0.2, "2": 0.2}),
        State(name="2", months_late=2, moves={"0": 0.4, "1": 0.05, "2": 0.15, "3": 0.4}),
        State(name="3", months_late=3, moves={"0": 0.3, "4": 0.7}),
        State(name="4", months_late=4, kind="default"),
        State(name="C", kind="closed"),
    ),
)


def simulated(chain, accounts, seed=0, shift=0.0, months=24):
    return simulate(chain, np.zeros(accounts) + shift, np.full(accounts, months), seed)


def written(*accounts):
    """A character a month; a space is a month with no row."""
    statuses = tuple(MEANINGS)
    rows = [
        (a, m, statuses.index(s)) for a, text in enumerate(accounts) for m, s in enumerate(text) if s != " "
    ]
    return Histories(*np.array(rows).T, statuses, len(accounts))


def studied(histories, segments=None, **settings):
    return learn("Test", histories, MEANINGS, LearningSettings(**settings), segments=segments)


def defaults_by(chain, month):
    return np.linalg.matrix_power(chain.matrix, month)[0] @ chain.of_kind("default")


def answer(study, question):
    return [test for test in study.tests if test.question == question][-1].overall


@pytest.fixture(scope="module")
def study():
    return studied(simulated(REFERENCE_CHAIN, 12_000))


def test_the_reference_chain_is_recovered_from_months_late_alone(study):
    assert set(study.chain.names) == set(REFERENCE_CHAIN.names)
    order = [study.chain.names.index(name) for name in REFERENCE_CHAIN.names]
    assert study.chain.matrix[np.ix_(order, order)] == pytest.approx(REFERENCE_CHAIN.matrix, abs=0.03)
    for month in (6, 12, 24, 60):
        assert defaults_by(study.chain, month) == pytest.approx(defaults_by(REFERENCE_CHAIN, month), rel=0.08)
    assert study.steps[0].first_order.rejects
    assert not study.steps[-1].first_order.rejects
    assert study.held_out.log_likelihood[EXPANDED] > study.held_out.log_likelihood[PLAIN] + 0.03


def test_intervals_are_wilsons(study):
    evidence, missed = study.evidence(EXPANDED), study.chain.names.index("1 month late, first time")
    wilson = proportion_confint(evidence.counts[0, missed], evidence.counts[0].sum(), method="wilson")
    assert (evidence.low[0, missed], evidence.high[0, missed]) == pytest.approx(wilson)
    assert evidence.high[0, study.chain.names.index("Just caught up")] == 0
    assert evidence.mix.sum() == 12_000
    assert study.evidence("No such chain") is None


def test_a_chain_without_memory_gains_no_states():
    assert len(studied(simulated(FORGETFUL, 3000)).chain.states) == len(FORGETFUL.states)


@pytest.mark.parametrize("seed", range(8))
def test_the_next_state_follows_from_the_state_and_the_next_status(seed):
    random, memory = np.random.default_rng(seed), Memory(4)
    for _ in range(2 * seed):
        splits = list(memory.splits())
        memory = splits[random.integers(len(splits))][1]
    accounts = [
        "".join(random.choice(list("01234"), 30, p=[0.7, 0.15, 0.09, 0.05, 0.01])) for _ in range(200)
    ]
    states, walked = states_of(memory), []
    for account in accounts:
        state = 0
        for status in map(int, account[:-1].partition("4")[0]):
            state = states.leads_to[state, status]
            walked.append(state)
    assert counted_moves(written(*accounts), MEANINGS, 4)[0].states(memory).tolist() == walked


def test_gaps_and_endings_make_no_moves():
    moves, dropped = counted_moves(written("00X10", "01 00", "0C01", "3400", "C0"), MEANINGS, 4)
    counts = moves.counts(Memory(4))
    assert Counter({cell: counts[cell] for cell in zip(*counts.nonzero(), strict=True)}) == Counter(
        [(0, 0), (1, 0), (0, 1), (0, 0), (0, 5), (3, 4)]
    )
    assert dropped == {AFTER_THE_END: 5, ACROSS_A_GAP: 3}


def test_thin_rows_are_marked_and_can_still_default():
    study = studied(written(*["0000000"] * 20, "0012000"))
    assert [state.thin for state in study.chain.states] == [False, True, True, True, False]
    assert defaults_by(study.chain, 12) > 0
    assert "Moves into default: none" in study.warnings[0]


def test_empty_cells_add_no_degrees_of_freedom():
    table = np.array([[30, 0, 20, 11], [0, 0, 0, 0], [15, 0, 40, 9]])
    for ratio, form in ((False, None), (True, "log-likelihood")):
        oracle, ours = (
            stats.chi2_contingency(table[::2, [0, 2, 3]], lambda_=form),
            homogeneity(table, likelihood_ratio=ratio),
        )
        assert (ours.statistic, ours.p_value, ours.degrees_of_freedom) == pytest.approx(oracle[:3])
    fit = goodness_of_fit(np.array([30, 0, 70]), np.array([0.4, 0, 0.6]))
    assert (fit.statistic, fit.p_value) == pytest.approx(stats.chisquare([30, 70], [40, 60]))
    assert goodness_of_fit(np.array([40, 1, 60]), np.array([0.4, 0, 0.6])).rejects


def test_false_alarms_are_about_one_in_twenty():
    alarms, runs = Counter(), 130
    for seed in range(runs):
        own = simulated(FORGETFUL, 200, seed)
        given = {name: FORGETFUL.matrix[FORGETFUL.names.index(name)] for name in own.statuses}
        moves = counted_moves(simulated(REFERENCE_CHAIN, 200, seed), MEANINGS, 4)[0]
        period = periods(moves.month)[0]
        tests = [
            *own.tests(given),
            first_order_test(moves, BOYLES),
            variants.groups_test("stationarity", moves, BOYLES, period),
            variants.groups_test("segments", moves, BOYLES, moves.account % 3),
            variants.reference_test(moves),
        ]
        alarms.update({(test.question, test.chain): int(test.overall.rejects) for test in tests})
    assert len(alarms) == 7
    assert all(0.01 <= count / runs <= 0.095 for count in alarms.values()), alarms


def test_segments_and_periods_that_differ_are_found():
    is_risky = np.arange(2000) % 2
    segments = np.array(["Safe", "Risky"], dtype=object)[is_risky]
    study = studied(simulated(FORGETFUL, 2000, shift=0.5 * is_risky), segments)
    assert answer(study, "segments").rejects
    assert defaults_by(study.chains["Segment: Risky"], 24) > 2 * defaults_by(
        study.chains["Segment: Safe"], 24
    )

    histories = simulated(FORGETFUL, 2000, shift=0.5 * is_risky)
    study = studied(
        replace(histories, month=histories.month + 25 * is_risky[histories.account]), by_period=True
    )
    assert answer(study, "stationarity").rejects
    assert answer(study, "periods").rejects
    by_period = [chain for label, chain in study.chains.items() if label.startswith("From")]
    assert defaults_by(by_period[-1], 24) > 2 * defaults_by(by_period[0], 24)


def test_stayers_are_counted_by_maximum_likelihood():
    histories = simulated(REFERENCE_CHAIN, 4000, shift=np.where(np.arange(4000) < 1200, -50.0, 0), months=6)
    study = studied(histories, mover_stayer=True)
    late = histories.status.reshape(4000, 7)[:, 1:] > 0

    def misfit(guess):
        share, miss = guess
        missing = (1 - share) * (1 - miss) ** late.argmax(axis=1) * miss
        return -np.log(np.where(late.any(axis=1), missing, share + (1 - share) * (1 - miss) ** 6)).sum()

    share, miss = optimize.minimize(misfit, [0.2, 0.2], bounds=[(0.01, 0.9)] * 2).x
    assert (study.stayer_share, 1 - study.chains[MOVERS].matrix[0, 0]) == pytest.approx(
        (share, miss), abs=1e-3
    )
    assert share == pytest.approx(0.3, abs=0.03)
    assert answer(study, "mover_stayer").rejects
    assert not answer(studied(simulated(REFERENCE_CHAIN, 4000), mover_stayer=True), "mover_stayer").rejects


def test_the_pre_screening_adjustment_is_boyles():
    screened = variants.with_first_miss(REFERENCE_CHAIN, 0.013)
    adjusted = variants.adjusted_for_screening(screened, 0.048, 20)
    assert adjusted.matrix[0, 0] == pytest.approx(0.73, abs=0.03)  # Boyle 11.3
    assert adjusted.matrix[1:] == pytest.approx(screened.matrix[1:])
    with pytest.raises(CreditDeskError, match=r"out of reach.*5\.29%"):
        variants.adjusted_for_screening(screened, 0.06, 20)
    study = studied(simulated(FORGETFUL, 1000), true_default_rate=0.2)
    assert study.recommended == ADJUSTED
    assert defaults_by(study.chain, 24) == pytest.approx(0.2)
