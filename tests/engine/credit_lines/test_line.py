from dataclasses import replace

import numpy as np
import pytest

from creditdesk.engine.credit_lines.line import CreditLine
from creditdesk.engine.credit_lines.next_review import next_reviews
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.decide import decide
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.reasons import TERMS_NOT_OFFERED
from creditdesk.files.documents import policy_from_text, policy_to_text
from creditdesk.workflows import products
from creditdesk.workflows.applications import desk
from creditdesk.workflows.applications.advice import advise
from creditdesk.workflows.applications.columns import as_batch
from creditdesk.workflows.log.replay import replay_entry

CARDS = Policy().changed(
    {
        "name": "Cards",
        "line": {"horizon_months": 24, "review_cost": 0.25},
        "loan.rate": 0.2,
        "economics.run_off": False,
    }
)


@pytest.fixture
def unasked(applications):
    return [replace(item, amount=None, term=None, rate=None) for item in applications]


def simulate(advice, review=None, frozen_states=(), size=60_000):
    """Each account's own cash. It leaves at random, and may be frozen at a review."""
    random, chain, line = np.random.default_rng(0), CARDS.chain_in_use, CARDS.line
    limit, balance = advice.figures.amount, advice.decisions.valuer.balance[0]
    thresholds, late, lost = advice.matrix.cumsum(axis=1), chain.months_late, chain.of_kind("default")
    state, live, frozen, worth = (
        np.zeros(size, int),
        np.ones(size, bool),
        np.zeros(size, bool),
        np.full(size, -10.0),
    )
    for month in range(1, 25):
        live &= random.random(size) < 0.85 ** (1 / 12)
        state = (random.random((size, 1)) > thresholds[state]).sum(axis=1)
        owed = np.where(frozen, balance, balance + 0.8 * (limit - balance))
        margin = ~frozen * (balance * 0.1 / 12 - line.monthly_cost)
        cash = np.where(
            lost[state],
            -0.63 * owed - 106,
            margin + 5 * (late[state] > 0) - np.array([0, 2.4, 3.3, 7.5])[late[state]],
        )
        live_before, live = live, live & ~lost[state]
        if month == review:
            frozen, cash = np.isin(state, frozen_states), cash - line.review_cost * live
        worth += live_before * cash / (1 + 0.1 / 12) ** month
    return worth


def test_a_line_and_its_review_match_a_simulation_of_accounts(unasked, model):
    advice = next(
        a
        for a in (advise(item, model, CARDS) for item in unasked)
        if 0.06 < a.figures.default_probability < 0.1
    )
    worth = simulate(advice)
    assert advice.figures.expected_value == pytest.approx(
        worth.mean(), abs=3.5 * worth.std() / len(worth) ** 0.5
    )

    reviews = next_reviews(advice.decisions.valuer, advice.decisions.values.default_probability)
    late = CARDS.chain_in_use.months_late
    gains = [simulate(advice, reviews.month[0], np.flatnonzero(late >= least)) - worth for least in (1, 2, 3)]
    best = max(gains, key=np.mean)
    assert reviews.month[0] > 0
    assert reviews.gain[0] == pytest.approx(best.mean(), abs=0.3 + 3.5 * best.std() / len(best) ** 0.5)


def test_a_dear_review_is_not_recommended(unasked, model):
    decisions = advise(unasked[0], model, CARDS.changed({"line.review_cost": 500})).decisions
    assert next_reviews(decisions.valuer, decisions.values.default_probability).month[0] == 0


def test_the_best_limit_falls_with_risk_and_is_not_always_the_highest(unasked, model):
    decisions = decide(as_batch(unasked, model.inputs)[0], model, CARDS)
    approved, limit = decisions.given(Verdict.APPROVE), decisions.loans.amount
    assert (limit[approved] < 10_000).any()
    assert (limit[approved] == 10_000).any()
    assert not approved.all()
    assert (np.diff(limit[np.argsort(decisions.scores.score)]) >= 0).all()
    for row in (0, 1, 2):
        alone = advise(unasked[row], model, CARDS)
        every = alone.decisions.kind.at_every_limit(alone.application, model, alone.decisions.scores)
        assert alone.figures.amount == limit[row] == every.loans.amount[every.values.expected_value.argmax()]


def test_the_limit_keeps_to_what_was_asked_and_to_the_rules(unasked, model):
    safest = max(unasked, key=lambda item: advise(item, model, CARDS).figures.score)
    assert advise(replace(safest, amount=2345.0), model, CARDS).figures.amount == 2345
    assert advise(replace(safest, amount=100.0), model, CARDS).reasons[0] == TERMS_NOT_OFFERED
    capped = {
        "name": "Cap",
        "action": "decline",
        "wording": "Income",
        "conditions": [{"field": "loan.amount", "comparison": ">", "value": 4100}],
    }
    assert advise(safest, model, CARDS.changed({"rules": [capped]})).figures.amount == 4000


def test_a_line_is_recorded_and_replayed_like_any_decision(workspace, fitted, unasked):
    assert policy_from_text(policy_to_text(CARDS), "") == CARDS
    product = products.adopt(workspace, CARDS, *fitted, "")
    logged = desk.record(workspace, product, None, unasked[0], Verdict.REFER, "Why")
    assert (logged.entry.figures.payment, logged.entry.figures.amount) == (
        None,
        advise(unasked[0], product.model, CARDS).figures.amount,
    )
    assert all(item.matches for item in replay_entry(workspace, logged))


def test_usage_is_recovered_from_simulated_accounts():
    random = np.random.default_rng(0)
    score = random.normal(600, 30, 20_000)
    limit = 2000 * np.exp((score - 600) / 100 + random.normal(0, 0.4, len(score)))
    usage = np.where(score < 600, 0.3, 0.15)
    balance = usage * 2000 * 1.5 ** np.log2(limit / 2000) * random.uniform(0.2, 1.8, len(score))
    learned = CreditLine().learned(score, limit, balance)
    assert learned.usage_growth == pytest.approx(0.5, abs=0.05)
    assert learned.balance(np.array([560.0, 640.0]), np.full(2, 2000.0)) == pytest.approx(
        [600, 300], rel=0.05
    )
