"""Published values: Hand (2005), Thomas chapter 7 and Khudnitskaya 4.2."""

import numpy as np
import pytest
from scipy.stats import norm

from creditdesk.engine.assessment import accepts
from creditdesk.engine.assessment.cutoffs import Costs, ScoreTally, swap_sets
from creditdesk.engine.assessment.measures import Assessment
from creditdesk.engine.assessment.scored import Scored


def population(bad_share, goods, bads):
    """Two normal distributions, as weights on a fine grid."""
    grid = np.arange(-7, 9, 0.002) + 0.001
    weights = np.concatenate([(1 - bad_share) * norm.pdf(grid, *goods), bad_share * norm.pdf(grid, *bads)])
    return Scored(np.tile(grid, 2), np.repeat([False, True], len(grid)), "", weights)


def table(*counts):
    """Goods accepted, bads accepted, goods declined, bads declined."""
    return ScoreTally(np.array([1.0, 1, 0, 0]), np.array([False, True] * 2), np.array(counts, float)).at(1)


@pytest.mark.parametrize(
    ("share", "bads", "cutoff", "published"),
    [
        (0.1, (-0.5, 1), 0, (0.6532, 0.0472, 0.3224)),
        (0.1, (-0.2, 0.5), 0, (0.6568, 0.0525, 0.6338)),
        (0.211, (-0.25, 0.5), -0.1, (0.6532, 0.1234, 0.6449)),
    ],
)
def test_hands_bad_rate_and_gini_among_accepts(share, bads, cutoff, published):
    figures = Assessment(population(share, (0.5, 1), bads)).at(cutoff)
    keys = ("accept_rate", "bad_rate_among_accepts", "gini_among_accepts")
    assert [figures[key] for key in keys] == pytest.approx(published, abs=1e-4)


@pytest.mark.parametrize(("good", "bad", "m2", "ks"), [(1, -0.5, 0.0539, 0.5467), (2, 0, 0.0668, 0.6827)])
def test_hands_m2_with_the_misprint_corrected(good, bad, m2, ks):
    loans = population(0.1, (good, 1), (bad, 1))
    assert Assessment(loans).at(0)["m2"] == pytest.approx(m2, abs=1e-4)
    assert Assessment(loans).overall["ks"] == pytest.approx(ks, abs=1e-4)


def test_hands_examples_are_warned_of():
    first, second = (population(0.1, (0.5, 1), bads) for bads in ((-0.5, 1), (-0.2, 0.5)))
    assert "among accepts improves from 0.322 to 0.634" in accepts.gini_misleads(first, second, cutoff=0)
    first, second = population(0.1, (1, 1), (-0.5, 1)), population(0.1, (2, 1), (0, 1))
    assert "M2" in accepts.gini_misleads(first, second, cutoff=0)


def test_gini_misleads_only_where_the_curves_cross():
    steady, uneven, better = (population(0.1, (1, 1), bads) for bads in ((0, 1), (0.15, 0.3), (-0.5, 1)))
    assert "with 90% accepted the bad rate among accepts" in accepts.gini_misleads(steady, uneven, 0.9)
    assert accepts.gini_misleads(steady, uneven, 0.5) == ""
    assert accepts.gini_misleads(steady, better) == accepts.gini_misleads(better, steady) == ""


def test_thomas_losses_and_swap_sets():
    tables = table(600, 100, 150, 150), table(670, 130, 80, 120)
    assert [one.loss(Costs(100, 500)) for one in tables] == [65, 73]
    assert [one.error_rate for one in tables] == [0.25, 0.21]
    first, bad = np.array([1, 1, 0, 0, 1], bool), np.array([0, 1, 0, 1, 0], bool)
    swaps = swap_sets(first, np.array([0, 0, 1, 1, 1], bool), bad, np.array([50.0, 10, 120, 40, 780]))
    assert tuple(vars(swaps).values()) == (120, 40, 50, 10, 0.22)


def test_khudnitskayas_kappa():
    assert table(3365, 197, 59, 158).kappa == pytest.approx(0.518, abs=5e-4)
    assert table(3080, 119, 344, 236).kappa == pytest.approx(0.4395, abs=1e-4)
