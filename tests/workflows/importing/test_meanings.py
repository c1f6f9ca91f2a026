"""What the columns and outcomes of synthetic files are taken for."""

import numpy as np
import pandas as pd
import pytest

import creditdesk
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Role
from creditdesk.files.tables import Table
from creditdesk.workflows.importing import roles
from creditdesk.workflows.importing.endings import Ending
from creditdesk.workflows.models import column_mapping, fitting

SIZE = 600
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def loans(size=SIZE, seed=0, **more):
    """Each further column is made from a generator and which loans went bad."""
    random = np.random.default_rng(seed)
    bad = random.random(size) < 0.2
    frame = pd.DataFrame(
        {
            "Amount": random.integers(10, 90, size) * 100,
            "Term": random.choice([12, 24, 36], size),
            "Rate": 0.15,
            "Income": (random.lognormal(10.5, 0.4, size) * np.where(bad, 0.75, 1)).round(-2),
            "Outcome": np.where(bad, "Bad", "Good"),
        }
    )
    return frame.assign(**{name: make(random, bad) for name, make in more.items()})


def mapped(frame, named=None, **told):
    return column_mapping.mapping_from_names(
        Table.from_frame(frame), {Role.OUTCOME: ["Outcome"]} | (named or {}), **told
    )


def role_of(name, make, **how):
    return mapped(loans(**how, **{name: make})).roles[name]


def sometimes(of_bad, of_good):
    def make(random, bad):
        return (random.random(len(bad)) < np.where(bad, of_bad, of_good)) * random.integers(1, 90, len(bad))

    return make


def shifted(by):
    return lambda random, bad: (650 + 40 * (random.normal(size=len(bad)) - by * bad)).round()


def among(*values):
    return lambda random, bad: random.choice(values, len(bad))


def between(low, high):
    return lambda random, bad: random.integers(low, high, len(bad))


def dated(style):
    def make(random, bad):
        days = pd.Timestamp("2019-01-01") + pd.to_timedelta(random.integers(0, 1500, len(bad)), "D")
        return (days - pd.Timestamp("1899-12-30")).days if style is None else days.strftime(style).astype(int)

    return make


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("x", sometimes(1, 0)),
        ("x", sometimes(0.12, 0)),
        ("x", lambda random, bad: random.poisson(np.where(bad, 3, 0.25))),
        ("x", lambda random, bad: np.where(bad & (random.random(len(bad)) < 0.5), "Agency", None)),
        ("x", lambda random, bad: np.where(bad & (random.random(len(bad)) < 0.12), "Y", "N")),
        ("Penalty charges", sometimes(0.35, 0.06)),
        ("Reminders sent", sometimes(0.8, 0.3)),
        ("Max arrears", sometimes(0.7, 0.15)),
        ("Current score", shifted(2)),
        ("Interest paid", between(0, 900)),
    ],
)
def test_what_follows_from_lending_is_left_out(name, make):
    assert role_of(name, make) is Role.IGNORED


@pytest.mark.parametrize("size", [200, 5000])
@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("Bureau score", shifted(1.5)),
        ("Current score", shifted(0.9)),
        ("Previous arrears", sometimes(0.4, 0.06)),
        ("Number of times 90 days past due", sometimes(0.35, 0.04)),
        ("Missed payments", sometimes(0.5, 0.15)),
        ("Card balance", sometimes(0.8, 0.6)),
        ("Collections in last 12 months", sometimes(0.2, 0.04)),
        (
            "Debt ratio",
            lambda random, bad: np.where(sometimes(0.66, 0.1)(random, bad), np.nan, random.random(len(bad))),
        ),
    ],
)
def test_strong_honest_columns_stay(name, make, size):
    assert {role_of(name, make, size=size, seed=seed) for seed in range(4)} == {Role.CHARACTERISTIC}


def test_columns_that_give_the_outcome_away_only_together_are_left_out():
    frame = loans(2000, a=shifted(1.9), b=shifted(1.9), c=shifted(1.9), due=between(100, 9000))
    frame["got"] = frame.due - (frame.Outcome == "Bad") * 60
    scored = set(mapped(frame).scored)
    assert scored - {"due", "got"} == {"Amount", "Term", "Income"}
    assert not {"due", "got"} <= scored


def test_a_column_filled_only_where_a_leak_is_goes_with_it():
    few = np.where(np.arange(SIZE) % 100 == 0, 3, np.nan)
    assert mapped(loans().assign(**{"Hardship months": few, "x": few * 7})).roles["x"] is Role.IGNORED


def test_the_user_may_insist_on_a_leak_and_is_still_warned():
    model = creditdesk.fit(loans(x=sometimes(0.9, 0)), outcome="Outcome", bad="Bad", use=["x", "Income"])
    assert "x" in model.inputs.names
    assert any("'x' seems to give away the outcome" in warning for warning in model.warnings)


@pytest.mark.parametrize(
    ("name", "make", "role"),
    [
        ("x", dated("%Y%m%d"), Role.DATE),
        ("x", dated("%Y%m"), Role.DATE),
        ("x", dated(None), Role.DATE),
        ("Application date", dated("%d%m%Y"), Role.DATE),
        ("Application year", between(2015, 2024), Role.IGNORED),
        ("x", lambda random, bad: random.permutation(len(bad)) + 5000, Role.IGNORED),
        ("Policy number", between(10**5, 10**6), Role.IGNORED),
        ("Postcode", between(1000, 9999), Role.CONTACT),
        ("Mobile no", between(7 * 10**8, 8 * 10**8), Role.CONTACT),
        ("Salary", between(37_000, 46_000), Role.CHARACTERISTIC),
        ("Savings", between(10**7, 10**8), Role.CHARACTERISTIC),
        ("Vehicle year", between(2005, 2024), Role.CHARACTERISTIC),
    ],
)
def test_numbers_are_proposed_as_what_they_are(name, make, role):
    assert role_of(name, make) is role


@pytest.mark.parametrize(
    ("name", "make", "kind"),
    [
        ("Branch", between(1, 9), "category"),
        ("Occupation code", between(10, 30), "category"),
        ("Postcode", among(2000, 2010, 3050, 4000), "category"),
        ("x", among(2411, 5120, 7233, 9112, 3341), "category"),
        ("x", among("001", "002", "017"), "category"),
        ("Dependants", between(0, 6), "number"),
        ("Years with employer", between(0, 20), "number"),
        ("x", among(664, 669, 684, 699, 724), "number"),
    ],
)
def test_a_code_that_is_scored_is_a_category(name, make, kind):
    frame = loans(**{name: make})
    schema = fitting.read_sample(Table.from_frame(frame), mapped(frame)).loans.schema
    assert {item.name: item.kind for item in schema.characteristics}[name] == kind


def test_a_code_scores_a_new_applicant_as_it_did_the_past_loans():
    frame = loans(
        Branch=lambda random, bad: np.where(
            bad & (random.random(len(bad)) < 0.4), 2, among(1, 2, 3)(random, bad)
        )
    )
    model = creditdesk.fit(frame, outcome="Outcome", bad="Bad")
    first, second, third = creditdesk.score(frame.iloc[[0] * 3].assign(Branch=[1.0, 2.0, 3.0]), model).score
    assert second < min(first, third)


@pytest.mark.parametrize("good", [[], ["Repaid"]])
def test_nothing_doubtful_counts_as_good_and_every_outcome_is_reported(good):
    bad, doubtful = (
        ["Ceded to agent", "CEDED-TO-AGENT", "Ceded to agnt"],
        ["?", "n/a", "Not known", "Deceased"],
    )
    frame = loans().assign(Outcome=np.resize(["Repaid"] * 9 + bad + doubtful + ["Partly paid"], SIZE))
    mapping = mapped(frame, bad=bad[:1], good=good)
    schema = fitting.read_sample(Table.from_frame(frame), mapping).loans.schema
    assert (schema.good_outcomes, set(schema.bad_outcomes)) == (("Repaid",), set(bad))
    assert all(f"'{value}'" in mapping.warnings[0] for value in bad[1:] + doubtful)


@pytest.mark.parametrize(
    ("heading", "bad"), [("Defaulted", "Yes"), ("Repaid", "No"), ("not.fully.paid", "Yes")]
)
@pytest.mark.parametrize("commoner", ["Yes", "No"])
def test_the_heading_says_whether_yes_is_bad(heading, bad, commoner):
    table = Table.from_frame(pd.DataFrame({heading: [commoner, "Yes", "No"] * 20, "x": 1}))
    assert column_mapping.mapping_from_names(table, {Role.OUTCOME: [heading]}).endings[bad] is Ending.BAD


def test_a_file_with_no_bad_outcome_is_not_given_one():
    frame = loans().replace({"Good": "Active", "Bad": "Closed"})
    with pytest.raises(CreditDeskError, match="at least one outcome that counts as bad"):
        fitting.read_sample(Table.from_frame(frame), mapped(frame))


def test_an_empty_outcome_column_is_named():
    with pytest.raises(CreditDeskError, match="'Outcome' is empty"):
        mapped(loans().assign(Outcome=None))


SPELLINGS = {
    "Amount": ["LoanAmt", "Principal amount", "Disbursed Amount", "Amount (KES)", "Sum borrowed"],
    "Term": ["Tenure", "Tenor", "Duration", "No. of instalments", "Repayment period (months)", "term_mths"],
    "Rate": ["Interest rate (% p.a.)", "Rate of interest", "APR", "Interest %", "Annual rate"],
}


@pytest.mark.parametrize(
    ("usual", "name"), [(usual, name) for usual in SPELLINGS for name in SPELLINGS[usual]]
)
def test_the_loans_terms_are_found_under_other_names_in_a_book_or_one_application(usual, name):
    frame = loans().rename(columns={usual: name})
    assert mapped(frame).roles[name] is Role(usual.lower())
    assert roles.named_for(Table.from_frame(frame[:1]), Role(usual.lower()), set()) == name


def test_years_in_a_job_are_no_term_and_the_missing_term_is_said():
    mapping = mapped(loans(Tenure=between(0, 30)).drop(columns="Term"))
    assert mapping.roles["Tenure"] is Role.CHARACTERISTIC
    assert mapping.notes[0].startswith("No column was found for the loan's term.")


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("x", among("Husband", "Wife", "Child")),
        ("x", among("Working", "Maternity leave")),
        ("x", among("None", "Pregnant")),
        ("x", among("Mr.", "Mrs.", "Dr")),
        ("x", among("Islam", "None", "Other")),
        ("x", among("White", "Black", "Other")),
        ("x", among("Church", "Mosque", "None")),
        ("Mother tongue", among("A", "B")),
        ("Skin colour", among("A", "B")),
        ("Year of birth", between(1950, 2003)),
        ("DOB", dated("%Y%m%d")),
    ],
)
def test_protected_columns_are_found(name, make):
    assert role_of(name, make) is Role.PROTECTED


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("Vehicle colour", among("White", "Black")),
        ("Colour", among("White", "Black", "Red", "Silver")),
        ("Foreign currency loan", among("Y", "N")),
        ("White goods", among("Y", "N")),
        ("Pay frequency", among("M", "F", "W")),
        ("Job", among("Midwife", "White collar", "Blue collar")),
        ("Mobile money inflow", between(0, 9000)),
        ("Days since phone change", between(0, 900)),
        ("Phone bill", between(5, 200)),
    ],
)
def test_their_look_alikes_are_ordinary(name, make):
    assert role_of(name, make) is Role.CHARACTERISTIC


@pytest.mark.parametrize(
    ("name", "make"), [("YYMM", among(2101, 2102, 2112)), ("Vintage", among("21Q1", "21Q2"))]
)
def test_the_period_of_lending_is_not_scored(name, make):
    assert role_of(name, make) is Role.IGNORED


def test_a_percentage_in_words_is_a_number():
    table = Table.from_frame(pd.DataFrame({"Used": ["45 pct", "7 per cent", "12.5 Percent", "3%"]}))
    assert table.numbers("Used").values.tolist() == [0.45, 0.07, 0.125, 0.03]


def test_routine_notes_follow_the_warnings():
    frame = loans(Fees=sometimes(1, 0)).assign(Id=range(SIZE), Income=lambda rows: rows.Income.astype(object))
    frame.loc[3, "Income"] = "lots"
    said = fitting.read_sample(Table.from_frame(frame), mapped(frame, bad=["Bad"])).warnings
    assert [text[:6] for text in said[:2]] == ["'Fees'", "1 row "]
    assert len(said) == 6
    assert all("looks like the" in text for text in said[2:])
