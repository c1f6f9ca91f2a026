from dataclasses import replace

import pytest
from click.testing import CliRunner

from creditdesk.cli.main import creditdesk
from creditdesk.engine.decision.checks import Verdict
from creditdesk.workflows.admin import backups
from creditdesk.workflows.applications import desk

PASSWORD = "correct horse"


@pytest.fixture
def run(workspace, product, applications):
    for reference in ("R-1", "R-2"):
        application = replace(applications[0], reference=reference, name="Jo")
        desk.record(workspace, product, None, application, Verdict.DECLINE, "Why")

    def run(command, status=0, user="manager"):
        workspace.close()
        command = command if command.startswith("log") else f"workspace {command}"
        arguments = ["--user", user, *command.split(), "--workspace", str(workspace.path)]
        result = CliRunner().invoke(
            creditdesk, arguments, env={"CREDITDESK_PASSWORD": PASSWORD}, catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        return result.output

    return run


def test_back_up_erase_and_restore_a_damaged_file(run, staffed):
    assert "No backup" in run("restore --yes", 2)
    assert "Backups kept: 1" in run("backup --keep 3")
    assert "Backups kept: 1" in run("backup --if-due")
    assert "Several" in run("erase --person jo --yes", 2)
    assert "--even-if-recent" in run("erase --person jo --reference R-1 --yes", 2)
    assert "--yes" in run("erase --person R-1 --even-if-recent", 2)
    assert '"decisions": 1' in run("erase --person jo --reference R-1 --even-if-recent --yes --json")
    assert '"decisions": 0' in run("erase --expired --yes --json")
    assert "--yes" in run("restore", 2)
    staffed.path.write_bytes(b"?" * 5000)
    assert "may not" in run("restore --yes", 2, "officer")
    assert "is restored" in run("restore --yes")
    assert '"erased": 1' in run("log verify --json")


@pytest.mark.parametrize("role", ["officer", "analyst", "auditor"])
def test_other_roles_are_refused(run, staffed, role):
    backups.back_up(staffed)
    for command in ("backup", "restore --yes", "erase --expired --yes", "erase --person R-1 --yes"):
        assert "may not" in run(command, 2, role)


def test_a_hash_shows_a_tail_that_is_gone(run, workspace, product, applications):
    run("backup")
    latest = desk.record(workspace, product, None, applications[1], Verdict.DECLINE, "Why").hash
    assert "intact" in run(f"log verify --expect {latest}")
    assert "lacks: 1" in run("restore --yes")
    assert "intact" in run("log verify")
    assert "damaged" in run(f"log verify --expect {latest}", 1)
