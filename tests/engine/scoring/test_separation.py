"""Separation is found from the data, whatever the rounding."""

import numpy as np
import pytest
from scipy import optimize, stats

from creditdesk.engine.progress import unwatched
from creditdesk.engine.scoring.methods import likelihood, separation

RANDOM = np.random.default_rng(0)
NUMBERS = RANDOM.normal(size=(400, 3))
BAD = RANDOM.random(400) < stats.norm.cdf(NUMBERS[:, 0] - 0.7)
SOME = np.arange(400) % 10 == 0
NEARLY = (SOME & ~BAD) | (np.arange(400) == BAD.argmax())
FITS = [likelihood.logistic, likelihood.probit, likelihood.tobit]


def design_of(*columns):
    return np.column_stack([np.ones(len(columns[0])), stats.zscore(np.column_stack(columns).astype(float))])


# The columns after the three numbers; and the terms named by logistic and probit, and by tobit.
CASES = {
    "no separation": ([SOME], [], []),
    "the outcome itself": ([BAD], [4], [4]),
    "a category of good loans": ([SOME & ~BAD], [4], [4]),
    "that category with one bad loan": ([NEARLY], [], []),
    "a category of bad loans": ([SOME & BAD], [4], []),
    "a threshold": ([BAD + RANDOM.random(400)], [4], []),
    "a first category of good loans": (
        [(BAD | ~SOME) & (NUMBERS[:, 1] * sign > 0) for sign in (1, -1)],
        [4, 5],
        [4, 5],
    ),
    "a difference of two columns": ([NUMBERS[:, 2] + (SOME & ~BAD)], [3, 4], [3, 4]),
    "the outcome hidden in two columns": ([NUMBERS[:, 2] + BAD], [1, 2, 3, 4], [3, 4]),
}


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("case", CASES)
def test_the_same_terms_are_restrained_in_any_order_of_rows(fit, case):
    columns, of_sides, of_tobit = CASES[case]
    design = design_of(NUMBERS, *columns)
    first = fit(design, BAD, unwatched)
    assert np.flatnonzero(first.restrained).tolist() == (of_tobit if fit is likelihood.tobit else of_sides)
    for seed in range(3):
        order = np.random.default_rng(seed).permutation(len(BAD))
        again = fit(design[order], BAD[order], unwatched)
        assert again.restrained.tolist() == first.restrained.tolist()
        assert again.weights == pytest.approx(first.weights, abs=1e-5)


def can_run_away(design, sides, term):
    """By two whole linear programmes."""
    gains = np.vstack([design[sides >= 0], -design[sides <= 0]])
    ends = (
        optimize.linprog(
            sign * np.eye(design.shape[1])[term], -gains, np.zeros(len(gains)), bounds=(-1, 1)
        ).fun
        for sign in (1, -1)
    )
    return min(ends) < -1e-6


def test_small_random_books_agree_with_a_programme_for_each_term():
    separated = []
    for seed in range(30):
        random = np.random.default_rng(seed)
        design = design_of(random.normal(size=40), *(random.permutation(40) < 5 for _ in range(4)))
        bad = random.random(40) < stats.norm.cdf(design[:, 1] - 0.6)
        sides = np.where(bad, 1, -1)
        wanted = [False, *(can_run_away(design, sides, term) for term in range(1, 6))]
        assert separation.separating_together(design, sides, unwatched).tolist() == wanted
        assert likelihood.logistic(design, bad, unwatched).restrained.any() == any(wanted)
        separated.append(any(wanted))
    assert 5 < sum(separated) < 25


@pytest.mark.parametrize("fit", FITS)
def test_a_usual_fit_needs_no_linear_programme(fit, monkeypatch):
    monkeypatch.delattr(separation, "separating_together")
    estimate = fit(design_of(NUMBERS, NEARLY, np.roll(SOME, 1) & ~BAD), BAD, unwatched)
    assert np.flatnonzero(estimate.restrained).tolist() == [5]
