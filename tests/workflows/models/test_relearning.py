"""A synthetic lender learns from its own log."""

import shutil
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from creditdesk.engine.decision.loan_book import LOG_ENTRY
from creditdesk.engine.errors import CreditDeskError
from creditdesk.files.tables import Table
from creditdesk.workflows import products
from creditdesk.workflows.admin import erasure
from creditdesk.workflows.admin.person import find
from creditdesk.workflows.applications import batch
from creditdesk.workflows.models import relearning, workbooks
from creditdesk.workflows.models.log_sample import read_log
from creditdesk.workflows.monitoring.known_loans import known_loans, readiness
from creditdesk.workflows.monitoring.monitoring import monitor
from creditdesk.workflows.policy.successor import successor
from tests.workflows.lender import decide, months_ago, profit, report, standing, with_fates
from tests.workflows.without_loans import first_policy, model_of


@pytest.fixture
def lending(lender_file, tmp_path):
    with products.open_workspace(shutil.copy(lender_file[0], tmp_path / "lender.creditdesk")) as workspace:
        yield workspace, products.chosen_product(workspace, None), lender_file[1]


def approved(people, model, policy):
    results = batch.decide_table(Table.from_frame(people), model, policy).results
    return (results.decision == "approve").to_numpy(), results


def test_a_lender_with_rules_alone_adopts_a_model_that_does_better(lending):
    workspace, product, loans = lending
    report(workspace, standing(loans, back=12))
    so_far = (standing(loans, back=12).Status == "Written off").sum()
    told = monitor(workspace, product.policy.name).learning
    assert not told.is_enough
    assert f"{so_far} of {(loans.age >= 12).sum()} loans with an outcome have gone bad" in told.words

    report(workspace, now := standing(loans))
    logged = read_log(workspace, product)
    assert readiness(logged.read, product.policy.name, product.model).is_enough
    learned = relearning.build(logged)
    assert learned.book.bad.tolist() == (now.Status == "Written off").tolist()
    assert learned.book.running.tolist() == now.Status.isin(["Current", "Late"]).tolist()
    assert learned.model.lifetimes.default_rate == pytest.approx(loans.risk.mean(), rel=0.2)
    assert learned.is_better
    policy = successor(logged, learned, product.policy).policy
    assert products.draft(workspace, product) == product.policy

    policy = products.with_new_model(workspace, policy, learned.model, learned.book)
    adopted, fresh = products.activate(workspace, product, policy, "Learned"), with_fates(2000, seed=2)
    before, after = (approved(fresh, each.model, each.policy)[0] for each in (product, adopted))
    assert not (after & ~before).any()
    assert profit(fresh)[after].sum() > max(1.5 * profit(fresh)[before].sum(), 0)
    assert fresh.risk[after].mean() < 0.75 * fresh.risk[before].mean()

    # It has now seen every loan, so nothing can be said against it, nor its points be given another risk.
    logged = replace(logged, product=adopted)
    assert not readiness(logged.read, policy.name, adopted.model).is_enough
    assert relearning.build(logged).challenge is None
    with pytest.raises(CreditDeskError, match="only on loans that they were not built from"):
        relearning.recalibrate(logged)

    # Had it come in 15 months ago, only the loans since then would test it.
    read, since = logged.read, logged.read.days >= months_ago(15)
    cases = replace(read.cases, model=np.where(since, policy.model, read.cases.model))
    read = replace(read, cases=cases, models=read.models | {policy.model: adopted.model})
    assert relearning.build(replace(logged, read=read)).challenge.new.loans == (loans.age <= 15).sum()

    reference = loans.Reference.iloc[0]
    person = [who for who in find(workspace, reference) if who.reference == reference]
    plan = erasure.plan_person(workspace, reference, person)
    erasure.erase(workspace, plan, knowingly=True)
    kept = products.book(workspace, policy.model).others[LOG_ENTRY]
    assert kept.tolist() == learned.book.others[LOG_ENTRY][1:].tolist()


def test_loans_that_no_file_speaks_for_are_not_good(lending):
    workspace, product, loans = lending
    now = standing(loans)
    report(workspace, now[now.Status.isin(["Written off", "Repaid", "Late"])])
    with pytest.raises(CreditDeskError, match="lists every loan, running ones included"):
        read_log(workspace, product)

    running = now[now.Status == "Current"]
    report(workspace, running.drop(running.index[::40]))
    logged = read_log(workspace, product)
    assert set(logged.read.references[logged.known.rows]) == set(now.Reference) - set(running.Reference[::40])

    joint = np.arange(len(logged.read.cases)) % 3 == 0
    single = known_loans(replace(logged.read, is_joint=joint), product.policy.name)
    assert single.rows.tolist() == [row for row in logged.known.rows if row % 3]

    # Erasure by age takes ended loans and spares running ones, so what it leaves of a month is no fair sample.
    cases = logged.read.cases
    first = cases.month == min(cases.month)
    read = replace(logged.read, cases=replace(cases, erased=first & cases.ended & ~cases.bad))
    assert known_loans(read, product.policy.name).rows.tolist() == [
        row for row in logged.known.rows if not first[row]
    ]


@pytest.fixture(scope="module")
def by_points(empty_file, tmp_path_factory):
    """A scorecard with no risk, whose Desk also records answers that must never be scored."""
    people, folder = with_fates(900, seed=3, months=36), tmp_path_factory.mktemp("points")
    count = np.arange(len(people))
    people = people.assign(
        **{
            "Date of birth": pd.Timestamp("1980-01-01") + pd.to_timedelta(5 * count, "D"),
            "Sex": np.where(people.risk > 0.25, "Male", "Female"),
            "Full name": [f"Synthetic person {number}" for number in count],
            "Phone": 7_000_000 + count,
            "Reminders sent": people.bad * 3,
        }
    )
    stated = {"loan.rate": 0.24, "decision.min_score": 120, "pricing": [{"from_score": 170, "rate": 0.2}]}
    policy = first_policy(model_of("score"), 2000, stated)
    for name in people.columns[-4:]:
        policy = policy.with_field(name, kind="category" if name in ("Sex", "Full name") else "number")
    policy = policy.with_field("Date of birth", kind="date").with_field(
        "Age", formula="years_since([Date of birth])"
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CREDITDESK_HOME", str(folder))
        with products.open_workspace(shutil.copy(empty_file, folder / "points.creditdesk")) as workspace:
            product = products.adopt(workspace, policy, model_of("score"), None, "")
            report(workspace, standing(decide(workspace, product, people)))
            yield read_log(workspace, product), people


def test_nothing_personal_protected_or_known_afterwards_is_scored_or_kept(by_points):
    logged, people = by_points
    learned, barred = relearning.build(logged, ["Amount"]), set(people.columns[-4:])
    assert set(logged.barred) == {*barred, "Date of birth"}
    assert "Age" in learned.model.inputs.offered
    assert not {*barred, "Amount"} & set(learned.model.inputs.offered)
    assert not barred & {*learned.book.applications.details, *learned.book.others}
    with pytest.raises(CreditDeskError, match="There is no field 'Amont'"):
        relearning.build(logged, ["Amont"])


def test_cutoffs_and_prices_follow_the_score_to_its_new_scale(by_points):
    logged, people = by_points
    learned, product = relearning.build(logged), logged.product
    policy = successor(logged, learned, product.policy).policy
    old, new = (approved(people, model, product.policy)[1].score for model in (product.model, learned.model))
    assert (new < policy.decision.min_score).mean() == pytest.approx((old < 120).mean(), abs=0.03)
    assert (new < policy.pricing[0].from_score).mean() == pytest.approx((old < 170).mean(), abs=0.03)


def test_recalibrating_gives_a_risk_to_the_same_points(by_points, tmp_path):
    logged, people = by_points
    learned, product = relearning.recalibrate(logged), logged.product
    policy = successor(logged, learned, product.policy).policy
    (lent, before), (_, after) = (
        approved(people, product.model, product.policy),
        approved(people, learned.model, policy),
    )
    assert after.score.tolist() == before.score.tolist()
    assert after.default_probability[lent].mean() == pytest.approx(people.risk[lent].mean(), rel=0.2)
    assert policy.decision.valuation == "none"  # the points ignore the term
    assert not any("not been tested" in note for note in learned.notes)

    policy = products.with_new_model(logged.workspace, policy, learned.model, learned.book)
    workbooks.export_model(
        logged.workspace, replace(product, model=learned.model, policy=policy), tmp_path / "m.xlsx"
    )
    sheets = openpyxl.load_workbook(tmp_path / "m.xlsx")
    assert "By judgement" in dict(sheets["Summary"].values)["How was it made?"]
    assert "a recalibration made without it" in dict(sheets["Data"].values)["How"]
