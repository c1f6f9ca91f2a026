import json
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest

from creditdesk import CreditDeskError
from creditdesk.engine.decision.checks import Verdict
from creditdesk.workflows.admin import backups
from creditdesk.workflows.applications import desk
from creditdesk.workflows.log import audit
from creditdesk.workflows.products import open_workspace

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")


@pytest.fixture
def engine():
    return "sqlite"


def record(workspace, product, application):
    return desk.record(workspace, product, None, application, Verdict.DECLINE, "Why " * 3000)


@contextmanager
def files_limited_to(size):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@needs_fork
def test_kills_lose_nothing_acknowledged_and_leave_nothing_half_done():
    harness = Path(__file__).parents[1] / "benchmarks" / "kills.py"
    ended = subprocess.run([sys.executable, harness, "6"], capture_output=True, text=True, check=False)
    assert ended.returncode == 0, ended.stderr
    assert [counts["kills"] for counts in json.loads(ended.stdout).values()] == [1] * 6


def test_a_full_disk_refuses_a_decision_and_a_backup_and_harms_nothing(workspace, product, applications):
    earlier = backups.back_up(workspace)
    size = workspace.path.stat().st_size
    too_long_for_a_page = replace(applications[0], address="Synthetic Street " * 1000)
    with files_limited_to(size), pytest.raises(CreditDeskError, match="is full"):
        record(workspace, product, too_long_for_a_page)
    with files_limited_to(size // 2), pytest.raises(CreditDeskError, match="disk is full"):
        backups.back_up(workspace)
    assert list(earlier.parent.iterdir()) == [earlier]
    record(workspace, product, applications[0])
    result = audit.verify(workspace)
    assert (result.ok, result.decisions) == (True, 1)


@needs_fork
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_read_only_folder_is_named_as_the_cause(workspace, product, applications):
    record(workspace, product, applications[0])
    with tempfile.TemporaryDirectory() as name:  # pytest's own folders are closed to other users
        path = Path(shutil.copy(workspace.path, name))
        path.chmod(0o666)
        path.parent.chmod(0o555)
        reading, writing = os.pipe()
        if (child := os.fork()) == 0:
            try:
                opened = open_workspace(path)
                if os.geteuid() == 0:
                    os.setuid(65534)
                for act in (
                    lambda: record(opened, product, applications[1]),
                    lambda: backups.back_up(opened),
                ):
                    with pytest.raises(CreditDeskError) as refusal:
                        act()
                    os.write(writing, f"{refusal.value}\n".encode())
            finally:
                os._exit(0)
        os.close(writing)
        os.waitpid(child, 0)
        path.parent.chmod(0o700)
    with os.fdopen(reading) as said:
        assert ["read-only" in line for line in said] == [True, True]


@pytest.mark.parametrize(
    "damage",
    [lambda whole: whole[: len(whole) // 2], lambda whole: b"?" * 100 + whole[100:]],
    ids=["cut short", "header overwritten"],
)
def test_a_damaged_file_is_called_damaged_and_left_alone(workspace, product, damage):
    workspace.close()
    workspace.path.write_bytes(damaged := damage(workspace.path.read_bytes()))
    with pytest.raises(CreditDeskError, match="is damaged"):
        open_workspace(workspace.path)
    assert workspace.path.read_bytes() == damaged
