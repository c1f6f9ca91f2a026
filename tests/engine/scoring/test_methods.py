"""What must hold for every scoring method."""

import json

import numpy as np
import pytest

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Cancelled
from creditdesk.engine.scoring.registry import METHODS, fit, method_named
from tests.benchmarks.datasets import past_loans
from tests.engine.scoring.samples import auc, simulated


@pytest.fixture(scope="module", params=METHODS)
def method(request):
    return request.param


@pytest.fixture(scope="module")
def model(method):
    return fit(simulated(20_000, seed=1), method, {})


@pytest.fixture(scope="module")
def new():
    return simulated(60_000, seed=2)


def assert_same(scores, batch, rows):
    for part in ("score", "default_probability", "contributions", "unseen"):
        np.testing.assert_array_equal(getattr(scores, part), getattr(batch, part)[rows])


def test_a_score_is_the_same_alone_in_a_batch_and_in_any_order(model, new):
    batch = model.score(new.columns)
    shuffled = np.random.default_rng(0).permutation(len(new))
    for rows in [shuffled, shuffled[:0], *shuffled[:100, None]]:
        assert_same(model.score(new.take(rows).columns), batch, rows)


def test_a_saved_model_is_the_same_model(method, model, new):
    scores = model.score(new.columns)
    loaded = METHODS[method].model.checked(json.loads(model.model_dump_json()))
    assert loaded == model
    assert loaded.model_dump_json() == model.model_dump_json()
    assert_same(loaded.score(new.columns), scores, slice(None))


def test_fitting_again_gives_the_same_model(method, model):
    assert fit(simulated(20_000, seed=1), method, {}) == model


def test_contributions_add_up_to_the_score_which_gives_the_probability(model, new):
    scores = model.score(new.columns)
    np.testing.assert_allclose(model.base_points + scores.contributions.sum(axis=1), scores.score)
    np.testing.assert_allclose(scores.default_probability, 1 / (1 + 50 * 2 ** ((scores.score - 600) / 20)))


def test_probabilities_come_true_in_every_fifth_of_new_loans(model, new):
    risk = model.score(new.columns).default_probability
    for fifth in np.array_split(np.argsort(risk), 5):
        assert risk[fifth].mean() == pytest.approx(new.bad[fifth].mean(), rel=0.06, abs=0.005)
    assert auc(risk, new.bad) > 0.74


def test_shuffled_outcomes_teach_nothing(method, new):
    loans = simulated(4_000, seed=3)
    random = np.random.default_rng(0)
    model = fit(past_loans(loans.columns, random.permutation(loans.bad)), method, {})
    risk = model.score(new.columns).default_probability
    assert auc(risk, random.permutation(new.bad)) == pytest.approx(0.5, abs=0.015)
    assert risk.std() < 0.02


def test_the_true_default_rate_corrects_a_sample_with_too_many_bads(method, new):
    loans = simulated(40_000, seed=4)
    sample = loans.take(loans.bad | (np.arange(len(loans)) % 6 == 0))
    model = fit(sample, method, {"true_default_rate": loans.bad.mean()})
    assert model.score(new.columns).default_probability.mean() == pytest.approx(new.bad.mean(), rel=0.05)


def test_another_scale_gives_the_same_probabilities(method, model, new):
    scale = {"base_score": 200, "base_odds": 10, "points_to_double": 60}
    rescaled = fit(simulated(20_000, seed=1), method, scale).score(new.columns)
    expected = model.score(new.columns).default_probability
    np.testing.assert_allclose(rescaled.default_probability, expected, rtol=0.1)


def test_progress_only_advances_and_can_stop_the_fit(method):
    shares = []
    fit(simulated(2_000), method, {}, shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1

    def cancel(share):
        raise Cancelled

    with pytest.raises(Cancelled):
        fit(simulated(2_000), method, {}, cancel)


def test_every_setting_can_label_its_editor(method):
    assert all(field.title and field.description for field in METHODS[method].settings.model_fields.values())


@pytest.mark.parametrize(("bads", "outcome"), [(0, "bad"), (9, "bad"), (191, "good"), (200, "good")])
def test_too_few_of_an_outcome_is_refused(method, bads, outcome):
    with pytest.raises(CreditDeskError, match=f"too few {outcome} loans"):
        fit(past_loans(simulated(200).columns, np.arange(200) < bads), method, {})


def test_no_characteristics_is_refused(method):
    with pytest.raises(CreditDeskError, match="nothing to score on"):
        fit(past_loans({}, np.arange(200) < 50), method, {})


def test_few_bads_and_giveaways_are_warned_of(method, model):
    loans = simulated(400)
    leaky = past_loans({**loans.columns, "written off": loans.bad * 1.0}, loans.bad)
    giveaway, few_bads, *_ = fit(leaky, method, {}).warnings
    assert "'written off' seems to give away the outcome" in giveaway
    assert f"Only {loans.bad.sum()} of the 400 past loans are bad" in few_bads
    assert model.warnings == ()


def test_a_misspelt_method_or_setting_gets_a_suggestion(method):
    with pytest.raises(CreditDeskError, match="Did you mean 'scorecard'"):
        method_named("scorcard")
    with pytest.raises(CreditDeskError, match="Did you mean 'base_score'"):
        fit(simulated(400), method, {"base_scor": 1})
