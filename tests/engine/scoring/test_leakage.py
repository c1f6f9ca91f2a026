import numpy as np
import pytest

from creditdesk.engine.scoring.leakage import leaks
from tests.benchmarks.datasets import OTHER_SETS, hmeq, lending_club, past_loans, taiwan
from tests.engine.scoring.samples import loaded

LEAKS = {
    "by value": lambda bad, chance: bad * 90 + chance * 30,
    "in the middle": lambda bad, chance: np.where(
        bad, chance, np.where(chance < 0.5, chance - 1, chance + 1)
    ),
    "by category": lambda bad, chance: np.where(bad, "collections", np.where(chance < 0.5, "paid", "early")),
    "by being blank": lambda bad, chance: np.where(bad, np.nan, chance),
    "filled for some bads": lambda bad, chance: np.where(bad & (chance < 0.6), chance * 900, np.nan),
    "above zero for some bads": lambda bad, chance: np.where(bad & (chance < 0.6), chance * 900, 0),
    "with a few errors": lambda bad, chance: (bad ^ (chance < 0.005)) * 1.0,
}


@pytest.mark.parametrize("size", [300, 20_000])
@pytest.mark.parametrize("leak", LEAKS)
def test_a_leak_is_named_with_the_next_step(leak, size):
    bad, chance = np.arange(size) % 7 == 0, np.random.default_rng(0).random(size)
    warning = leaks(past_loans({"x": LEAKS[leak](bad, chance)}, bad))["x"]
    assert warning.startswith("'x' seems to give away the outcome")
    assert warning.endswith("ignore it and fit again.")


def test_ids_are_told_from_incomes():
    random = np.random.default_rng(0)
    table = {
        "row": random.permutation(500),
        "code": [f"L-{row}" for row in range(500)],
        "account": random.integers(10**9, 10**10, 500),
        "member_id": random.integers(10**6, size=500),
        "income": random.integers(10**4, 10**6, 500),
        "ratio": random.random(500),
    }
    found = leaks(past_loans(table, random.random(500) < 0.2))
    assert list(found) == ["row", "code", "account", "member_id"]
    assert all("looks like an id" in warning for warning in found.values())


@pytest.mark.parametrize(("size", "bads"), [(30, 10), (60, 30), (200, 15), (500, 150)])
def test_chance_and_honest_strength_raise_nothing_in_small_samples(size, bads):
    random, bad = np.random.default_rng(0), np.arange(size) < bads
    table = {f"score {i}": random.normal(size=size) + 1.2 * bad for i in range(100)}  # AUC 0.8
    table |= {f"kind {i}": random.integers(size // 4, size=size).astype(str) for i in range(100)}
    assert leaks(past_loans(table, bad)) == {}


def test_cash_received_leaks_through_its_ratio_to_the_amount(real_data):
    found = leaks(lending_club(real_data, leave_out=()))
    assert list(found) == ["loan_id", "total_payment"]
    assert "ratio to 'loan_amount'" in found["total_payment"]


@pytest.mark.parametrize("load", [hmeq, taiwan, OTHER_SETS["Bank workbook"]])
def test_strong_honest_columns_raise_nothing(real_data, load):
    loans = loaded(load, real_data)
    for step in (1, 7, 20):
        assert leaks(loans.take(np.arange(0, len(loans), step))) == {}
