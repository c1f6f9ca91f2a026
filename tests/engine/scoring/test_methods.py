"""What must hold for every scoring method."""

from dataclasses import replace

import numpy as np
import pytest

from creditdesk.engine.assessment.holdout import held_out_scores
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Cancelled, unwatched
from creditdesk.engine.scoring.registry import METHODS, build, fit, method_named
from creditdesk.engine.scoring.rejects import Rejects
from creditdesk.engine.settings import settings_of
from creditdesk.files.documents import model_from_text, model_to_text
from tests.benchmarks.datasets import past_loans
from tests.benchmarks.latent import with_behaviour
from tests.engine.scoring.samples import auc, simulated

# What a method needs to be told to run on these loans, or to run quickly.
SETTINGS = {
    "multilevel": {"clusters": "income, arrears", "cluster_count": 10},
    "cross-classified": {
        "clusters": "income; arrears, home",
        "cluster_count": 10,
        "chains": 2,
        "warm_up": 20,
        "draws": 20,
    },
    "selection-probit": {"correlation": 0},
    "genetic": {"population": 30, "generations": 20},
    "integer": {"rounds": 1, "loans_in_doubt": 20, "most_nodes": 10},
    "network": {"most_epochs": 25},
}


def equipped(loans, method):
    """With the rejects or the behaviour that a method learns from."""
    if method == "selection-probit":
        some = loans.take(np.arange(len(loans)) % 3 == 0).columns
        return replace(loans, rejects=Rejects.among(some, loans.columns, loans.schema))
    if method == "latent-quality":
        shown = dict(
            zip("abc", 2.0 * loans.bad + np.random.default_rng(0).normal(size=(3, len(loans))), strict=True)
        )
        return with_behaviour(replace(loans, columns=loans.columns | shown), shown)
    return loans


def fitted(loans, method, progress=unwatched, **settings):
    return fit(equipped(loans.described(), method), method, SETTINGS.get(method, {}) | settings, progress)


@pytest.fixture(scope="module", params=METHODS)
def method(request):
    return request.param


@pytest.fixture(scope="module")
def model(method):
    return fitted(simulated(2500, seed=1), method)


@pytest.fixture(scope="module")
def new():
    return simulated(8000, seed=2)


def assert_same(scores, batch, rows):
    for part in ("score", "default_probability", "contributions", "unseen"):
        np.testing.assert_allclose(getattr(scores, part), getattr(batch, part)[rows], rtol=0, atol=1e-5)


def test_a_score_is_the_same_alone_in_any_order_and_after_saving(model, new):
    some = new.take(np.arange(300))
    batch, shuffled = model.score(some.columns), np.random.default_rng(0).permutation(len(some))
    for rows in [shuffled, shuffled[:0], *shuffled[:10, None]]:
        assert_same(model.score(some.take(rows).columns), batch, rows)
    loaded = model_from_text(model_to_text(model), "")
    assert model_to_text(loaded) == model_to_text(model)
    assert_same(loaded.score(some.columns), batch, slice(None))
    np.testing.assert_allclose(model.score_alone(some.columns), batch.score, rtol=0, atol=1e-5)


def test_contributions_add_up_to_the_score_which_gives_the_probability(model, new):
    scores = model.score(new.take(np.arange(300)).columns)
    np.testing.assert_allclose(model.base_points + scores.contributions.sum(axis=1), scores.score)
    np.testing.assert_allclose(scores.default_probability, 1 / (1 + 50 * 2 ** ((scores.score - 600) / 20)))


def test_probabilities_come_true_in_every_third_of_new_loans(model, new):
    risk = model.settings.default_probability(model.score_alone(new.columns))
    for third in np.array_split(np.argsort(risk, kind="stable"), 3):
        assert risk[third].mean() == pytest.approx(new.bad[third].mean(), rel=0.2, abs=0.02)
    assert auc(risk, new.bad) > 0.65


def test_an_unseen_value_is_flagged_and_cautious(model, new):
    some = new.take(np.arange(200)).columns
    for name, strange in (
        ("home", np.full(200, "Houseboat", dtype=object)),
        ("income", np.full(200, np.nan)),
    ):
        scores = model.score({**some, name: strange})
        assert scores.unseen[:, model.inputs.names.index(name)].all()
        assert scores.score.mean() <= model.score_alone(some).mean()
    assert np.isfinite(model.score({**some, "income": np.full(200, 1e300)}).contributions).all()


def test_awkward_columns_a_true_rate_and_another_scale(method, new):
    loans = simulated(4000, seed=4)
    sample = loans.take(loans.bad | (np.arange(len(loans)) % 8 == 0))
    awkward = {
        "constant": np.ones(len(sample)),
        "empty": np.full(len(sample), np.nan),
        "twin": sample.columns["arrears"],
    }
    shares = []
    scale = {"base_score": 200, "base_odds": 10, "points_to_double": 60}
    model = fitted(
        past_loans(sample.columns | awkward, sample.bad),
        method,
        shares.append,
        true_default_rate=loans.bad.mean(),
        **scale,
    )
    columns = new.columns | {
        "constant": np.ones(len(new)),
        "empty": np.full(len(new), np.nan),
        "twin": new.columns["arrears"],
    }
    assert model.settings.default_probability(model.score_alone(columns)).mean() == pytest.approx(
        new.bad.mean(), rel=0.2
    )
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_shuffled_outcomes_give_a_cross_validated_auc_near_a_half(method):
    loans, chosen = simulated(500, seed=3), METHODS[method]
    shuffled = past_loans(loans.columns, np.random.default_rng(0).permutation(len(loans)) % 2)
    settings = chosen.settings.checked(SETTINGS.get(method, {}))
    score = held_out_scores(
        equipped(shuffled, method),
        lambda part, report: build(part.described(), chosen, settings, report),
        unwatched,
    )
    assert auc(-score, shuffled.bad) == pytest.approx(0.5, abs=0.08)


def test_fitting_again_gives_the_same_model_and_can_be_stopped(method):
    def cancel(share):
        raise Cancelled

    assert fitted(simulated(400), method) == fitted(simulated(400), method)
    with pytest.raises(Cancelled):
        fitted(simulated(400), method, cancel)


def test_settings_and_details_can_be_shown(method, model):
    assert all(setting.explanation for setting in settings_of(METHODS[method].settings).values())
    assert all(len(row) == len(detail.headings) for detail in model.details() for row in detail.rows)


@pytest.mark.parametrize(("bads", "outcome"), [(0, "bad"), (9, "bad"), (191, "good"), (200, "good")])
def test_too_few_of_an_outcome_is_refused(bads, outcome):
    with pytest.raises(CreditDeskError, match=f"too few {outcome} loans"):
        fit(past_loans(simulated(200).columns, np.arange(200) < bads), "scorecard", {})


def test_no_characteristics_is_refused():
    with pytest.raises(CreditDeskError, match="nothing to score on"):
        fit(past_loans({}, np.arange(200) < 50), "scorecard", {})


def test_few_bads_and_giveaways_are_warned_of():
    loans = simulated(400)
    leaky = past_loans({**loans.columns, "written off": loans.bad * 1.0}, loans.bad)
    giveaway, few_bads, *_ = fit(leaky, "scorecard", {}).warnings
    assert "'written off' seems to give away the outcome" in giveaway
    assert f"Only {loans.bad.sum()} of the 400 past loans are bad" in few_bads


def test_a_misspelt_method_or_setting_gets_a_suggestion():
    with pytest.raises(CreditDeskError, match="Did you mean 'scorecard'"):
        method_named("scorcard")
    with pytest.raises(CreditDeskError, match="Did you mean 'base_score'"):
        fit(simulated(400), "scorecard", {"base_scor": 1})


def test_the_default_method_is_closely_calibrated_on_many_loans():
    model, new = fit(simulated(20_000, seed=1), "scorecard", {}), simulated(60_000, seed=2)
    risk = model.score(new.columns).default_probability
    for fifth in np.array_split(np.argsort(risk), 5):
        assert risk[fifth].mean() == pytest.approx(new.bad[fifth].mean(), rel=0.06, abs=0.005)
    assert (auc(risk, new.bad) > 0.74, model.warnings) == (True, ())
