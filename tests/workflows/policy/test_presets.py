from dataclasses import replace

import numpy as np
import pytest

from creditdesk.engine.decision.backtest.backtest import Backtest
from creditdesk.engine.decision.backtest.breakdowns import sensitivities
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.decide import decide
from creditdesk.engine.progress import unwatched
from creditdesk.reports.policy import breakdown_sheets, policy_sheets
from creditdesk.workflows.policy.contracts import COLLATERAL
from creditdesk.workflows.policy.example_loan import example_loan, typical_amount
from creditdesk.workflows.policy.fields import ProductFields
from creditdesk.workflows.policy.first_policy import SetUp
from creditdesk.workflows.policy.presets import PRESETS, first_look
from creditdesk.workflows.policy.stops import stops, untested

PERSONAL, CAR, WEEKLY, CARD = PRESETS


@pytest.fixture(scope="module")
def fields(fitted):
    return ProductFields(SetUp(*fitted).proposed().policy, *fitted)


@pytest.mark.parametrize("preset", PRESETS, ids=lambda preset: preset.name)
def test_a_preset_approves_many_ordinary_applications_at_once(fields, preset):
    policy, model, book = preset.applied_to(fields), fields.model, fields.book
    asked, amount = book.applications.take(np.arange(300)), typical_amount(policy, model, book)
    blank = np.full(300, np.nan)
    details = {**asked.details, COLLATERAL: np.full(300, 1.3 * amount)}
    usual = replace(asked, amount=np.full(300, amount), term=blank, rate=blank, details=details)
    approved = decide(usual, model, policy).given(Verdict.APPROVE).mean()
    assert 0.5 < approved < 0.99
    assert not [said for said in example_loan(policy, model, book).warnings if "usual loan" in said]


def test_a_preset_leaves_nothing_of_the_product_that_it_started_from(fields):
    for other in (CAR, WEEKLY, CARD):
        after = PERSONAL.applied_to(replace(fields, policy=other.applied_to(fields)))
        direct = PERSONAL.applied_to(fields)
        assert (after.contract, after.limits.terms, after.fields) == (
            direct.contract,
            direct.limits.terms,
            direct.fields,
        )
        assert (after.line, after.security, after.loan.term) == (None, None, direct.loan.term)


def test_a_product_unlike_the_past_loans_says_why_it_refers(fields):
    policy = WEEKLY.applied_to(fields).changed({"loan.term": 13})
    seen = first_look(policy, fields.model, fields.book)
    assert seen.shares[Verdict.APPROVE] == 0
    assert "unlike your past loans in its term" in seen.queries[0]


def test_set_up_keeps_a_term_typed_for_its_preset_and_drops_one_typed_before(fitted):
    weekly = SetUp(*fitted).stating("loan", "term", value=30).starting_from(WEEKLY)
    assert weekly.proposed().policy.loan.term == 52
    policy = weekly.stating("loan", "term", value=40).proposed().policy
    assert (policy.loan.term, policy.term_unit) == (40, "weeks")
    assert policy.economics == SetUp(*fitted).proposed().policy.economics


def test_a_weekly_product_with_a_fee_is_tried_and_reported_in_weeks(fields):
    policy = WEEKLY.applied_to(fields).changed({"limits": {"max_apr": 0.2}})
    tried = Backtest(fields.book, fields.model, policy)
    without = replace(tried, policy=policy.changed({"fees": ()}))
    assert tried.ledger.profit - without.ledger.profit == pytest.approx(
        0.05 * fields.book.applications.amount
    )
    assert "fees that you take at the start are added" in " ".join(tried.assumptions())
    [term] = [each for each in sensitivities(tried, unwatched) if each.setting.key == "loan.term"]
    assert (term.step, term.setting.unit) == (26, "weeks")
    assert {stop.title: stop.declined for stop in stops(tried)}["APR above the ceiling"] > 0
    sheets = {sheet.name: list(sheet.rows) for sheet in (*policy_sheets(policy), *breakdown_sheets(tried))}
    assert ("Usual term", 52, "weeks") in [row[:3] for row in sheets["Settings"]]
    assert sheets["Fees"] == [("Arrangement fee", 0, 0.05, "At the start", "yes", "yes")]


def test_a_secured_product_is_tried_on_collateral_only_where_the_past_loans_give_it(fields):
    policy, book = CAR.applied_to(fields), fields.book
    tried = Backtest(book, fields.model, policy)
    assert (tried.approved == replace(tried, policy=policy.changed({"security": None})).approved).all()
    assert "lack the collateral's value" in " ".join(untested(tried))

    worth = book.applications.amount * np.resize([2, 0.5, np.nan], len(book))
    details = {**book.applications.details, COLLATERAL: worth}
    tried = replace(tried, book=replace(book, applications=replace(book.applications, details=details)))
    counts = {stop.title: stop for stop in stops(tried)}
    assert counts["Loan-to-value too high"].declined == len(book) // 3
    assert counts["Collateral unknown: its value is blank"].referred > 0
    assert "as 2,000 do" in " ".join(tried.assumptions())
    assert len(list(sensitivities(tried, unwatched))) > 10
    assert "Collateral" in [sheet.name for sheet in policy_sheets(policy)]
