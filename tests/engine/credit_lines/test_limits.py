from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats

from creditdesk import CreditDeskError
from creditdesk.engine.credit_lines import limit_order, limit_process
from creditdesk.engine.credit_lines.balance_habits import Habits, learn_habits, uncapped_weights
from creditdesk.engine.credit_lines.balance_states import monthly_flows, standings
from creditdesk.engine.credit_lines.limit_matrix import LimitMatrix, study_limits
from creditdesk.engine.credit_lines.limit_settings import LimitSettings
from creditdesk.workflows.samples.synthetic_accounts import synthetic_accounts as sample_accounts
from tests.engine.credit_lines.limit_samples import MEAN_WANTED, MISSES, synthetic_accounts

NO_INTEREST = LimitSettings(rate=0, spending_margin=0.1)
SMALL = LimitSettings(missed_to_default=2, spending_margin=0.2)


@pytest.fixture(scope="module")
def accounts():
    return synthetic_accounts(6000)


@pytest.fixture(scope="module")
def study(accounts):
    return study_limits(accounts, NO_INTEREST)


def small_habits(seed, kinds):
    random = np.random.default_rng(seed)
    pays = random.random((3, kinds, 3, kinds + 1)) * [*[1] * kinds, 0.2]
    pays[0, ..., 1:] = 0
    pays /= pays.sum(axis=(2, 3), keepdims=True)
    spends, seen = random.dirichlet(np.ones(3), (3, kinds)), np.full((3, kinds, 3), 100.0)
    return Habits(
        np.array([0.0, 100, 300]), np.array([0, 0.3, 1]), pays, spends, np.ones((3, kinds)), 0, seen
    )


def outcomes(habits, settings, level, standing, limit):
    """Every way that a month can go, one at a time: chance, reward, and next state or None for default."""
    owed, levels, kinds = habits.levels[level], habits.levels, habits.pays.shape[1]
    weights = habits.pays[level, standing].copy()
    weights[:, max(standing, 1) + 1 :] *= (1 + settings.risk_growth) ** np.log2(max(limit / 100, 1))
    for (size, after), weight in np.ndenumerate(weights / weights.sum()):
        for wanted, chance in zip(levels, weight * habits.spends[level, standing], strict=True):
            unpaid = owed * (1 - habits.shares[size])
            interest = unpaid * settings.rate / 12
            spent = max(min(wanted, limit - unpaid - interest), 0)
            reward = interest + spent * settings.spending_margin - owed * settings.cost_of_capital / 12
            closing = unpaid + interest + spent
            if after == kinds:
                yield chance, reward - closing * (1 - settings.recovery_share), None
                continue
            below = int(closing >= levels[1])
            up = min((closing - levels[below]) / (levels[below + 1] - levels[below]), 1)
            yield chance * (1 - up), reward, (below, after)
            yield chance * up, reward, (below + 1, after)


def tables(habits, settings):
    shape = habits.months_seen.shape
    months = [limit_process.month_under(habits, settings, np.full(shape, each)) for each in habits.levels]
    return [np.array(each) for each in zip(*months, strict=True)][:2]


def listed(habits, settings, state, limit):
    """The expected reward, and the chance of each next state."""
    reward, moves = 0, np.zeros(habits.months_seen.shape)
    for chance, earned, after in outcomes(habits, settings, *state, limit):
        reward += chance * earned
        if after:
            moves[after] += chance
    return reward, moves.ravel()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("months", [1, 2, 3])
def test_a_finite_horizon_matches_a_search_of_the_whole_tree(seed, months):
    habits, states = small_habits(seed, 3), list(np.ndindex(3, 3))
    month = {key: listed(habits, SMALL, *key) for key in product(states, habits.levels)}

    def worth(state, limit, left):
        reward, moves = month[state, limit]
        if left == 1:
            return reward
        later = [max(worth(after, each, left - 1) for each in habits.levels) for after in states]
        return reward + SMALL.discount * moves @ later

    best, value = limit_process.best_actions(*tables(habits, SMALL), SMALL.discount, months)
    found = np.array([[worth(state, limit, months) for limit in habits.levels] for state in states])
    assert value == pytest.approx(found.max(axis=1))
    assert found[np.arange(9), best] == pytest.approx(value)


@pytest.mark.parametrize("seed", range(3))
def test_an_endless_horizon_matches_the_best_of_every_matrix(seed):
    habits, settings = small_habits(seed, 2), SMALL.changed({"missed_to_default": 1})
    choices = [
        [listed(habits, settings, state, each) for each in habits.levels] for state in np.ndindex(3, 2)
    ]
    values = []
    for matrix in product(*choices):
        rewards, moves = map(np.array, zip(*matrix, strict=True))
        values.append(np.linalg.inv(np.eye(6) - settings.discount * moves) @ rewards)
    best, value = limit_process.best_actions(*tables(habits, settings), settings.discount, None)
    assert value == pytest.approx(np.max(values, axis=0))
    assert values[np.ravel_multi_index(best, [3] * 6)] == pytest.approx(value)


def test_default_risk_matches_following_every_outcome():
    habits, risk = small_habits(4, 3), np.zeros((3, 3))
    ways = {state: list(outcomes(habits, SMALL, *state, 0)) for state in np.ndindex(3, 3)}
    for _ in range(100):
        for state, found in ways.items():
            risk[state] = sum(chance * (risk[after] if after else 1) for chance, _, after in found)
    assert limit_process.default_risk(habits, SMALL) == pytest.approx(risk)


def test_the_tolerated_limit_is_where_the_risk_first_passes():
    risk = np.array([[0, 0.01, 0.02, 0.03], [0, 0.04, 0.08, 0.01], [0, 0.2, 0.3, 0.4]]).T
    assert limit_process.limits_for_risk(np.array([0, 100, 200, 300]), risk, 0.05) == pytest.approx(
        [300, 125, 0]
    )


def test_the_true_chances_of_missing_are_recovered(study):
    habits = study.habits
    missing = np.average(habits.pays[1:, :, 0].sum(axis=-1), axis=0, weights=habits.months_seen[1:])
    assert missing == pytest.approx([MISSES[0], *MISSES], abs=0.04)


def test_spending_hidden_by_a_limit_is_restored():
    accounts = synthetic_accounts(4000, limit=1500)
    habits = learn_habits(accounts, NO_INTEREST)
    roomy = (habits.levels > 0) & (habits.levels <= 1000)
    wanted = np.average((habits.spends @ habits.levels)[roomy], weights=habits.months_seen[roomy])
    owed, _, spent = monthly_flows(accounts, 0)
    assert abs(wanted - MEAN_WANTED) < abs(spent[owed < 1500].mean() - MEAN_WANTED) / 2


def test_the_weights_are_kaplan_meiers():
    random = np.random.default_rng(0)
    spent, is_capped = random.integers(0, 20, 200).astype(float), random.random(200) < 0.3
    weights = uncapped_weights(spent, is_capped)
    survival = stats.ecdf(stats.CensoredData.right_censored(spent, is_capped)).sf
    assert [weights[spent > each].sum() / 200 for each in range(19)] == pytest.approx(
        survival.evaluate(range(19))
    )


def test_no_edit_beats_the_best_matrix(study):
    assert study.value(study.best) == pytest.approx(study.best_value)
    for seed in range(5):
        assert (
            study.value(np.random.default_rng(seed).choice(study.habits.levels, study.best.shape))
            < study.best_value
        )


@pytest.mark.parametrize("horizon", [None, 24])
def test_near_ties_are_put_in_order_for_almost_nothing(horizon, monkeypatch):
    accounts, settings = sample_accounts(2000, seed=1), LimitSettings(horizon_months=horizon)
    study, tolerance = study_limits(accounts, settings), limit_order.NEAR_TIE
    monkeypatch.setattr(limit_order, "NEAR_TIE", 0)
    exact = study_limits(accounts, settings).best
    assert (np.diff(exact[1:], axis=0) < 0).any()
    assert (np.diff(study.best[1:], axis=0) >= 0).all()
    assert (np.diff(study.best[1:], axis=1) <= 0).all()
    assert study.value(study.best) == pytest.approx(study.value(exact), rel=tolerance)
    assert not study.is_frozen(study.best)[1:-1, :2].any()  # not even in a state that was never seen
    assert study.is_frozen(study.best)[1:, 2:].all()


def test_order_is_not_bought_at_a_real_cost():
    limits = np.tile(np.array([100.0, 200])[:, None, None], (1, 2, 1))
    moves, rewards = np.tile(np.eye(2), (2, 1, 1)), np.array([[1.0, 2], [2, 1]])
    chosen = limit_order.in_order(np.array([1, 0]), limits, moves, rewards, np.full(2, 0.5), SMALL)
    assert chosen.tolist() == [1, 0]


def test_safe_payers_are_never_frozen(accounts):
    study = study_limits(accounts, NO_INTEREST.changed({"spending_margin": 0, "tolerated_risk": 0.5}))
    assert (study.best[:, :2][~study.is_thin[:, :2]] >= 1000).all()
    assert study.is_frozen(study.best)[1:, -1].all()
    assert study.best[1:, -1].max() < 50


def test_the_currency_changes_nothing(accounts, study):
    scaled = replace(
        accounts, **{name: getattr(accounts, name) * 1000 for name in ("balance", "payment", "limit")}
    )
    assert study_limits(scaled, NO_INTEREST).best == pytest.approx(study.best * 1000)


def test_limits_beyond_those_seen_are_marked(accounts, study):
    seen = ~study.is_thin & (study.habits.levels < 500)[:, None]
    for limit, is_marked in ((0, False), (500, True), (2000, False), (9000, True)):
        assert (study.is_extrapolated(np.full(seen.shape, limit))[seen] == is_marked).all()
    assert study_limits(accounts, NO_INTEREST.changed({"highest_limit": 1200})).best.max() == 1200


def test_paying_a_little_or_vanishing_does_not_hide_a_default(accounts):
    few = replace(
        accounts.take(np.arange(4)),
        months=tuple("abcd"),
        late=np.array([[0, 0, 0, 0], [0, 1, 2, 3], [0, 1, 2, 3], [0, 0, 0, 0.0]]),
        balance=np.array([[90] * 4, [90] * 4, [90, 90, 90, np.nan], [90, 90, 90, np.nan]]),
        payment=np.array([[5, 0, 0, 0], [1] * 4, [5, 0, 0, np.nan], [5, 90, 5, np.nan]]),
    )
    assert standings(few, 3).tolist() == [[1, 2, 3, 4]] * 3 + [[1, 0, 1, -1]]
    matrix = LimitMatrix.of(np.array([0, 100]), np.full((2, 4), 500))
    np.testing.assert_equal(matrix.for_accounts(few), [0, 0, 0, np.nan])


def test_too_little_is_refused_or_warned_of(accounts):
    with pytest.raises(CreditDeskError, match="Synthetic accounts has 0"):
        study_limits(
            replace(accounts, payment=accounts.payment * np.nan, late=accounts.late * 0), NO_INTEREST
        )
    assert "guesses" in study_limits(accounts.take(accounts.late.max(axis=1) < 2), NO_INTEREST).warnings()[0]
    assert not study_limits(accounts, NO_INTEREST.changed({"recovery_share": 1})).warnings()
    assert "lose money" in study_limits(accounts, NO_INTEREST.changed({"spending_margin": 0})).warnings()[0]
