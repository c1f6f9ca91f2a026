from dataclasses import fields

import numpy as np
import pytest
from statsmodels.stats.proportion import proportion_confint

from creditdesk.engine.monitoring.cases import Cases
from creditdesk.engine.monitoring.maturity import judged_loans
from creditdesk.engine.monitoring.results import rate_of, results_of


@pytest.mark.parametrize(("count", "total"), [(0, 7), (3, 40), (12, 12), (500, 9000)])
def test_the_interval_is_wilsons(count, total):
    found = rate_of(count, total)
    assert (found.low, found.high) == pytest.approx(
        proportion_confint(count, total, method="wilson"), abs=1e-6
    )


def test_judged_loans_are_a_fair_sample_where_ended_loans_are_not():
    random, size = np.random.default_rng(0), 60_000
    age, term = random.integers(0, 40, size), random.choice([12, 24, 36], size)
    bad = random.random(size) < 0.1
    ended = np.where(bad, term * random.random(size), term) <= age
    product, month = np.full(size, "Loans", dtype=object), age.astype(str).astype(object)
    judged = judged_loans(product, month, np.ones(size, dtype=bool), age >= term + 3, ended)
    assert bad[ended].mean() > 0.14
    assert bad[judged].mean() == pytest.approx(0.1, abs=0.006)


def test_part_of_a_sum_is_not_given_as_the_total():
    def results(amount, expected):
        parts = dict.fromkeys((field.name for field in fields(Cases)), np.zeros(3, dtype=bool))
        money = {"amount": np.array(amount), "expected": np.array(expected), "realised": np.full(3, np.nan)}
        found = results_of(Cases(**parts | money | {"approved": np.array([True, True, False])}))
        return found.lent, found.expected_of_approved

    assert results([1000, 2000, np.nan], [10, 20, np.nan]) == (3000, 30)
    assert results([1000, 2000, 500], [10, np.nan, 5]) == (3000, None)
    assert results([np.nan, 2000, 500], [np.nan, np.nan, 5]) == (None, None)
