"""Points tables and bureau tables: typed by hand, or written from a scorecard."""

import csv
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.scoring import registry
from creditdesk.engine.scoring.scorecard.own import OwnScorecard
from creditdesk.files.documents import model_to_text, tried_model
from creditdesk.files.tables import Ambiguity, ReadOptions
from creditdesk.reports.workbook import write_workbook
from creditdesk.workflows.applications.form_fields import asked_of
from creditdesk.workflows.models.points_table.layout import band_lines, lines_of, table_sheets
from creditdesk.workflows.models.points_table.models import model_of
from creditdesk.workflows.models.points_table.reading import import_table
from creditdesk.workflows.models.points_table.rows import typed_in
from tests.benchmarks.datasets import past_loans
from tests.engine.scoring.samples import simulated

RESOURCES = Path(__file__).parents[3] / "resources"
HEADINGS = ("Characteristic", "Answer", "Points", "Formula")
HOME = [("Home", "Own", 10), ("", "Rent", 0)]


@pytest.fixture
def imported(tmp_path):
    def imported(rows, headings=HEADINGS, **options):
        book = openpyxl.Workbook()
        for row in (headings, *rows):
            book.active.append(row)
        book.save(tmp_path / "card.xlsx")
        return import_table(tmp_path / "card.xlsx", ReadOptions(**options))

    return imported


def scored(model, *values):
    kind = object if any(isinstance(value, str) for value in values) else float
    return model.score({model.inputs.names[0]: np.array(values, dtype=kind)})


def test_the_example_scores_as_worked_by_hand():
    model = import_table(RESOURCES / "synthetic-points-table.csv")
    model = tried_model(model_to_text(model), "model")
    scores = model.score(
        {
            "Home": np.array(["mortgaged", None, "Boat"], dtype=object),
            "Years in job": np.array([10, 99, np.nan]),
            "Late payments in the last year": np.array([0.0, 2, 3]),
            "Payment share": np.array([0.1, 0.2, 0.2001]),
        }
    )
    assert scores.score.tolist() == [400 + 45 + 50 + 60 + 45, 400 + 10 + 30 + 25 + 25, 400 + 10]
    assert scores.unseen.tolist() == [[False] * 4, [False] * 4, [True, True, False, False]]
    halfway = (25 / 75 * 8 / 92) ** 0.5  # in odds
    assert model.risk_at(np.array([450, 485, 520, 600])) == pytest.approx(
        [0.25, halfway / (1 + halfway), 0.08, 0.015]
    )
    assert model.by_judgement
    assert "made by judgement" in model.warnings[0]
    assert [item.name for item in model.inputs.sources] == ["Monthly income"]


@pytest.mark.parametrize("decimal", ".,")
def test_the_examples_read_back_as_they_are_written(decimal):
    card, bureau = (import_table(RESOURCES / f"synthetic-{kind}-table.csv") for kind in ("points", "bureau"))
    assert model_of(typed_in(lines_of(card, decimal), decimal)) == card
    assert model_of(typed_in(band_lines(bureau, decimal), decimal, is_bureau=True)) == bureau


@pytest.mark.parametrize(
    ("answers", "lowest_middle_and_highest"),
    [
        (("< 25", "25-34", "35+"), (24.9, 25, 34.5, 35)),
        (("up to 25", "over 25 to 35", "more than 35"), (25, 25.01, 35, 35.01)),
        (("≤ 25", "26 – 35 years", "36 years and over"), (25.9, 26, 35.9, 36)),
        (("under $1,000", "$1,000 - $2,499.99", ">= $2,500"), (999.99, 1000, 2499.995, 2500)),
        (("below 1.000,5", "1.000,5 to under 2k", "2k or more"), (1000, 1000.5, 1999, 2000)),
        (("30% or less", "31-40%", "> 40%"), (0.3, 0.31, 0.4, 0.401)),
        (("under 1k", "1-2k", "over 2k"), (999, 1000, 2000, 2001)),
        ((0, "1 to 2", "3 or more"), (0, 1, 2, 3)),
        (("(-inf, -5]", "(-5, -1]", "(-1, inf)"), (-5, -4.9, -1, -0.9)),
        (("less than -5", "-5 - -1", "at least 0"), (-5.1, -5, -1, 0)),
    ],
)
def test_ranges_are_read_as_people_type_them(imported, answers, lowest_middle_and_highest):
    model = imported([("X", answer, points) for points, answer in reversed(list(enumerate(answers)))])
    scores = scored(model, *lowest_middle_and_highest)
    assert scores.score.tolist() == [0, 1, 1, 2]
    assert not scores.unseen.any()
    assert model_of(typed_in(lines_of(model), ".")).tables == model.tables


def test_what_is_not_listed_takes_the_lowest_points_and_no_risk_is_invented(imported):
    rows = [("Years",), ("", 1, 4, "+5"), ("", 5, 40, "20 points"), ("Total", "", "", 20)]
    model = imported(rows, ("Factor", "From", "To", "Score"))
    scores = scored(model, 0, 4, 40, 999, np.nan)
    assert scores.score.tolist() == [5, 5, 20, 5, 5]
    assert scores.unseen[:, 0].tolist() == [True, False, False, True, True]
    assert not model.knows_risk
    assert np.isnan(scores.default_probability).all()


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([("X", "under 25", 1), ("", "26 to 30", 2)], r"cell B3: there is a gap between 'under 25' \(.*B2\)"),
        ([("X", "1 to 5", 1), ("", "7 to 9", 2)], "cell B3: there is a gap"),
        ([("X", "18-25", 1), ("", "25-35", 2)], r"cell B3: '25-35' overlaps '18-25' \(.*B2\). Both hold 25"),
        ([("X", "1 to 5", 1), ("", "1-5", 2)], "cell B3: '1-5' is given twice: also at .*B2"),
        ([*HOME, ("", "Boat; OWN", 3)], "cell B4: 'OWN' is given twice: also at .*B2"),
        ([("X", "under 25", 1), ("", "25 too 30", 2)], "cell B3: '25 too 30' is not a range"),
        ([("X", "under 6 months", 1), ("", "6 years or more", 2)], "cell B3: .* in one unit"),
        ([("X", "Own", 1.5), ("", "Rent")], "cell C2: points are whole.*\n.*cell C3: a number is needed"),
        ([("X", "1+", 1), ("", 999, 2)], "cell B3: .* overlaps .* write 'code'"),
        ([("Total", "under 5", 1), ("", "5+", 2), *HOME], "cell A3: a total is skipped"),
        ([("Has a phone", "Yes", 10)], "cell B2: give the points of the other answers"),
        ([("X", "Own", 1, "[A] +")], "cell D2: .* cannot be read"),
        ([("Marital status", "A", 1)], "cell A2: 'Marital status' is protected"),
        ([("Title", "Mr", 1), ("", "Mrs", 2)], r"cell A2: 'Title' is protected \(sex\)"),
        ([("X", "any number", 1, "[Sex] * 2")], "cell A2: 'Sex' is protected"),
        ([*HOME, ("Bad rate", 0, "5%"), ("", 10, "9%")], "cell C5: the bad rate rises with the score"),
        ([*HOME, ("Bad rate at 5", "", "5%")], "cell C4: .* two or more scores"),
        ([*HOME, ("Bad rate", 0, "5%"), ("", 10, 0.5)], "cell C5: .* fraction or a percentage"),
        ([*HOME, ("Base odds", "", 50)], "cell A4: a scale also needs 'Base score'"),
    ],
)
def test_faults_are_named_by_cell(imported, rows, said):
    with pytest.raises(CreditDeskError, match=said):
        imported(rows)


def test_the_loans_amount_and_term_are_not_asked_for_twice(imported):
    rows = [("Loan term", "up to 12 months", 5), ("", "anything else", 0)]
    rows += [("Size", "under 3", 5, "[Loan amount] / [Income]"), ("", "3+", 0)]
    model = imported(rows)
    assert list(asked_of(model, Policy())) == ["Size", "Income"]
    assert model_of(typed_in(lines_of(model), ".")) == model


def test_a_doubtful_decimal_mark_is_asked_for(imported):
    rows = [("X", "under 1.125", 1), ("", "1.125 or more", 2)]
    with pytest.raises(Ambiguity):
        imported(rows)
    assert imported(rows, decimal=",").tables[0].bins.edges == (1125,)


@pytest.mark.parametrize("field", [("Age", ""), ("Maturity", "years_since([Date of birth])")])
def test_scoring_age_by_judgement_draws_a_warning(imported, field):
    rows = [(field[0], "under 30", 0, field[1]), ("", "30+", 9)]
    assert any("scores age" in warning for warning in imported(rows).warnings)
    assert not imported([*rows, ("Made by", "statistics")]).warnings


def test_a_bureau_score_is_the_bureaus_own_with_the_risk_of_its_band(imported):
    model = tried_model(model_to_text(import_table(RESOURCES / "synthetic-bureau-table.csv")), "model")
    scores = scored(model, 579, 580, 850, np.nan, 9999)
    assert scores.score[:3].tolist() == [579, 580, 850]
    assert scores.default_probability.tolist() == [0.28, 0.12, 0.007, 0.15, 0.15]
    assert scores.unseen[:, 0].tolist() == [False] * 4 + [True]
    with pytest.raises(CreditDeskError, match="cell C3: the bad rate rises"):
        imported([(300, 599, 2), (600, 850, 9)], ("From", "To", "Bad rate %"))


def test_a_fitted_scorecard_comes_back_with_the_same_scores_and_risks(tmp_path):
    loans = simulated(3000)
    awkward = {"Own": "< 0 DM", "Rent": "blank", "Parents, or family": 'a "b", c; =1', None: None}
    columns = {
        **loans.columns,
        "home": np.array([awkward[each] for each in loans.columns["home"]], dtype=object),
    }
    columns["Total"] = columns.pop("income") / 7
    fitted = registry.fit(past_loans(columns, loans.bad), "scorecard", {"base_odds": 19.125})
    assert {"home", "Total", "ratio"} <= set(fitted.inputs.names)
    write_workbook(path := tmp_path / "card.xlsx", table_sheets(fitted))
    assert model_to_text(import_table(path)) == model_to_text(fitted)

    with (tmp_path / "card.csv").open("w", newline="") as file:
        csv.writer(file).writerows([HEADINGS, *lines_of(fitted)])
    from_the_table_alone = import_table(tmp_path / "card.csv")
    ours, theirs = fitted.score(columns), from_the_table_alone.score(columns)
    assert (ours.score == theirs.score).all()
    assert (ours.default_probability == theirs.default_probability).all()
    assert not from_the_table_alone.by_judgement

    book = openpyxl.load_workbook(path)
    book.active["C2"] = fitted.base_points + 7
    book.save(path)
    changed = import_table(path)
    assert isinstance(changed, OwnScorecard)
    assert changed.by_judgement
    assert (changed.score(columns).score == ours.score + 7).all()
