from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import LeaveOneOut, cross_val_predict

from creditdesk import CreditDeskError
from creditdesk.engine.assessment.comparison import (
    Contender,
    against_first,
    criss_cross_test,
    paired_bad_rate_test,
    paired_mean_test,
)
from creditdesk.engine.assessment.resampling import resample
from creditdesk.engine.assessment.splits import Resampling, Scheme, design
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.engine.progress import unwatched
from creditdesk.engine.scoring.contract import PastLoans, Settings


def loans_of(size, width=1, signal=1.0, seed=0):
    random = np.random.default_rng(seed)
    bad = random.random(size) < 0.4
    columns = {f"x{i}": random.normal(size=size) + signal * bad * (i == 0) for i in range(width)}
    columns |= {"row": np.arange(size), "Made": 19_000.0 + random.integers(0, 40, size)}
    return PastLoans(Schema(characteristics=(), roles={"Made": Role.DATE}), columns, bad)


def matrix(columns):
    return np.column_stack([np.ones(len(columns["row"])), *(v for k, v in columns.items() if k[0] == "x")])


def model_scoring(score):
    return SimpleNamespace(settings=Settings(), score_alone=score)


def least_squares(loans, progress):
    weights = np.linalg.lstsq(matrix(loans.columns), loans.bad * 1.0)[0]
    return model_scoring(lambda columns: 499 - 100 * (matrix(columns) @ weights - 0.4))


def run(loans, fit, **settings):
    planned = design(loans, Resampling(**settings))
    return planned, resample(loans, fit, planned, unwatched)


@pytest.mark.parametrize("scheme", Scheme)
def test_no_loan_is_scored_by_a_model_that_saw_it(scheme):
    def remember(loans, progress):
        return model_scoring(
            lambda columns: columns["row"] + 0.5 * np.isin(columns["row"], loans.columns["row"])
        )

    planned, found = run(loans_of(150), remember, scheme=scheme, most_fits=20)
    assert found.score.tolist() == planned.rows.tolist()
    assert f"{len(planned.rows)} " in planned.description


def test_leave_one_out_agrees_with_scikit_learn_and_groups_above_its_limit():
    loans = loans_of(40, 3)
    planned, found = run(loans, least_squares, scheme="leave-one-out")
    risk = cross_val_predict(LinearRegression(), matrix(loans.columns), loans.bad * 1.0, cv=LeaveOneOut())
    assert found.score == pytest.approx(499 - 100 * (risk - 0.4))
    assert "one at a time" in planned.description
    assert "in 10 groups" in design(loans, Resampling(scheme="jackknife", most_fits=10)).description


def test_out_of_time_tests_only_later_days_and_leaves_out_the_undated():
    loans = loans_of(400)
    days = loans.columns["Made"]
    days[:10] = np.nan
    planned = design(loans, Resampling(scheme="out-of-time"))
    [split] = planned.splits
    assert days[split.built_on].max() < days[split.tested_on].min()
    assert len(split.tested_on) / 390 == pytest.approx(0.3, abs=0.02)
    assert "10 without a date" in planned.description


def test_designs_that_cannot_work_are_refused():
    loans = loans_of(40)
    with pytest.raises(CreditDeskError, match="needs the date"):
        design(
            PastLoans(Schema(characteristics=()), loans.columns, loans.bad), Resampling(scheme="out-of-time")
        )
    with pytest.raises(CreditDeskError, match="bad loans to test"):
        design(loans, Resampling(scheme="holdout", held_out=0.05))


@pytest.mark.parametrize("scheme", ["bootstrap", "jackknife"])
def test_corrections_remove_most_of_the_flattery(scheme):
    fresh, bias = loans_of(4000, 15, seed=99), []
    for seed in range(8):
        loans = loans_of(150, 15, seed=seed)
        true = roc_auc_score(~fresh.bad, least_squares(loans, None).score_alone(fresh.columns))
        bias.append(
            [each.auc - true for each in run(loans, least_squares, scheme=scheme, most_fits=30)[1].estimates]
        )
    apparent, *corrected = np.mean(bias, axis=0)
    assert apparent > 0.07
    assert np.abs(corrected).max() < apparent / 2


def test_the_f_test_agrees_with_statsmodels_on_boyles_table():
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    # Table 8.1, without the one algorithm that was run on a single half.
    errors = np.array(
        [[0.272, 0.244, 0.263, 0.268, 0.237, 0.214], [0.302, 0.243, 0.235, 0.263, 0.240, 0.249]]
    ).T
    frame = pd.DataFrame({"error": errors.ravel(), "method": np.arange(12) // 2, "half": np.arange(12) % 2})
    expected = anova_lm(ols("error ~ C(method) + C(half)", frame).fit()).loc["C(method)"]
    test = criss_cross_test(errors)
    assert (test.statistic, test.p) == pytest.approx((expected["F"], expected["PR(>F)"]))


def rivals(seed, noises, size=1500):
    random = np.random.default_rng(seed)
    quality = random.normal(size=size)
    bad = random.random(size) < 1 / (1 + np.exp(1.5 + 1.5 * quality))
    return [np.round(quality + noise * random.normal(size=size), 1) for noise in noises], bad, np.ones(size)


def test_the_paired_tests_keep_their_level_between_equal_scores():
    found = []
    for seed in range(400):
        (a, b), bad, weights = rivals(seed, (0.7, 0.7))
        earned = np.where(bad, -5, 1) * ((a > 0) * 1.0 - (b > 0))
        found.append([paired_bad_rate_test(a, b, bad, weights, 0.7)[1], paired_mean_test(earned, weights)[1]])
    assert (np.array(found) < 0.05).mean(axis=0) == pytest.approx(0.05, abs=0.03)


def test_a_weak_score_is_told_from_an_equal_one():
    scores, bad, weights = rivals(0, (0.5, 0.5, 4))
    _, equal, weak = against_first([Contender(score, None) for score in scores], bad, weights, 0.7)
    assert (equal.worse, equal.better, weak.worse) == ((), (), ("bad rate", "AUC"))
