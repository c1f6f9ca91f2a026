import json
import shlex

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from sklearn.metrics import roc_auc_score

from creditdesk.cli.assess import assess
from creditdesk.cli.main import creditdesk


@pytest.fixture
def loans():
    random = np.random.default_rng(0)
    score = random.normal(1, 1, 400)
    risk = 1 / (1 + np.exp(score))
    ended = np.where(random.random(400) < risk, "bad", "good")
    return pd.DataFrame({"s": score, "y": ended, "p": risk, "old": score + random.normal(size=400), "w": 2})


@pytest.fixture
def assessed(tmp_path):
    def assessed(frame, flags="--json", status=0):
        frame.to_csv(tmp_path / "scores.csv", index=False)
        words = [
            "assess",
            str(tmp_path / "scores.csv"),
            *shlex.split(f"--score s --outcome y --bad bad {flags}"),
        ]
        group = type(creditdesk)(commands=[assess])
        result = CliRunner().invoke(group, words, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return json.loads(result.stdout, parse_constant=pytest.fail) if "--json" in flags else result.output

    return assessed


def test_a_score_at_the_cutoff_is_accepted(assessed, loans):
    for cutoff in loans.s[:8]:
        result, accepted = assessed(loans, f"--cutoff {cutoff!r} --json"), loans.s >= cutoff
        assert result["accept_rate"] == accepted.mean()
        assert result["bad_rate_among_accepts"] == pytest.approx((loans.y[accepted] == "bad").mean())
    assert result["auc"] == pytest.approx(roc_auc_score(loans.y == "good", loans.s))


def test_every_option(assessed, loans):
    flags = "--weight w --probability p --compare old --cost-good 1 --cost-bad 5 --cutoff-range -1 0 1"
    result = assessed(loans, f"{flags} --json")
    counts, swaps = result["confusion"], result["comparison"]["swap_sets"]
    assert (result["cutoff"], sum(counts.values())) == (0, 800)
    assert result["loss_per_applicant"] == (counts["goods_declined"] + 5 * counts["bads_accepted"]) / 800
    assert swaps["goods_in"] + swaps["bads_in"] == pytest.approx(swaps["goods_out"] + swaps["bads_out"])
    assert all(words in assessed(loans, flags) for words in ("Brier", "Cost-optimal", "Only it accepts"))


def test_the_cutoff_used_and_a_reversed_score_are_said(assessed, loans):
    text = assessed(loans.assign(s=-loans.s), "")
    assert "accepting 80%" in text
    assert "looks reversed" in text


def test_unusable_scores_are_set_aside_by_cell(assessed, loans):
    loans["s"] = ["", "abc", "inf", *loans.s[3:]]
    result = assessed(loans, status=3)
    assert (result["rows"], result["set_aside"]) == (397, 3)
    assert result["auc"] == pytest.approx(assessed(loans[3:])["auc"])
    assert "'abc'" in assessed(loans, "", 3)


@pytest.mark.filterwarnings("error")
def test_what_has_no_value_is_null(assessed, loans):
    assert assessed(loans, "--cutoff 99 --json")["bad_rate_among_accepts"] is None
    flat = assessed(loans.assign(s=0.1, p=0), "--probability p --compare old --json")
    assert (flat["auc"], flat["mahalanobis"], flat["logarithmic_score"]) == (0.5, None, None)
    perfect = assessed(pd.DataFrame({"s": [1, 2], "y": ["bad", "good"]}), "--cutoff 2 --json")
    assert (perfect["auc"], perfect["m2"], perfect["auc_standard_error"]) == (1, 0, None)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--cutoff nan", "ordinary number"),
        ("--cost-bad 5", "both"),
        ("--cutoff-range 3 2 1", "in order"),
        ("--bad good", "is a good loan"),
        ("--probability w", "from 0 to 1"),
    ],
)
def test_refusals_name_the_cause(assessed, loans, flags, cause):
    assert cause in assessed(loans, flags, 2)
