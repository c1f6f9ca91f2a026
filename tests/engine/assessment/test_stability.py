import numpy as np
import pytest
from scipy.stats import entropy

from creditdesk.engine.assessment import stability
from creditdesk.engine.fields.describe import describe


def shift(baseline, values):
    return baseline.shift(baseline.band_of(values))


def test_psi_is_the_symmetric_divergence():
    before, now = np.array([0.2, 0.5, 0.3]), np.array([0.4, 0.4, 0.2])
    assert stability.psi(before, now) == pytest.approx(entropy(before, now) + entropy(now, before))


DRAWS = {
    "smooth": lambda random, size, moved: random.normal(moved, 1, size),
    "tied": lambda random, size, moved: random.poisson(0.7 + 1.5 * moved, size).astype(float),
    "flag": lambda random, size, moved: (random.random(size) < 0.95 - 0.4 * moved).astype(float),
    "category": lambda random, size, moved: random.choice(
        np.array(list("abcd"), dtype=object), size, p=[0.6 - 0.4 * moved, 0.3, 0.09 + 0.4 * moved, 0.01]
    ),
}


@pytest.mark.parametrize("draw", DRAWS.values(), ids=DRAWS)
@pytest.mark.parametrize("has_loans", [True, False])
def test_chance_raises_no_alarm_at_any_size_and_a_drift_does(draw, has_loans):
    for seed in range(20):
        random = np.random.default_rng(seed)
        past = draw(random, 2000, 0)
        summary = describe("x", past)
        baseline = (
            stability.baseline_of_loans(summary.kind, past, np.ones(len(past)))
            if has_loans
            else stability.baseline_of_summary(summary, len(past))
        )
        assert not any(shift(baseline, draw(random, size, 0)).has_moved for size in (30, 100, 5000))
        assert shift(baseline, draw(random, 200, 1)).has_moved


def test_blanks_and_new_categories_are_a_change_but_spelling_is_not():
    past = np.array(["Own", "Rent"] * 500, dtype=object)
    baseline = stability.baseline_of_loans("category", past, np.ones(1000))
    assert shift(baseline, np.array(["OWN", "rent"] * 50, dtype=object)).psi < 0.001
    for value, band in ((None, "left blank"), ("Boat", "rare or new")):
        found = shift(baseline, np.array(["Own", "Rent", value] * 40, dtype=object))
        assert (found.has_moved, found.band) == (True, band)
    assert shift(baseline, past[:29]) is None
