"""An exported scorecard gives our scores in SQLite, PostgreSQL, pypmml and LibreOffice."""

import math
from datetime import date, timedelta
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Role
from creditdesk.files.documents import hash_of
from creditdesk.files.tables import Table
from creditdesk.workflows.applications.batch import decide_table, score_table
from creditdesk.workflows.models import column_mapping, fitting
from creditdesk.workflows.models.points_table.layout import Line
from creditdesk.workflows.models.points_table.models import model_of
from creditdesk.workflows.models.points_table.reading import import_table
from creditdesk.workflows.models.points_table.rows import typed_in
from creditdesk.workflows.models.scorecard_export import export_scorecard, scorecard_recipe
from tests.reference import elsewhere
from tests.reference.elsewhere import RESULTS

RESOURCES = Path(__file__).parents[2] / "resources"
REASONS = [f"reason_{rank}" for rank in (1, 2, 3, 4)]
KIND, SIZE = "Kind\"; DROP TABLE applications; -- '\\", "=1+1 <b>&amp; */ %s ? [x]"
KINDS = [
    *(
        "O'Brien",
        'say "no"',
        "back\\slash\\",
        "=1+1",
        "a -- b",
        "a*",
        "ab",
        "a?",
        "~a",
        "<r>x</r>",
        "]]>&lt;",
    ),
    *(
        "$1",
        "100%",
        "7",
        "two  words",
        "bell\x07",
        "line\nbreak",
        "Ökonom",
        "Straße",
        "ΟΔΟΣ",
        "İş",
        "_x0041_",
    ),
    *("Съешь же ещё этих мягких французских булок да выпей чаю", "x" * 300, "blank", "a, b", "営業"),
]
FORMULAS = {
    "Share": "loan.payment / [Income]",
    "Years here": "years_since([Moved in])",
    "Spare": "max(blank_as([Income] - [Rent], 1 / 3), -[Rent], 0) / min([Rent], 2000 / [Share])",
}


def fit(frame, named, bad="1", formulas=None, method="scorecard", **settings):
    table = Table.from_frame(frame)
    mapping = column_mapping.mapping_from_names(table, named, [bad], formulas=formulas or {})
    return fitting.fit(fitting.read_sample(table, mapping), method, settings)


def own(*lines):
    return model_of(typed_in([Line(*line) for line in lines], "."))


def synthetic(count, seed):
    random = np.random.default_rng(seed)
    made = [date(2019, 1, 1) + timedelta(int(days)) for days in random.integers(0, 1500, count)]
    stay, kind = random.integers(0, 5000, count), random.integers(0, len(KINDS), count)
    frame = pd.DataFrame(
        {
            KIND: np.array(KINDS, dtype=object)[kind],
            SIZE: np.where(random.random(count) < 0.1, -999, random.normal(50, 10, count).round(2)),
            "Income": random.integers(800, 5000, count).astype(float),
            "Rent": random.integers(0, 12, count) * 100.0,
            "Amount": random.integers(5, 100, count) * 100,
            "Term": random.choice([12.0, 24, 36], count),
            "Rate": random.choice([0, 0.09, 0.155], count),
            "Moved in": [day - timedelta(int(days)) for day, days in zip(made, stay, strict=True)],
            "Made": made,
        }
    )
    risk = kind % 3 - 1 + np.where(frame[SIZE] < 0, 1, (50 - frame[SIZE]) / 15) - stay / 2500
    risk += 4 * frame["Amount"] / frame["Term"] / frame["Income"] + frame["Rent"] / 800 - 1
    frame["Bad"] = (random.logistic(size=count) < risk).astype(int)
    for name in (KIND, SIZE, "Income", "Rent", "Moved in"):
        frame.loc[random.random(count) < 0.05, name] = None
    return frame


@cache
def hostile(**settings):
    roles = {Role.OUTCOME: "Bad", Role.AMOUNT: "Amount", Role.TERM: "Term", Role.RATE: "Rate"}
    named = {role: [name] for role, name in (roles | {Role.START_DATE: "Made"}).items()}
    return fit(synthetic(4000, 1), named, formulas=FORMULAS, **settings)


def varied(frame, changes):
    """A row for each value of each column, on top of the frame's rows by turns."""
    pairs = [(name, value) for name, values in changes.items() for value in values]
    rows = frame.to_dict("records")
    return pd.DataFrame(
        [rows[place % len(rows)] | {name: value} for place, (name, value) in enumerate(pairs)]
    )


def awkward(model, digits):
    """Edges and their neighbours, blanks, codes, strange numbers, respelled and unseen categories."""
    shouted = ["\t" + "\xa0 ".join(name.upper().split()) + " " for name in KINDS]
    changes = {
        "Moved in": [None, date(2000, 2, 29), date(1901, 3, 1), date(2030, 1, 1)],
        "Term": [None, 1, 600],
        "Rate": [None, 0.3],
        "Amount": [1, 10**9],
    }
    for name in (SIZE, "Income", "Rent"):
        changes[name] = [None, 0, -0.01, -9, -999, 99, 9999, 99999, 365243, 1e7]
    for table in model.tables:
        if table.name in (SIZE, "Income", "Rent"):
            for edge in table.bins.edges:
                changes[table.name] += [edge - (math.ulp(edge) if digits > 15 else 1e-9), edge]
    usual = synthetic(97, 2).drop(columns="Bad")
    frame = varied(usual, changes)
    kinds = [*KINDS, *shouted, None, " ", "7.0", "*", "a%", "?", "a.*", "never seen", "O\u0308konom"]
    assert len(frame) >= len(kinds)
    frame[KIND] = np.resize(np.array(kinds, dtype=object), len(frame))
    impossible = varied(usual, {"Term": [0, 601], "Rate": [-0.1], "Amount": [0]})
    return pd.concat([frame, impossible], ignore_index=True)


@pytest.fixture(params=["sqlite", "postgresql", "pypmml", "libreoffice"])
def program(request):
    return request.param


@pytest.fixture
def agrees(program, tmp_path, request):
    """Asserts that the program scores as we do, and gives our results."""
    suffix, run = {
        "sqlite": (".sql", elsewhere.in_sqlite),
        "postgresql": (".sql", None),
        "pypmml": (".pmml", elsewhere.in_pypmml),
        "libreoffice": (".xlsx", elsewhere.in_libreoffice),
    }[program]
    run = run or partial(elsewhere.in_postgresql, request.getfixturevalue("server"))

    def agrees(model, frame, policy=None, extra=None):
        export_scorecard(scorecard_recipe(model, policy), path := tmp_path / f"scorecard{suffix}")
        table = Table.from_frame(frame)
        ours = (decide_table(table, model, policy) if policy else score_table(table, model)).results
        theirs = run(path, frame.assign(**extra or {}))
        if program == "pypmml" and "score" in frame:
            theirs["score"] = theirs["score_"]
        np.testing.assert_array_equal(theirs["score"].astype(float), ours["score"])
        if policy is None:  # which fits the risk to the term
            risk = theirs.reindex(columns=RESULTS)["default_probability"].astype(float)
            np.testing.assert_allclose(risk, ours["default_probability"], rtol=1e-11)
        if program == "pypmml" and policy is None:
            assert (
                theirs[REASONS].fillna("").to_numpy().tolist() == ours[REASONS].fillna("").to_numpy().tolist()
            )
            for codes, reasons in zip(
                theirs.filter(like="_code_").to_numpy(), ours[REASONS].to_numpy(), strict=True
            ):
                named = [*dict.fromkeys(filter(pd.notna, codes))]  # pypmml repeats the last
                assert not named or pd.isna(reasons[0]) or named == [*filter(pd.notna, reasons)]
            assert theirs["reason_code_1"].notna().mean() > 0.5
        return ours

    return agrees


@cache
def real(folder, name, outcome, bad):
    frame = pd.read_csv(folder / name, keep_default_na=False, na_values=[""])
    return fit(frame, {Role.OUTCOME: [outcome]}, bad), frame


@pytest.mark.parametrize(
    "data", [("hmeq.csv", "BAD", "1"), ("german_credit.csv", "default", "2")], ids=["hmeq", "german"]
)
def test_real_loans_score_the_same(agrees, program, real_data, data):
    model, frame = real(real_data, *data)
    ours = agrees(model, frame.sample(20, random_state=1) if program == "libreoffice" else frame)
    assert ours["score"].nunique() > 15


def test_edges_blanks_codes_strange_values_hostile_names_and_formulas(agrees, program):
    model = hostile()
    assert {KIND, SIZE, *FORMULAS} <= set(model.inputs.names)
    ours = agrees(model, awkward(model, 15 if program == "libreoffice" else 17))
    assert ours["score"].isna().sum() == 4  # the impossible loans


def test_a_scorecard_by_judgement_with_bad_rates(agrees):
    usual = {"Home": "Rented", "Years in job": 2.0, "Late payments in the last year": 1.0}
    loan = {
        "Monthly income": 1000.0,
        "Amount": 1200.0,
        "Term": 12.0,
        "Rate": 0.0,
    }  # a payment share of 10% exactly
    changes = {
        "Home": ["OWNED", "Boat", None],
        "Years in job": [1, 10, 99, None],
        "Late payments in the last year": [-1, 0, 2.5, 3],
        "Monthly income": [999.99, 500, 499.99, 0, None],
    }
    best = {"Home": "Owned", "Years in job": 12.0, "Late payments in the last year": 0.0}
    worst = {"Home": None, "Years in job": 0.0, "Late payments in the last year": 5.0}
    frame = varied(pd.DataFrame([usual | loan, best | loan, worst | loan]), changes)
    ours = agrees(import_table(RESOURCES / "synthetic-points-table.csv"), frame)
    assert ours["score"].min() < 450 < 520 < ours["score"].max()


def test_birthdays_many_answers_and_no_risk(agrees):
    model = own(
        ("Years here", "under 21", 0, "years_since([Moved in])"),
        ("", "21 or more", 1000),
        *(("Area", f"Area {number}", number) for number in range(70)),
    )
    days = [(2000, 2, 29), (2000, 3, 1), (2000, 2, 28), (1999, 12, 31)]
    frame = pd.DataFrame(
        {"Moved in": date(*born), "Application date": date(*day), "Area": f"area {23 * place}"}
        for place, born in enumerate(days)
        for day in [(2021, 2, 27), (2021, 2, 28), (2021, 3, 1), (2020, 12, 30), (2020, 12, 31)]
    )
    assert agrees(model, frame)["default_probability"].isna().all()


def test_a_bureaus_score_under_the_name_of_a_result(agrees):
    lines = [("score", "300 to 579", "28%"), ("", "580 to 850", "4.5%"), ("", "no score", "15%")]
    model = model_of(typed_in([Line(*line) for line in lines], ".", is_bureau=True))
    agrees(model, pd.DataFrame({"score": [None, 299, 300, 579.5, 580, 850, 851, 9999], "Branch": "North"}))


@pytest.mark.parametrize("program", ["sqlite"])
def test_under_a_policy_it_scores_as_the_desk_does(agrees):
    model = hostile()
    frame = varied(synthetic(6, 3).drop(columns="Bad"), {"Term": [None] * 6, "Rate": [None] * 6})
    agrees(model, frame, Policy().changed({"loan.term": 6, "loan.rate": 0.9}))


@pytest.mark.parametrize("program", ["sqlite"])
def test_a_payment_with_fees_is_asked_for_and_part_of_a_month_is_rounded_as_ours(agrees):
    model = own(("Due", "under 110", 1, "loan.payment"), ("", "110 to under 500", 2), ("", "500 or more", 3))
    frame = pd.DataFrame({"Amount": [1200, 600], "Term": 12, "Rate": 0.0})
    policy = Policy().changed(
        {"decision.valuation": "none", "fees": [{"fixed": 20, "paid": "each-instalment"}]}
    )
    assert agrees(model, frame, policy, {"Monthly payment": [120, 70]})["score"].tolist() == [2, 1]
    frame = pd.DataFrame({"Amount": 1200, "Term": ["15 days", "75 days", "105 days"], "Rate": 0.0})
    assert agrees(model, frame, None, {"Term": [0.5, 2.5, 3.5]})["score"].tolist() == [3, 3, 2]


def test_a_rate_in_percent_gets_no_score(tmp_path):
    model = own(("Due", "under 110", 1, "loan.payment"), ("", "110 or more", 2))
    export_scorecard(scorecard_recipe(model), path := tmp_path / "card.sql")
    found = elsewhere.in_sqlite(path, pd.DataFrame({"Amount": 1200, "Term": 12, "Rate": [0.09, 9]}))
    assert found["score"].fillna(0).tolist() == [1, 0]


@pytest.mark.parametrize("program", ["sqlite", "postgresql"])
@pytest.mark.parametrize("column", ["Term", "Home"])
def test_sql_holds_a_scorecard_for_each_segment(agrees, column):
    def homed(frame):
        return frame.drop(columns=[KIND, "Moved in", "Made"]).assign(
            Home=np.resize(np.array(["Own", "RENT", None], dtype=object), len(frame))
        )

    named = {Role.OUTCOME: ["Bad"], Role.TERM: ["Term"]}
    model = fit(homed(synthetic(1200, 4)), named, segment_by=column, true_default_rate=0.05)
    assert len(model.segments) == 3
    agrees(
        model,
        varied(homed(synthetic(30, 5)), {"Home": ["rent", "Boat"] * 9, "Term": [None, 7], SIZE: [1e6] * 9}),
    )


@pytest.mark.parametrize("program", ["sqlite"])
def test_the_deepest_formula_runs(agrees):
    formula = "[A]"
    for step in range(28):
        formula = ("min({}, [B] + 9)", "[B] - ({})", "({}) / [B]", "2 * ({})")[step % 4].format(formula)
    model = own(("Deep", "under 1", 0, formula), ("", "1 or more", 5), ("", "blank", 2))
    ours = agrees(model, pd.DataFrame({"A": [1.0, 2, 3, 4], "B": [0.0, 1, 9, -30]}))
    assert ours["score"].nunique() == 3


@pytest.mark.parametrize("engine", ["sqlite", "postgresql"])
def test_text_among_numbers_is_never_taken_for_zero(engine, tmp_path, request):
    recipe = scorecard_recipe(own(("Rent", "under 1", 1), ("", "1 or more", 2), ("", "blank", 3)))
    frame = pd.DataFrame(
        {"Rent": ["1,200", "lots", "1-2", "1.2.3", "e", "--5", "", " ", "NaN", "-5", "1e-3", "2"]}
    )
    export_scorecard(recipe, path := tmp_path / "card.sql")
    if engine == "sqlite":
        found = elsewhere.in_sqlite(path, frame)
    else:
        found = elsewhere.in_postgresql(request.getfixturevalue("server"), path, frame)
    assert found["score"].fillna(0).tolist() == [0] * 6 + [3, 3, 3, 1, 1, 2]


def test_a_workbook_follows_its_points_and_stops_if_its_answers_change(tmp_path):
    model = own(("Rent", "under 500", 1), ("", "500 or more", 2))
    export_scorecard(scorecard_recipe(model), path := tmp_path / "card.xlsx")
    frame = pd.DataFrame({"Rent": [100, 600, None, "lots"]})
    found = elsewhere.in_libreoffice(path, frame, lambda book: book["Points table"].cell(3, 3, 7))
    assert found["score"].fillna(0).tolist() == [7, 2, 2, 0]
    found = elsewhere.in_libreoffice(path, frame, lambda book: book["Points table"].cell(3, 2, "under 50"))
    assert found["score"].isna().all()
    assert "answers were changed" in found["status"][0]


def test_a_workbook_imports_back_as_the_same_model(tmp_path):
    examples = [import_table(RESOURCES / f"synthetic-{name}-table.csv") for name in ("points", "bureau")]
    for model in (hostile(), *examples):
        export_scorecard(scorecard_recipe(model), tmp_path / "card.xlsx")
        assert hash_of(import_table(tmp_path / "card.xlsx")) == hash_of(model)


def test_what_a_file_cannot_hold_is_refused_by_name(tmp_path):
    loans, named = synthetic(900, 6)[["Term", "Rent", "Bad"]], {Role.OUTCOME: ["Bad"], Role.TERM: ["Term"]}
    segmented = fit(loans, named, segment_by="Term")
    for model, name, cause in (
        (fit(loans, named, method="logistic"), "a.sql", "method is 'logistic'"),
        (fit(loans, named, segment_by="Rent"), "a.sql", "each 'Rent', which is a number"),
        (segmented, "a.pmml", "each 'Term', and PMML"),
        (segmented, "a.xlsx", "each 'Term', and a workbook"),
        (own(("Be\x07ll", "Yes", 1), ("", "No", 0)), "a.pmml", r"control character in .*Be\\x07ll"),
        (segmented, "a.csv", "must end in"),
    ):
        with pytest.raises(CreditDeskError, match=cause):
            export_scorecard(scorecard_recipe(model), tmp_path / name)
    assert not any(tmp_path.iterdir())
