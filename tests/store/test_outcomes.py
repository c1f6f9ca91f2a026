from dataclasses import replace
from datetime import UTC, date, datetime

import pytest

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.monitoring.cases import LoanState, Outcome
from creditdesk.store import erasure, log, outcomes
from creditdesk.workflows.admin.workspace_copy import copy_workspace
from creditdesk.workflows.applications import desk
from creditdesk.workflows.products import open_workspace

LATE = Outcome(LoanState.LATE, 90.5, None, date(2024, 1, 31), date(2024, 3, 2), None, date(2024, 6, 1), 2)


@pytest.fixture
def hashes(workspace, product, applications):
    """Of two late loans."""
    recorded = []
    for application in applications[:2]:
        desk.record(workspace, product, None, application, Verdict.APPROVE, "Known to us")
        with workspace.writing() as db:
            outcomes.keep(db, {log.newest(db).number: LATE})
            recorded.append(log.newest(db).hash)
    return recorded


def test_erasure_leaves_only_the_months_of_a_persons_dates(workspace, hashes):
    with workspace.writing() as db:
        assert erasure.count_running(db, hashes, datetime.now(UTC)) == 2
        erasure.erase(db, erasure.Held({hashes[0]}, set(), set()))
        erased, kept = (outcome for _, outcome in sorted(outcomes.by_entry(db).items()))
    assert erased == replace(LATE, started_on=date(2024, 1, 15), last_paid_on=date(2024, 3, 15))
    assert kept == LATE


@pytest.mark.parametrize("engine", ["sqlite"])
def test_dates_and_arrears_are_copied_to_a_server(workspace, hashes, database):
    with open_workspace(database, create=True) as target:
        copy_workspace(workspace, target)
        with target.reading() as db:
            assert list(outcomes.by_entry(db).values()) == [LATE, LATE]
