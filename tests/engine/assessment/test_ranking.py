import numpy as np
import pytest
from scipy.stats import ks_2samp
from sklearn.metrics import roc_auc_score

from creditdesk.engine.assessment.ranking import roc_curve
from creditdesk.engine.fields.schema import Role
from creditdesk.files.tables import Table
from creditdesk.workflows.models import column_mapping, fitting


def test_auc_and_ks_match_oracles_with_ties_and_weights():
    random = np.random.default_rng(0)
    bad, weights = random.random(500) < 0.2, random.random(500)
    score = np.round(random.normal(size=500) * 3 - 2 * bad)
    assert roc_curve(score, bad, weights).auc == pytest.approx(
        roc_auc_score(~bad, score, sample_weight=weights)
    )
    assert roc_curve(score, bad).ks == pytest.approx(ks_2samp(score[bad], score[~bad]).statistic)


def test_holdout_scores_know_nothing_of_their_own_outcome(past_loans):
    random = np.random.default_rng(0)
    noise = past_loans.assign(Outcome=random.choice(["good", "bad"], len(past_loans)))
    table = Table.from_frame(noise)
    sample = fitting.read_sample(
        table, column_mapping.mapping_from_names(table, {Role.OUTCOME: ["Outcome"]}, ["bad"])
    )
    _, book = fitting.fit_and_check(sample, "scorecard", {})
    assert roc_curve(book.score, book.bad).auc == pytest.approx(0.5, abs=0.03)
