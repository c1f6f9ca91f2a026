from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.scoring.contract import PastLoans
from creditdesk.engine.scoring.recalibration import held_out_risks, recalibrated, same_points
from creditdesk.files.documents import model_from_text, to_text
from creditdesk.files.tables import ReadOptions
from creditdesk.workflows.models.points_table.reading import import_table
from tests.engine.lifetimes.books import simulate
from tests.workflows.without_loans import model_of


@pytest.fixture
def models(model):
    bureau = import_table(
        Path(__file__).parents[3] / "resources" / "synthetic-bureau-table.csv", ReadOptions()
    )
    return {"fitted": model, "score": model_of("score"), "risk": model_of("risk"), "bureau": bureau}


def ended(model, low, high, slope=-2.0):
    random = np.random.default_rng(0)
    score = random.integers(low, high, 3000).astype(float)
    bad = random.random(3000) < 1 / (1 + np.exp(1 - slope * (score - low) / (high - low)))
    return score, PastLoans(model.inputs, {}, bad)


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [("fitted", 500, 640), ("score", 110, 190), ("risk", 110, 190), ("bureau", 500, 850)],
)
def test_the_new_risks_are_those_of_a_logistic_regression(models, name, low, high):
    before = models[name]
    score, loans = ended(before, low, high)
    after = model_from_text(to_text(recalibrated(before, score, loans)), "it")
    index = np.log(1 / before.risk_at(score) - 1) if before.knows_risk else score
    expected = sm.Logit(loans.bad, sm.add_constant(index)).fit(disp=False).predict()
    assert after.risk_at(score) == pytest.approx(expected, rel=2e-3)
    assert same_points(before, after)
    assert after.by_judgement == before.by_judgement


def test_someone_with_no_bureau_score_keeps_their_place(models):
    before = models["bureau"]
    after = recalibrated(before, *ended(before, 500, 850))
    given = {before.inputs.names[0]: np.array([np.nan, 9999, 579, 580])}
    assert after.score(given).score.tolist() == before.score(given).score.tolist()


def test_running_loans_give_the_risk_by_the_end_whatever_their_terms(models):
    book = simulate(20_000, seed=2, terms=(12, 48))
    score, lives = 150 + 10 * book.applicants.Quality.to_numpy(), book.lives()
    after = recalibrated(
        models["score"], score, PastLoans(models["score"].inputs, {}, lives.bad, lives=lives)
    )
    assert lives.bad.mean() < book.risk.mean() / 2
    for half in (score < 150, score >= 150):
        assert after.risk_at(score[half]).mean() == pytest.approx(book.risk[half].mean(), rel=0.2)


def test_a_held_out_risk_does_not_rise_with_the_loan_s_own_default(models):
    score, loans = ended(models["score"], 110, 190)
    risk, fitted = held_out_risks(models["score"], score, loans), recalibrated(models["score"], score, loans)
    assert np.mean((risk - loans.bad) ** 2) > np.mean((fitted.risk_at(score) - loans.bad) ** 2)


def test_a_score_that_ranks_backwards_gets_no_risk(models):
    with pytest.raises(CreditDeskError, match="cannot be given a risk"):
        recalibrated(models["score"], *ended(models["score"], 110, 190, slope=1))
