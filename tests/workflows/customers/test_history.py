from dataclasses import replace
from datetime import date, timedelta

import numpy_financial as npf
import pytest

from creditdesk.engine.customers.debts import DebtState, debt_of_case
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.people import Capacity, Customer, Party
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.monitoring.cases import LoanState
from creditdesk.store.log import Filter
from creditdesk.workflows.access import NotAllowed
from creditdesk.workflows.applications import desk
from creditdesk.workflows.applications.casework import case_of
from creditdesk.workflows.applications.explanation import Ground, causes_of
from creditdesk.workflows.customers import matches, records
from creditdesk.workflows.customers.file import file_of
from creditdesk.workflows.log.replay import replay_log
from tests.workflows.customers.lending import approvable, decided, ended, lent, number_of, typed, under

BUDGET = {"affordability": {"income": "4000", "commitments": "500"}}


@pytest.fixture
def good(applications, product):
    return next(approvable(applications, product, name="José Núñez", repaid_loans=None))


def grounds(session):
    return [cause.ground for cause in causes_of(session.advice)]


@pytest.mark.parametrize("engine", ["sqlite", "postgresql"])
def test_a_returning_defaulter_is_proposed_and_then_at_best_referred(workspace, product, good):
    first = lent(workspace, product, replace(good, address="1 High St"), LoanState.BAD)
    session = typed(workspace, product, replace(good, name="nunez, jsoe"))
    assert session.advice.verdict is Verdict.APPROVE
    [doubt] = session.doubts()
    session.take_match(0, doubt.matches[0])
    session.advise()
    assert session.application.applicant == Customer(number_of(first), "José Núñez", None, "1 High St")
    assert (session.advice.verdict, grounds(session)) == (Verdict.REFER, [Ground.PAST_DEFAULT])
    assert session.advice.reasons == ["An earlier loan with us was not repaid as agreed"]

    session.record(Verdict.REFER, "", None)
    ended(workspace, first, LoanState.GOOD)
    assert replay_log(workspace, Filter()).matched == 2


def test_a_wrong_link_is_undone_before_the_decision(workspace, product, good):
    lent(workspace, product, replace(good, born="1980-01-01"), LoanState.BAD)
    session = typed(workspace, product, good)
    session.take_match(0, session.doubts()[0].matches[0])
    session.unlink(0)
    assert (session.doubts(), session.application) == ([], good)
    assert typed(workspace, product, replace(good, born="1990-05-05")).doubts() == []


def test_a_wrong_link_is_undone_after_it_and_the_log_stays_as_it_was(staffed, product, good):
    logged = lent(staffed, product, good, LoanState.BAD)
    other = number_of(decided(staffed, product, replace(good, name="Josephine Nunn")))
    with pytest.raises(CreditDeskError, match="Undo that link first"):
        records.link(staffed, logged, other)
    staffed.signed_in = "officer"
    with pytest.raises(NotAllowed):
        records.unlink(staffed, logged, number_of(logged))
    staffed.signed_in = "manager"
    records.unlink(staffed, logged, number_of(logged))
    records.link(staffed, logged, other)
    assert [file_of(staffed, each).history.has_defaulted for each in (number_of(logged), other)] == [
        False,
        True,
    ]
    assert case_of(staffed, logged).standing == logged


@pytest.mark.parametrize("engine", ["sqlite", "postgresql"])
def test_merged_records_share_a_history_under_either_number(workspace, product, good):
    one = number_of(lent(workspace, product, replace(good, contact="555 0100"), LoanState.GOOD))
    two = number_of(lent(workspace, product, good, LoanState.GOOD))
    assert records.merge(workspace, one, two) == Customer(two, good.name, contact="555 0100")
    assert [file_of(workspace, each).history.repaid for each in (one, two)] == [2, 2]
    assert [match.customer.number for match in matches.likely(workspace, good.applicant)] == [two]


def test_repaid_loans_come_from_the_records_and_more_are_unverified(workspace, product, good):
    product = under(workspace, product, {"safeguards.unverified_history": True})
    again = replace(good, customer=number_of(lent(workspace, product, good, LoanState.GOOD)))
    newcomer, known, boasting = (
        typed(workspace, product, each) for each in (good, again, replace(again, repaid_loans=2.0))
    )
    assert known.advice.figures.default_probability < newcomer.advice.figures.default_probability
    assert (grounds(known), grounds(boasting)) == ([], [Ground.UNVERIFIED_HISTORY])


@pytest.mark.parametrize(("is_declared", "counted"), [(None, 1), (False, 1), (True, 0)])
def test_payments_on_running_loans_count_once(workspace, product, good, is_declared, counted):
    product = under(workspace, product, BUDGET)
    first = lent(workspace, product, good)
    again = replace(good, customer=number_of(first), includes_own_loans=is_declared)
    payment, left = first.entry.figures.payment, first.entry.figures.left_each_month
    assert payment < 500
    figures = typed(workspace, product, again).advice.figures
    assert figures.left_each_month == pytest.approx(left - counted * payment, abs=0.01)


def test_a_loan_that_two_applicants_share_counts_once_and_a_guarantee_not_at_all(workspace, product, good):
    partner = Party(Capacity.JOINT, Customer(name="Eva Example"), good.details)
    backer = Party(Capacity.GUARANTOR, Customer(name="Gus Sample"))
    first = lent(workspace, product, replace(good, parties=(partner, backer)))
    again = replace(first.personal.application, reference="")
    known = typed(workspace, product, again).application
    assert (known.history.running, known.history.owed) == (1, good.amount)
    assert [party.history and party.history.running for party in known.parties] == [1, None]

    ended(workspace, first, LoanState.BAD)
    backed = replace(good, name="Zoe Other", parties=(Party(Capacity.GUARANTOR, again.applicant),))
    assert grounds(typed(workspace, product, backed)) == [Ground.DOUBTFUL_GUARANTOR]


def test_what_is_owed_follows_the_schedule_and_stops_with_the_payments(workspace, product, good):
    logged = lent(workspace, product, replace(good, amount=2400.0, term=24.0, rate=0.12))
    payment, later = npf.pmt(0.01, 24, -2400), date.today() + timedelta(190)
    debt = debt_of_case(case_of(workspace, logged), later)
    assert (debt.owed, debt.payment) == pytest.approx((npf.fv(0.01, 6, payment, -2400), payment))
    assert debt_of_case(case_of(workspace, logged), later + timedelta(700)).standing is DebtState.ENDED
    ended(workspace, logged, LoanState.LATE, months_late=2, as_of=later)
    debt = debt_of_case(case_of(workspace, logged), later + timedelta(700))
    assert (debt.standing, debt.owed) == (
        DebtState.IN_ARREARS,
        pytest.approx(npf.fv(0.01, 4, payment, -2400)),
    )


def test_nothing_is_recorded_on_a_history_that_has_changed_or_was_left_out(workspace, product, good):
    first = lent(workspace, product, good)
    session = typed(workspace, product, again := replace(good, customer=number_of(first)))
    ended(workspace, first, LoanState.BAD)
    with pytest.raises(desk.HistoryChanged):
        session.record(Verdict.APPROVE, "", None)
    assert session.application.history.has_defaulted
    with pytest.raises(desk.HistoryChanged):
        desk.record(workspace, product, None, again, Verdict.APPROVE)


def test_a_number_is_not_taken_for_someone_else(workspace, product, good):
    first = decided(workspace, product, replace(good, born="1980-01-01")).personal.application
    for wrong, said in (
        ({"name": "Other Person"}, "is José Núñez"),
        ({"born": "1981-01-01"}, "another date of birth"),
        ({"born": "2999-01-01"}, "no applicant was born"),
        ({"parties": (Party(Capacity.GUARANTOR, first.applicant),)}, "twice"),
        ({"parties": (Party(Capacity.GUARANTOR),)}, "give their name"),
    ):
        with pytest.raises(CreditDeskError, match=said):
            decided(workspace, product, replace(first, reference="", **wrong))
