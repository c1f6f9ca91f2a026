from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.special import beta

from creditdesk.engine.credit_lines import beliefs
from creditdesk.engine.credit_lines.bierman_hausman import Stakes, best_amount, value_of_granting
from tests.engine.credit_lines.limit_samples import synthetic_accounts


@pytest.mark.parametrize(("left", "missed", "limit"), [(1, 0, 1), (3, 0, 2), (3, 1, 3), (4, 2, 3), (0, 1, 3)])
def test_default_probability_matches_every_sequence_of_payments(left, missed, limit):
    months, total = left * limit, 0
    for sequence in map("".join, product("01", repeat=months)):
        before_cleared = ("0" * missed + sequence).split("1")[:left]
        if any(len(run) >= limit for run in before_cleared):
            total += beta(3.5 + sequence.count("1"), 1.5 + sequence.count("0")) / beta(3.5, 1.5)
    assert beliefs.default_probability(left, missed, 3.5, 5, limit) == pytest.approx(total)


@pytest.mark.parametrize(("paid", "seen"), [(1, 2), (1.3, 2), (3, 4), (9, 10), (1, 5)])
def test_granting_matches_the_best_of_every_rule(paid, seen):
    histories = [each for length in range(3) for each in product((0, 1), repeat=length)]

    def worth(grants):
        return sum(
            0.9 ** len(past)
            * beta(paid + sum(past) + now, seen - paid + len(past) - sum(past) + 1 - now)
            / beta(paid, seen - paid)
            * (1 if now else -2)
            for past in histories
            for now in (0, 1)
            if all(grants[past[:length]] for length in range(len(past) + 1))
        )

    best = max(worth(dict(zip(histories, rule, strict=True))) for rule in product((0, 1), repeat=7))
    assert value_of_granting(paid, seen, Stakes(1, 2, 0.9, 3)) == pytest.approx(best)


@pytest.mark.parametrize(("paid", "seen"), [(1, 4), (3, 4), (8.5, 10), (99, 100)])
def test_the_amount_matches_the_best_of_every_plan(paid, seen):
    def worth(plan):
        total, weight, repaid = 0, 1, 0
        for amount in plan[: (*plan, 0).index(0)]:
            chance = ((paid + repaid) / (seen + repaid)) ** amount
            total += weight * amount * (chance - 2 * (1 - chance))
            weight, repaid = weight * chance * 0.9, repaid + amount
        return total

    best = max(product((0, 0.5, 1, 1.5, 2), repeat=4), key=worth)
    assert best_amount(paid, seen, Stakes(1, 2, 0.9, 4)) == pytest.approx((best[0], worth(best)))


def test_the_affordable_repayment_settles_where_payments_fall_short():
    payments = np.array([1000.0] + [400] * 500)
    assert beliefs.affordable_repayment(payments, payments < 1000) == pytest.approx(400, rel=0.01)
    assert 500 < beliefs.affordable_repayment(payments, payments < 0) < 1000


def test_the_affordable_repayment_is_the_nested_mean_of_6_43():
    payments, fell_short = np.array([200.0, 50, 80, 50, 120]), np.array([0, 1, 0, 0, 1], bool)
    mean = 0
    for level in range(20, 0, -1):
        r, m = 2 * (21 - level) / (22 - level), 2
        for paid, is_short in zip(payments / 10, fell_short, strict=True):
            r, m = r + (paid >= level), m + (paid >= level or (is_short and paid + 1 == level))
        mean = r / m * (1 + mean)
    assert beliefs.affordable_repayment(payments, fell_short) == pytest.approx(10 * mean)


def test_the_prior_carries_the_given_risk():
    chance = beliefs.prior_chance(0.05, 3)
    assert beliefs.default_probability(12, 0, 12 * chance, 12, 3) == pytest.approx(0.05, abs=1e-4)


def test_a_customers_own_payments_move_the_belief():
    accounts = synthetic_accounts(300)
    good, bad = np.argmin(accounts.late.sum(axis=1)), np.argmax(accounts.late[:, -1])
    payer, defaulter = (beliefs.belief_of(accounts, row, 0.05) for row in (good, bad))
    assert payer.chance_of_paying == pytest.approx((12 * payer.prior_chance + 7) / 19)
    assert "Paid in 7 of 7" in payer.in_words(str)[0]
    assert (defaulter.default_probability, defaulter.amount_to_grant) == (1, 0)
    assert defaulter.in_words(str) == []


@pytest.mark.parametrize("unknown", [("payment",), ("balance", "payment"), ("late", "balance", "payment")])
@pytest.mark.parametrize("risk", [0, 0.1, 1, np.nan])
def test_what_is_unknown_is_left_unsaid(unknown, risk):
    accounts = synthetic_accounts(1)
    accounts = replace(accounts, **dict.fromkeys(unknown, accounts.late * np.nan))
    words = " ".join(beliefs.belief_of(accounts, 0, risk).in_words(str))
    assert "nan" not in words
    assert "could pay" not in words
