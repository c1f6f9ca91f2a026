"""The scorecard's own promises, and the faults that other scorecard tools are known for."""

import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from creditdesk import CreditDeskError
from creditdesk.engine.progress import unwatched
from creditdesk.engine.scoring.registry import fit
from creditdesk.engine.scoring.scorecard import PointsTable, Scorecard, ScorecardSettings, editing
from creditdesk.engine.scoring.scorecard.bins import CategoryBins, NumberBins
from creditdesk.engine.scoring.scorecard.curves import fit_curves
from creditdesk.engine.scoring.scorecard.points import fit_points
from tests.benchmarks.datasets import past_loans
from tests.benchmarks.simulations import correlated, few_strong
from tests.benchmarks.small_files import fates
from tests.engine.scoring.samples import outcomes, simulated


@pytest.fixture(scope="module")
def model():
    return fit(simulated(20_000), "scorecard", {})


@pytest.fixture
def random():
    return np.random.default_rng(0)


def table_of(model, name):
    return model.tables[model.inputs.names.index(name)]


def points_of(model, name, kind=None):
    return {row.label: row.points for row in table_of(model, name).rows() if kind in (None, row.kind)}


def fit_one(values, log_odds_bad, name="x", **settings):
    return fit(past_loans({name: values}, outcomes(log_odds_bad)), "scorecard", settings)


def score_with(model, name, value):
    """The points and the flag that one applicant gets for one value."""
    applicant = dict(simulated(1).columns)
    applicant[name] = np.array([value], dtype=float if isinstance(value, float) else object)
    scores, place = model.score(applicant), model.inputs.names.index(name)
    return scores.contributions[0, place], scores.unseen[0, place]


def test_each_code_and_blank_has_its_own_row_and_points(model):
    points = points_of(model, "ratio")
    assert points["code -999"] < points["blank"] < 0 < points["code 9999"]
    assert score_with(model, "ratio", -999.0) == (points["code -999"], False)
    assert score_with(model, "ratio", np.nan) == (points["blank"], False)


@pytest.mark.parametrize(
    ("low", "high", "code", "detected"),
    [
        (0, 500_000, -999, True),
        (-15_000, 0, 365243, True),
        (0, 13, 98, True),
        (0, 120, 99, False),
        (18, 90, 99, False),
        (-5_000, 5_000, -999, False),
    ],
)
def test_a_code_is_detected_only_where_it_stands_apart(random, low, high, code, detected):
    values = np.append(random.integers(low, high, 1_800), [code] * 200)
    model = fit_one(values, 2.0 * (values == code) - 2)
    assert list(points_of(model, "x", "special")) == [f"code {code}"] * detected


def test_a_declared_code_that_was_never_seen_is_cautious_and_flagged():
    model = fit(simulated(5_000), "scorecard", {"special_values": -1, "detect_special_values": False})
    assert list(points_of(model, "ratio", "special")) == ["code -1"]
    assert score_with(model, "arrears", -1.0) == (min(points_of(model, "arrears", "range").values()), True)


@pytest.mark.parametrize(("name", "value"), [("home", "Houseboat"), ("income", np.nan)])
def test_an_unseen_value_takes_the_lowest_points_and_is_flagged(model, name, value):
    lowest = min(row.points for row in table_of(model, name).rows() if row.loans)
    assert score_with(model, name, value) == (lowest, True)
    assert lowest < model.training.average_contributions[model.inputs.names.index(name)]


def test_categories_match_in_any_case_and_spacing(model, random):
    assert score_with(model, "home", "  OWN ") == (points_of(model, "home")["Own"], False)
    values = random.choice(["Own", "Own", "own ", "None", "blank"], 3_000)
    model = fit_one(values, np.select([values == "None", values == "blank"], [0, -3], -1.5))
    assert list(points_of(model, "x")) == ["None", "Own", '"blank"', "blank", "anything else"]


@pytest.mark.parametrize("unit", [1e-9, 0.01, 1, -37, 1e12])
def test_edges_are_round_in_any_unit(random, unit):
    wealth = random.normal(size=5_000)
    edges = fit_one(np.exp(wealth) * unit, -2 - wealth).tables[0].bins.edges
    assert 4 <= len(edges) <= 7
    assert all(edge == float(f"{edge:.3g}") for edge in edges)


def test_labels_are_exact():
    labels = [label for label, _ in NumberBins(edges=(-0.0, 0.0101, 0.0102, 2500)).headings()]
    assert labels[:3] == ["under 0", "0 to under 0.0101", "0.0101 to under 0.0102"]
    assert labels[3:] == ["0.0102 to under 2,500", "2,500 or more", "blank"]


def test_columns_that_say_nothing_are_left_out_and_named_once():
    loans = simulated(3_000)
    idle = {"same": 7.0, "empty": np.nan, "coded": -999.0, "one kind": "a", "no text": None}
    model = fit(past_loans({**loans.columns, **idle}, loans.bad), "scorecard", {"special_values": -999})
    assert model.inputs.names == loans.schema.names
    (warning,) = model.warnings
    assert all(f"'{name}'" in warning for name in idle)


def test_with_no_signal_the_base_points_stand_alone(random):
    noise = {f"noise {place}": random.normal(size=4_000) for place in range(10)}
    model = fit(past_loans(noise, np.arange(4_000) % 10 == 0), "scorecard", {})
    assert "base points alone" in model.warnings[0]
    assert model.score(noise).default_probability == pytest.approx([0.1] * 4_000, abs=0.002)
    assert Scorecard.checked(json.loads(model.model_dump_json())) == model


def test_a_column_of_mostly_zeros_keeps_its_bins(random):
    values = np.where(random.random(10_000) < 0.7, 0, random.uniform(100, 5_000, 10_000))
    zeros, *others = fit_one(values, -3 + (values > 0) + values / 2_500).tables[0].rows()[:-1]
    assert zeros.loans == (values == 0).sum()
    assert len(others) >= 4


def test_a_rare_telling_flag_keeps_its_row_in_a_large_file():
    flag = np.arange(100_000) < 100
    points = points_of(fit_one(flag, 3.0 * flag - 3), "x")
    assert points["1 or more"] < points["under 1"] - 60


def test_a_bin_with_no_bads_gets_the_best_but_finite_points():
    values = np.repeat(["safe", "fair", "poor"], [200, 900, 900])
    model = fit_one(values, np.repeat([-50.0, -2, -1], [200, 900, 900]))
    points = points_of(model, "x")
    assert points["fair"] + 20 < points["safe"] < points["fair"] + 150


def test_points_run_one_way_unless_the_risk_clearly_turns(model, random):
    steady = list(points_of(model, "income", "range").values())
    assert steady == sorted(set(steady))
    values = random.normal(size=10_000)
    first, *middle, last = points_of(fit_one(values, values**2 / 2 - 3), "x", "range").values()
    assert max(first, last) < max(middle) - 40


@pytest.mark.parametrize("categories", [40, 150, 1_000])
def test_many_categories_of_noise_earn_almost_no_points(random, categories):
    loans, new = simulated(4_000), simulated(4_000, seed=1)
    past, later = random.integers(categories, size=(2, 4_000)).astype(str).astype(object)
    model = fit(past_loans({**loans.columns, "branch": past}, loans.bad), "scorecard", {})
    branch_points = model.score({**new.columns, "branch": later}).contributions[:, 4:]
    assert np.abs(branch_points).sum() / len(new) < 2


def test_many_columns_of_noise_do_not_make_it_overconfident(random):
    past, new = ({str(i): x for i, x in enumerate(random.normal(size=(150, n)))} for n in (2_000, 10_000))
    model = fit(past_loans(past, outcomes(past["0"] - 2)), "scorecard", {})
    risk, true_risk = model.score(new).default_probability, 1 / (1 + np.exp(2 - new["0"]))
    assert np.abs(risk - true_risk).mean() < 0.03


def test_noise_that_gets_points_in_a_small_file_is_nearly_always_warned_of():
    files = [few_strong(1_200, np.random.default_rng(seed)) for seed in range(10)]
    is_noise, has_points, unwarned = np.array([fate for loans in files for fate in fates(loans)]).T
    assert has_points[is_noise].mean() > 0.15
    assert unwarned[is_noise].mean() < 0.05
    assert unwarned[~is_noise].mean() > 0.9


def test_columns_that_share_a_clear_signal_are_not_doubted():
    _, has_points, unwarned = np.array(list(fates(correlated(2_400, np.random.default_rng(0))))).T
    assert unwarned[:5].sum() == has_points[:5].sum() >= 3


def test_a_telling_blank_lends_no_trust_to_the_ranges(random):
    blank = random.random(20_000) < 0.2
    model = fit_one(np.where(blank, np.nan, random.random(20_000)), 2.0 * blank - 2.5)
    assert np.ptp(list(points_of(model, "x", "range").values())) <= 5


def test_a_repeated_column_is_not_counted_twice(random):
    values = random.normal(size=10_000)
    once = fit_one(values, values - 2).score({"x": values}).score
    copies = dict.fromkeys("abc", values)
    thrice = fit(past_loans(copies, outcomes(values - 2)), "scorecard", {}).score(copies).score
    assert thrice.std() == pytest.approx(once.std(), rel=0.05)


@pytest.mark.parametrize(("oldest", "max_bins"), [(85, 8), (85, 2), (60, 8)])
def test_older_applicants_get_the_best_age_points(random, oldest, max_bins):
    age = random.integers(18, oldest, 8_000)
    model = fit_one(age, age / 25 - 4, "age", max_bins=max_bins)
    points = model.score({"age": np.arange(18.0, 100)}).score
    assert points[62 - 18 :].min() >= points[: 62 - 18].max()
    assert not any("62" in warning for warning in model.warnings)
    assert all(table.bins.edges[-1] == 62 and table.bins.ordinary <= max_bins for table in model.tables)


def test_a_breach_of_the_age_rule_is_warned_of(random):
    age = random.integers(18, 85, 8_000)
    assert "62 or more up to" in fit_one(age, age / 25 - 4, "age", protect_older_applicants=False).warnings[0]
    assert "as categories" in fit_one(np.where(age < 50, "young", "old"), age / 25 - 4, "age").warnings[0]


def test_points_can_be_fitted_to_bins_chosen_by_hand():
    loans, settings = simulated(10_000), ScorecardSettings()
    income = fit_curves(loans, settings, unwatched)[:1]
    (table,) = fit_points(loans, income, [NumberBins(edges=(21_234, 43_210))], settings, unwatched)
    assert table.bins.edges == (21_234, 43_210)
    assert table.points[0] < table.points[1] < table.points[2]


def test_information_value_follows_its_definition():
    bins = NumberBins(edges=(1,))
    table = PointsTable(
        name="x", bins=bins, points=(0, 1, 0), loans=(11_000, 9_000, 0), bads=(3_000, 1_000, 0)
    )
    assert table.information_value == pytest.approx(0.25 * np.log(3), abs=0.001)


def test_a_copy_with_other_groups_does_not_use_the_old_ones():
    bins, values = CategoryBins(groups=(("a",), ("b",))), np.array(["a", "b"], dtype=object)
    assert bins.locate(values).tolist() == [0, 1]
    assert bins.model_copy(update={"groups": (("b",), ("a",))}).locate(values).tolist() == [1, 0]


def test_columns_of_different_lengths_are_not_scored(model):
    with pytest.raises(ValueError, match="1 values for 5 applicants"):
        model.score({**simulated(5).columns, "arrears": np.zeros(1)})


@given(st.lists(st.floats(allow_infinity=False), min_size=1, max_size=12), st.sampled_from(["x", "age"]))
def test_any_numbers_can_be_fitted(distinct, name):
    loans = past_loans({name: np.repeat(distinct, 40)}, np.arange(40 * len(distinct)) < 25)
    model = fit(loans, "scorecard", {})
    assert np.isfinite(model.score(loans.columns).score).all()
    assert all(len({row.label for row in table.rows()}) == table.bins.size for table in model.tables)


def test_slow_libraries_are_not_imported():
    code = "import sys, creditdesk.engine.scoring.registry; assert not {'scipy', 'sklearn'} & {*sys.modules}"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_edits_to_bins():
    numbers, groups = NumberBins(edges=(1, 5)), CategoryBins(groups=(("a", "b"), ("c",)))
    assert editing.move_upper_edge(numbers, 0, 4.5).edges == (4.5, 5)
    assert editing.merge_with_next(numbers, 1).edges == (1,)
    assert editing.regroup(groups, "c", 0).groups == (("a", "b", "c"),)
    assert editing.regroup(groups, "a", None).groups == (("b",), ("c",), ("a",))
    with pytest.raises(CreditDeskError, match="cannot pass its neighbours"):
        editing.move_upper_edge(numbers, 0, 5)
