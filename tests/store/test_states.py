"""The index of states, against each case as it is read from its entries."""

import random
import shutil
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from creditdesk.engine.customers.case import State, Step, StepKind
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Personal
from creditdesk.engine.monitoring.cases import LoanState, Outcome
from creditdesk.store import erasure, hash_chain, log, outcomes, queue, states, steps
from creditdesk.store.log import Filter
from creditdesk.store.queue import Arrival, Status
from creditdesk.store.states import Due
from creditdesk.workflows import products
from creditdesk.workflows.applications import desk
from creditdesk.workflows.applications.cases import cases_of
from tests.store.test_search import one_entry

TODAY = date.today()
KINDS = (StepKind.PAID_OUT, StepKind.WITHDRAWN, StepKind.REOPENED, StepKind.LETTER, StepKind.NOTE)


def at_random(db, chain, entry, application, *, with_outcomes):
    """Returns the hashes of the decisions that stand."""
    chance, standing = random.Random(19), {}
    for turn in range(260):
        case, act = chance.randrange(70), chance.random()
        if case not in standing or act < 0.2:
            days = chance.choice([None, -1, 0, 7, 8])
            made = replace(
                entry,
                decision=chance.choice([*Verdict, Verdict.APPROVE]),
                follows=standing.get(case),
                due_on=None if days is None else (TODAY + timedelta(days)).isoformat(),
            )
            [standing[case]] = log.append(db, chain, [(made, Personal(application))])
        elif act < 0.3 and with_outcomes:
            outcomes.keep(db, {log.get(db, standing[case]).number: Outcome(LoanState.OPEN)})
        else:
            step = Step(chance.choice(KINDS), datetime.now(UTC), "", about=standing[case])
            steps.append(db, chain, [(replace(step, what=("notice", "schedule")[turn % 2]), application)])
    return list(standing.values())


def expected(db, hashes):
    found = {wanted: set() for wanted in (*State, *Due) if wanted is not State.OPEN}
    for case in cases_of(db, list(log.by_hash(db, hashes).values())):
        found[case.state].add(case.standing.hash)
        if case.is_notice_due:
            found[Due.NOTICE].add(case.standing.hash)
        if case.state is State.OFFERED and (case.due_on - TODAY).days <= 7:
            found[Due.EXPIRING].add(case.standing.hash)
    return found


def listed(db, wanted, limit=500):
    return [each.hash for each in log.page(db, Filter(state=wanted), "recorded_at", True, 0, limit)]


def test_lists_and_counts_agree_with_the_cases(workspace, product, applications, monkeypatch):
    with workspace.writing() as db:
        hashes = at_random(
            db, workspace.chain, one_entry(product, applications), applications[0], with_outcomes=True
        )
        erasure.erase(db, erasure.Held(set(hashes[::5])))
        queue.add(
            db, product.id, [Arrival(applications[0], None, Status.DECIDED, name) for name in hashes[::2]]
        )
        truth, shown = expected(db, hashes), states.of(db, hashes)
        for wanted, theirs in truth.items():
            assert set(listed(db, wanted)) == theirs != set()
            assert listed(db, wanted, 1) == listed(db, wanted)[:1]
            assert states.count(db, wanted) == len(theirs)
            assert {
                name for name, standing in shown.items() if wanted in (standing.state, standing.due)
            } == theirs
            for few in (0, 5000):
                monkeypatch.setattr(states, "_FEW", few)
                queued = queue.listed(db, product.id, wanted, "", None, 500)
                assert {each.entry_hash for each in queued} == theirs.intersection(hashes[::2])
    due = desk.due_in_queue(workspace, product)
    assert due.counts[Due.NOTICE] == len(truth[Due.NOTICE].intersection(hashes[::2]))
    assert (
        due.in_the_log_alone == len((truth[Due.NOTICE] | truth[Due.EXPIRING]).intersection(hashes[1::2])) > 0
    )


def test_a_branchs_entries_may_come_latest_first(workspace, product, applications):
    with workspace.writing() as db:
        before, undo = log.newest(db).number, db.begin_nested()
        hashes = at_random(
            db, "branch", one_entry(product, applications), applications[0], with_outcomes=False
        )
        truth, sealed = (
            expected(db, hashes),
            list(log.after(db, Filter(), before, 500, with_events=True).values()),
        )
        undo.rollback()
        # The decisions in reverse, half of them before their steps and half after.
        decisions = [item for item in reversed(sealed) if item.content()["kind"] == "decision"]
        for part in (decisions[:40], [item for item in sealed if item not in decisions], decisions[40:]):
            hash_chain.insert(db, part)
        assert {wanted: set(listed(db, wanted)) for wanted in truth} == truth


def test_a_first_format_log_is_indexed_as_it_is_upgraded(tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "formats/1/branch.zip", tmp_path)
    path = tmp_path / "branch.creditdesk"
    with products.open_workspace(path) as upgraded, upgraded.reading() as db:
        every = log.page(db, Filter(), "recorded_at", True, 0, 1000)
        followed = {each.entry.follows for each in every} - {None}
        truth = expected(db, [each.hash for each in every if each.hash not in followed])
        assert {wanted: set(listed(db, wanted)) for wanted in truth} == truth
        assert {standing.state for standing in states.of(db, followed).values()} == {None}
        assert (bool(truth[State.DECLINED]), truth[Due.NOTICE]) == (True, set())
        named = next(each for each in every if each.personal)
        assert named in log.page(
            db, Filter(named.personal.application.reference), "recorded_at", True, 0, 1000
        )
