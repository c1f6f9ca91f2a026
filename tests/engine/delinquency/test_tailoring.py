import tomllib

import numpy as np
import pytest
import tomli_w
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from creditdesk.engine.delinquency.learning.discriminant import discriminant
from creditdesk.engine.delinquency.learning.learn import learn
from creditdesk.engine.delinquency.learning.settings import LearningSettings
from creditdesk.engine.delinquency.learning.study import EXPANDED, TAILORED
from creditdesk.engine.delinquency.reference import REFERENCE_CHAIN
from creditdesk.engine.delinquency.tailoring import Tailoring
from creditdesk.engine.errors import CreditDeskError
from tests.engine.delinquency.simulation import simulate

SIZE, SPECIAL = 4000, 365_243
RANDOM = np.random.default_rng(1)
YEARS = np.where(RANDOM.random(SIZE) < 0.1, SPECIAL, RANDOM.uniform(0, 10, SIZE))
APPLICANTS = {
    "Years": YEARS,
    "Home": RANDOM.choice(np.array(["Own", "Rent", None]), SIZE),
    "Noise": RANDOM.normal(size=SIZE),
}
SHIFT = np.where(YEARS == SPECIAL, 0.6, 0.1 * (5 - YEARS)) + 0.4 * (APPLICANTS["Home"] == "Rent")


def studied(shift):
    histories = simulate(REFERENCE_CHAIN, shift, np.full(SIZE, 24), seed=0)
    return learn("Test", histories, {s: int(s) for s in histories.statuses}, LearningSettings(), APPLICANTS)


@pytest.fixture(scope="module")
def chain():
    study = studied(SHIFT)
    assert study.recommended == TAILORED
    return study.chain


def matrices(chain, years, homes, prior=None, at_average=None):
    applicants = {"Years": np.array(years, dtype=float), "Home": np.array(homes, dtype=object)}
    return chain.tailoring.matrices(
        chain.names, chain.matrix if prior is None else prior, applicants, at_average
    )


def test_each_applicants_chance_of_missing_is_recovered(chain):
    assert [each.name for each in chain.tailoring.characteristics] == ["Years", "Home"]

    truth = 1 / (1 + 0.733 / 0.267 * np.exp(-SHIFT))
    found = 1 - chain.tailoring.matrices(chain.names, chain.matrix, APPLICANTS)[:, 0, 0]
    assert np.abs(found - truth).mean() < 0.02


def test_characteristics_that_say_nothing_are_not_used():
    study = studied(np.zeros(SIZE))
    assert (study.recommended, study.chain.tailoring) == (EXPANDED, None)


def test_odd_values_give_sane_rows_alone_or_in_a_batch(chain):
    years, homes = [np.nan, -1e300, np.inf, SPECIAL, 3, 3], [None, "Boat", "", "Own", " RENT ", "Rent"]
    batch = matrices(chain, years, homes)
    assert batch.sum(axis=2) == pytest.approx(1)
    assert ((batch > 0) == (chain.matrix > 0)).all()
    assert np.abs(batch - chain.matrix).max() < 0.3
    assert (batch[4] == batch[5]).all()
    for row, (year, home) in enumerate(zip(years, homes, strict=True)):
        assert (matrices(chain, [year], [home])[0] == batch[row]).all()
    assert matrices(chain, [], []).shape == (0, *chain.matrix.shape)


def test_an_edited_prior_carries_through_and_a_characteristic_can_be_averaged(chain):
    prior = chain.matrix
    prior[0, 1] *= 2
    usual, edited = matrices(chain, [1], ["Own"])[0, 0], matrices(chain, [1], ["Own"], prior)[0, 0]
    assert edited[1] / edited[0] == pytest.approx(2 * usual[1] / usual[0])
    short, long = matrices(chain, [1, 9], ["Own", "Own"], at_average="Years")
    assert (short == long).all()


def test_it_survives_a_policy_file_and_refuses_a_damaged_one(chain):
    values = tomllib.loads(tomli_w.dumps(chain.tailoring.model_dump(mode="json", exclude_none=True)))
    assert Tailoring.checked(values) == chain.tailoring
    values["bands"][0]["values"].pop()
    with pytest.raises(CreditDeskError, match="'Years' needs"):
        Tailoring.checked(values)


def test_a_row_with_three_moves_matches_scikit_learn_and_the_factor_limits_it():
    random = np.random.default_rng(1)
    features = random.normal(size=(600, 3))
    weights = random.poisson(np.exp(0.3 * features @ random.normal(size=(3, 3))))
    fitted = np.array(list(discriminant(features, weights, 10).values()))
    odds = weights.sum(axis=0) * np.exp(fitted[:, 0] + features @ fitted[:, 1:].T)
    account, outcome = np.repeat(np.indices(weights.shape).reshape(2, -1), weights.ravel(), axis=1)
    oracle = LinearDiscriminantAnalysis().fit(features[account], outcome).predict_proba(features)
    assert odds / odds.sum(axis=1, keepdims=True) == pytest.approx(oracle, abs=0.01)
    # Two features take 3 covariances and 6 means; three take 15 in all.
    assert len(discriminant(features, weights, weights.sum() / 10)[0]) == 1 + 2
