from dataclasses import replace

import pytest

from creditdesk import CreditDeskError
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.loans.schedule import schedule_of
from creditdesk.reports.document import Formats
from creditdesk.reports.notice import declined_application
from creditdesk.reports.notice_template import NoticeTemplate
from creditdesk.reports.schedule import schedule_rows
from creditdesk.workflows import products
from creditdesk.workflows.applications import desk, paperwork
from creditdesk.workflows.applications.advice import advise
from creditdesk.workflows.applications.customer_wording import worded
from creditdesk.workflows.log import log_reading

PLAIN = Formats(lambda x, _: f"{x:.2f}", lambda x, _, places: f"{x:.{places}f}", lambda x, _: f"{x:.2%}", str)
READY = NoticeTemplate(lender="Bank", address="1 Road", statement="All are equal.", agency="The Agency")


@pytest.fixture
def sound(product, applications):
    return next(
        a for a in applications if advise(a, product.model, product.policy).verdict is Verdict.APPROVE
    )


def test_a_notice_has_its_parts_as_text_and_no_internal_figures(workspace, product, sound):
    logged = desk.record(workspace, product, None, sound, Verdict.DECLINE, "<i>Income</i> not verified")
    paperwork.save_template(workspace, READY)
    notice = paperwork.notice_for(workspace, logged.hash)
    html = notice.document(paperwork.template(workspace), PLAIN, "<b>{lender}").html
    for part in (
        "Bank",
        "1 Road",
        "All are equal.",
        "The Agency",
        "Dear &lt;b&gt;{lender},",
        "&lt;i&gt;Income",
    ):
        assert part in html
    assert f"{logged.entry.figures.expected_value:.2f}" not in html
    assert "score" not in html.lower()
    for key in NoticeTemplate.model_fields:
        with pytest.raises(CreditDeskError, match="is blank"):
            notice.document(READY.changed({key: " \u200b\n"}), PLAIN, "A")
    with pytest.raises(CreditDeskError, match="erased"):
        declined_application(replace(logged, personal=None))
    countered = paperwork.notice_for(workspace, logged.hash, counter_offer=True)
    assert (countered.offers, "would approve" in countered.why_no_offers) == ((), True)


@pytest.mark.parametrize(
    "body", ["a {score}", "a {applicant.__class__}", "a {amount:>9}", "a {}", "a {amount"]
)
def test_only_plain_known_placeholders_pass(body):
    assert not READY.faults()
    assert len(READY.changed({"decline": body}).faults()) == 1


@pytest.mark.parametrize(
    ("verdict", "note", "cause"),
    [
        (Verdict.APPROVE, "", "approved"),
        (Verdict.REFER, "Unsure", "referred"),
        (Verdict.DECLINE, "Expected value is thin", "internal"),
        (Verdict.DECLINE, "Scored only {:.0f}", "internal"),
    ],
)
def test_refusals(workspace, product, sound, verdict, note, cause):
    note = note.format(advise(sound, product.model, product.policy).figures.score)
    logged = desk.record(workspace, product, None, sound, verdict, note)
    with pytest.raises(CreditDeskError, match=cause):
        paperwork.notice_for(workspace, logged.hash)


def test_a_corrected_decline_gets_no_notice(workspace, product, sound):
    first = desk.record(workspace, product, None, sound, Verdict.DECLINE, "No payslip")
    [queued] = desk.waiting(workspace, product, None, "", None, 1)
    desk.record(workspace, product, None, replace(sound, reference="Another"), Verdict.APPROVE)
    assert paperwork.notice_for(workspace, first.hash).logged == first
    desk.record(workspace, product, queued, sound, Verdict.APPROVE)
    with pytest.raises(CreditDeskError, match="corrected"):
        paperwork.notice_for(workspace, first.hash)


def test_offers_pass_the_policy_that_is_active_now(workspace, product, sound):
    logged = desk.record(workspace, product, None, sound, Verdict.DECLINE, "Too much")
    stricter = product.policy.changed({"limits.max_amount": sound.amount - 50, "name": "Renamed"})
    products.activate(workspace, product, stricter, "")
    notice = paperwork.notice_for(workspace, logged.hash, counter_offer=True)
    [offer] = notice.offers
    offered = replace(sound, amount=offer.amount, term=offer.term, rate=offer.rate)
    assert advise(offered, product.model, stricter).verdict is Verdict.APPROVE
    assert f"{offer.payment:.2f}" in notice.document(READY, PLAIN, "A", offer=offer).html
    with pytest.raises(CreditDeskError, match="does not offer"):
        notice.document(READY, PLAIN, "A", offer=replace(offer, rate=0.01))


@pytest.mark.parametrize("term", [1, 72, 73, 360])
def test_a_plan_adds_up_by_month_or_year(term):
    plan = schedule_of(12_345.67, term, 0.09)
    _, paid, _, principal, _, balance, _ = zip(*schedule_rows(plan), strict=True)
    assert (sum(paid), sum(principal), balance[-1]) == (plan.total_repaid, plan.amount, 0)


def test_a_letter_waits_for_wording_and_leaves_the_log_alone(workspace, product, applications):
    names = set(product.model.inputs.names)
    advised = ((each, advise(each, product.model, product.policy)) for each in applications)
    weak = next(
        a for a, advice in advised if advice.verdict is Verdict.DECLINE and names >= set(advice.reasons)
    )
    logged = desk.record(workspace, product, None, weak, Verdict.DECLINE)
    with pytest.raises(
        CreditDeskError, match=f"under Fields, write a reason for “{logged.entry.reasons[0]}”"
    ):
        paperwork.notice_for(workspace, logged.hash)
    wording = {name: {"wording": f"Plain words {rank}"} for rank, name in enumerate(logged.entry.reasons)}
    products.activate(workspace, product, product.policy.changed({"fields": wording}), "")
    html = paperwork.notice_for(workspace, logged.hash).document(READY, PLAIN, "A").html
    assert all(f"Plain words {rank}" in html and name not in html for rank, name in enumerate(wording))
    assert log_reading.entry(workspace, logged.hash) == logged


@pytest.mark.parametrize(
    ("reason", "described", "said"),
    [
        ("Revol util", {}, None),
        ("revol_util", {"label": "Revol util"}, None),
        ("Revol util", {"label": "Use of your credit limits"}, "Use of your credit limits"),
        ("Revol util was not provided", {"wording": "Cards are near their limits"}, None),
        ("Revol util was not provided", {"label": "Card use"}, "Card use was not provided"),
        ("Monthly income was not provided", {}, "Monthly income was not provided"),
        (
            "Application incomplete: we need Revol util and Monthly income",
            {"label": "Card use"},
            "Application incomplete: we need Card use and Monthly income",
        ),
        ("Too young to enter into a contract", {}, "Too young to enter into a contract"),
    ],
)
def test_only_a_columns_name_is_reworded(reason, described, said):
    arguments = (
        [reason],
        ["revol_util", "Monthly income"],
        Policy(),
        Policy().with_field("revol_util", **described),
    )
    if said:
        assert worded(*arguments) == (said,)
    else:
        with pytest.raises(CreditDeskError, match="Revol util"):
            worded(*arguments)
