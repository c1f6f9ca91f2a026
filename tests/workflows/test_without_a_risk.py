"""A product with rules only, and one with a score but no risk, through everything that follows a decision."""

import json
from dataclasses import asdict, replace
from datetime import date

import numpy as np
import numpy_financial as npf
import pandas as pd
import pytest

import creditdesk
from creditdesk import CreditDeskError
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.offers import offers_for
from creditdesk.files.packs import read_pack
from creditdesk.files.tables import Table
from creditdesk.store.log import Filter
from creditdesk.workflows import products
from creditdesk.workflows.admin import packs
from creditdesk.workflows.applications import desk, paperwork
from creditdesk.workflows.applications.advice import advise, field_notes
from creditdesk.workflows.applications.doubts import doubted_rate
from creditdesk.workflows.customers import customers
from creditdesk.workflows.importing.intake import read_applications
from creditdesk.workflows.log import audit, log_import
from creditdesk.workflows.log.replay import replay_log
from creditdesk.workflows.monitoring import provision
from creditdesk.workflows.monitoring.monitoring import export, monitor
from creditdesk.workflows.samples.synthetic_accounts import synthetic_accounts
from tests.workflows.applications.test_paperwork import PLAIN, READY
from tests.workflows.monitoring.test_monitoring import bring, record
from tests.workflows.without_loans import applicants, first_policy, model_of, product_of


@pytest.fixture(params=["rules", "score"])
def product(request, workspace):
    return product_of(workspace, request.param)


def application(product, **changes):
    sound = {"Home": "Owned", "Years in job": 5, "Monthly income": 2000, "Monthly debt payments": 0}
    table = Table.from_frame(applicants(1).assign(**sound | changes))
    return next(read_applications(table, product.model.asked, product.policy).singly())


def outcomes(loans, bads, others="Repaid"):
    return loans[["Reference"]].assign(Outcome=np.where(np.arange(len(loans)) < bads, "Charged off", others))


def test_verdicts_are_those_worked_out_by_hand(product):
    given = applicants(300)
    payment = npf.pmt(0.02, given["Term"], -given["Amount"]).round(2)
    owed = payment + given["Monthly debt payments"] + given["Monthly rent or mortgage"]
    income = given["Monthly income"]
    decline = (owed > 0.4 * income) | (owed + given["Monthly living costs"] > income)
    if product.model.has_score:
        score = 100 + np.where(given["Home"] == "Owned", 40, 10) + 50 * (given["Years in job"] >= 2)
        decline, refer = decline | (score < 120), score < 150
    else:
        defaults = given["Defaults in the last 3 years"]
        decline |= (given["Bankrupt or insolvent now"] == "Yes") | (defaults >= 2)
        refer = (defaults == 1) | (given["Behind with other credit now"] == "Yes")
        refer |= (given["Proof of income seen"] == "No") | (given["Months with this income"] < 6)
        refer |= given["Payments missed in the last year"] >= 3
    results = creditdesk.decide(given, product.model, product.policy)
    assert list(results["decision"]) == list(np.select([decline, refer], ["decline", "refer"], "approve"))
    assert results["decision"].nunique() == 3
    assert results[["default_probability", "expected_value"]].isna().all(axis=None)
    assert results["reason_1"][results["decision"] != "approve"].notna().all()


def test_offers_pass_and_never_cut_the_rate(product):
    for amount, kinds in ((5000, {"smaller amount", "other term"}), (1000, {"largest amount"})):
        asked = application(product, Amount=amount, Term=12)
        offers = offers_for(
            advise(asked, product.model, product.policy).application, product.model, product.policy
        )
        assert {offer.kind for offer in offers} == kinds
        for offer in offers:
            taken = replace(asked, amount=offer.amount, term=float(offer.term), rate=offer.rate)
            assert (advise(taken, product.model, product.policy).verdict, offer.rate) == ("approve", 0.24)
    assert doubted_rate(advise(replace(asked, rate=0.024), product.model, product.policy)).usual == 0.24


def test_papers_replay_export_and_a_pack(workspace, product, tmp_path):
    logged = desk.record(
        workspace, product, None, application(product, Amount=5000, Term=12), Verdict.DECLINE
    )
    sheet = paperwork.sheet_for(workspace, logged.hash, PLAIN).html
    assert ("Not estimated" in sheet, "Score" in sheet) == (True, product.model.has_score)
    paperwork.save_template(workspace, READY)
    notice = paperwork.notice_for(workspace, logged.hash, counter_offer=True)
    assert notice.offers
    assert "too much of your income" in notice.document(READY, PLAIN, "A").html
    creditdesk.decide(applicants(20, seed=1), workspace=workspace.path)
    audit.export(workspace, tmp_path / "log.xlsx", Filter())
    packs.export(workspace, product.id, tmp_path / "policy.cdpack", date.today())
    with products.open_workspace(tmp_path / "other.creditdesk", create=True) as other:
        packs.trust(other, pack := read_pack(tmp_path / "policy.cdpack"), packs.own_fingerprint())
        there = packs.activate(other, pack)
        assert (there.policy_hash, there.model) == (product.policy_hash, product.model)
        log_import.import_log(other, log_import.read_export(tmp_path / "log.xlsx"))
        assert (replay_log(other, Filter()).matched, audit.verify(other).faults) == (21, [])


def test_monitoring_counts_what_happened_and_expects_nothing(workspace, product, tmp_path):
    old, young = applicants(40, seed=1), applicants(30, seed=2)
    record(workspace, product, old)
    record(workspace, product, young, days_ago=250)
    bring(workspace, pd.concat([outcomes(old, 20), outcomes(young, 15, "Current")]))
    found = monitor(workspace)
    total, so_far = found.review.total, found.review.vintages.total
    assert (total.bad_rate.rate, so_far.defaults, found.review.alerts) == (0.5, 35, [])
    assert {total.predicted_bad_rate, total.expected_value, total.realised_value, so_far.expected} == {None}
    assert found.review.overrides[0].to_approve > 0
    assert not found.provision.is_known
    json.dumps(asdict(found.review), allow_nan=False)
    export(found, tmp_path / "monitoring.xlsx")
    sheets = pd.read_excel(tmp_path / "monitoring.xlsx", None, engine="openpyxl")
    assert sheets["Outcomes"]["Predicted"].isna().all()
    assert sheets["Provision"]["Expected loss, lifetime"].isna().all()
    with pytest.raises(CreditDeskError, match="needs a probability of default"):
        provision.of_file(Table.from_frame(young), product.model, product.policy)


def test_loans_without_a_risk_neither_raise_nor_hide_an_alert_on_those_with_one(workspace):
    before, after = applicants(200, seed=1), applicants(60, seed=2)
    record(workspace, product_of(workspace, "rules"), before)
    record(workspace, product_of(workspace, "risk"), after, days_ago=1500)
    bring(workspace, pd.concat([outcomes(before, 120), outcomes(after, 3)]))
    review = monitor(workspace).review
    assert (review.alerts, review.without_risk, review.total.predicted_bad_rate) == ([], 200, None)
    bring(workspace, pd.concat([outcomes(before, 0), outcomes(after, 24)]))
    assert "than predicted: 40.0% of 60" in monitor(workspace).review.alerts[0]


def test_accounts_take_no_risk_from_a_decision_that_had_none(workspace, product):
    accounts = synthetic_accounts(40, seed=1)
    record(workspace, product, applicants(40).assign(Reference=accounts.ids))
    customers.keep_accounts(workspace, product, accounts)
    assert set(customers.review_product(workspace, product).risks.basis) <= {"NONE", "IN_DEFAULT", "CLOSED"}


def test_a_score_with_no_risk_needs_a_cutoff_and_may_set_the_price(workspace):
    with pytest.raises(CreditDeskError, match="only a cutoff can use it"):
        first_policy(model_of("score"), 2000, {})
    product = product_of(workspace, "score")
    priced = product.policy.changed({"pricing": [{"from_score": 180, "rate": 0.15}]})
    assert advise(application(product, Amount=1000), product.model, priced).figures.rate == 0.15
    weak = advise(
        application(product, Amount=1000, Home="Boat", **{"Years in job": 1}), product.model, priced
    )
    assert (weak.verdict, weak.figures.score, len(weak.reasons)) == ("decline", 110, 2)
    assert "does not list" in field_notes(weak)["details.Home"]
