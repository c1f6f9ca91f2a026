import re
from dataclasses import replace
from datetime import date, timedelta

import pytest

from creditdesk import CreditDeskError
from creditdesk.engine.customers import case as cases
from creditdesk.engine.customers.case import APPROVAL, NOTICE
from creditdesk.engine.decision.checks import Verdict
from creditdesk.reports.approval import approval_letter
from creditdesk.reports.letter import Letter
from creditdesk.workflows import products
from creditdesk.workflows.admin import users
from creditdesk.workflows.applications import casework, desk, letters, paperwork
from creditdesk.workflows.applications.advice import advise
from creditdesk.workflows.applications.cases import case_of
from creditdesk.workflows.customers import records
from tests.conftest import PASSWORD
from tests.workflows.applications.test_paperwork import PLAIN, READY
from tests.workflows.without_loans import product_of


def words(document):
    return " ".join(re.sub("<[^>]*>", " ", document.html).split())


def approval(workspace, logged, address=None):
    about = paperwork.approval_for(workspace, logged.hash)
    to = letters.addressees(about)[0]
    address = to.address if address is None else address
    letter = Letter(approval_letter(about, READY, PLAIN, to.name, address), to.name, address)
    return letters.IssuedLetter(about, APPROVAL, letter, to, "Approval letter")


def notice(workspace, logged):
    found = paperwork.notice_for(workspace, logged.hash)
    [to, *_] = letters.addressees(found.about)
    letter = Letter(found.document(READY, PLAIN, to.name, to.address), to.name, to.address)
    return letters.IssuedLetter(found.about, NOTICE, letter, to, "Notice")


def issue(workspace, letter):
    with letters.issuing(workspace, letter):
        pass


def in_queue(workspace, product):
    return desk.waiting(workspace, product, None, "", None, 1)[0]


def test_an_approval_has_the_quote_conditions_expiry_and_signatures(workspace, careful, couple):
    logged = desk.record(workspace, careful, None, couple, Verdict.APPROVE)
    for condition in ("Proof of <address>", "A deposit"):
        casework.add_condition(workspace, logged, condition)
    casework.tick(workspace, logged, "Three payslips")
    casework.waive(workspace, logged, "A deposit")
    said = words(approval(workspace, logged).letter.document)
    # 3,000 over 24 months at 13.5% is 143.33 a month.
    for part in (
        "Zoë Synthetic and Jo Joint 1 First Street Town",
        "Amount 3000.00 Term 24 months Yearly rate 13.50% APR 13.50% Monthly payment 143.33",
        "Three payslips (met) Proof of &lt;address&gt; This offer",
        f"expires at the end of {date.today() + timedelta(14)}",
    ):
        assert part in said
    signers = (
        "For Bank Lender",
        "Zoë Synthetic Applicant",
        "Jo Joint Joint applicant",
        "Gus Guarantor Guarantor",
    )
    assert said.endswith(" ".join(f"{who} Signature Date" for who in signers))
    assert not re.search("score|risk|value|deposit", said, re.IGNORECASE)


def test_the_schedule_of_a_loan_paid_out_in_part_is_for_what_was_lent(workspace, careful, couple):
    logged = desk.record(workspace, careful, None, couple, Verdict.APPROVE)
    casework.tick(workspace, logged, "Three payslips")
    casework.pay_out(workspace, logged, date.today(), 2000)
    said = words(paperwork.schedule_for(workspace, logged.hash, PLAIN))
    assert f"For the 2000.00 paid out on {date.today()}, of 3000.00 approved" in said
    # 2,000 over 24 months at 13.5% is 95.55 a month.
    assert re.search("Amount 2000.00 .*Monthly payment 95.55", said)
    assert "143.33" not in said


def test_notes_and_internal_reasons_reach_no_letter(workspace, careful, couple):
    risky = replace(couple, amount=90_000.0)
    referred = desk.record(workspace, careful, None, risky, Verdict.REFER, "SECRET referral")
    casework.add_note(workspace, referred, "SECRET note")
    approved = desk.record(
        workspace, careful, in_queue(workspace, careful), risky, Verdict.APPROVE, "SECRET approval"
    )
    casework.add_note(workspace, approved, "SECRET afterthought")
    papers = [
        approval(workspace, approved).letter.document,
        paperwork.schedule_for(workspace, approved.hash, PLAIN),
    ]
    assert "SECRET approval" in paperwork.sheet_for(workspace, approved.hash, PLAIN).html
    casework.withdraw(workspace, approved, "SECRET withdrawal")
    declined = desk.record(
        workspace, careful, in_queue(workspace, careful), risky, Verdict.DECLINE, "SECRET remark"
    )
    assert declined.entry.recommendation is Verdict.DECLINE
    offering = paperwork.notice_for(workspace, declined.hash, counter_offer=True)
    papers += [offering.document(READY, PLAIN, "A", offer=offer) for offer in (None, offering.offers[0])]
    assert len(case_of(workspace, declined).notes) == 2
    assert ["SECRET" in repr(paper) for paper in papers] == [False] * 4


@pytest.mark.parametrize("cause", ["corrected", "withdrawn", "expired"])
def test_an_approval_that_no_longer_holds_gets_no_letter(workspace, careful, couple, monkeypatch, cause):
    class Later(date):
        days = 14

        @classmethod
        def today(cls):
            return date.today() + timedelta(cls.days)

    logged = desk.record(workspace, careful, None, couple, Verdict.APPROVE)
    monkeypatch.setattr(cases, "date", Later)
    on_screen = approval(workspace, logged)  # on its last day
    if cause == "corrected":
        desk.record(
            workspace, careful, in_queue(workspace, careful), replace(couple, amount=2000.0), Verdict.APPROVE
        )
    elif cause == "withdrawn":
        casework.withdraw(workspace, logged)
    else:
        Later.days = 15
    with pytest.raises(CreditDeskError, match=cause):
        paperwork.approval_for(workspace, logged.hash)
    with pytest.raises(CreditDeskError, match=cause), letters.issuing(workspace, on_screen):
        pytest.fail("it was printed")


@pytest.mark.parametrize("engine", ["sqlite", "postgresql"])
def test_an_address_is_typed_once_and_a_copy_never_changes(workspace, careful, couple):
    logged = desk.record(workspace, careful, None, couple, Verdict.APPROVE)
    first = approval(workspace, logged, "9 New Road")
    for _ in range(2):
        issue(workspace, first)
    number = first.addressee.number
    again = replace(couple, reference="Again", customer=number, address="", parties=())
    later = desk.record(workspace, careful, None, again, Verdict.DECLINE, "No payslip")
    assert "9 New Road" in words(notice(workspace, later).letter.document)
    records.edit(workspace, number, replace(first.addressee, address="Moved away"))
    [kept] = case_of(workspace, logged).letters
    assert Letter.from_text(kept.text) == first.letter
    records.unlink(workspace, later, number)
    assert notice(workspace, later).letter.address == ""


def test_only_a_notice_that_went_out_clears_what_is_due(staffed, careful, couple):
    logged = desk.record(staffed, careful, None, couple, Verdict.DECLINE, "No payslip")
    letter = notice(staffed, logged)
    with pytest.raises(OSError, match="jam"), letters.issuing(staffed, letter):
        raise OSError("jam")
    users.sign_in(staffed, "auditor", PASSWORD)
    with pytest.raises(CreditDeskError, match="may not"):
        issue(staffed, letter)
    assert case_of(staffed, logged).is_notice_due
    users.sign_in(staffed, "officer", PASSWORD)
    issue(staffed, letter)
    assert not case_of(staffed, logged).is_notice_due


def test_a_sheet_shows_answers_points_and_budget_that_add_up(workspace, careful, couple):
    logged = desk.record(workspace, careful, None, couple, Verdict.APPROVE)
    sheet = paperwork.sheet_for(workspace, logged.hash, PLAIN)
    alone = [
        advise(replace(couple, details=details, parties=()), careful.model, careful.policy)
        for details in (couple.details, couple.joint[0].details)
    ]
    weaker = min(alone, key=lambda advice: advice.figures.score)
    points = {each.name: each.points for each in weaker.contributions}
    table = sheet.html[sheet.html.index("Answers and points") : sheet.html.index("Joint budget")]
    *parts, score = map(float, re.findall(r">(-?[\d.]+)</td></tr>", table))
    assert sum(parts) == score == weaker.figures.score
    for part in (
        f"Points of {('Zoë Synthetic', 'Jo Joint')[alone.index(weaker)]}",
        "Monthly income 5000 a month 4000 a month"
        + (f" {points['Monthly income']:.2f}" if "Monthly income" in points else ""),
        "Income 9000.00 Commitments 500.00 Living costs 1200.00 This loan 143.33 Left each month 7156.67",
        "Guarantor Gus Guarantor",
        "Applicants together No loans",
        "Three payslips: still to be met",
        "Repayment plan",
    ):
        assert part in words(sheet)
    declined = desk.record(workspace, careful, in_queue(workspace, careful), couple, Verdict.DECLINE, "No")
    assert not re.search(
        "Repayment plan|Balance|payslips", words(paperwork.sheet_for(workspace, declined.hash, PLAIN))
    )


@pytest.mark.parametrize(("start", "points"), [("rules", None), ("score", "Home Owned 40.00")])
def test_a_sheet_invents_no_risk_or_score(workspace, applications, start, points):
    product = product_of(workspace, start)
    details = {"Monthly income": 3000.0, "Home": "Owned", "Years in job": 5.0}
    logged = desk.record(
        workspace, product, None, replace(applications[0], details=details), Verdict.APPROVE, "Known"
    )
    said = words(paperwork.sheet_for(workspace, logged.hash, PLAIN))
    assert "Monthly income 3000 a month" in said
    assert not re.search(r"(Risk|Probability) of default|Expected value|\bnan\b|None", said)
    assert (points in said and "Score 190" in said) if points else not re.search("Score|oints", said)


BUREAU = {
    "name": "Example Bureau",
    "address": "3 Report Row",
    "telephone": "555 0100",
    "score": "Bureau score",
    "fields": ["Enquiries"],
    "lowest_score": 300,
    "highest_score": 850,
}


def _rule(field, comparison, value):
    condition = {"field": field, "comparison": comparison, "value": value}
    return {
        "name": field,
        "action": "decline",
        "wording": f"{field} rule",
        "if_unknown": "pass",
        "conditions": [condition],
    }


@pytest.fixture
def declined_on(workspace, careful, couple):
    """The notice for that couple with other answers, under rules that read a bureau's fields and one of their own."""

    def declined_on(answers, bureau=BUREAU, joint=None, **changes):
        rules = [_rule("Bureau score", "<", 500), _rule("Searches", ">", 10), _rule("Days here", "<", 30)]
        fields = {"Enquiries": {"kind": "number"}, "Searches": {"formula": "2 * [Enquiries]"}}
        policy = careful.policy.changed({"bureau": bureau, "rules": rules, "fields": fields, **changes})
        policy = policy.changed({"wording": dict.fromkeys(careful.model.inputs.names, "In plain words")})
        products.activate(workspace, careful, policy, "")
        usual, [other] = {"Bureau score": 700.0, "Enquiries": 1.0, "Days here": 99.0}, couple.joint
        parties = (replace(other, details=other.details | usual | joint),) if joint else ()
        asked = replace(couple, details=couple.details | usual | answers, parties=parties)
        logged = desk.record(
            workspace, products.active(workspace, careful.id), None, asked, Verdict.DECLINE, "No payslip"
        )
        return paperwork.notice_for(workspace, logged.hash)

    return declined_on


@pytest.mark.parametrize(
    ("answers", "changes", "expected"),
    [
        ({"Days here": 3.0}, {}, None),
        ({"Enquiries": 9.0}, {}, (True, True, False)),
        ({"Bureau score": 450.0}, {}, (True, True, True)),
        ({"Bureau score": 0.0}, {}, (True, True, False)),
        ({}, {"decision.min_score": 9000}, None),
        ({}, {"decision.min_score": 9000, "bureau.fields": ["Years in job"]}, (True, True, False)),
        ({}, {}, (True, False, True)),
        ({"Bureau score": None, "Enquiries": None}, {}, (False, False, False)),
    ],
)
def test_a_bureau_is_named_only_where_it_played_a_part(declined_on, answers, changes, expected):
    found = declined_on(answers, dict(BUREAU), **changes)
    [report] = found.reports
    assert (report and (report.played_a_part, report.is_certain, report.has_score)) == expected
    report = report and replace(report, scored_on=date(2020, 1, 2), key_factors=("New <accounts>",))
    said = words(found.document(READY, PLAIN, "A", report=report))
    is_named, _, has_score = expected or (False,) * 3
    for part in (
        "Example Bureau 3 Report Row Telephone: 555 0100",
        "did not make the decision",
        "60 days",
        "dispute",
    ):
        assert (part in said) == is_named
    for part in (
        "Your score",
        "from 300.00 to 850.00",
        "2020-01-02",
        "by Example Bureau",
        "New &lt;accounts&gt;",
    ):
        assert (part in said) == has_score
    assert found.logged.reasons_given[0] in said


def test_a_notice_waits_for_the_bureaus_details_and_keeps_scores_apart(workspace, careful, declined_on):
    found = declined_on({}, BUREAU | {"address": None}, joint={"Bureau score": 450.0})
    with pytest.raises(CreditDeskError, match="Bureau's address"):
        found.document(READY, PLAIN, "A")
    active = products.active(workspace, careful.id)
    products.activate(workspace, active, active.policy.changed({"bureau": BUREAU}), "")
    found = paperwork.notice_for(workspace, found.logged.hash)
    with pytest.raises(CreditDeskError, match="date and key factors"):
        found.document(READY, PLAIN, "A")
    reports = [replace(each, scored_on=date.today(), key_factors=("Late",)) for each in found.reports]
    said = [words(found.document(READY, PLAIN, "A", report=each)) for each in reports]
    assert [("700.00" in each, "450.00" in each) for each in said] == [(True, False), (False, True)]
    with pytest.raises(CreditDeskError, match="after the decision"):
        found.document(READY, PLAIN, "A", report=replace(reports[0], scored_on=date.today() + timedelta(1)))


@pytest.mark.parametrize(
    ("score", "cause"), [("Years in jbo", "'Years in job'"), ("Housing", "must be a number")]
)
def test_a_bureaus_fields_must_be_the_products(workspace, product, score, cause):
    with pytest.raises(CreditDeskError, match=cause):
        products.activate(workspace, product, product.policy.changed({"bureau.score": score}), "")
