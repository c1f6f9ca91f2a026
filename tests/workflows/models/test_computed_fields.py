"""Synthetic loans whose risk follows the payment's share of income, and age."""

from types import SimpleNamespace

import numpy as np
import numpy_financial as npf
import pandas as pd
import pytest

import creditdesk
from creditdesk.engine.accounts.risk import as_applicants
from creditdesk.engine.decision.offers import offers_for
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import Role
from creditdesk.files.tables import Table
from creditdesk.workflows import products
from creditdesk.workflows.importing.intake import read_applications
from creditdesk.workflows.models import column_mapping, fitting

pytestmark = pytest.mark.filterwarnings("ignore")
FIELDS = {"Payment share": "loan.payment / [Monthly income]", "Years lived": "years_since([Date of birth])"}


def synthetic_loans(rows=1200):
    random = np.random.default_rng(3)
    issued = np.datetime64("2015-01-01") + random.integers(0, 1500, rows)
    age, term = random.uniform(20, 70, rows), random.choice([12, 24, 36], rows)
    amount, income = 100 * random.integers(10, 90, rows), 10 * random.integers(100, 500, rows)
    rate = random.integers(8, 20, rows) / 100
    payment = -npf.pmt(rate / 12, term, amount)
    bad = random.random(rows) < 1 / (1 + np.exp(1.2 - 9 * payment / income + age / 30))
    return pd.DataFrame(
        {
            "Reference": [f"SYN-{row}" for row in range(rows)],
            "Issued": issued.astype(str),
            "Date of birth": (issued - (age * 365.25).astype(int)).astype(str),
            "Amount": amount,
            "Term": term,
            "Rate": rate,
            "Monthly income": income,
            "Gender": random.integers(0, 2, rows),
            "Collection fees": bad * random.integers(0, 90, rows),
            "Cash received": (payment * term * np.where(bad, 0.4, 1)).round(2),
            "Outcome": np.where(bad, "Bad", "Good"),
        }
    )


LOANS = synthetic_loans()
NEW = LOANS[["Reference", "Issued", "Date of birth", "Amount", "Term", "Rate", "Monthly income"]][:400]


def fit(loans=LOANS, fields=FIELDS, **more):
    return creditdesk.fit(loans, outcome="Outcome", bad="Bad", fields=fields, **more)


@pytest.fixture(scope="module")
def sample():
    table = Table.from_frame(LOANS)
    named = {Role.OUTCOME: ["Outcome"], Role.START_DATE: ["Issued"], Role.CHARACTERISTIC: list(FIELDS)}
    return fitting.read_sample(
        table, column_mapping.mapping_from_names(table, named, ["Bad"], formulas=FIELDS)
    )


@pytest.fixture(scope="module")
def fitted(sample):
    return fitting.fit_and_check(sample, "scorecard", {})


def test_the_values_are_those_of_the_day_of_lending(sample):
    share = -npf.pmt(LOANS.Rate / 12, LOANS.Term, LOANS.Amount) / LOANS["Monthly income"]
    days = (pd.to_datetime(LOANS.Issued) - pd.to_datetime(LOANS["Date of birth"])).dt.days
    assert sample.loans.columns["Payment share"] == pytest.approx(share.to_numpy())
    assert sample.loans.columns["Years lived"] == pytest.approx(days.to_numpy() / 365.25, abs=0.01)


def test_unscored_sources_are_asked_for_and_age_is_marked(fitted):
    model, _ = fitted
    assert {item.name: item.is_age for item in model.inputs.characteristics} == {
        "Payment share": False,
        "Years lived": True,
    }
    with pytest.raises(creditdesk.CreditDeskError, match="no column 'Monthly income'"):
        creditdesk.score(NEW.drop(columns="Monthly income"), model)


def test_a_saved_model_scores_files_as_it_did_its_own_loans(sample, fitted, tmp_path):
    creditdesk.save_model(fitted[0], tmp_path / "model.json")
    model = creditdesk.load_model(tmp_path / "model.json")
    own = fitted[0].score(sample.loans.columns).score[: len(NEW)].tolist()
    assert creditdesk.score(NEW, model).score.tolist() == creditdesk.decide(NEW, model).score.tolist() == own


def test_a_code_in_a_source_takes_cautious_points(fitted):
    scored = creditdesk.score(NEW.iloc[[0, 0]].assign(**{"Monthly income": [4000, 9_999_999]}), fitted[0])
    assert scored.score.iloc[1] < scored.score.iloc[0]
    assert "cautious points" in scored.problem.iloc[1]


def test_offers_follow_the_formula(fitted):
    model, heavy = fitted[0], NEW[:1].assign(Amount=8000, Term=12, Rate=0.19, **{"Monthly income": 1500})
    heavy["Date of birth"] = "1950-01-01"
    application = read_applications(Table.from_frame(heavy), model.asked, Policy()).applications
    assert creditdesk.decide(heavy, model).decision.tolist() == ["decline"]
    offers = offers_for(application, model, Policy())
    assert offers
    for offer in offers:
        again = heavy.assign(Amount=offer.amount, Term=offer.term, Rate=offer.rate)
        assert creditdesk.decide(again, model).decision.tolist() == ["approve"]


def test_the_stored_book_can_be_refitted(sample, fitted, tmp_path):
    products.create_workspace(tmp_path / "w.creditdesk", Policy(), *fitted)
    with products.open_workspace(tmp_path / "w.creditdesk") as workspace:
        book = products.book(workspace, products.chosen_product(workspace, None).policy.model)
    loans = book.past_loans(fitted[0].inputs)
    assert loans.schema.characteristics == sample.loans.schema.characteristics
    again, _ = fitting.refit(loans, book, "scorecard", fitted[0].settings, lambda done: None)
    assert creditdesk.score(NEW, again).score.tolist() == creditdesk.score(NEW, fitted[0]).score.tolist()


def test_accounts_that_hold_the_sources_are_scored():
    class Accounts(SimpleNamespace):
        def __len__(self):
            return 2

    model = fit(fields={"Share": FIELDS["Payment share"]}, use=["Share"])
    shares = as_applicants(Accounts(details={"monthly_income": np.array([1000.0, 4000.0])}), model)["Share"]
    assert shares[0] == pytest.approx(4 * shares[1])
    assert as_applicants(Accounts(details={}), model) is None


def test_a_missing_rate_is_said():
    model = fit(LOANS.drop(columns="Rate"), start_date="Issued")
    assert any("'Payment share' needs each loan's rate, which 1,200" in each for each in model.warnings)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"A": "[B] + 1", "B": "[A]"}, "from itself: '[AB]'"),
        ({"A": "[Monthly incom]"}, "no column 'Monthly incom'.*Monthly income"),
        ({"A": "[Gender] * 2"}, "'Gender' is protected"),
        ({"A": "[Collection fees]"}, "'Collection fees' .*after"),
        ({"A": "[Cash received] / loan.amount"}, "'Cash received' is known only after"),
        ({"A": "[Rate]"}, "that is loan.rate"),
        ({"A": "[Date of birth] + 1"}, "'Date of birth'"),
        ({"A": "years_since([Monthly income])"}, "does not hold dates"),
        ({"monthly_income": "1"}, "'monthly_income' .*is taken"),
        ({"A": "exec(1)"}, "'A' cannot be computed"),
    ],
)
def test_refusals_name_the_cause(fields, cause):
    with pytest.raises(creditdesk.CreditDeskError, match=cause):
        fit(fields=fields, start_date="Issued")


def test_years_need_a_start_date():
    with pytest.raises(creditdesk.CreditDeskError, match="Name that column as the start date"):
        fit(LOANS.drop(columns="Issued"))
