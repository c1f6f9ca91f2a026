from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from sklearn import metrics
from statsmodels.stats.proportion import proportion_confint

from creditdesk.engine.assessment import accepts
from creditdesk.engine.assessment.calibration import calibration
from creditdesk.engine.assessment.cutoffs import Costs, ScoreTally
from creditdesk.engine.assessment.measures import Assessment
from creditdesk.engine.assessment.ranking import auc_interval, paired_auc_test, roc_band
from creditdesk.engine.assessment.scored import Scored
from creditdesk.engine.chances import Z95


@pytest.fixture
def loans():
    """With many ties and whole weights."""
    random = np.random.default_rng(1)
    score = random.normal(15, 10, 600).round()
    risk = 1 / (1 + np.exp(score / 10))
    return Scored(score, random.random(600) < risk, "", random.integers(1, 4, 600).astype(float), risk)


def test_measures_match_scikit_learn_and_scipy(loans):
    assessment, bad, weighted = Assessment(loans), loans.bad, {"sample_weight": loans.weights}
    found, above = assessment.overall | assessment.at(8), loans.score >= 8
    auc = metrics.roc_auc_score(bad, -loans.score, **weighted)
    partial = metrics.roc_auc_score(bad, -loans.score, max_fpr=0.2, **weighted)
    goods, bads = (np.repeat(loans.score[rows], loans.weights[rows].astype(int)) for rows in (~bad, bad))
    t = stats.ttest_ind(goods, bads)
    expected = {
        "auc": auc,
        "accuracy_ratio": 2 * auc - 1,
        "partial_auc": 0.1 + 0.9 * (2 * partial - 1),
        "ks": stats.ks_2samp(goods, bads).statistic,
        "mahalanobis": t.statistic * (t.df + 2) / np.sqrt(len(goods) * len(bads) * t.df),
        "divergence": 2 * (goods.mean() - bads.mean()) ** 2 / (goods.var() + bads.var()),
        "brier": metrics.brier_score_loss(bad, loans.risk, **weighted),
        "logarithmic_score": -metrics.log_loss(bad, loans.risk, **weighted),
        "spherical_score": np.average(
            np.abs(loans.risk + bad - 1) / np.sqrt(loans.risk**2 + (1 - loans.risk) ** 2),
            weights=loans.weights,
        ),
        "kappa": metrics.cohen_kappa_score(bad, ~above, **weighted),
        "sensitivity": metrics.recall_score(bad, ~above, **weighted),
        "gini_among_accepts": 2
        * metrics.roc_auc_score(bad[above], -loans.score[above], sample_weight=loans.weights[above])
        - 1,
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected)


def test_information_value_nears_that_of_two_normals():
    bad = np.arange(40_000) % 2 == 0
    score = np.random.default_rng(0).normal(size=len(bad)) - bad
    assert Assessment(Scored(score, bad, "")).overall["information_value"] == pytest.approx(1, abs=0.08)


def test_costs_match_statsmodels_and_integration(loans):
    score, bad, weights = loans.score, loans.bad, loans.weights
    line = sm.GLM(bad, sm.add_constant(score), sm.families.Binomial(), freq_weights=weights).fit()

    def cost(cutoff):
        risk = line.predict([1, cutoff])[0]
        return np.average(np.where(score >= cutoff, bad * (1 - risk), ~bad * risk), weights=weights), risk

    found = Assessment(loans).at(8, (0, 5, 20))
    assert found["m2"] == pytest.approx(cost(8)[0] / (1 - cost(8)[1]))
    grid = np.arange(0.01, 20, 0.02)
    integral = np.average([cost(t)[0] for t in grid], weights=stats.triang(0.25, 0, 20).pdf(grid))
    assert found["triangular_cost"] == pytest.approx(integral, rel=1e-3)


def test_best_cutoffs_match_a_search(loans):
    tally, bad, weights = ScoreTally(loans.score, loans.bad, loans.weights), loans.bad, loans.weights

    def best(misfit):
        return min(np.unique(loans.score), key=lambda cutoff: misfit(loans.score < cutoff))

    assert tally.cost_optimal(Costs(1, 3.1)) == best(lambda out: weights @ np.where(out, ~bad, 3.1 * bad))
    assert tally.kappa_optimal() == best(
        lambda out: -metrics.cohen_kappa_score(bad, out, sample_weight=weights)
    )
    assert tally.equal_error() == best(
        lambda out: abs(np.average(out, weights=weights * ~bad) - np.average(~out, weights=weights * bad))
    )


def test_ties_share_the_last_places_and_the_interval_is_wilsons():
    score, bad = np.repeat([2.0, 1], 10), np.arange(20) >= 16
    found = accepts.bad_rate_among_accepts(score, bad, 0.75)
    assert found == pytest.approx((2 / 15, *proportion_confint(2, 15, method="wilson")))
    assert accepts.bad_rate_among_accepts(score, bad, 0.75, np.full(20, 50.0)) == pytest.approx(found)


def test_delong_matches_its_definition(loans):
    def pairs(score):
        return (np.sign(score[~loans.bad, None] - score[loans.bad]) + 1) / 2

    def defined(wins):
        return wins.mean(), np.hypot(stats.sem(wins.mean(0)), stats.sem(wins.mean(1)))

    other = loans.score + np.random.default_rng(2).integers(-9, 9, 600)
    assert auc_interval(loans.score, loans.bad) == pytest.approx(defined(pairs(loans.score)))
    gap, error = defined(pairs(loans.score) - pairs(other))
    expected = gap, error, 2 * stats.norm.sf(abs(gap) / error)
    assert paired_auc_test(loans.score, other, loans.bad) == pytest.approx(expected)
    assert paired_auc_test(other, 2 * other, loans.bad) == (0, 0, 1)


@pytest.mark.parametrize("weighted", [False, True])
def test_intervals_cover_and_tests_keep_their_size(weighted):
    random, hits = np.random.default_rng(3), []
    for _ in range(350):
        risk = random.uniform(0.05, 0.45, 900)
        bad = random.random(900) < risk
        kept = bad | (random.random(900) < (1 / 3 if weighted else 1))
        risk, bad = risk[kept], bad[kept]
        weights = np.where(bad, 1.0, 3.0) if weighted else None
        first, second = random.normal(size=(2, len(bad))) - bad
        auc, error = auc_interval(first, bad, weights)
        _, low, high = accepts.bad_rate_among_accepts(-risk, bad, 0.8, weights)
        hits.append(
            [
                abs(auc - stats.norm.cdf(0.5**0.5)) < Z95 * error,
                paired_auc_test(first, second, bad, weights)[2] > 0.05,
                low < 0.21 < high,
                calibration(risk, bad, weights).p_value > 0.05,
            ]
        )
    assert np.mean(hits, axis=0) == pytest.approx(0.95, abs=0.03)


def test_the_band_covers_the_true_curve():
    random, bad, hits = np.random.default_rng(4), np.arange(300) < 70, []
    for _ in range(40):
        across, low, high = roc_band(random.normal(size=300) - bad, bad)
        truth = stats.norm.cdf(stats.norm.ppf(across) + 1)
        hits.append(((low <= truth) & (truth <= high))[1:-1])
    assert 0.92 < np.mean(hits) < 0.995


def test_risks_that_are_too_low_fail_the_test(loans):
    assert calibration(loans.risk / 2, loans.bad).p_value < 0.001


def test_lost_profit_is_warned_of(loans):
    loans = replace(loans, profit=np.where(loans.bad, -100.0, 100))
    noisy = replace(loans, score=loans.score % 7, approved=loans.score > 0)
    assert "profit gets worse" in accepts.gini_misleads(noisy, replace(loans, approved=loans.score > 30))
