import json
import socket
import sys
import traceback
from dataclasses import replace

import pytest
import sqlalchemy as sa
from click.testing import CliRunner

from creditdesk import CreditDeskError
from creditdesk.cli.main import creditdesk
from creditdesk.cli.workspace_copy import copy
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.progress import Cancelled
from creditdesk.store import network_drive, server_copy, tables
from creditdesk.store.address import Address
from creditdesk.store.refusals import Unreachable
from creditdesk.workflows.access import NotAllowed
from creditdesk.workflows.admin import users
from creditdesk.workflows.admin.workspace_copy import copy_workspace
from creditdesk.workflows.applications import desk
from creditdesk.workflows.log import audit
from creditdesk.workflows.products import open_workspace

SECRET = "hunter2"


@pytest.fixture
def engine():
    return "sqlite"


def refusal_of(location):
    with pytest.raises(CreditDeskError) as refused:
        open_workspace(location)
    assert SECRET not in "".join(traceback.format_exception(refused.value))
    return str(refused.value)


def contents(workspace):
    with workspace.reading() as db:
        return {
            name: db.execute(sa.select(table).order_by(*table.primary_key)).all()
            for name, table in tables.metadata.tables.items()
        }


@pytest.mark.parametrize(
    "text",
    [
        "postgresql://ann:{}@/loans",
        "postgresql://ann:12/{}@server/loans",
        "postgresql://ann:a@b/{}@server/loans",
        "postgresql://ann:{}#@server/loans",
        "postgresql:/ann:{}@server/loans",
        "postgresql://ann:{}@server/loans?host=other",
        "postgresql://ann@server/loans&password={}",
        "mysql://ann:{}@server/loans",
        "host=server password={}",
    ],
)
def test_a_mistyped_address_is_refused_unquoted(text):
    with pytest.raises(CreditDeskError, match="Write a server's address as") as refused:
        Address.parse(text.format(SECRET))
    assert SECRET not in str(refused.value)


def test_an_address_is_written_back_without_its_password():
    address = Address.parse(f"postgres://a%40b:p@{SECRET}@[::1]/our%20loans?sslmode=require")
    assert (address.user, address.password, address.database) == ("a@b", f"p@{SECRET}", "our loans")
    assert Address.parse(str(address)) == replace(address, password="")
    assert SECRET not in repr(address)


def test_a_failed_connection_says_what_to_do(database, monkeypatch):
    address = Address.parse(database)
    monkeypatch.setenv(
        "PGHOSTADDR", "not an address"
    )  # would fail each of these otherwise, if it were heeded
    assert "password was refused. Check" in refusal_of(replace(address, password=SECRET))
    assert "no such database. Check" in refusal_of(replace(address, database="missing"))
    assert "holds no workspace yet" in refusal_of(address)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        silent = replace(address, host="127.0.0.1", port=closed.getsockname()[1], password=SECRET)
        assert "does not answer. Check" in refusal_of(silent)
        monkeypatch.setitem(sys.modules, "psycopg", None)
        assert ".[postgres]" in refusal_of(silent)


@pytest.mark.parametrize("engine", ["postgresql"])
def test_a_connection_lost_in_a_change_keeps_none_of_it_and_recovers(workspace, server):
    def change():
        with workspace.writing() as db:
            db.execute(sa.delete(tables.facts))
            server.execute("SELECT pg_terminate_backend(%s, 5000)", [db.scalar(sa.func.pg_backend_pid())])

    before = contents(workspace)
    with pytest.raises(Unreachable, match="connection was lost"):
        change()
    assert contents(workspace) == before


def test_a_copy_is_whole_and_work_goes_on_in_it(workspace, product, applications, database):
    desk.record(workspace, product, None, applications[0], Verdict.DECLINE, "Why")
    removed = desk.save(workspace, product, None, applications[1])
    desk.discard(workspace, removed)
    arguments = [database, "--workspace", workspace.location, "--json"]
    result = CliRunner().invoke(copy, arguments, catch_exceptions=False)
    assert json.loads(result.stdout)["rows"].keys() == tables.metadata.tables.keys()
    with open_workspace(database) as copied:
        assert contents(copied) == contents(workspace)
        queued = desk.save(copied, product, None, applications[2])
        assert queued.id == removed.id + 1
        desk.record(copied, product, queued, queued.application, Verdict.DECLINE, "Why")
        assert audit.verify(copied).ok
        with pytest.raises(CreditDeskError, match="not empty"):
            copy_workspace(workspace, copied)


def test_a_refused_or_cancelled_copy_leaves_nothing(staffed, database):
    def cancel_late(share):
        if share > 0.9:
            raise Cancelled

    with open_workspace(database, create=True) as target:
        with pytest.raises(Cancelled):
            copy_workspace(staffed, target, cancel_late)
        for role in ("officer", "analyst", "auditor"):
            users.sign_in(staffed, role, "correct horse")
            with pytest.raises(NotAllowed):
                copy_workspace(staffed, target)
        with target.reading() as db:
            assert server_copy.is_empty(db)


@pytest.mark.parametrize("engine", ["postgresql"])
def test_a_command_decides_by_the_servers_active_model(workspace, product, applicants, tmp_path):
    applicants[:5].to_csv(tmp_path / "new.csv", index=False)
    arguments = [
        "--workspace",
        workspace.location,
        "decide",
        tmp_path / "new.csv",
        "--out",
        tmp_path / "o.xlsx",
    ]
    result = CliRunner().invoke(creditdesk, list(map(str, arguments)), catch_exceptions=False)
    assert (result.exit_code, audit.verify(workspace).decisions) == (0, 5), result.output


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has drives, not mount points")
@pytest.mark.parametrize(("kind", "is_warned"), [("nfs4", True), ("cifs", True), ("ext4", False)])
def test_a_file_on_a_network_drive_is_warned_of(workspace, monkeypatch, kind, is_warned):
    mounts = {"/": "nfs", str(workspace.path.resolve().parent): kind}
    monkeypatch.setattr(network_drive, "_mounts", lambda: mounts)
    result = CliRunner().invoke(creditdesk, ["--workspace", workspace.location, "log", "verify"])
    assert ("network drive" in result.stderr) == is_warned
