"""The multilevel and cross-classified methods, against lme4, brute-force integration and simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.special import expit, logit

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.engine.progress import Cancelled, unwatched
from creditdesk.engine.scoring.methods.groups import marginal
from creditdesk.engine.scoring.methods.groups.convergence import Mixing
from creditdesk.engine.scoring.methods.groups.naming import named_columns
from creditdesk.engine.scoring.methods.groups.sampler import Posterior, sample
from tests.benchmarks.groups import (
    CROSSED,
    LOGISTIC,
    MULTILEVEL,
    covered,
    fitted,
    grouped,
    measured,
    simulated,
)
from tests.engine.scoring.samples import outcomes

SDS = {"branch": 1.2, "trade": 0.7}
BRIEF = {"chains": 2, "warm_up": 20, "draws": 20}


@pytest.fixture(scope="module")
def crossed():
    loans, effects = simulated(5000, SDS, seed=1)
    train, test = loans.take(np.arange(1500)), loans.take(np.arange(1500, 5000))
    return fitted(CROSSED, train, chains=2, warm_up=60, draws=200), train, test, effects


@pytest.fixture(scope="module")
def branches():
    return simulated(1500, {"branch": 1.2}, seed=2)[0]


def log_odds(model, columns):
    return logit(model.score(columns).default_probability)


def test_laplace_matches_lme4(real_data):
    table = pd.read_csv(real_data / "glmm_reference.csv", dtype={"district": object})
    loans = grouped(table.drop(columns="use"), table["use"] == "Y", ["district"])
    results = fitted(MULTILEVEL, loans, integration="laplace").fit_results()
    lme4 = {"intercept": -1.00637, "x1": 0.006256, "x2": -0.004635, "children": 0.86038, "urban": 0.69292}
    assert results["coefficients"] == pytest.approx(lme4, rel=1e-3)
    assert results["group_sd"] == pytest.approx({"district": 0.47399}, abs=0.001)
    assert results["log_likelihood"] == pytest.approx(-1186.59, abs=0.005)


def test_quadrature_matches_a_fine_grid_where_laplace_does_not():
    loans = simulated(400, {"branch": 1.5}, seed=3, groups=100)[0]
    model, grid = fitted(MULTILEVEL, loans), np.linspace(-8, 8, 801)
    fixed = model.index(model.encoding.encode(loans.columns)[0])
    risk = expit(fixed[:, None] + model.spreads[0].value * grid)
    by_group = (
        pd.DataFrame(np.where(loans.bad[:, None], risk, 1 - risk)).groupby(loans.columns["branch"]).prod()
    )
    exact = np.log(by_group.to_numpy() @ np.exp(-(grid**2) / 2) * 0.02 / np.sqrt(2 * np.pi)).sum()
    assert model.log_likelihood == pytest.approx(exact, abs=1e-3)
    assert abs(fitted(MULTILEVEL, loans, integration="laplace").log_likelihood - exact) > 0.1


@pytest.mark.parametrize(("effects", "nodes"), [(1, 1), (1, 3), (3, 1)])
def test_the_gradient_is_the_slope_of_the_likelihood(effects, nodes):
    random = np.random.default_rng(0)
    design, free = random.normal(size=(200, 3)), np.tri(effects, dtype=bool)
    function = marginal.Marginal(
        design, design[:, :effects], np.arange(200) % 20, outcomes(design[:, 0]), free, nodes
    )
    at = random.normal(size=3 + free.sum())
    slopes = [(function(at + step)[0] - function(at - step)[0]) / 2e-5 for step in 1e-5 * np.eye(len(at))]
    np.testing.assert_allclose(function(at)[1], slopes, atol=1e-4)


def test_intervals_cover_at_about_their_rate():
    hits = {"fixed effects": [], "SDs": [], "group effects": []}
    for seed in range(14):
        loans, effects = simulated(800, {"branch": 1}, seed, groups=30)
        for kind, found in covered(fitted(MULTILEVEL, loans), {"branch": 1}, effects).items():
            hits[kind] += found
    assert min(np.mean(hits["fixed effects"]), np.mean(hits["SDs"])) >= 0.85
    assert np.mean(hits["group effects"]) == pytest.approx(0.95, abs=0.03)


def test_correlated_slopes_are_recovered_in_raw_units_and_scored():
    loans = simulated(8000, {"branch": 1}, seed=4, groups=100, slope_sd=0.7, correlation=0.6)[0]
    loans = grouped(loans.columns | {"debt": 10 * loans.columns["debt"]}, loans.bad, ["branch"])
    model = fitted(MULTILEVEL, loans, random_slopes="debt", covariance="correlated")
    assert model.fit_results()["group_sd"] == pytest.approx({"branch": 1, "debt by branch": 0.07}, rel=0.2)
    assert model.correlations[0].value == pytest.approx(0.6, abs=0.2)
    own = model.groups[0]
    pair = {
        "debt": np.array([0.0, 1]),
        "income": np.zeros(2),
        "branch": np.full(2, own.grouping.labels[0], object),
    }
    assert np.diff(log_odds(model, pair)) == pytest.approx(
        model.fixed[1].value + own.effects[1][0][0], abs=1e-6
    )
    independent = fitted(MULTILEVEL, loans, random_slopes="debt")
    assert (independent.correlations, model.unsound) == ((), "")
    assert independent.log_likelihood < model.log_likelihood - 2


def test_group_averages_and_interactions_are_recovered_and_kept_from_training():
    random, places = np.random.default_rng(5), np.arange(6000) % 60
    income, debt = 5 + random.normal(size=60)[places] + random.normal(size=6000), random.normal(size=6000)
    average = pd.Series(income).groupby(places).transform("mean").to_numpy() - income.mean()
    truth = -1 + 0.5 * debt - 0.8 * average + 0.4 * debt * average + random.normal(0, 0.3, 60)[places]
    loans = grouped({"debt": debt, "income": income, "area": places.astype(str)}, outcomes(truth), ["area"])
    model = fitted(MULTILEVEL, loans, interactions="debt*income")
    found = model.fit_results()["coefficients"]
    assert found["average income in area"] == pytest.approx(-0.8, abs=0.15)
    assert found["debt × average income in area"] == pytest.approx(0.4, abs=0.1)
    few = loans.take(np.arange(100)).columns
    assert np.abs(log_odds(model, few) - truth[:100]).mean() < 0.25


def test_a_variance_of_zero_is_a_result_and_equals_logistic():
    one = simulated(200, {}, seed=6)[0]
    copies = one.take(np.tile(np.arange(200), 6))
    loans = grouped(copies.columns | {"branch": np.repeat(list("abcdef"), 200)}, copies.bad, ["branch"])
    plain = fitted(LOGISTIC, copies).fit_results()
    for settings in ({}, {"random_slopes": "debt", "covariance": "correlated"}):
        model = fitted(MULTILEVEL, loans, **settings)
        assert (set(model.fit_results()["group_sd"].values()), model.unsound) == ({0}, "")
        assert "is zero" in model.warnings[0]
        for part in ("coefficients", "standard_errors", "log_likelihood"):
            assert model.fit_results()[part] == pytest.approx(plain[part], abs=1e-4)


def test_a_group_earns_its_effect_and_an_unseen_one_nothing(branches):
    model = fitted(MULTILEVEL, branches, true_default_rate="5%")
    own, found = model.groups[0], model.fit_results()["coefficients"]
    names = np.array([f" {own.grouping.labels[0]}.0", "New", None], dtype=object)
    applicants = {"debt": np.ones(3), "income": np.zeros(3), "branch": names}
    scores, effect = model.score(applicants), np.array([own.effects[0][0][0], 0, 0])
    assert scores.unseen[:, 2].tolist() == [False, True, True]
    np.testing.assert_allclose(scores.contributions[:, 2], -20 / np.log(2) * effect, atol=1e-4)
    np.testing.assert_allclose(
        log_odds(model, applicants), found["intercept"] + found["debt"] + effect, atol=1e-6
    )


def test_blanks_in_the_past_loans_are_a_group(branches):
    names = np.where(branches.columns["branch"] == "0", None, branches.columns["branch"])
    loans = grouped(branches.columns | {"branch": names}, branches.bad, ["branch"])
    renamed, named = fitted(MULTILEVEL, loans).score(loans.columns), fitted(MULTILEVEL, branches)
    np.testing.assert_allclose(renamed.score, named.score_alone(branches.columns), atol=1e-3)
    assert not renamed.unseen.any()


def test_clusters_find_areas_and_none_is_small():
    random = np.random.default_rng(7)
    east, north = random.integers(4, size=(2, 4000))
    table = {"east": east + random.normal(0, 0.1, 4000), "north": north + random.normal(0, 0.1, 4000)}
    loans = grouped(table, outcomes(2.0 * ((east + north) % 2) - 2), [])
    train, test = loans.take(np.arange(2000)), loans.take(np.arange(2000, 4000))
    model = fitted(MULTILEVEL, train, clusters="east..north", smallest_cluster="50")
    (nearest,) = model.further_results(train.columns).values()
    assert pd.Series(nearest).value_counts().min() >= 50
    assert measured(model, test)[0] > measured(fitted(LOGISTIC, train), test)[0] + 0.15


def test_a_range_passes_over_protected_columns_and_naming_one_is_refused():
    schema = Schema(characteristics=(), offered=("A", "C", "D", "E, F"), roles={"B": Role.PROTECTED})
    assert named_columns("a..C, D", schema, "clusters") == ["A", "C", "D"]
    assert named_columns("E, F", schema, "clusters") == ["E, F"]
    with pytest.raises(CreditDeskError, match="its role is 'protected'"):
        named_columns("A, B", schema, "clusters")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"clusters": "debt"}, "use cross-classified"),
        ({"clusters": "dept"}, "Did you mean 'debt'"),
        ({"clusters": "debt", "smallest_cluster": 1000}, "one group"),
        ({"interactions": "debt"}, "takes pairs"),
        ({"group_averages": "debt; income"}, "2 parts"),
        ({"random_slopes": "branch"}, "its role is 'group'"),
    ],
)
def test_settings_that_cannot_work_are_refused(branches, settings, message):
    with pytest.raises(CreditDeskError, match=message):
        fitted(MULTILEVEL, branches, **settings)


@pytest.mark.parametrize(("method", "settings"), [(MULTILEVEL, {}), (CROSSED, BRIEF)])
def test_groups_are_required_kept_checked_on_loading_and_the_fit_stops(branches, method, settings):
    def cancel(share):
        if share > 0.3:
            raise Cancelled

    with pytest.raises(CreditDeskError, match="--group COLUMN"):
        fitted(method, simulated(300, {}, seed=0)[0])
    with pytest.raises(Cancelled):
        method.fit(branches, method.settings(**settings), cancel)
    model = method.fit(branches.described(["debt"]), method.settings(**settings), unwatched)
    assert model.inputs.names == ("debt", "branch")
    saved = model.model_dump()
    (own,) = saved["groups"]
    for damage in ({"shifts": own["shifts"][1:]}, {"grouping": own["grouping"] | {"name": "other"}}):
        with pytest.raises(CreditDeskError, match="do not match"):
            method.model.checked(saved | {"groups": [own | damage]})


def test_a_fit_cut_short_is_unsound(branches, monkeypatch):
    monkeypatch.setattr(marginal, "_MOST_STEPS", 1)
    assert "did not converge" in fitted(MULTILEVEL, branches).unsound
    assert "has not converged" in fitted(CROSSED, branches, **BRIEF).unsound


def test_crossed_effects_are_recovered(crossed):
    model, _, _, effects = crossed
    hits = covered(model, SDS, effects)
    assert sum(hits["fixed effects"] + hits["SDs"]) >= 4
    assert np.mean(hits["group effects"]) > 0.87
    assert model.unsound == ""
    assert 40 < model.fit_results()["effective_parameters"] < 83
    assert {detail.drawn_as for detail in model.details()} == {"table", "intervals", "lines"}


def test_both_beat_logistic_on_new_loans_with_strong_group_effects(crossed):
    model, train, test, _ = crossed
    one = grouped({name: train.columns[name] for name in ("debt", "income", "branch")}, train.bad, ["branch"])
    plain, branch = fitted(LOGISTIC, train.described(["debt", "income"])), fitted(MULTILEVEL, one)
    assert measured(model, test)[0] > measured(branch, test)[0] > measured(plain, test)[0] + 0.05
    assert measured(model, test)[1] < measured(fitted(LOGISTIC, train), test)[1]


@pytest.mark.parametrize("prior", ["half-cauchy", "uniform"])
def test_the_sampler_matches_a_posterior_integrated_on_a_grid(prior):
    """Six groups of eight loans: far from normal, so an error in any correction would show."""
    bads = np.array([0, 0, 1, 2, 4, 6])
    bad, places = (np.arange(8) < bads[:, None]).ravel(), np.repeat(np.arange(6), 8)
    posterior = Posterior(np.ones((48, 1)), [places], [6], bad, np.array([0.25]), prior, 2)
    draws = sample(posterior, 60, 400, (0, 0), unwatched)

    levels, units = np.linspace(-7, 5, 61), np.linspace(-5, 5, 101)
    sds = (np.arange(100) + 0.5) / 100 * (2 if prior == "uniform" else 12)
    risk = expit(levels[:, None, None] + sds[:, None] * units)
    density = np.prod([risk**n * (1 - risk) ** (8 - n) @ np.exp(-(units**2) / 2) for n in bads], axis=0)
    density *= np.exp(-(levels[:, None] ** 2) / 8) / (1 if prior == "uniform" else 4 + sds**2)
    for values, exact in (
        (draws.sds[:, 0], density.sum(axis=0) @ sds),
        (draws.unknowns[:, -1], density.sum(axis=1) @ levels),
    ):
        error = Mixing.of("", values[None]).monte_carlo_error
        assert abs(values.mean() - exact / density.sum()) < 3.5 * error < 0.45


def test_diagnostics_match_an_autoregression_and_see_chains_that_disagree():
    chains = lfilter([1], [1, -0.6], np.random.default_rng(0).normal(size=(4, 5000)))
    mixing = Mixing.of("", chains)
    assert mixing.effective_size == pytest.approx(20_000 * 0.4 / 1.6, rel=0.1)
    assert mixing.monte_carlo_error == pytest.approx(1.25 / 5000**0.5, rel=0.1)
    assert mixing.r_hat < 1.01
    odd = np.array([[0], [0], [0], [1]])
    for apart in (chains + 2 * odd, chains * (1 + 3 * odd), chains + np.linspace(0, 4, 5000), 0 * chains):
        assert Mixing.of("", apart).r_hat > 1.05
