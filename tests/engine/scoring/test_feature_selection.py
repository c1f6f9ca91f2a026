import numpy as np
import pytest
import statsmodels.api as sm
from scipy.stats import ttest_ind
from sklearn.metrics import mutual_info_score

from creditdesk import CreditDeskError
from creditdesk.engine.scoring import feature_selection
from creditdesk.engine.scoring.registry import fit
from creditdesk.files.documents import model_from_text, model_to_text
from tests.benchmarks.datasets import past_loans
from tests.engine.scoring.samples import auc


def drawn(size, seed):
    """`x` works one way for owners and the other for tenants; `echo` repeats `strong`."""
    random = np.random.default_rng(seed)
    columns = {name: random.normal(size=size) for name in ("strong", "weak", "x", "noise")}
    columns["echo"] = columns["strong"] + random.normal(0, 0.2, size)
    columns["home"] = random.choice(
        np.array(["own", "rent", "boat"], dtype=object), size, p=[0.5, 0.49, 0.01]
    )
    log_odds = (
        -1.5
        + columns["strong"]
        + 0.4 * columns["weak"]
        + columns["x"] * np.where(columns["home"] == "own", 1, -1)
    )
    return past_loans(columns, random.random(size) < 1 / (1 + np.exp(-log_odds)))


@pytest.fixture(scope="module")
def loans():
    return drawn(4000, seed=0)


def test_measures_match_their_oracles(loans):
    merits = {merit.name: merit for merit in feature_selection.merits(loans)}
    assert merits["home"].information == pytest.approx(mutual_info_score(loans.columns["home"], loans.bad))
    weak = loans.columns["weak"]
    assert merits["weak"].t_statistic == pytest.approx(ttest_ind(weak[loans.bad], weak[~loans.bad]).statistic)
    balanced = np.arange(100) % 2
    assert feature_selection.mutual_information(balanced, balanced == 1) == pytest.approx(0.693, abs=5e-4)
    cells, bad = np.repeat([0, 1, 0, 1], [80_000, 20_000, 4000, 6000]), np.arange(110_000) >= 100_000
    assert feature_selection.information_value(cells, bad) == pytest.approx(
        0.4 * np.log(2) + 0.4 * np.log(3), abs=1e-3
    )


@pytest.mark.parametrize(
    ("by", "second"),
    [
        ("information", "echo"),
        ("t-statistic", "echo"),
        ("information-value", "echo"),
        ("joint-information", "weak"),
        ("bic", "weak"),
    ],
)
def test_only_the_methods_that_look_at_pairs_skip_an_echo(loans, by, second):
    names = set(fit(loans, "scorecard", {"choose_by": by, "most_characteristics": 2}).inputs.names)
    assert names == {"strong", second} or (second == "weak" and names == {"echo", "weak"})


def test_forward_selection_matches_statsmodels(loans):
    numbers, picked = ["strong", "weak", "x", "noise", "echo"], []

    def aic(names):
        return (
            sm.Logit(loans.bad, np.column_stack([np.ones(len(loans)), *(loans.columns[n] for n in names)]))
            .fit(disp=0)
            .aic
        )

    while aic(
        [*picked, best := min((n for n in numbers if n not in picked), key=lambda n: aic([*picked, n]))]
    ) < aic(picked):
        picked.append(best)
    assert feature_selection.forward_selection(loans.described(numbers), 2, None) == picked


def test_segments_find_what_one_model_cannot_and_share_its_scale(loans):
    new, model = drawn(10_000, seed=1), fit(loans, "scorecard", {"segment_by": "Home"})
    scores = model_from_text(model_to_text(model), "").score(new.columns)
    assert auc(scores.default_probability, new.bad) > 0.04 + auc(
        fit(loans, "scorecard", {}).score(new.columns).default_probability, new.bad
    )
    for home in ("own", "rent"):
        rows = new.columns["home"] == home
        assert scores.default_probability[rows].mean() == pytest.approx(new.bad[rows].mean(), abs=0.02)
    assert (scores.score == model.score_alone(new.columns)).all()
    assert model.base_points + scores.contributions.sum(axis=1) == pytest.approx(scores.score)
    assert list(model.segments) == ["own", "rent"]
    assert "boat" in model.warnings[-1]

    corrected = fit(loans, "scorecard", {"segment_by": "home", "true_default_rate": 0.03})
    odds_ratio = 0.03 / 0.97 * (~loans.bad).sum() / loans.bad.sum()
    assert corrected.score_alone(new.columns) - scores.score == pytest.approx(
        -20 * np.log2(odds_ratio), abs=0.5
    )


@pytest.mark.parametrize(("column", "message"), [("hom", "Did you mean 'home'"), ("x", "at most 20 values")])
def test_a_column_that_cannot_segment_is_refused(loans, column, message):
    with pytest.raises(CreditDeskError, match=message):
        fit(loans, "scorecard", {"segment_by": column})
