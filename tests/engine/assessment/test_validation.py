import numpy as np
import pytest
from scipy.stats import binomtest, power_divergence
from sklearn.metrics import roc_auc_score

from creditdesk.engine.assessment.scored import Scored
from creditdesk.engine.assessment.validation import Validation


def simulated(seed, count=6000, worse=1.0):
    """Risks that are true, unless traders are `worse` by that factor."""
    random = np.random.default_rng(seed)
    score = random.normal(600, 25, count).round()
    risk = 1 / (1 + 12 * 2 ** ((score - 600) / 20))
    job = random.choice(np.array(["Clerk", "clerk ", "Nurse", "Trader", None]), count)
    bad = random.random(count) < risk * np.where(job == "Trader", worse, 1)
    return Scored(score, bad, "", risk=risk), {"Job": job, "Income": random.lognormal(8, 0.5, count)}


def test_bands_hold_every_loan_once_and_agree_with_scipy():
    scored, _ = simulated(0)
    bands = Validation(scored).bands
    assert sum(band.gap.loans for band in bands) == 6000
    for band in bands:
        own, gap = (scored.score >= band.lowest) & (scored.score <= band.highest), band.gap
        assert (gap.loans, gap.bads) == (own.sum(), scored.bad[own].sum())
        assert gap.predicted == pytest.approx(scored.risk[own].mean())
        assert (gap.low, gap.high) == pytest.approx(
            binomtest(gap.bads, gap.loans).proportion_ci(method="wilson")
        )
        expected = gap.loans * np.array([gap.predicted, 1 - gap.predicted])
        ratio_test = power_divergence([gap.bads, gap.loans - gap.bads], expected, lambda_=0)
        assert gap.surprise**2 == pytest.approx(ratio_test.statistic)


def test_the_segment_whose_risk_is_understated_comes_first():
    scored, columns = simulated(1, worse=1.6)
    worst, *others = Validation(scored).segments(columns)
    traders = columns["Job"] == "Trader"
    assert (worst.name, worst.gap.is_clear, worst.gap.surprise > 0) == ("Job: Trader", True, True)
    assert worst.auc == pytest.approx(roc_auc_score(~scored.bad[traders], scored.score[traders]))
    jobs = {each.name.strip().lower() for each in others if each.name.startswith("Job")}
    assert jobs == {"job: clerk", "job: nurse", "job: blank"}


def test_true_risks_are_seldom_called_wrong():
    samples = (simulated(seed, 1500) for seed in range(100))
    alarms = [any(each.gap.is_clear for each in Validation(s).segments(columns)) for s, columns in samples]
    assert sum(alarms) <= 10


def test_a_young_band_with_no_default_yet_is_not_called_safe():
    """Each default so far stands for 25 by the end, so none among 500 loans says little."""
    bad = np.arange(1000) < 10
    score = np.repeat([500.0, 600.0], 500)
    scored = Scored(score, bad, "", np.where(bad, 25.0, 1), np.full(1000, 0.1))
    assert Validation(scored).bands[1].gap.high == pytest.approx(
        binomtest(0, 20).proportion_ci(method="wilson").high
    )
