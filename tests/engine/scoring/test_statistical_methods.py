"""The statistical methods, against statsmodels, scikit-learn and direct arithmetic."""

import json

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, spatial, special, stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.progress import unwatched
from creditdesk.engine.scoring.contract import PastLoans
from creditdesk.engine.scoring.indexed import IndexedModel
from creditdesk.engine.scoring.methods import (
    clusters,
    discriminant,
    likelihood,
    multiclass,
    neighbours,
    regression,
)
from creditdesk.engine.scoring.methods.curve import RiskCurve
from tests.benchmarks.datasets import past_loans
from tests.engine.scoring.samples import auc, outcomes

METHODS = {
    method.name: method
    for method in (
        *regression.METHODS,
        *discriminant.METHODS,
        neighbours.METHOD,
        clusters.METHOD,
        multiclass.METHOD,
    )
}
RAW = np.random.default_rng(0).normal([40_000, 0.3, 5], [9_000, 0.1, 2], (800, 3))
BAD = outcomes(RAW @ [-6e-5, 6, 0.1] - 1)
COLUMNS = dict(zip(["income", "ratio", "cards"], RAW.T, strict=True))
LOANS, DESIGN = past_loans(COLUMNS, BAD), sm.add_constant(RAW)
STANDARDISED = stats.zscore(RAW)


def fit(name, loans=LOANS, **settings):
    return METHODS[name].fit(loans, METHODS[name].settings.checked(settings), unwatched)


def values(model, key):
    return list(model.fit_results()[key].values())


def risk(model, loans=LOANS):
    return model.score(loans.columns).default_probability


@pytest.mark.parametrize(
    ("name", "peer"), [("logistic", sm.Logit), ("probit", sm.Probit), ("linear", sm.OLS)]
)
def test_regressions_equal_statsmodels(name, peer):
    model, expected = fit(name), peer(BAD * 1.0, DESIGN).fit()
    results = model.fit_results()
    assert list(results["coefficients"]) == ["intercept", *COLUMNS]
    assert values(model, "coefficients") == pytest.approx(expected.params, rel=1e-6)
    assert values(model, "standard_errors") == pytest.approx(expected.bse, rel=1e-5)
    assert [results[key] for key in ("log_likelihood", "aic", "bic")] == pytest.approx(
        [expected.llf, expected.aic, expected.bic]
    )
    assert model.warnings == ()
    if name != "linear":
        assert risk(model) == pytest.approx(expected.predict(), rel=1e-6)
        assert values(model, "marginal_effects") == pytest.approx(expected.get_margeff().margeff, rel=1e-4)


def test_tobit_maximises_the_censored_likelihood():
    design = sm.add_constant(STANDARDISED)

    def loss(point):
        mean, noise = design @ point[:-1], point[-1]
        return -np.where(BAD, stats.norm.logpdf(1, mean, noise), stats.norm.logcdf(0, mean, noise)).sum()

    best = optimize.minimize(loss, [0, 0, 0, 0, 1], bounds=[(None, None)] * 4 + [(0.1, None)], tol=1e-13)
    errors = np.sqrt(np.diag(np.linalg.inv(sm.tools.numdiff.approx_hess(best.x, loss))))
    model = fit("tobit")
    assert (model.log_likelihood, model.noise) == pytest.approx((-best.fun, best.x[-1]), rel=1e-5)
    assert model.coefficients[1:] == pytest.approx(best.x[1:-1] / RAW.std(axis=0), rel=1e-4)
    assert model.standard_errors[1:] == pytest.approx(errors[1:-1] / RAW.std(axis=0), rel=1e-3)


@pytest.mark.parametrize("estimate", [likelihood.linear, likelihood.tobit])
def test_the_left_out_index_is_that_of_a_fit_without_the_row(estimate):
    design = sm.add_constant(STANDARDISED)
    refits = [
        estimate(np.delete(design, row, 0), np.delete(BAD, row), unwatched).weights @ design[row]
        for row in range(9)
    ]
    assert estimate(design, BAD, unwatched).left_out_index[:9] == pytest.approx(refits, abs=5e-4)


def test_a_true_default_rate_moves_only_the_intercept():
    shift = special.logit(0.05) - special.logit(BAD.mean())
    expected = np.add(values(fit("logistic"), "coefficients"), [shift, 0, 0, 0])
    assert values(fit("logistic", true_default_rate="5%"), "coefficients") == pytest.approx(expected)


@pytest.mark.parametrize("name", ["logistic", "probit", "tobit"])
def test_a_category_without_bad_loans_is_named_and_not_taken_as_riskless(name):
    job = np.where(~BAD & (np.arange(len(BAD)) < 12), "Pilot", "Clerk").astype(object)
    loans = past_loans({**COLUMNS, "job": job}, BAD)
    model = fit(name, loans)
    assert "picked out by 'job=Pilot' are" in model.warnings[0]
    assert risk(model, loans)[job == "Pilot"].mean() > 0.005


@pytest.mark.parametrize("name", ["logistic", "probit", "tobit", "linear"])
def test_the_short_way_to_effects_is_exact(name):
    model = fit(name)
    score = model.points(RAW)
    assert model.effects(RAW, score) == pytest.approx(IndexedModel.effects(model, RAW, score), abs=1e-5)


def test_discriminants_equal_scikit_learn():
    peer = LinearDiscriminantAnalysis(solver="lsqr").fit(RAW, BAD)
    assert values(fit("lda"), "coefficients") == pytest.approx([*peer.intercept_, *peer.coef_[0]], rel=1e-5)
    expected = QuadraticDiscriminantAnalysis().fit(STANDARDISED, BAD).decision_function(STANDARDISED)
    assert fit("qda", pooling="0%").boundary(STANDARDISED) == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("metric", ["standardised", "henley-hand"])
def test_neighbours_are_those_of_a_search_with_the_printed_metric(metric):
    grid = neighbours.on_grid(STANDARDISED)
    fisher = LinearDiscriminantAnalysis().fit(STANDARDISED, BAD).coef_[0]
    fisher /= (STANDARDISED @ fisher).std()
    matrix = np.eye(3) + 10 * (metric == "henley-hand") * np.outer(fisher, fisher)
    distances = spatial.distance.cdist(grid, grid, "mahalanobis", VI=matrix)
    last = np.sort(distances)[:, [24]]
    # Rounding along Fisher's direction moves each distance by up to one step of the grid.
    slack = 2 if metric == "henley-hand" else 1e-9
    surely, perhaps = distances < last - slack, distances < last + slack
    model = fit("neighbours", metric=metric, neighbours="25")
    odds = np.exp(model.kept(STANDARDISED) + special.logit(BAD.mean()))
    assert (odds > ((surely & BAD).sum(axis=1) + 0.49) / ((perhaps & ~BAD).sum(axis=1) + 0.5)).all()
    assert (odds < ((perhaps & BAD).sum(axis=1) + 0.51) / ((surely & ~BAD).sum(axis=1) + 0.5)).all()
    assert model.keeps_past_rows


def test_neighbours_keep_no_more_than_they_may_and_give_the_true_reasons():
    model = fit("neighbours", most_loans="200")
    assert (model.kept.bads, model.kept.goods) == (100, 100)
    scores = model.score(LOANS.columns)
    exact = IndexedModel.effects(model, RAW, scores.score)
    assert np.corrcoef(scores.contributions.ravel(), exact.ravel())[0, 1] > 0.8


def test_one_wide_cluster_an_outcome_is_a_pair_of_normal_clouds():
    model = fit("clusters", most_clusters=1, least_spread=0.01)
    bad, good = (
        np.log(len(rows)) + stats.norm.logpdf(STANDARDISED, rows.mean(axis=0), rows.std(axis=0)).sum(axis=1)
        for rows in (STANDARDISED[BAD], STANDARDISED[~BAD])
    )
    assert model.mixtures(STANDARDISED) == pytest.approx(bad - good)
    assert not model.keeps_past_rows
    assert fit("clusters", smallest_cluster=1, least_spread=0.1).keeps_past_rows


def test_clusters_find_groups_that_no_line_parts():
    def corners(seed):
        random = np.random.default_rng(seed)
        x, y = random.choice([-1, 1], (2, 600))
        return past_loans({"x": random.normal(x, 0.1), "y": random.normal(y, 0.1)}, x == y)

    model, new = fit("clusters", corners(0)), corners(1)
    assert len(model.mixtures.good) == len(model.mixtures.bad) == 2
    assert auc(risk(model, new), new.bad) > 0.99


@pytest.mark.parametrize("name", ["linear", "qda", "neighbours", "clusters"])
def test_many_columns_of_noise_give_no_confidence(name):
    fitted, new = (
        past_loans({f"x{place}": column for place, column in enumerate(noise)}, BAD)
        for noise in np.random.default_rng(1).normal(size=(2, 25, len(BAD)))
    )
    assert risk(fit(name, fitted), new).std() < 0.04


def test_the_curve_recovers_a_bent_risk():
    index = np.random.default_rng(0).normal(size=40_000)
    curve = RiskCurve.of(index**3, outcomes(index - 1))
    points = np.array([-1.5, -1, 0, 1, 1.5])
    assert special.expit(curve(points**3)) == pytest.approx(special.expit(points - 1), abs=0.02)


TEXTS = np.where(BAD, "Default", np.where(outcomes(RAW[:, 2] - 6, 1), "Unused", "Paid")).astype(object)


def with_outcomes(texts):
    schema = LOANS.schema.model_copy(update={"roles": {"status": Role.OUTCOME}})
    return PastLoans(schema, {**LOANS.columns, "status": texts}, BAD)


def test_class_chances_equal_scikit_learn_and_costs_choose_among_them():
    model = fit("multiclass", with_outcomes(TEXTS), costs="default as Paid = 5; Default as Unused=3")
    expected = LogisticRegression(tol=1e-10).fit(STANDARDISED, TEXTS).predict_proba(STANDARDISED)
    results, names = model.further_results(LOANS.columns), np.array(["Default", "Paid", "Unused"])
    assert np.column_stack([results[f"Chance of {name}"] for name in names]) == pytest.approx(
        expected, abs=1e-5
    )
    assert risk(model) == pytest.approx(expected[:, 0], abs=1e-5)
    assert list(results["Least-cost class"]) == list(
        names[(expected @ [[0, 5, 3], [1, 0, 1], [1, 1, 0]]).argmin(1)]
    )


def test_class_chances_follow_the_true_default_rate():
    model = fit("multiclass", with_outcomes(TEXTS), true_default_rate=0.05)
    assert model.further_results(LOANS.columns)["Chance of Default"] == pytest.approx(risk(model), abs=1e-7)


def test_a_rare_outcome_is_pooled_with_a_warning():
    texts = TEXTS.copy()
    texts[np.flatnonzero(BAD)[:3]] = "Fraud"
    model = fit("multiclass", with_outcomes(texts))
    assert model.outcomes[-1].name == "Other bad"
    assert "Fraud" in model.warnings[0]


@pytest.mark.parametrize(
    ("costs", "fault"), [("Defalt as Paid=2", "Did you mean 'Default'"), ("5", "not a cost")]
)
def test_unreadable_costs_are_refused(costs, fault):
    with pytest.raises(CreditDeskError, match=fault):
        fit("multiclass", with_outcomes(TEXTS), costs=costs)


USELESS = {"same": np.full(800, 0.1), "blank": np.full(800, np.nan), "word": np.full(800, "a", dtype=object)}


@pytest.mark.parametrize("name", METHODS)
def test_repeated_constant_and_blank_columns_do_no_harm(name):
    loans = past_loans({**COLUMNS, "monthly": RAW[:, 0] / 12, **USELESS}, BAD)
    model = fit(name, loans)
    assert np.abs(risk(model, loans) - risk(fit(name))).mean() < 0.04
    assert all(len(row) == len(table.headings) for table in model.details() for row in table.rows)
    json.dumps(model.fit_results(), allow_nan=False)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("columns", [["word"], list(USELESS)])
def test_nothing_to_learn_from_gives_the_average_risk(name, columns):
    loans = past_loans({column: USELESS[column] for column in columns}, BAD)
    assert risk(fit(name, loans), loans) == pytest.approx(BAD.mean(), abs=0.01)


@pytest.mark.parametrize("name", METHODS)
def test_complete_separation_is_survived(name):
    loans = past_loans({**COLUMNS, "written off": BAD * 1.0}, BAD)
    model = fit(name, loans)
    assert auc(risk(model, loans), BAD) > 0.99
    assert bool(model.warnings) == (name in ("logistic", "probit", "tobit"))


@pytest.mark.parametrize("name", METHODS)
def test_a_file_whose_parts_do_not_match_is_refused(name):
    saved = json.loads(fit(name).model_dump_json())
    narrower = json.loads(fit(name, LOANS.described(["income"])).model_dump_json())
    with pytest.raises(CreditDeskError, match="do not match"):
        METHODS[name].model.checked(
            saved | {key: narrower[key] for key in ("inputs", "encoding", "training")}
        )
