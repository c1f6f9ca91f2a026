"""The latent quality model, against a fine grid, the closed form of the normal case, and simulation."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Cancelled, unwatched
from creditdesk.engine.scoring.methods.latent import METHOD, estimation
from creditdesk.engine.scoring.methods.latent.judging import judge
from tests.benchmarks.datasets import past_loans
from tests.benchmarks.latent import BEHAVIOUR, WEIGHTS, customers, estimates, fitted, with_behaviour
from tests.engine.scoring.samples import auc


@pytest.fixture(scope="module")
def model():
    return fitted(customers(3500, seed=1)[0])


@pytest.fixture(scope="module")
def new():
    return customers(12_000, seed=2)


def only(loans, behaviour):
    return {name: loans.columns[name] for name in (*WEIGHTS, *behaviour)}


def changed(loans, **columns):
    return replace(loans, columns=loans.columns | columns)


def expected_quality(model, loans):
    return sum(
        weight * (loans.columns[name] - loans.columns[name].mean())
        for name, weight in model.fit_results()["coefficients"].items()
    )


def test_likelihood_quality_and_risk_match_a_fine_grid():
    loans, _ = customers(400)
    model, grid = fitted(loans), np.linspace(-10, 10, 1001)
    found, expected = model.fit_results()["behaviour"], expected_quality(model, loans)[:, None]
    index = {name: each["intercept"] + each["loading"] * grid for name, each in found.items()}
    seen = {name: loans.columns[name][:, None] for name in found}
    months = stats.norm(index["months"], found["months"]["noise"])
    densities = {
        "balance": stats.norm.pdf(seen["balance"], index["balance"], found["balance"]["noise"]),
        "overdrawn": stats.bernoulli.pmf(seen["overdrawn"], special.expit(index["overdrawn"])),
        "late": stats.poisson.pmf(seen["late"], np.exp(index["late"])),
        "months": np.where(seen["months"] == 60, months.sf(60), months.pdf(seen["months"])),
    }
    joint = stats.norm.pdf(grid, expected) * np.prod(
        [np.where(np.isnan(seen[name]), 1, each) for name, each in densities.items()], axis=0
    )
    assert model.log_likelihood == pytest.approx(np.log(np.trapezoid(joint, grid)).sum(), abs=1e-4)
    chances, results, line = (
        joint / joint.sum(axis=1, keepdims=True),
        model.further_results(loans.columns),
        model.risk,
    )
    np.testing.assert_allclose(results["Quality after behaviour"], chances @ grid, atol=1e-4)
    np.testing.assert_allclose(
        results["Uncertainty after"], np.sqrt(chances @ grid**2 - (chances @ grid) ** 2), atol=1e-4
    )
    risk = special.expit(
        line.intercept - line.expected_slope * expected - line.further_slope * (grid - expected)
    )
    np.testing.assert_allclose(
        model.score(loans.columns).default_probability, (chances * risk).sum(axis=1), atol=1e-6
    )


def test_normal_behaviour_matches_the_closed_form():
    loans, quality = customers(500)
    values = quality[:, None] * [1, -2, 0.5] + np.random.default_rng(5).normal(size=(500, 3)) * [0.4, 2, 1]
    loans = with_behaviour(
        past_loans(only(loans, []) | dict(zip("abc", values.T, strict=True)), loans.bad), list("abc")
    )
    model = fitted(loans)
    alpha, beta, sigma = (
        np.array([each[key] for each in model.fit_results()["behaviour"].values()])
        for key in ("intercept", "loading", "noise")
    )
    gaps, covariance = (
        values - alpha - np.outer(expected_quality(model, loans), beta),
        np.outer(beta, beta) + np.diag(sigma**2),
    )
    assert model.log_likelihood == pytest.approx(
        stats.multivariate_normal(cov=covariance).logpdf(gaps).sum(), abs=1e-6
    )
    pull = gaps @ np.linalg.solve(covariance, beta)
    np.testing.assert_allclose([pull @ loans.columns[name] for name in WEIGHTS], 0, atol=0.02)
    np.testing.assert_allclose(
        model.further_results(loans.columns)["Quality after behaviour"],
        expected_quality(model, loans) + pull,
        atol=1e-4,
    )


def test_gradient_and_information_match_differences(model):
    loans, _ = customers(100)
    readings = np.column_stack([item.read(loans.columns[item.name]) for item in model.indicators])
    likelihood = estimation.Likelihood(
        loans.columns["income"][:, None], model.indicators, readings, np.linspace(0.5, 2, 100)
    )
    point = likelihood.start()
    here = likelihood.at(point, unwatched)
    for place, move in enumerate(1e-5 * np.eye(len(point))):
        above, below = likelihood.at(point + move, unwatched), likelihood.at(point - move, unwatched)
        assert here.gradient[place] == pytest.approx((above.value - below.value) / 2e-5, abs=1e-4)
        np.testing.assert_allclose(
            here.information[place], (below.gradient - above.gradient) / 2e-5, atol=1e-3
        )


def test_parameters_are_recovered_and_intervals_cover(model, new):
    table = estimates(model)
    assert ((table.estimate - table.true).abs() < 3.5 * table.error).all()
    assert 0.9 < np.mean([estimates(fitted(customers(400, seed)[0])).covered for seed in range(7)]) < 0.99
    results = model.further_results(new[0].columns)
    for when in ("before", "after"):
        covered = (
            np.abs(results[f"Quality {when} behaviour"] - new[1]) < 1.96 * results[f"Uncertainty {when}"]
        )
        assert covered.mean() == pytest.approx(0.95, abs=0.01)
    assert (model.unsound, model.warnings) == ("", ())


def test_risk_comes_true_and_sharpens_however_much_is_known(model, new):
    loans, aucs = new[0], []
    for known in ([], ["late"], BEHAVIOUR):
        risk = model.settings.default_probability(model.score_alone(only(loans, known)))
        for third in np.array_split(np.argsort(risk), 3):
            assert risk[third].mean() == pytest.approx(loans.bad[third].mean(), rel=0.1, abs=0.01)
        aucs.append(auc(risk, loans.bad))
    assert np.diff(aucs).min() > 0.02


def test_higher_is_better_whichever_way_behaviour_points():
    loans, quality = customers(800)
    for sign, bad in ((1, loans.bad), (-1, ~loans.bad)):
        found = fitted(replace(loans, bad=bad)).further_results(loans.columns)["Quality after behaviour"]
        assert sign * np.corrcoef(found, quality)[0, 1] > 0.8


def test_behaviour_has_points_of_its_own_and_a_blank_has_none(model, new):
    some = new[0].take(np.arange(300))
    scores = model.score(some.columns)
    np.testing.assert_allclose(
        model.base_points + scores.contributions.sum(axis=1) + scores.optional_contributions.sum(axis=1),
        scores.score,
    )
    np.testing.assert_allclose(model.score_alone(some.columns), scores.score, rtol=0, atol=1e-5)
    late, points = some.columns["late"], scores.optional_contributions[:, 2]
    assert (points[np.isnan(late)] == 0).all()
    assert points[late >= 2].max() < 0 < points[late == 0].min()
    assert (
        np.sign(scores.contributions[:, 0]) == np.sign(some.columns["income"] - model.encoding.centre[0])
    ).all()
    absent, blank = (
        model.score(only(some, [])),
        model.score(some.columns | dict.fromkeys(BEHAVIOUR, np.full(300, np.nan))),
    )
    np.testing.assert_array_equal(absent.score, blank.score)
    np.testing.assert_allclose(model.base_points + absent.contributions.sum(axis=1), absent.score)
    assert [item.name for item in model.optional_inputs] == list(BEHAVIOUR)


def test_a_row_scores_the_same_alone_and_after_saving(model, new):
    loaded, batch = (
        METHOD.model.checked(json.loads(model.model_dump_json())),
        model.score(new[0].take(np.arange(1200)).columns),
    )
    assert loaded == model
    for rows in (np.arange(0), [3], [1100]):
        np.testing.assert_allclose(
            loaded.score(new[0].take(np.array(rows)).columns).contributions,
            batch.contributions[rows],
            atol=1e-6,
        )
    for part in ("weights", "indicators", "behaviour", "residuals"):
        with pytest.raises(CreditDeskError, match="do not match"):
            METHOD.model.checked(model.model_dump() | {part: model.model_dump()[part][1:]})


def test_wild_values_stay_finite_and_unseen_ones_are_cautious(model, new):
    some = new[0].take(np.arange(50)).columns
    for name in some:
        for wild in (1e300, -1e300):
            assert np.isfinite(model.score(some | {name: np.full(50, wild)}).score).all()
    blank = model.score(some | {"income": np.full(50, np.nan)})
    assert blank.unseen[:, 0].all()
    assert blank.score.mean() < model.score_alone(some).mean()
    impossible = some | {"late": np.full(50, -1.0), "overdrawn": np.full(50, 0.5)}
    np.testing.assert_array_equal(
        model.score_alone(impossible), model.score_alone(only(changed(new[0], **some), ["balance", "months"]))
    )


def test_the_true_default_rate_undoes_oversampling(new):
    loans, _ = customers(8000, seed=3)
    model = fitted(loans.take(loans.bad | (np.arange(8000) % 5 == 0)), true_default_rate=loans.bad.mean())
    for known in ([], BEHAVIOUR):
        assert model.settings.default_probability(
            model.score_alone(only(new[0], known))
        ).mean() == pytest.approx(new[0].bad.mean(), rel=0.08)


def test_kinds_are_judged_from_the_values_or_set(model):
    assert [item.kind for item in model.indicators] == ["normal", "binary", "count", "censored"]
    assert (model.indicators[3].highest, model.indicators[0].knee) == (60, None)
    told = fitted(customers(300)[0], behaviour_kinds="late=Normal, months: censored at 55")
    assert (told.indicators[2].kind, told.indicators[3].highest) == ("normal", 55)


def test_skewed_amounts_are_straightened_and_codes_are_blank():
    amounts = np.random.default_rng(0).lognormal(6, 1.2, 2000).round()
    item = judge("spend", np.append(amounts, [-999] * 50), None, None)
    assert abs(stats.skew(item.read(amounts))) < 0.3
    assert np.isnan(item.read(np.array([-999.0]))).all()


def test_residuals_of_a_true_model_lie_on_the_line(model):
    plots = [detail for detail in model.details() if detail.drawn_as == "points"]
    assert len(plots) == 4
    for plot in plots:
        np.testing.assert_allclose(*np.transpose(plot.rows), rtol=0.15, atol=0.2)
    assert all(len(row) == len(detail.headings) for detail in model.details() for row in detail.rows)


@pytest.mark.parametrize(
    ("behaviour", "kinds", "message"),
    [
        ([], None, "--behaviour"),
        (["late"], None, "at least two behaviour columns"),
        (BEHAVIOUR, "lat: count", "Did you mean 'late'"),
        (BEHAVIOUR, "late: poisson", "Write it like"),
        (BEHAVIOUR, "months: censored at soon", "Write it like"),
        (BEHAVIOUR, "months: censored at -5", "no value below"),
        (BEHAVIOUR, "late: binary", "only two different values"),
        (BEHAVIOUR, "balance: count", "only whole numbers"),
    ],
)
def test_refusals_say_what_to_do(behaviour, kinds, message):
    loans, _ = customers(200)
    with pytest.raises(CreditDeskError, match=message):
        fitted(
            with_behaviour(past_loans(only(loans, behaviour), loans.bad), behaviour), behaviour_kinds=kinds
        )


def test_doubtful_behaviour_is_warned_of():
    loans, _ = customers(500)
    twin = 2 * loans.columns["balance"]
    for columns, message in (
        ({"late": np.zeros(500)}, "'late' was left out"),
        ({"overdrawn": 1.0 * loans.bad}, "give away the outcome"),
        ({"months": twin}, "nearly repeats"),
    ):
        assert message in " ".join(fitted(changed(loans, **columns)).warnings)


def test_a_group_that_never_misbehaves_is_not_taken_as_perfect():
    loans, _ = customers(600)
    rare = np.arange(600) < 8
    spotless = {
        name: np.where(rare, np.nan if name in ("balance", "months") else 0, loans.columns[name])
        for name in BEHAVIOUR
    }
    model = fitted(changed(loans, owner=1.0 * rare, **spotless))
    assert 0 < model.fit_results()["coefficients"]["owner"] < 3
    assert "does not settle the effect of 'owner'" in model.warnings[0]


def test_a_fit_is_repeatable_can_be_stopped_and_owns_up_to_not_converging(monkeypatch):
    def cancel(share):
        if share > 0.2:
            raise Cancelled

    loans, shares = customers(300)[0], []
    assert fitted(loans, shares.append) == fitted(loans)
    assert shares == sorted(shares)
    with pytest.raises(Cancelled):
        fitted(loans, cancel)
    monkeypatch.setattr(estimation, "MOST_STEPS", 1)
    assert "did not converge" in fitted(loans).unsound
