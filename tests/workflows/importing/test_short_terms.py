"""Terms in weeks and days: in applications, in past loans, and in running ones."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import creditdesk
from creditdesk import CreditDeskError
from creditdesk.engine.decision.backtest.backtest import Backtest
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.loans.contract import Contract, in_months
from creditdesk.engine.loans.schedule import schedule_of
from creditdesk.files.tables import Table
from creditdesk.workflows.applications.template import save_template
from creditdesk.workflows.importing.cash import CashColumns
from creditdesk.workflows.importing.intake import read_applications
from creditdesk.workflows.importing.roles import propose_roles
from creditdesk.workflows.models import column_mapping, fitting
from creditdesk.workflows.policy.loan_books import read_book

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
WEEKLY = Policy().changed({"loan": {"term_unit": "weeks", "frequency": "weekly", "term": 26}})
PAYDAY = Policy().changed({"loan": {"term_unit": "days", "frequency": "once", "term": 30}})


def book(heading, terms, size=1500):
    """Synthetic. The shortest term is far the riskiest."""
    random = np.random.default_rng(0)
    term, income = random.choice(terms, size), random.integers(20, 80, size) * 1000
    bad = random.random(size) < np.where(term == min(terms), 0.35, 0.08) * 50_000 / income
    return pd.DataFrame(
        {"Amount": 500, heading: term, "Income": income, "Outcome": np.where(bad, "Bad", "Good")}
    )


@pytest.fixture(scope="module")
def payday():
    past = book("Term (days)", [14, 30, 60])
    return past, creditdesk.fit(past, outcome="Outcome", bad="Bad")


def read(model, policy, **columns):
    table = Table.from_frame(pd.DataFrame({"Amount": 500, "Income": 40_000, **columns}))
    return read_applications(table, model.inputs, policy)


@pytest.mark.parametrize(
    ("policy", "heading", "cells"),
    [
        (
            WEEKLY,
            "Term",
            {"10": 10, "70 days": 10, "6 months": 26, "1 year": 52, "15 days": None, "1 month": None},
        ),
        (WEEKLY, "Term (days)", {"28": 4, "30": None, "5 weeks": 5}),
        (WEEKLY, "Term in months", {"3": 13, "4": None}),
        (PAYDAY, "Term", {"14": 14, "2 weeks": 14, "1 month": 30, "14.5": None, "2 years": None}),
        (Policy(), "Term (days)", {"60": 2, "15": None}),
    ],
)
def test_each_term_is_put_in_the_products_unit_or_set_aside_by_itself(payday, policy, heading, cells):
    def terms(written):
        intake = read(payday[1], policy, **{heading: written})
        assert all(problem.column == heading and problem.place for problem in intake.problems)
        return np.where(intake.usable, intake.applications.term, None).tolist()

    assert terms(list(cells)) == [terms([cell])[0] for cell in cells] == list(cells.values())


def test_short_loans_are_all_fitted_and_told_apart(payday):
    past, model = payday
    assert (model.training.rows, model.inputs.terms_made) == (len(past), (0.47, 1, 2))
    new = pd.DataFrame({"Amount": 500, "Term (days)": [14, 30], "Income": 40_000})
    scores = creditdesk.score(new, model).score
    assert scores[0] < scores[1] - 10
    decided = creditdesk.decide(new.rename(columns={"Term (days)": "Term"}), model, PAYDAY)
    assert decided.score.tolist() == scores.tolist()
    assert decided.problem.isna().all()


def test_a_back_test_lends_on_the_past_terms_or_says_that_it_cannot(payday):
    past, model = payday
    found = read_book(Table.from_frame(past), model, PAYDAY, CashColumns())
    own, monthly = (Backtest(found.book, model, policy) for policy in (PAYDAY, Policy()))
    assert own.decisions.loans.term.tolist() == past["Term (days)"].tolist()
    assert set(monthly.decisions.loans.term.tolist()) == {1, 2}
    assert ["on the nearest" in " ".join(each.assumptions()) for each in (own, monthly)] == [False, True]


@pytest.mark.parametrize(
    ("unit", "frequency", "terms"),
    [
        ("weeks", "weekly", range(1, 601)),
        ("days", "once", range(1, 181)),
        ("days", "two-weekly", range(14, 300, 14)),
    ],
)
def test_a_term_held_in_months_is_found_again(unit, frequency, terms):
    contract = Contract(term_unit=unit, frequency=frequency)
    assert contract.nearest_term(in_months(np.array(terms, float), unit)).tolist() == list(terms)


def test_plain_numbers_can_be_said_to_be_weeks():
    past = book("Term", [10, 26])
    model = creditdesk.fit(past, outcome="Outcome", bad="Bad", term_unit="weeks")
    assert model.inputs.terms_made == (2.31, 6)
    assert creditdesk.score(past[:20], model).score.equals(creditdesk.decide(past[:20], model, WEEKLY).score)
    with pytest.raises(CreditDeskError, match="says that it is in days, not weeks"):
        creditdesk.fit(book("Term (days)", [14, 28]), outcome="Outcome", bad="Bad", term_unit="weeks")


def test_a_models_formula_reads_the_term_in_months_under_any_product():
    past = book("Tenor (weeks)", [10, 26])
    fields = {"A month": "loan.amount / loan.term"}
    model = creditdesk.fit(past, outcome="Outcome", bad="Bad", fields=fields, use=["A month"])
    scores = creditdesk.decide(past[:20], model, WEEKLY).score
    assert scores.nunique() == 2
    assert scores.equals(creditdesk.score(past[:20], model).score)


@pytest.mark.parametrize(
    ("heading", "role"),
    [
        *((name, Role.TERM) for name in ("Term (days)", "Tenor (weeks)", "Number of weeks", "Loan days")),
        *((name, Role.RATE) for name in ("Monthly rate", "Interest rate (per month)", "Monthly interest %")),
        *((name, Role.CHARACTERISTIC) for name in ("Tenure (weeks)", "Days employed", "Monthly interest")),
    ],
)
def test_headings_with_a_unit_are_proposed_for_their_roles(heading, role):
    assert propose_roles(Table.from_frame(book(heading, [4, 10, 26], 200)), {})[heading].role is role


@pytest.mark.parametrize("source", ["Instalments paid", "Cash received"])
def test_a_weekly_books_ages_are_in_months(source):
    past = book("Term (weeks)", [10, 26], 600).assign(Rate="30%")
    weeks = past["Term (weeks)"]
    past.loc[(past.index < 200) & (weeks == 26), "Outcome"] = "Current"
    paid = np.select([past.Outcome == "Good", past.Outcome == "Bad"], [weeks, 5], 14)
    payment = weeks.map(
        {term: float(schedule_of(500, term, 0.3, WEEKLY.contract).payment) for term in (10, 26)}
    )
    table = Table.from_frame(past.assign(**{source: paid * payment if source == "Cash received" else paid}))
    mapping = column_mapping.mapping_from_names(
        table, {Role.OUTCOME: ["Outcome"]}, ["Bad"], running=["Current"]
    )
    sample = fitting.read_sample(table, mapping)
    lives = sample.loans.lives
    assert (set(lives.age[lives.running]), set(lives.paid[lives.bad]), set(lives.term)) == ({3}, {1}, {3, 6})
    assert lives.paid[lives.good].tolist() == lives.term[lives.good].tolist()
    assert "seem to be weekly" in " ".join(sample.warnings)


def test_the_template_takes_dates_and_collateral_and_a_file_may_lack_them(payday, tmp_path):
    model, path = payday[1], tmp_path / "template.xlsx"
    policy = WEEKLY.with_field("Car value", kind="number").changed({"security": {"value": "[Car value]"}})
    save_template(path, model, policy)
    headers = {cell.value for cell in openpyxl.load_workbook(path).worksheets[0][1]}
    filled = {
        "Term in weeks": [10, 10, 10],
        "Start date": ["2026-03-02", None, "2026-03-02"],
        "First due date": ["2026-03-12", None, "2026-03-01"],
        "Car value": [900, None, 900],
    }
    assert headers >= filled.keys()
    intake = read(model, policy, **filled)
    assert [(problem.row, problem.column) for problem in intake.problems] == [(2, "First due date")]
    assert [
        (each.term, each.start, each.first_due, each.details["Car value"]) for each in intake.singly()
    ] == [
        (10, "2026-03-02", "2026-03-12", 900),
        (10, None, None, None),
    ]
    lacking = creditdesk.decide(pd.DataFrame({"Amount": [500], "Term": 10, "Income": 40_000}), model, policy)
    assert lacking.decision[0] in ("refer", "decline")
    assert lacking.loan_to_value.isna().all()
