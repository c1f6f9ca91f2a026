import multiprocessing
import os
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

import pytest
import sqlalchemy as sa

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Personal
from creditdesk.engine.users import Action
from creditdesk.store import log, tables
from creditdesk.store.address import Address
from creditdesk.store.queue import Status
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import access, products
from creditdesk.workflows.applications import desk, whole_queue
from creditdesk.workflows.log import audit

BATCH = int(os.environ.get("CREDITDESK_SHARING_BATCH", "25"))
"""Each of 8 processes records 10 batches, so 125 makes 10,000 decisions."""


def test_typing_is_replaced_only_knowingly_and_a_decision_never(workspace, product, applications):
    read = desk.save(workspace, product, None, applications[0])
    mine, theirs = (replace(read.application, name=name) for name in ("Mine", "Theirs"))
    desk.save(workspace, product, read, theirs)
    with pytest.raises(desk.EditedMeanwhile):
        desk.save(workspace, product, read, mine)
    with pytest.raises(desk.EditedMeanwhile):
        desk.record(workspace, product, read, mine, Verdict.DECLINE, "Why")
    assert desk.reread(workspace, read).application == theirs
    desk.record(
        workspace, product, desk.save_over(workspace, product, read, mine), mine, Verdict.DECLINE, "Why"
    )
    for save in (desk.save, desk.save_over):
        with pytest.raises(desk.ChangedMeanwhile, match="chose to decline"):
            save(workspace, product, read, theirs)
    assert sum(desk.queue_sizes(workspace, product).values()) == 1


def test_a_new_policy_stops_a_decision_and_the_queue_is_decided_whole(workspace, product, applications):
    queued = [desk.save(workspace, product, None, item) for item in applications[:3]]
    newer = products.activate(workspace, product, product.policy.changed({"loan.rate": 0.2}), "Nul\0")
    with pytest.raises(desk.PolicyChanged):
        desk.record(workspace, product, queued[0], applications[0], Verdict.DECLINE, "Why")
    whole_queue.record_all(workspace, whole_queue.recommend_all(workspace, newer))
    assert (desk.queue_sizes(workspace, newer)[Status.OPEN], audit.verify(workspace).decisions) == (0, 3)


def test_first_opens_at_once_make_one_workspace(database):
    def chain(_):
        with Workspace(Address.parse(database), "same computer", create=True) as opened:
            return opened.chain

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(chain, range(4)))) == 1


def _officer(number, location, contested, model_entry, start, results):
    """Races for each contested application, and records a batch between two races."""
    acknowledged = []
    try:
        with Workspace(Address.parse(location), f"computer {number // 2}") as workspace:
            product = products.active(workspace, 1)
            start.wait(60)
            for turn, queued in enumerate(contested):
                with suppress(desk.ChangedMeanwhile):
                    won = desk.record(workspace, product, queued, queued.application, Verdict.DECLINE, "Why")
                    acknowledged.append(won.hash)
                size = BATCH - (turn % 8 == number)  # so that with the winner a turn is 8 batches
                people = (
                    Personal(replace(queued.application, reference=f"{number}/{turn}/{row}"))
                    for row in range(size)
                )
                with access.acting(workspace, Action.DECIDE) as db:
                    hashes = log.append(db, workspace.chain, [(model_entry, person) for person in people])
                acknowledged += hashes
    finally:
        results.put(acknowledged)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork to be quick")
@pytest.mark.parametrize("engine", ["postgresql"])
def test_8_processes_record_at_once_and_lose_or_repeat_none(workspace, product, applications):
    first = desk.record(workspace, product, None, applications[0], Verdict.DECLINE, "Why")
    contested = [desk.save(workspace, product, None, item) for item in applications[1:11]]
    workspace.close()  # a connection must not cross a fork
    context = multiprocessing.get_context("fork")
    shared = (workspace.location, contested, first.entry, context.Barrier(8), results := context.Queue())
    officers = [context.Process(target=_officer, args=(number, *shared), daemon=True) for number in range(8)]
    for officer in officers:
        officer.start()
    acknowledged = [entry_hash for _ in officers for entry_hash in results.get(timeout=120)]
    for officer in officers:
        officer.join()
    assert [officer.exitcode for officer in officers] == [0] * 8
    with workspace.reading() as db:
        query = sa.select(tables.entries.c.hash, tables.personal.c.reference).join(tables.personal)
        stored = db.execute(query.where(tables.entries.c.id > first.number)).all()
    assert len(acknowledged) == 80 * BATCH
    assert Counter(row.hash for row in stored) == Counter(acknowledged)
    assert len({row.reference for row in stored}) == 80 * BATCH
    assert audit.verify(workspace).ok
