from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from creditdesk.engine.decision.checks import Verdict
from creditdesk.store import hash_chain
from creditdesk.workflows import access
from creditdesk.workflows.admin import backups, clock, erasure, users
from creditdesk.workflows.admin.reminders import reminders_for
from creditdesk.workflows.applications import desk, recording
from tests.conftest import PASSWORD
from tests.formats.running import run_command


@pytest.fixture
def set_clock(monkeypatch):
    def set_clock(days):
        class Shifted(datetime):
            @classmethod
            def now(cls, tz=None):
                return datetime.now(tz) + timedelta(days=days)

        for module in (backups, clock, erasure, hash_chain):
            monkeypatch.setattr(module, "datetime", Shifted)

    return set_clock


@pytest.fixture
def record(workspace, product, applications, set_clock, monkeypatch):
    entries_of = recording.entries_of

    def record(reference, days):
        set_clock(days)
        when = datetime.now(UTC) + timedelta(days=days)
        monkeypatch.setattr(
            recording, "entries_of", lambda *given: [replace(*entries_of(*given), recorded_at=when)]
        )
        application = replace(applications[0], reference=reference)
        desk.record(workspace, product, None, application, Verdict.DECLINE, "Why")

    return record


def kept(workspace):
    return [each.path for each in backups.listed(backups.folder_of(workspace))]


def test_backups_keep_their_order_when_the_clock_goes_back(workspace, record, set_clock):
    backups.set_schedule(workspace, backups.BackupSchedule(keep=2))
    made = []
    for days in (0, -10, -20):
        record(f"R{days}", days)
        made.append(backups.back_up_if_due(workspace))
    assert kept(workspace) == [made[2], made[1]]
    restored = run_command(f"workspace restore --yes --workspace '{workspace.path}'").output
    assert "Later ones that it lacks: 0" in restored
    assert "backups' times mislead" in restored
    set_clock(-10)
    assert backups.back_up_if_due(workspace), "an older backup bears this date, but lacks the latest work"


def test_unnumbered_backups_are_ordered_by_their_logs(workspace, record):
    made = []
    for days in (0, -20, -10, -30):
        record(f"R{days}", days)
        backup = backups.back_up(workspace)
        made.append(backup.rename(backup.with_name(backup.name.replace("UTC 1.", "UTC."))))
    assert kept(workspace) == made[::-1]
    made[0].write_bytes(b"?")
    backups.set_schedule(workspace, backups.BackupSchedule(keep=3))
    assert [backups.back_up(workspace), made[0], made[3]] == kept(workspace)


def test_a_clock_that_has_gone_back_is_said(workspace, product, set_clock):
    assert reminders_for(workspace).clock == ""
    set_clock(-1)
    access.note_export(workspace, "Something under the wrong clock")
    assert "clock has gone back" in reminders_for(workspace).clock
    assert (
        "Warning: The clock has gone back" in run_command(f"log verify --workspace '{workspace.path}'").output
    )


@pytest.mark.parametrize("engine", ["sqlite", "postgresql"])
@pytest.mark.parametrize(("then", "now"), [(-1000, 0), (0, 1000)])
def test_a_wrong_clock_expires_nothing(then, now, workspace, record):
    record("R-1", then)
    record("R-2", now)
    plan = erasure.plan_expired(workspace)
    assert not any(plan.counts.values())
    assert "may be recent: 1." in plan.doubt
    assert erasure.plan_expired(workspace, trust_clock=True).counts["decisions"] == 1


def test_old_decisions_of_a_working_branch_expire_but_a_jump_adds_none(workspace, record, set_clock):
    for days in range(0, 901, 90):
        record(f"R-{days}", days)
    plan = erasure.plan_expired(workspace)
    assert (plan.counts["decisions"], plan.doubt) == (2, "")  # 900 and 810 days old
    set_clock(900 + 365)
    assert erasure.plan_expired(workspace, trust_clock=True).held.entries > plan.held.entries
    assert erasure.plan_expired(workspace).held == plan.held


def test_a_quiet_summer_only_delays_erasing(workspace, record, set_clock):
    for days in (0, 60, 120, 270, 330, 390, 450, 510, 660, 720, 780):  # closed twice, for 150 days
        record(f"R-{days}", days)
    plan = erasure.plan_expired(workspace)
    assert (plan.counts["decisions"], plan.doubt) == (1, "")
    set_clock(780 + 150)  # so far, a third summer cannot be told from a jump
    plan = erasure.plan_expired(workspace)
    assert plan.counts["decisions"] == 1
    assert "may be recent: 2." in plan.doubt


def test_a_lock_out_does_not_grow_when_the_clock_goes_back(staffed, monkeypatch):
    for _ in range(3):
        with pytest.raises(access.NotAllowed, match="wrong"):
            users.sign_in(staffed, "officer", "a guess")
    now = users.time.time() - 86_400
    monkeypatch.setattr(users.time, "time", lambda: now)
    with pytest.raises(access.NotAllowed, match=r"in 5 seconds. The clock has gone back"):
        users.sign_in(staffed, "officer", PASSWORD)
    now += 6
    users.sign_in(staffed, "officer", PASSWORD)
    assert staffed.signed_in == "officer"
