from dataclasses import replace
from datetime import date, timedelta

import pytest

from creditdesk.engine.customers.case import State, state_of
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.monitoring.cases import LoanState
from creditdesk.workflows.access import NotAllowed
from creditdesk.workflows.applications import casework
from creditdesk.workflows.applications.cases import case_of
from creditdesk.workflows.log import audit
from tests.workflows.customers.lending import approvable, decided, ended, lent, number_of, typed, under

TODAY = date.today()


@pytest.fixture
def good(applications, product):
    return next(approvable(applications, product, name="Ada Example"))


@pytest.mark.parametrize("engine", ["sqlite", "postgresql"])
def test_a_case_runs_from_a_note_on_the_draft_to_the_money(workspace, product, good):
    product = under(workspace, product, {"offer.conditions": ["Identity seen"]})
    session = typed(workspace, product, good)
    session.save()
    casework.add_note(workspace, session.queued, "Rang on Monday")
    casework.add_condition(workspace, session.queued, "Three payslips")
    assert [each.text for each in session.case().unmet] == ["Identity seen", "Three payslips"]

    logged = session.record(Verdict.APPROVE, "", None)
    case = case_of(workspace, logged)
    assert (case.state, case.due_on) == (State.OFFERED, TODAY + timedelta(30))
    assert [(note.text, note.about) for note in case.notes] == [("Rang on Monday", logged.hash)]
    casework.tick(workspace, logged, "identity SEEN")
    with pytest.raises(CreditDeskError, match="tick off the conditions: 'Three payslips'"):
        casework.pay_out(workspace, logged, TODAY, good.amount)
    casework.tick(workspace, logged, "Three payslips")
    casework.pay_out(workspace, logged, TODAY, good.amount - 100)

    case = case_of(workspace, session.queued)
    assert (case.state, case.payout.day, case.payout.amount) == (State.PAID_OUT, TODAY, good.amount - 100)
    with pytest.raises(CreditDeskError, match="paid out already"):
        casework.pay_out(workspace, logged, TODAY, 100)
    assert audit.verify(workspace).ok


@pytest.mark.parametrize(
    ("days", "more", "said"),
    [
        (1, 0, "between the approval and today"),
        (-1, 0, "between the approval and today"),
        (0, 0.01, "was approved"),
        (0, float("nan"), "more than nothing"),
        (0, -1e9, "more than nothing"),
    ],
)
def test_a_payout_keeps_to_the_approval(workspace, product, good, days, more, said):
    logged = decided(workspace, product, good)
    with pytest.raises(CreditDeskError, match=said):
        casework.pay_out(workspace, logged, TODAY + timedelta(days), good.amount + more)
    assert case_of(workspace, logged).state is State.OFFERED


def test_an_offer_stands_through_its_last_day_and_an_older_approval_for_good(workspace, product, good):
    entry = decided(workspace, product, good).entry
    states = [state_of(entry, None, False, TODAY + timedelta(days)) for days in (30, 31)]
    assert states == [State.OFFERED, State.EXPIRED]
    assert state_of(entry, None, True, TODAY + timedelta(31)) is State.PAID_OUT
    assert state_of(replace(entry, due_on=None), None, False, date.max) is State.APPROVED


def test_only_a_manager_takes_back_or_waives(staffed, product, good):
    staffed.signed_in = "officer"
    logged = decided(staffed, product, good)
    casework.add_condition(staffed, logged, "A deposit")
    casework.withdraw(staffed, logged, "Went elsewhere")
    with pytest.raises(CreditDeskError, match="was withdrawn"):
        casework.pay_out(staffed, logged, TODAY, 100)
    for refused in (casework.reopen, casework.waive):
        with pytest.raises(NotAllowed):
            refused(staffed, logged, "A deposit")
    staffed.signed_in = "auditor"
    with pytest.raises(NotAllowed):
        casework.add_note(staffed, logged, "Seen")
    staffed.signed_in = "manager"
    casework.reopen(staffed, logged, "Came back")
    casework.waive(staffed, logged, "A deposit")
    casework.pay_out(staffed, logged, TODAY, 100)
    assert [step.officer for step in case_of(staffed, logged).steps] == ["officer"] * 2 + ["manager"] * 3


def test_a_referral_keeps_its_note_and_conditions_when_it_is_settled(staffed, product, good):
    staffed.signed_in = "officer"
    session = typed(staffed, product, good)
    session.save()
    referred = session.record(Verdict.REFER, "Subject to payslips", None)
    casework.add_condition(staffed, referred, "Payslips")
    staffed.signed_in = "manager"
    session.open(session.as_stored(session.queued))
    assert (session.case().referral.officer, session.case().referral.note) == (
        "officer",
        "Subject to payslips",
    )
    case = case_of(staffed, session.record(Verdict.APPROVE, "", None))
    assert (case.referral, [each.text for each in case.unmet]) == (None, ["Payslips"])
    assert case_of(staffed, referred) == case


def test_a_loan_that_was_paid_out_cannot_be_decided_again(workspace, product, good):
    good = replace(good, reference="L-1")
    lent(workspace, product, good)
    with pytest.raises(CreditDeskError, match="has been paid out"):
        decided(workspace, product, good, Verdict.DECLINE, "Second thoughts")


def test_a_notice_is_due_until_one_is_issued(workspace, product, good):
    logged = decided(workspace, product, good, Verdict.DECLINE, "No proof of address")
    assert case_of(workspace, logged).is_notice_due
    casework.keep_letter(workspace, logged, "notice", "Dear Ada")
    case = case_of(workspace, logged)
    assert (case.is_notice_due, case.letters[0].text) == (False, "Dear Ada")


@pytest.mark.parametrize("since", ["another loan", "arrears"])
def test_money_is_not_paid_out_on_an_approval_that_events_have_overtaken(workspace, product, good, since):
    first = lent(workspace, product, good)
    again = replace(good, customer=number_of(first))
    offer = decided(workspace, product, again, Verdict.APPROVE, "Agreed")
    if since == "arrears":
        ended(workspace, first, LoanState.LATE, months_late=2)
    else:
        lent(workspace, product, again)
    with pytest.raises(CreditDeskError, match="Since this was approved"):
        casework.pay_out(workspace, offer, TODAY, 100)
