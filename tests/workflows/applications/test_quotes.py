"""Offers, papers and exports of loans that are not level monthly ones."""

from dataclasses import replace
from datetime import date

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import creditdesk
from creditdesk import CreditDeskError
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.offers import offers_for
from creditdesk.engine.decision.policy import Policy
from creditdesk.reports.document import Formats
from creditdesk.reports.log import Today, decision_row, decisions_sheet
from creditdesk.reports.notice_template import NoticeTemplate
from creditdesk.reports.schedule import schedule_rows
from creditdesk.workflows import products
from creditdesk.workflows.applications import desk, paperwork
from creditdesk.workflows.applications.advice import Advice, advise
from creditdesk.workflows.applications.doubts import doubted_rate
from creditdesk.workflows.applications.explanation import Ground, causes_of
from creditdesk.workflows.applications.outlook import outlook_of

BARE = Formats(
    lambda x, places: f"{x:.{places}f}",
    lambda x, _, places: f"{x or 0:.{places}f}",
    lambda x, _: f"{x:.2%}",
    str,
)
READY = NoticeTemplate(lender="Bank", address="1 Road", statement="All are equal.", agency="The Agency")
BASE = Policy().changed({"safeguards.beyond_experience": False, "economics.cost_of_capital": 0.02})
WEEKLY = BASE.changed(
    {
        "loan": {"frequency": "weekly", "term_unit": "weeks", "term": 26, "rate": 0.26},
        "fees": [{"name": "Opening fee", "fixed": 40}],
        "decision.valuation": "none",
    }
)
BANDS = [
    {"from_score": 0, "rate": 0.28},
    {"from_score": 560, "rate": 0.19},
    {"from_score": 590, "rate": 0.11},
]
SECURED = {
    "fields": {"Car": {"kind": "number"}},
    "security": {"value": "[Car]", "max_loan_to_value": 0.8},
}
REPAYMENTS = [
    {"term": 24},
    {"term": 26, "term_unit": "weeks", "frequency": "two-weekly", "interest": "flat"},
    {"term": 12, "frequency": "quarterly", "interest": "equal-principal", "apr": "effective"},
    {"term": 12, "frequency": "four-weekly", "round_to": 1},
    {"term": 84, "term_unit": "days", "frequency": "weekly"},
    {"term": 90, "term_unit": "days", "frequency": "once"},
    {"term": 36, "interest_only": 12, "balloon": 0.3},
]


@pytest.fixture
def asked(applications):
    return replace(applications[0], amount=1000.0, term=26.0, rate=None)


def with_details(application, **details):
    return replace(application, details=application.details | details)


def offers(application, model, policy):
    found = offers_for(advise(application, model, policy).application, model, policy)
    return {offer.kind: offer for offer in found}


@settings(max_examples=40)
@given(
    row=st.integers(0, 199),
    loan=st.sampled_from(REPAYMENTS),
    bands=st.sampled_from([[], BANDS]),
    amount=st.integers(200, 20_000),
    rate=st.sampled_from([None, 0.03, 0.15, 0.9]),
    car=st.integers(1000, 20_000),
    income=st.integers(500, 9000),
)
@example(row=0, loan=REPAYMENTS[1], bands=BANDS, amount=9000, rate=0.9, car=8000, income=9000)
def test_offers_keep_to_the_contract_the_limits_and_the_bands(
    unchanging_applications, model, row, loan, bands, amount, rate, car, income
):
    limits = {"max_apr": 0.36, "min_amount": 20, "min_term": 5}
    changes = {"loan": loan, "pricing": bands, "limits": limits, "fees": [{"fixed": 50}], **SECURED}
    policy = BASE.changed(changes | {"affordability": {"income": "[Monthly income]"}})
    asked = replace(unchanging_applications[row], amount=float(amount), term=None, rate=rate)
    asked = with_details(asked, Car=float(car), **{"Monthly income": float(income)})
    for offer in offers(asked, model, policy).values():
        entered = advise(replace(asked, amount=offer.amount, term=offer.term, rate=offer.rate), model, policy)
        assert isinstance(entered, Advice)
        assert (entered.verdict, entered.schedule.instalments) == (
            Verdict.APPROVE,
            offer.schedule.instalments,
        )
        assert offer.schedule.apr <= 0.36 + 1e-12
        assert offer.amount <= 0.8 * car + 1e-6
        assert entered.figures.share_of_income <= 0.45
        listed = entered.figures.listed_rate
        if not bands:
            assert round(offer.rate * 400, 9).is_integer()
        elif offer.kind in ("smaller amount", "larger amount", "largest amount", "other term"):
            assert offer.rate == listed
        elif not (offer.kind == "lower rate" and rate is not None and rate < listed):
            assert offer.rate >= listed
            assert offer.rate in {band["rate"] for band in bands}


def test_a_rate_that_is_too_high_is_met_with_the_nearest_lower_one(asked, model):
    capped = WEEKLY.changed({"limits.max_apr": 0.36})
    advice = advise(asked, model, capped)
    [cause] = causes_of(advice)
    assert (cause.ground, cause.figure) == (Ground.OVER_THE_CEILING, advice.schedule.apr)
    offer = offers(asked, model, capped)["lower rate"]
    assert (
        offer.schedule.apr
        <= 0.36
        < advise(replace(asked, rate=offer.rate + 0.0025), model, capped).figures.apr
    )

    guarded = Policy().changed({"decision.valuation": "none"})
    dear = replace(asked, amount=3000.0, term=24.0, rate=0.9)
    highest = 1.25 * model.inputs.rate_range[1]
    assert highest - 0.0025 < offers(dear, model, guarded)["lower rate"].rate <= highest
    both = offers(dear, model, guarded.changed({"limits.max_amount": 2000}))["several changes"]
    assert (both.amount, both.rate <= highest) == (2000, True)


@pytest.mark.parametrize(
    ("car", "ground", "figure"),
    [
        (1000.0, Ground.TOO_LITTLE_COLLATERAL, 1),
        (0.0, Ground.TOO_LITTLE_COLLATERAL, None),
        (None, Ground.COLLATERAL_UNKNOWN, None),
    ],
)
def test_the_checks_on_security_are_explained(asked, model, car, ground, figure):
    [cause] = causes_of(advise(with_details(asked, Car=car), model, WEEKLY.changed(SECURED)))
    assert (cause.ground, cause.figure) == (ground, figure)


def test_terms_are_in_weeks_and_the_outlook_in_months(asked, model):
    [fault] = advise(replace(asked, term=2.5), model, WEEKLY).faults
    assert "whole number of weeks" in fault.cause
    assert outlook_of(advise(asked, model, WEEKLY)).months == 6


def test_a_rate_is_doubted_against_its_band(asked, model):
    dear = WEEKLY.changed({"pricing": [{"from_score": 0, "rate": 0.9}]})
    assert doubted_rate(advise(asked, model, dear)) is None
    assert doubted_rate(advise(replace(asked, rate=9.0), model, dear)).usual == 0.9


def test_papers_show_what_was_quoted_after_the_policy_has_changed(workspace, fitted, asked):
    product = products.adopt(workspace, WEEKLY.changed({"pricing": BANDS}), *fitted, "")
    dated = replace(asked, term=104.0, rate=0.26, start="2027-01-04")
    logged = desk.record(workspace, product, None, dated, Verdict.APPROVE)

    def papers():
        return [
            write(workspace, logged.hash, BARE).html
            for write in (paperwork.sheet_for, paperwork.schedule_for)
        ]

    sheet, schedule = before = papers()
    # 1,000 at half a percent a week, over 104 weeks, is 12.355 a week.
    for words in (
        "104 weeks",
        "Weekly payment",
        "12.35",
        "Opening fee",
        "960.00",
        "2027-01-11",
        "2029-01-01",
    ):
        assert words in sheet
        assert words in schedule
    assert "changed by the officer" in sheet
    assert not any(words in schedule for words in ("Score", "Risk", "officer", "month"))
    plan = logged.entry.figures.schedule()
    assert sum(row.paid for row in schedule_rows(plan)) == plan.total_repaid
    products.activate(workspace, product, BASE.changed({"model": product.policy.model}), "Monthly")
    assert papers() == before

    exported = decisions_sheet([decision_row(logged, Today())])
    cells = dict(zip((heading.title for heading in exported.headings), *exported.rows, strict=True))
    titles = ("Term (months)", "Monthly payment", "Term as quoted", "Instalment", "Fees", "Rate changed")
    assert [cells[title] for title in titles] == [24, None, "104 weeks", 12.35, 40, "yes"]
    assert cells["APR"] == plan.apr > 0.3


def test_an_officers_own_terms_must_pass_before_they_go_into_a_letter(workspace, fitted, asked):
    product = products.adopt(workspace, WEEKLY.changed({"limits.max_apr": 0.5}), *fitted, "")
    logged = desk.record(
        workspace, product, None, replace(asked, start="2027-01-04"), Verdict.DECLINE, "New job"
    )
    notice = paperwork.notice_for(workspace, logged.hash, counter_offer=True)
    for terms, cause in [
        ((200.0, 26.0, None), "Highest APR"),
        ((30.0, 26.0, None), "nothing to pay out"),
        ((800.0, 2.5, None), "whole number of weeks"),
        ((None, 26.0, None), "Give an amount"),
        ((1000.0, None, None), "were declined"),
    ]:
        with pytest.raises(CreditDeskError, match=cause):
            paperwork.with_own_offer(workspace, notice, *terms)
    checked = paperwork.with_own_offer(workspace, notice, 800.0, 40.0, 0.2)
    [offer] = checked.offers
    assert offer.schedule.instalments[-1].due == date(2027, 10, 11)
    with pytest.raises(CreditDeskError, match="does not offer"):
        notice.document(READY, BARE, "A", offer=offer)
    for template in (READY, READY.changed({"counter_offer": "You asked for it over {term} months."})):
        letter = checked.document(template, BARE, "A", offer=offer).html
        assert all(words in letter for words in ("over 26 weeks", "40 weeks", "760.00", "2027-10-11"))
    with pytest.raises(CreditDeskError, match="not in months"):
        checked.document(READY.changed({"counter_offer": "Für {term} Monate"}), BARE, "A", offer=offer)


def test_batch_results_give_the_fees_and_a_changed_rate(applicants, model):
    policy = WEEKLY.changed({"pricing": [{"from_score": 0, "rate": 0.2}], "loan.term": 104})
    rows = applicants[:2].assign(Term=None, Amount=1000, Rate=[None, 0.26])
    results = creditdesk.decide(rows, model, policy)
    names = ["frequency", "instalments", "fees", "paid_out", "listed_rate", "rate_changed"]
    assert results[names].to_numpy().tolist() == [
        ["weekly", 104, 40, 960, 0.2, said] for said in ("no", "yes")
    ]
