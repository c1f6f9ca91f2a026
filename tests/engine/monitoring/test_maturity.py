import numpy as np
import pytest
from statsmodels.stats.proportion import proportion_confint

from creditdesk.engine.monitoring.maturity import judged_loans
from creditdesk.engine.monitoring.results import rate_of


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
