from datetime import UTC, date, datetime, timedelta

import numpy_financial as npf
import pandas as pd
import pytest

from creditdesk.engine.customers.case import State, Step, StepKind
from creditdesk.engine.decision.checks import Verdict
from creditdesk.store import erasure, log, steps
from creditdesk.store.log import Filter
from creditdesk.store.states import Due
from creditdesk.workflows.access import NotAllowed
from creditdesk.workflows.applications import casework
from creditdesk.workflows.applications.cases import case_of
from creditdesk.workflows.log import audit, due
from creditdesk.workflows.monitoring import monitoring
from creditdesk.workflows.monitoring.monitoring import monitor
from creditdesk.workflows.samples.synthetic import BAD, GOOD, synthetic_loans
from tests.workflows.customers.lending import under
from tests.workflows.monitoring.test_monitoring import bring, record

TODAY = date.today()
pytestmark = pytest.mark.parametrize("engine", ["sqlite", "postgresql"])


@pytest.fixture(scope="module")
def loans():
    return synthetic_loans(30, seed=3).assign(Amount=2000, Term=24, Rate=0.12)


def offer(workspace, product, loans, days_ago, **changes):
    return record(
        workspace, product, loans, days_ago, due_on=str(TODAY + timedelta(30 - days_ago)), **changes
    )


def take(workspace, entry_hash, kind, **facts):
    with workspace.writing() as db:
        step = Step(kind, datetime.now(UTC), "", about=entry_hash, **facts)
        steps.append(db, workspace.chain, [(step, log.get(db, entry_hash).personal.application)])


def outcomes_of(loans, outcome):
    return pd.DataFrame({"Reference": loans["Reference"], "Outcome": outcome})


def test_only_loans_that_were_made_are_judged(workspace, product, loans):
    record(workspace, product, loans[:2])  # older approvals
    paid, withdrawn, _reported, taken_back, *_ = offer(workspace, product, loans[2:20], 2500)
    offer(workspace, product, loans[20:23], 30)  # on their last day
    record(workspace, product, loans[23:25], decision=Verdict.DECLINE)
    for entry_hash in (paid, taken_back):
        take(workspace, entry_hash, StepKind.PAID_OUT, day=TODAY - timedelta(2490), amount=1500.0)
    take(workspace, taken_back, StepKind.REOPENED)
    take(workspace, withdrawn, StepKind.WITHDRAWN)
    bring(workspace, outcomes_of(loans.iloc[[0, 1, 2, 4]], [GOOD, GOOD, GOOD, BAD]))

    monitored = monitor(workspace)
    total = monitored.review.total
    assert (total.applications, total.approved, total.lent) == (25, 23, 46_000)
    assert vars(total.take_up) == {
        **{"loans_made": 4, "amount_lent": 7500, "offers": 21, "taken_up": 2},
        **{"open": 3, "withdrawn": 1, "expired": 15, "rate": 2 / 21},
    }
    assert (total.judged, total.not_judged, total.bad_rate.rate) == (4, 0, 0.25)
    assert (monitored.review.vintages.total.loans, monitored.review.vintages.not_reported) == (4, 0)
    assert monitored.review.alerts[0].startswith("15 of 21 offers expired")
    assert monitored.provision.total.loans == 0
    assert "Offers with no pay-out recorded, left out: 18." in monitored.provision.notes


def test_the_first_loans_to_end_are_not_taken_for_all_that_were_made(workspace, product, loans):
    hashes = offer(workspace, product, loans, 20)
    bring(workspace, outcomes_of(loans[:6], BAD))
    found = monitor(workspace).review
    assert (found.total.bad_rate, found.total.early_defaults, found.vintages.total.loans) == (None, 6, 0)
    assert [alert[:25] for alert in found.alerts if "default" in alert] == ["Pay-outs are not recorded"]
    bring(workspace, outcomes_of(loans[6:14], GOOD))
    assert monitor(workspace).review.total.bad_rate is None
    bring(workspace, outcomes_of(loans[14:29], GOOD))
    take(workspace, hashes[29], StepKind.WITHDRAWN)
    assert monitor(workspace).review.total.bad_rate.rate == 6 / 29


def test_the_pay_outs_day_and_amount_are_the_loans(workspace, product, loans):
    [smaller] = offer(workspace, product, loans[:1], 130, officer="Paid out")
    take(workspace, smaller, StepKind.PAID_OUT, day=TODAY - timedelta(100), amount=1200.0)
    balance = -npf.fv(0.01, 3, npf.pmt(0.01, 24, 1200), 1200)
    assert monitor(workspace).provision.total.balance == pytest.approx(balance, abs=0.01)

    # It is worth what the same risk would have been, had that amount been approved.
    with workspace.reading() as db:
        risk = log.get(db, smaller).entry.figures.default_probability
    [approved] = record(workspace, product, loans[1:2].assign(Amount=1200), 2500)
    with workspace.reading() as db:
        figures = log.get(db, approved).entry.figures
    bring(workspace, outcomes_of(loans[:1], BAD))
    [own] = monitor(workspace).review.officers["Paid out"].values()
    assert own.realised_value == pytest.approx(figures.value_if_default)
    assert own.expected_value == pytest.approx(
        risk * figures.value_if_default + (1 - risk) * figures.value_if_repaid
    )


def test_a_period_of_a_long_log_is_read_alone_and_counts_the_same(workspace, product, loans, monkeypatch):
    earlier = offer(workspace, product, loans[:10], 400)
    record(workspace, product, loans[10:11], 400)
    take(workspace, earlier[0], StepKind.WITHDRAWN)
    bring(workspace, outcomes_of(loans.iloc[[1, 2]], BAD))
    for row in (0, 1):  # corrected in the period, under other references
        offer(workspace, product, loans.iloc[[row]].assign(Reference=f"NEW-{row}"), 200, follows=earlier[row])
    within = offer(workspace, product, loans[11:20], 200)
    record(workspace, product, loans[10:11], 200)  # the same application again
    take(workspace, within[0], StepKind.PAID_OUT, day=TODAY - timedelta(190), amount=900.0)
    [later] = offer(workspace, product, loans[12:13], 5, follows=within[1])
    with workspace.writing() as db:
        erasure.erase(db, erasure.Held({later}))
    period = (TODAY - timedelta(201), TODAY - timedelta(199))
    whole = monitor(workspace, None, *period)

    read, opened = [], log.opened
    monkeypatch.setattr(monitoring, "_MOST_READ_UNASKED", 5)
    assert monitor(workspace, None, *period, whole_log=True).review == whole.review
    monkeypatch.setattr(log, "opened", lambda item, number: read.append(item.hash) or opened(item, number))
    alone = monitor(workspace, None, *period)
    assert alone.review.total == whole.review.total
    assert (alone.review.total.applications, alone.review.total.take_up.loans_made) == (10, 2)
    assert set(read) & set(earlier) == set(earlier[:2])
    assert (alone.provision, alone.review.unknowns[0]) == (None, monitoring.PERIOD_ALONE)
    assert alone.first_day == whole.first_day


def test_many_are_marked_at_once_and_each_is_checked(workspace, product, loans):
    product = under(workspace, product, {"offer.conditions": ["Identity seen"]})
    fresh = offer(workspace, product, loans[:4], 3)
    offer(workspace, product, loans[4:6], 40)
    offer(workspace, product, loans[6:9], 3, decision=Verdict.DECLINE)
    with workspace.reading() as db:
        first, second = (log.get(db, name) for name in fresh[:2])
    casework.tick(workspace, first, "Identity seen")

    assert due.awaiting_payout(workspace, Filter()) == fresh
    marked = due.mark_paid_out(workspace, fresh, TODAY)
    assert (marked.count, list(marked.passed_over.values())) == (1, [3])
    assert "Identity seen" in str(marked)
    offer(workspace, product, loans[3:4], 0, follows=fresh[3], decision=Verdict.REFER)
    assert due.mark_paid_out(workspace, fresh, None, conditions_met=True).count == 2
    case = case_of(workspace, second)
    assert (case.unmet, case.payout.day, case.payout.amount) == ([], TODAY - timedelta(3), 2000)

    expired = due.awaiting_payout(workspace, Filter(state=State.EXPIRED))
    assert due.mark_paid_out(workspace, expired, TODAY, conditions_met=True).count == 0
    assert due.mark_paid_out(workspace, expired, TODAY - timedelta(20), conditions_met=True).count == 2

    one = due.awaiting_notice(workspace, Filter(loans["Reference"][6]))
    assert [due.mark_notices_sent(workspace, one).count for _ in range(2)] == [1, 0]
    assert due.counts(workspace) == {State.REFERRED: 1, State.OFFERED: 0, Due.EXPIRING: 0, Due.NOTICE: 2}
    assert monitor(workspace).review.total.take_up.loans_made == 5
    assert audit.verify(workspace).ok


def test_an_auditor_marks_nothing(staffed, product, loans):
    hashes = offer(staffed, product, loans[:1], 3)
    staffed.signed_in = "auditor"
    with pytest.raises(NotAllowed):
        due.mark_paid_out(staffed, hashes, None)
