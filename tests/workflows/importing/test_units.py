"""Synthetic files whose cells and headings carry units."""

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import creditdesk
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.units import Unit, split_heading
from creditdesk.files.tables import read_table
from creditdesk.workflows.applications.template import save_template
from creditdesk.workflows.importing.intake import read_applications

pytestmark = pytest.mark.filterwarnings("ignore")
ORDINARY = {
    "Amount": "3000",
    "Term": "24",
    "Rate": "12%",
    "Annual income": "48000",
    "Card use": "10%",
    "Debt share (%)": "30",
    "Years in job": "3",
    "Children": "1",
}


def past(rows=500):
    random = np.random.default_rng(4)
    use, children = random.integers(0, 101, rows), random.choice(4, rows, p=[0.4, 0.33, 0.24, 0.03])
    income, share, years = (random.integers(*ends, rows) for ends in ((15, 90), (8, 60), (0, 25)))
    odds = np.exp(use / 40 - income / 30 + share / 25 - years / 8 + 3 * (children == 3) - 1)
    return pd.DataFrame(
        {
            "Amount": [f"${amount}00" for amount in random.integers(10, 60, rows)],
            "Term": random.choice([12, 24, 36], rows),
            "Rate": random.integers(60, 200, rows) / 10,
            "Annual income": income * 1000,
            "Card use": [f"{each}%" for each in use],
            "Debt share (%)": share,
            "Years in job": years,
            "Children": np.array(["0", "1", "2", "3+"])[children],
            "Outcome": np.where(random.random(rows) < odds / (1 + odds), "Bad", "Good"),
        }
    )


def fitted(loans):
    return creditdesk.fit(loans, outcome="Outcome", bad="Bad", method="logistic")


@pytest.fixture(scope="module")
def model():
    return fitted(past())


@pytest.fixture
def saved(tmp_path):
    def save(*rows):
        pd.DataFrame(rows).to_csv(tmp_path / "new.csv", index=False)
        return tmp_path / "new.csv"

    return save


def held(path, model):
    """What the first row is read as, or its first problem."""
    intake = read_applications(read_table(path), model.asked, Policy())
    if intake.problems:
        return str(intake.problems[0])
    application = next(intake.singly())
    loan = {"Amount": application.amount, "Term": application.term, "Rate": application.rate}
    return loan | application.details


def renamed(old, new, cell):
    return {new if name == old else name: cell if name == old else text for name, text in ORDINARY.items()}


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Term (days)", Unit("days")),
        ("term_in_weeks", Unit("weeks")),
        ("Monthly income ('000)", Unit("thousands", "month")),
        ("Income $k", Unit("thousands")),
        ("Salary p.a.", Unit("money", "year")),
        ("Interest % per month", Unit("%", "month")),
        ("Late payments last 12 months", Unit()),
        ("Times 30 days late", Unit()),
        ("Year of birth", Unit()),
        ("Has 401 k", Unit()),
    ],
)
def test_what_a_heading_states(heading, unit):
    assert split_heading(heading)[1] == unit


def test_the_model_keeps_each_unit_and_fits_every_row(model):
    assert {item.name: item.unit for item in model.inputs.characteristics} == {
        "Amount": "money",
        "Term": "months",
        "Annual income": "money a year",
        "Card use": "percent",
        "Debt share (%)": "%",
        "Years in job": "years",
        "Children": None,
    }
    assert model.training.rows == 500


@pytest.mark.parametrize(
    ("name", "heading", "cell", "value"),
    [
        ("Card use", None, "10", 0.1),
        ("Card use", None, "0.45", 0.45),
        ("Debt share (%)", None, "45%", 45),
        ("Years in job", None, "18 months", 1.5),
        ("Years in job", "Months in job", "18", 1.5),
        ("Annual income", None, "52k", 52_000),
        ("Annual income", None, "3,000 per month", 36_000),
        ("Annual income", "Monthly income", "3000", 36_000),
        ("Annual income", "Annual income (thousands)", "52", 52_000),
        ("Annual income", "Annual income (thousands)", "52k", 52_000),
        ("Children", None, "3 +", 3),
        ("Amount", "Amount ('000)", "2.5", 2500),
        ("Term", None, "3 years", 36),
        ("Term", None, "90 days", 3),
        ("Term", None, "52 weeks", 12),
        ("Term", "Term (days)", "365", 12),
        ("Term", "Term (days)", "720", 24),
        ("Term", "Term (years)", "6 months", 6),
        ("Rate", None, "13.5", 0.135),
        ("Rate", None, "0.135", 0.135),
        ("Rate", None, "1.5% a month", 0.18),
        ("Rate", "Monthly rate", "1.5", 0.18),
        ("Rate", "Monthly rate", "0.015", 0.18),
        ("Rate", "Monthly rate", "18% p.a.", 0.18),
    ],
)
def test_a_unit_is_converted(model, saved, name, heading, cell, value):
    assert held(saved(renamed(name, heading or name, cell)), model)[name] == value


@pytest.mark.parametrize(
    ("name", "cell", "cause"),
    [
        ("Card use", "1", "with its % sign"),
        ("Card use", "0.5", "with its % sign"),
        ("Card use", "$10", "is in money"),
        ("Debt share (%)", "0.45", "looks like a fraction"),
        ("Children", "2 years", "showed no unit"),
        ("Children", "5+", "not a number"),
        ("Amount", "€3000", "is not in $"),
        ("Amount", "300 a month", "so much a month"),
        ("Term", "45 days", "no whole number of months"),
        ("Term", "12%", "this field is in months"),
        ("Rate", "0.9", "could be 90% or 0.9%"),
    ],
)
def test_or_else_the_cell_is_named(model, saved, name, cell, cause):
    problem = held(saved(ORDINARY | {name: cell}), model)
    assert problem.startswith(f"{name} (line 2, column ")
    assert cause in problem


def test_a_row_of_units_under_the_names_counts(model, saved):
    units = dict.fromkeys(ORDINARY, "") | {"Term": "(years)", "Annual income": "thousands"}
    read = held(saved(units, ORDINARY | {"Term": "2", "Annual income": "48"}), model)
    assert (read["Term"], read["Annual income"]) == (24, 48_000)


def test_a_spreadsheets_percent_cell_is_a_percentage(model, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "new.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ORDINARY)
        sheet.write_row(1, 0, ORDINARY.values())
        for column, share, shown in ((2, 0.009, "0.00%"), (4, 1, "0%"), (5, 0.45, "0.0 %")):
            sheet.write(1, column, share, book.add_format({"num_format": shown}))
    read = held(tmp_path / "new.xlsx", model)
    assert (read["Rate"], read["Card use"], read["Debt share (%)"]) == (0.009, 1, 45)


def test_past_loans_in_other_units_give_the_same_model(model, saved, tmp_path):
    loans = past()
    loans["Term"] = [f"{30 * term} days" for term in loans.Term]
    loans = loans.assign(Rate=loans.Rate / 12).rename(columns={"Rate": "Monthly rate (%)"})
    other = fitted(loans)
    assert other.inputs.terms_made == (12, 24, 36)
    assert other.inputs.rate_range == pytest.approx(model.inputs.rate_range)
    assert held(saved(ORDINARY | {"Term": "360"}), other)["Term"] == 12

    save_template(tmp_path / "blank.xlsx", other, Policy())
    assert {"Term in months", "Interest rate"} <= set(pd.read_excel(tmp_path / "blank.xlsx").columns)


def test_a_repeated_word_among_numbers_keeps_its_rows(saved):
    loans = past().astype({"Years in job": object})
    loans.loc[:5, "Years in job"], loans.loc[6:9, "Years in job"] = "Refused", "<1"
    model = fitted(loans)
    assert model.training.rows == 500
    read = [held(saved(ORDINARY | {"Years in job": cell}), model) for cell in ("refused", "< 1")]
    assert [each["Years in job"] for each in read] == [None, 0]


def without_units(model):
    """As the first release stored it."""
    plain = {"unit": None, "bands": {}, "smallest": None}
    items = tuple(item.model_copy(update=plain) for item in model.inputs.characteristics)
    inputs = {"characteristics": items, "sources": (), "currencies": {}, "written_in": {}}
    return model.model_copy(update={"inputs": model.inputs.model_copy(update=inputs)})


def test_a_model_with_no_units_sets_a_lone_doubtful_cell_aside(model, saved):
    old = without_units(model)
    assert "has no % sign" in held(saved(ORDINARY | {"Card use": "10"}), old)
    assert "looks like a fraction" in held(saved(ORDINARY | {"Debt share (%)": "0.45"}), old)
    assert "is in %" in held(saved(ORDINARY | {"Annual income": "45%"}), old)


def test_a_model_that_took_days_for_months_is_refused(saved):
    loans = past().rename(columns={"Term": "Term (days)"})
    old = without_units(fitted(loans.assign(**{"Term (days)": 30 * loans["Term (days)"]})))
    with pytest.raises(creditdesk.CreditDeskError, match="Fit the model again"):
        held(saved(renamed("Term", "Term (days)", "360")), old)


SPELLINGS = {
    "Amount": ["3000", "$3000", "3k", "2500.50"],
    "Term": ["24", "2 years", "360 days", "45 days", "36 months", ""],
    "Rate": ["12%", "12", "0.12", "0.9", "0.3", "1% per month", "1.2", ""],
    "Annual income": ["48000", "48k", "4000 a month", "9999999", "n/a"],
    "Card use": ["10%", "10", "0.1", "0.45", "1", "0", "85%", "150"],
    "Debt share (%)": ["30", "30%", "0.3", "0.45", "1.5"],
    "Years in job": ["3", "3 years", "6 months", "0.5", "-999"],
    "Children": ["0", "2", "3+", "many"],
}


@pytest.mark.parametrize("has_units", [True, False])
def test_a_row_alone_gives_what_it_gives_in_any_batch(model, saved, has_units):
    model, random = model if has_units else without_units(model), np.random.default_rng(9)
    rows = [
        {
            name: random.choice(cells) if random.random() < 0.35 else cells[0]
            for name, cells in SPELLINGS.items()
        }
        for _ in range(40)
    ]

    def results(batch):
        decided = creditdesk.decide(saved(*batch), model).drop(columns="id")
        decided["problem"] = decided.problem.fillna("").str.replace(r"line \d+", "", regex=True)
        return [
            [None if pd.isna(cell) else cell if isinstance(cell, str) else round(cell, 7) for cell in row]
            for row in decided.to_numpy().tolist()
        ]

    alone = [results([row])[0] for row in rows]
    assert 5 < sum(result[0] is None for result in alone) < 35
    for size in (2, 2, 3, 3, 3, 5, 5, 8, 20, 40):
        picked = random.permutation(len(rows))[:size]
        assert results([rows[i] for i in picked]) == [alone[i] for i in picked]


@pytest.mark.parametrize("method", ["scorecard", "logistic", "lda", "tree"])
def test_a_code_that_no_past_loan_had_takes_cautious_points_and_a_note(saved, method):
    model = creditdesk.fit(past(), outcome="Outcome", bad="Bad", method=method)
    rows = [ORDINARY | {"Years in job": years} for years in ("0", "24", "999", "-999")]
    scored = creditdesk.score(saved(*rows), model)
    assert scored.score[2:].max() <= scored.score[:2].min()
    assert scored.problem[2].startswith("Years in job '999' was not seen")
