import multiprocessing
from dataclasses import replace
from datetime import date, timedelta

import pandas as pd
import pytest

import creditdesk
from creditdesk import CreditDeskError
from creditdesk.engine.decision.checks import Verdict
from creditdesk.files.tables import Table
from creditdesk.store import log
from creditdesk.store.log import Filter
from creditdesk.store.queue import Status
from creditdesk.workflows import products
from creditdesk.workflows.access import NotAllowed
from creditdesk.workflows.admin import users
from creditdesk.workflows.applications import batch, batch_record, desk, whole_queue
from creditdesk.workflows.importing.intake import HISTORY, read_applications
from creditdesk.workflows.log import audit, log_reading
from creditdesk.workflows.log.replay import replay_log
from creditdesk.workflows.monitoring import cases, outcomes
from tests.conftest import PASSWORD
from tests.formats.running import run_command

on_both = pytest.mark.parametrize("engine", ["sqlite", "postgresql"])


@pytest.fixture
def product(workspace, product, applicants):
    middle = creditdesk.score(applicants, product.model)["score"].median()
    return products.activate(
        workspace, product, product.policy.changed({"decision.refer_below_score": middle}), ""
    )


@pytest.fixture
def rows(applicants, model, product):
    """Two each that are approved, referred and declined, in that order."""
    decisions = creditdesk.decide(applicants, model, product.policy)["decision"]
    chosen = [applicants[decisions == word][:2] for word in ("approve", "refer", "decline")]
    return pd.concat(chosen, ignore_index=True).assign(Reference=[f"R-{row}" for row in range(6)])


@pytest.fixture
def send(workspace, product):
    def send(frame, budget=None, **how):
        active = products.active(workspace, product.id)
        decided = batch.decide_table(Table.from_frame(frame), active.model, active.policy, budget)
        return batch_record.record_batch(workspace, decided, **how)

    return send


@pytest.fixture
def bring(workspace, product):
    def bring(frame):
        intake = read_applications(Table.from_frame(frame), product.model.asked, product.policy)
        return desk.import_applications(workspace, product, intake)

    return bring


@pytest.fixture(params=[1, 1000])
def in_parts_of(request, monkeypatch):
    monkeypatch.setattr("creditdesk.engine.arrays._ROWS_AT_A_TIME", request.param)


def logged(workspace):
    return list(log_reading.in_order(workspace, Filter(), 1000, lambda _: None))


def queued(workspace, product, status=None):
    return desk.waiting(workspace, product, status, "", None, 1000)[::-1]


@on_both
@pytest.mark.parametrize("with_references", [True, False])
def test_a_batch_sent_again_gets_its_earlier_results_whatever_the_policy_has_become(
    workspace, product, rows, send, with_references
):
    rows = rows if with_references else rows.drop(columns="Reference")
    budget = rows["Amount"][:2].max()
    first = send(rows, budget)
    assert list(first.results["funded"]).count("yes") == 1
    harsher = product.policy.changed({"name": "Renamed", "economics.cost_of_capital": 0.4})
    products.activate(workspace, product, harsher, "")
    assert "approve" not in set(creditdesk.decide(rows, product.model, harsher)["decision"])
    again = send(rows, budget, correct=True)
    pd.testing.assert_frame_equal(again.results, first.results)
    assert (again.already_decided, len(logged(workspace)), len(queued(workspace, product))) == (6, 6, 2)


def test_another_product_decides_the_same_reference_afresh(workspace, product, rows, send):
    send(rows)
    products.add_product(workspace, product.policy, "Cars")
    creditdesk.decide(rows, workspace=workspace.path, product="Cars")
    assert len(logged(workspace)) == 12


@on_both
def test_a_changed_row_is_set_aside_unless_it_is_to_correct(workspace, rows, send):
    send(rows.assign(Name="Ann Lee"))
    changed = rows.assign(Name=["Ann Lee"] * 5 + ["Bo Chan"], Reference=rows["Reference"].str.lower())
    changed.loc[0, "Amount"] = 777
    refused = send(changed).results
    assert list(refused["decision"].isna()) == list(refused["score"].isna()) == [True, *[False] * 4, True]
    assert "in the log and 777 here; it was decided" in refused["problem"][0]
    for corrected in (1, 0):
        result = send(changed, correct=True)
        assert (result.corrected, result.set_aside) == (corrected, 1)
        assert "the names differ" in result.results["problem"][5]
    first, *_, last = logged(workspace)
    assert (last.number, last.entry.follows, last.entry.figures.amount) == (first.number + 6, first.hash, 777)
    assert replay_log(workspace, Filter()).matched == 7


def test_only_a_manager_settles_a_referral_by_any_route(staffed, product, rows, send):
    send(rows)
    better = rows[:1].assign(Reference="R-2")
    users.sign_in(staffed, "officer", PASSWORD)
    for correct in (False, True):
        assert "only a manager" in send(better, correct=correct).results["problem"][0]
    retyped = replace(queued(staffed, product)[0].application, repaid_loans=3.0)
    with pytest.raises(NotAllowed, match="settle"):
        desk.record(staffed, product, None, retyped, Verdict.APPROVE, "Why")
    assert (len(logged(staffed)), len(queued(staffed, product))) == (6, 2)
    users.sign_in(staffed, "manager", PASSWORD)
    assert send(better, correct=True).results["decision"][0] == "approve"
    [waiting] = queued(staffed, product, Status.REFERRED)
    desk.record(staffed, product, waiting, waiting.application, Verdict.DECLINE, "No proof of income")
    users.sign_in(staffed, "officer", PASSWORD)
    results = send(rows[2:4], correct=True).results
    assert "only a manager" in results["problem"][0]
    assert (results["decision"][1], results["reason_1"][1]) == ("decline", "No proof of income")


@pytest.mark.usefixtures("in_parts_of")
def test_a_row_repeated_in_one_file_is_logged_and_funded_once(workspace, rows, send):
    frame = pd.concat([rows[:1], rows[:1], rows[:1].assign(Amount=777)], ignore_index=True)
    for _ in range(2):
        results = send(frame, 1e9, correct=True).results
        assert list(results["decision"].fillna("")) == ["approve", "approve", ""]
        assert list(results["funded"].fillna("")) == ["yes", "no", ""]
        assert "is also in" in results["problem"][2]
    assert len(logged(workspace)) == 1


@pytest.mark.usefixtures("in_parts_of")
def test_identical_rows_without_references_are_counted_by_every_route(workspace, product, rows, send, bring):
    def twins(count):
        return rows.drop(columns="Reference").iloc[[0] * count]

    send(twins(1))
    assert bring(twins(2)) == desk.Imported(added=1, already_there=1)
    assert [send(twins(3)).already_decided for _ in range(2)] == [1, 3]
    assert (len(logged(workspace)), queued(workspace, product, Status.OPEN)) == (3, [])


def test_a_batch_and_the_queue_know_each_others_applications(workspace, product, rows, send, bring):
    send(rows[:1])
    assert bring(rows[:1].assign(Amount=777)).clashing == 1
    assert bring(rows.assign(**{"Loans repaid with us": [0, 0, 0, 0, 0, 2]})) == desk.Imported(5, 1)
    stale = whole_queue.recommend_all(workspace, product)
    assert "waits in the queue with repaid loans" in send(rows).results["problem"][5]
    with pytest.raises(CreditDeskError, match="meanwhile"):
        whole_queue.record_all(workspace, stale)
    for application in (
        logged(workspace)[0].personal.application,
        queued(workspace, product)[-1].application,
    ):
        desk.save(workspace, product, None, application)
    rest = whole_queue.recommend_all(workspace, product)
    assert (len(rest.queued), rest.repeated) == (1, 2)
    whole_queue.record_all(workspace, rest)
    assert [item.personal.application.reference for item in logged(workspace)] == list(rows["Reference"])


def test_typed_at_the_desk_a_batchs_application_is_returned_or_corrected(workspace, product, rows, send):
    send(rows[:2])
    first, second = logged(workspace)
    typed = first.personal.application
    assert "corrects that decision" in desk.doubted_reference(workspace, product, None, typed)
    assert desk.record(workspace, product, None, typed, Verdict.APPROVE) == first
    corrected = desk.record(workspace, product, None, replace(typed, amount=777.0), Verdict.DECLINE, "Why")
    [place] = queued(workspace, product)
    assert (corrected.entry.follows, place.entry_hash) == (first.hash, corrected.hash)
    with pytest.raises(CreditDeskError, match="another decided application"):
        desk.record(workspace, product, place, second.personal.application, Verdict.APPROVE)


def test_a_returning_customer_applies_again_under_their_account(workspace, product, rows, send):
    send(rows[:1])
    application = logged(workspace)[0].personal.application
    returning = replace(application, details=application.details | {HISTORY: "One loan repaid"})
    assert desk.doubted_reference(workspace, product, None, returning) == ""
    desk.record(workspace, product, None, returning, Verdict.APPROVE)
    desk.save(workspace, product, None, returning)
    whole_queue.record_all(workspace, whole_queue.recommend_all(workspace, product))
    assert [item.entry.follows for item in logged(workspace)] == [None] * 3


def test_doubles_that_were_logged_before_take_their_outcomes_once(workspace, product, rows, send):
    send(rows[:2])
    with workspace.writing() as db:
        log.append(
            db,
            workspace.chain,
            [(item.entry, item.personal) for item in log.page(db, Filter(), "id", False, 0, 9)],
        )
    table = Table.from_frame(
        pd.DataFrame({"Reference": ["R-0", "R-1"], "Outcome": ["Repaid", "Written off"]})
    )
    file = outcomes.OutcomeFile(
        table, "Reference", "Outcome", None, outcomes.propose_meanings(table, "Outcome", [])
    )
    imported = outcomes.import_outcomes(workspace, [file], None)
    assert (imported.added, imported.problems) == (2, ())
    assert list(cases.read_cases(cases.Reading(workspace, None), lambda _: None).cases.bad) == [False, True]
    assert send(rows[:2]).already_decided == 2


def approve_again(workspace, **changes):
    """As format 1 did with a changed row."""
    first = logged(workspace)[0]
    again = replace(first.personal, application=replace(first.personal.application, **changes))
    with workspace.writing() as db:
        log.append(db, workspace.chain, [(replace(first.entry, officer="later"), again)])


def report(workspace, outcome, as_of=None):
    table = Table.from_frame(pd.DataFrame({"Reference": ["R-0"], "Outcome": [outcome]}))
    meanings = outcomes.propose_meanings(table, "Outcome", [])
    file = outcomes.OutcomeFile(table, "Reference", "Outcome", None, meanings, as_of=as_of)
    imported = outcomes.import_outcomes(workspace, [file], None)
    return imported, cases.read_cases(cases.Reading(workspace, None), lambda _: None).cases


@on_both
def test_of_two_approvals_with_other_details_the_latest_takes_the_outcome(workspace, rows, send):
    send(rows[:1])
    approve_again(workspace, amount=777.0)
    imported, counted = report(workspace, "Written off")
    assert (imported.added, imported.problems) == (1, ())
    assert "'R-0'. The outcome went to the latest approval" in str(imported)
    assert (list(counted.officer), list(counted.bad)) == (["later"], [True])
    assert report(workspace, "Written off")[0].unchanged == 1


def test_an_approval_that_is_known_to_be_running_keeps_its_outcomes(workspace, rows, send):
    send(rows[:1])
    report(workspace, "Current")
    approve_again(workspace, amount=777.0)
    imported, counted = report(workspace, "Written off")
    assert (imported.updated, list(counted.bad), "later" in counted.officer) == (1, [True], False)
    assert report(workspace, "Written off")[0].unchanged == 1


@pytest.mark.parametrize("case", ["another name", "other values", "a loan that ended"])
def test_approvals_that_may_be_two_loans_share_no_outcome(workspace, rows, send, case):
    send(rows[:1].assign(Name="" if case == "other values" else "Synthetic One"))
    details = logged(workspace)[0].personal.application.details
    if case == "a loan that ended":
        report(workspace, "Repaid", date.today() - timedelta(days=2))
    changes = {"another name": {"name": "Another"}, "other values": {"details": dict.fromkeys(details, "?")}}
    approve_again(workspace, amount=777.0, **changes.get(case, {}))
    imported, counted = report(workspace, "Written off")
    assert "may be different loans" in imported.problems[0].cause
    assert list(counted.bad) == [False, False]


def test_ids_that_start_again_each_day_are_told_apart_by_a_prefix(workspace, product, rows, tmp_path):
    monday, tuesday = (day.assign(Reference=[1, 2, 3]) for day in (rows[:3], rows[3:]))
    creditdesk.decide(monday, workspace=workspace.path)
    with pytest.warns(UserWarning, match="other details: 3.*reference_prefix"):
        creditdesk.decide(tuesday, workspace=workspace.path)
    tuesday.to_csv(tmp_path / "day.csv", index=False)
    line = f"decide '{tmp_path}/day.csv' --workspace '{workspace.path}' --out '{tmp_path}/out.csv'"
    assert "do not correct them: add --reference-prefix" in run_command(line).stderr
    assert run_command(f"{line} --reference-prefix Tue/").exit_code == 0
    again = creditdesk.decide(tuesday, workspace=workspace.path, reference_prefix="Tue/")
    assert (list(again["id"]), list(again["decision"])) == (["1", "2", "3"], ["refer", "decline", "decline"])
    references = [item.personal.application.reference for item in logged(workspace)]
    assert references == ["1", "2", "3", "Tue/1", "Tue/2", "Tue/3"]
    with pytest.raises(CreditDeskError, match="no column of references"):
        creditdesk.decide(rows.drop(columns="Reference"), workspace=workspace.path, reference_prefix="Tue/")


def _race(location, rows, start):
    start.wait(60)
    creditdesk.decide(rows, workspace=location)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork to be quick")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@on_both
def test_processes_that_race_with_one_batch_log_it_once(workspace, product, applicants):
    workspace.close()  # a connection must not cross a fork
    context = multiprocessing.get_context("fork")
    shared = (workspace.location, applicants, context.Barrier(3))
    racers = [context.Process(target=_race, args=shared, daemon=True) for _ in range(3)]
    for racer in racers:
        racer.start()
    for racer in racers:
        racer.join(120)
    result = audit.verify(workspace)
    assert ([racer.exitcode for racer in racers], result.faults, result.decisions) == ([0] * 3, [], 200)
