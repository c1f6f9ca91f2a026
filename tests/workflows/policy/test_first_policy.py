"""Set-up with nothing changed: absurd applications are never approved, and ordinary ones mostly are."""

import shutil
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.decide import decide
from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.scoring.registry import DEFAULT_METHOD
from creditdesk.files.tables import Table
from creditdesk.workflows import products
from creditdesk.workflows.models import column_mapping, fitting
from creditdesk.workflows.policy import safeguards
from creditdesk.workflows.policy.borrowed import borrowed_figures, borrowed_notice
from creditdesk.workflows.policy.budget_columns import NEW_FIELDS, BudgetColumns
from creditdesk.workflows.policy.common_fields import common_field
from creditdesk.workflows.policy.first_policy import SetUp
from creditdesk.workflows.policy.preview import NO_INCOME, preview
from creditdesk.workflows.samples.synthetic import BAD, synthetic_loans

REAL = {
    "hmeq.csv": ("BAD", "1"),
    "german_credit.csv": ("default", "2"),
    "lending_club_dated.csv": ("loan_status", "Charged Off"),
}
each_book = pytest.mark.parametrize("name", [*REAL, "sample"])


def built(table, outcome="Outcome", bad=BAD):
    sample = fitting.read_sample(
        table, column_mapping.mapping_from_names(table, {Role.OUTCOME: [outcome]}, [bad])
    )
    model = fitting.fit(sample, DEFAULT_METHOD, {})
    return model, sample.book(model.score_alone(sample.loans.applicants))


def from_synthetic(change):
    return built(Table.from_frame(change(synthetic_loans(3000, seed=4))))


@pytest.fixture(scope="module")
def set_up(request, tmp_path_factory):
    @cache
    def set_up(name):
        if name == "sample":
            path = shutil.copy(request.getfixturevalue("sample_file"), tmp_path_factory.mktemp("sample"))
            with products.open_workspace(path) as workspace:
                product = products.active(workspace, 1)
                return product.policy, product.model, products.book(workspace, product.policy.model)
        model, book = built(request.getfixturevalue("real_table")(name), *REAL[name])
        return SetUp(model, book).proposed().policy, model, book

    return set_up


def approved(applications, model, policy):
    """An application that is stopped is not approved."""
    rows = np.ones(len(applications), dtype=bool)
    rows[[problem.row for problem in applications.problems(policy)]] = False
    if rows.any():
        rows[rows] = decide(applications.take(rows), model, policy).given(Verdict.APPROVE)
    return rows


def with_values(applications, details=(), **terms):
    size = len(applications)
    given = {
        name: np.full(size, value, dtype=applications.details[name].dtype)
        for name, value in dict(details).items()
    }
    terms = {name: np.full(size, float(value)) for name, value in terms.items()}
    return replace(applications, **terms, details={**applications.details, **given})


def some(book):
    return book.applications.take(slice(None, None, max(1, len(book) // 1000)))


@each_book
def test_ordinary_applications_are_mostly_approved(set_up, name):
    policy, model, book = set_up(name)
    assert 0.5 < approved(some(book), model, policy).mean() < 0.95
    assert not book.applications.problems(policy)


@each_book
def test_absurd_terms_are_never_approved(set_up, name):
    policy, model, book = set_up(name)
    absurd = [
        {"amount": 300_000},
        {"amount": 1},
        {"term": 360},
        {"term": 1},
        {"rate": 1.5},
        {"rate": 0},
        {"repaid_loans": 1},
        {"repaid_loans": 50},
    ]
    assert [
        terms for terms in absurd if approved(with_values(some(book), **terms), model, policy).any()
    ] == []


@each_book
def test_impossible_answers_are_never_approved(set_up, name):
    policy, model, book = set_up(name)
    inputs = inputs_of(model.inputs, policy)
    numbers = [
        item.name
        for item in inputs.characteristics
        if item.kind == "number"
        and item.name in book.applications.details
        and item.name not in inputs.formulas
    ]
    absurd = [{name: value} for name in numbers for value in (-3, 1e12)]
    absurd += [{name: age} for name in numbers if name.lower() == "age" for age in (5, 500)]
    absurd += [{name: 350} for name in numbers if policy.field(name).meaning == "bureau score"]
    assert len(absurd) > 4
    assert [each for each in absurd if approved(with_values(some(book), each), model, policy).any()] == []


@each_book
def test_a_nearly_blank_application_is_never_approved(set_up, name):
    policy, model, book = set_up(name)
    asked = [name for name in inputs_of(model.inputs, policy).names if name in book.applications.details]
    few = some(book).take(slice(None, None, 4))
    for kept in [(), *([name] for name in asked), *combinations(asked, 2)]:
        blanked = with_values(few, {name: None for name in asked if name not in kept})
        assert not approved(blanked, model, policy).any(), kept


@pytest.mark.parametrize(
    ("name", "income", "months"),
    [("lending_club_dated.csv", "annual_inc", 12), ("sample", "Monthly income", 1)],
)
def test_a_loan_that_income_cannot_pay_is_never_approved(set_up, name, income, months):
    policy, model, book = set_up(name)
    no_other = {name: 0 for name in book.applications.details if name.startswith("Other")}
    for amount, a_month in ((30_000, 750), (20_000, 750), (1000, 0), (1000, np.nan)):
        applications = with_values(some(book), {income: a_month * months, **no_other}, amount=amount)
        assert not approved(applications, model, policy).any()


@each_book
def test_no_grave_risk_is_approved_and_every_reason_is_worded(set_up, name):
    policy, model, book = set_up(name)
    decisions = decide(some(book), model, policy.changed({"economics.cost_of_capital": 0}))
    assert decisions.values.default_probability[decisions.given(Verdict.APPROVE)].max() <= 0.35
    assert all(policy.own_wording(column) for column in model.inputs.names)


def test_an_honest_new_extreme_is_decided(set_up):
    policy, _, book = set_up("lending_club_dated.csv")
    assert not with_values(some(book), {"annual_inc": 9e6, "dti": 60, "inq_last_6mths": 15}).problems(policy)
    assert policy.own_wording("inq_last_6mths") == "Too many recent credit enquiries"


def test_with_no_income_it_says_so_and_the_field_can_be_added(set_up):
    policy, model, book = set_up("german_credit.csv")
    assert NO_INCOME in preview(policy, model, book).queries
    asking = SetUp(model, book, budget=BudgetColumns(NEW_FIELDS)).proposed().policy
    assert "Monthly income" in inputs_of(model.inputs, asking).names
    seen = preview(asking, model, book)
    assert seen.shares == preview(policy, model, book).shares
    assert "The past loans lack" in seen.queries[0]


@pytest.mark.parametrize(
    ("times", "formula"), [(1, "[Salary]"), (12, "[Salary] / 12"), (0.012, "[Salary] * 1000 / 12")]
)
def test_the_period_of_an_income_is_told_from_its_size(times, formula):
    model, book = from_synthetic(
        lambda loans: loans.assign(Salary=loans["Monthly income"] * times).drop(
            columns=["Monthly income", "Other monthly income"]
        )
    )
    assert safeguards.with_affordability(Policy(), model, book).affordability.income == formula


@pytest.mark.parametrize(
    ("less_housing", "formula"),
    [(0, "max([Monthly payments], [Mortgage or rent])"), (1, "[Monthly payments] + [Mortgage or rent]")],
)
def test_housing_is_counted_once(less_housing, formula):
    model, book = from_synthetic(
        lambda loans: loans.assign(
            **{"Monthly payments": loans["Monthly payments"] - less_housing * loans["Mortgage or rent"]}
        )
    )
    assert safeguards.with_affordability(Policy(), model, book).affordability.commitments == formula


def test_a_reason_is_neutral_unless_the_points_run_the_usual_way():
    random = np.random.default_rng(8)
    enquiries, arrears, cryptic, years = random.integers(0, 6, (4, 6000))
    risk = 1 / (1 + np.exp(1.5 + 0.4 * enquiries - 0.4 * arrears - 0.3 * cryptic + 0.3 * years))
    frame = pd.DataFrame(
        {
            "amount": 3000,
            "num_enquiries": enquiries,
            "times_in_arrears": arrears,
            "x7": cryptic,
            "years_at_address": np.where(random.random(6000) < 0.02, -999, years),
            "Outcome": np.where(random.random(6000) < risk, BAD, "Repaid"),
        }
    )
    model, book = built(Table.from_frame(frame))
    policy = SetUp(model, book).proposed().policy
    assert policy.own_wording("num_enquiries") == "Number of recent credit enquiries"
    assert policy.own_wording("times_in_arrears") == "Late payments on past or present credit"
    assert policy.own_wording("years_at_address") == "Length of residence"
    assert any("'x7'" in query for query in preview(policy, model, book).queries)
    assert not book.applications.problems(policy)


@pytest.mark.parametrize(
    ("column", "label"),
    [
        ("AnnualIncome", "Income"),
        ("net_monthly_salary", "Income"),
        ("CoapplicantIncome", "Other income"),
        ("debt_to_income", "Debt payments, share of income"),
        ("monthly_debt_payments", "Debt payments"),
        ("MEDINC", None),
        ("income_type", None),
        ("revol_util", "Share of credit limits used"),
        ("car_age", None),
        ("num_accts_ever_120_pd", "Late payments on record"),
        ("pct_tl_nvr_dlq", "Accounts never paid late"),
        ("acc_open_past_24mths", "Accounts opened recently"),
        ("sec_app_fico_range_low", "Joint application: Credit bureau score"),
        ("mths_since_last_delinq", "Time since the last missed payment or adverse record"),
    ],
)
def test_columns_are_known_by_their_words(column, label):
    assert getattr(common_field(column), "label", None) == label


@pytest.mark.parametrize(
    ("terms", "offered", "span"), [((36, 60), (36, 60), (None, None)), (range(36, 61), (), (36, 60))]
)
def test_set_up_keeps_to_the_terms_lent_on(terms, offered, span):
    model, book = from_synthetic(lambda loans: loans.assign(Term=np.resize([36, *terms], len(loans))))
    policy = SetUp(model, book, learns=False).proposed().policy
    assert policy.loan.term in terms
    assert (policy.limits.terms, (policy.limits.min_term, policy.limits.max_term)) == (offered, span)


def test_a_missing_rate_is_found_from_the_cash():
    proposed = SetUp(*from_synthetic(lambda loans: loans.drop(columns="Rate"))).proposed()
    assert 0.125 <= proposed.policy.loan.rate <= 0.145
    assert "guess" in proposed.rate_note


def test_what_is_stated_is_kept(fitted):
    stated = {
        "economics": {"cost_of_capital": 0.1, "recovery_share": 0.2},
        "limits": {"max_amount": 400},
        "decision": {"max_default_probability": 0.01},
        "safeguards": {"unverified_history": False},
        "affordability": {"max_share": 0.3},
        "wording": {"Housing": "Our words"},
    }
    policy = SetUp(*fitted, stated).proposed().policy
    assert (policy.economics.cost_of_capital, policy.economics.experience(24).recovery_share) == (0.1, 0.2)
    assert (policy.limits.min_amount, policy.limits.max_amount) == (None, 400)
    assert policy.decision.refer_above_probability is None
    assert (policy.safeguards.unverified_history, policy.safeguards.only_on_later_loans) == (False, True)
    assert (policy.affordability.max_share, policy.own_wording("Housing")) == (0.3, "Our words")


@pytest.mark.parametrize(
    ("stated", "query"),
    [
        ({"economics": {"cost_of_capital": 0.3}}, "cost of capital of 30.0%"),
        (
            {"affordability": {"income": "[Monthly income] / 12", "commitments": "[Monthly payments]"}},
            "by the month or the year",
        ),
        (
            {
                "economics": {
                    "cost_of_capital": 0,
                    "processing_cost": 0,
                    "recovery_share": 1,
                    "recovery_cost": 0,
                },
                "decision": {"refer_above_probability": 1},
                "affordability": {"max_share": 1},
            },
            "Nearly all",
        ),
    ],
)
def test_a_share_near_none_or_all_is_queried(fitted, stated, query):
    seen = preview(SetUp(*fitted, stated).proposed().policy, *fitted)
    assert query in seen.queries[0]
    assert sum(cause.share for cause in seen.causes) == pytest.approx(1)


def test_an_old_policy_gains_what_it_lacks_even_without_a_book(model):
    policy = Policy.checked({"format": 1})
    gaps = safeguards.lacking(policy, model, None)
    assert len(gaps) == 4
    for gap in gaps:
        policy = gap.add(policy, model, None)
    assert safeguards.lacking(policy, model, None) == []


def test_a_figure_is_borrowed_until_it_is_changed(fitted):
    policy = SetUp(*fitted, learns=False).proposed().policy
    sources = {figure.key: figure.is_from_1974 for figure in borrowed_figures(policy)}
    assert (sources["economics.recovery_share"], sources["economics.processing_cost"]) == (False, True)
    assert policy.relationship.prior_weight == 3
    assert "cost of capital" in borrowed_notice(policy)
    assert "cost of capital" not in borrowed_notice(policy.changed({"economics.cost_of_capital": 0.07}))
