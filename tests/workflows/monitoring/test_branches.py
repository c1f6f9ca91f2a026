from dataclasses import replace
from datetime import UTC, date, datetime

import openpyxl
import pytest

from creditdesk.engine.branches import Totals
from creditdesk.engine.decision.checks import Verdict
from creditdesk.store import log
from creditdesk.store.log import Filter
from creditdesk.workflows import products
from creditdesk.workflows.applications import desk
from creditdesk.workflows.log import audit, branch_names
from creditdesk.workflows.log.log_import import import_log, read_export
from creditdesk.workflows.monitoring import branches


@pytest.fixture
def north(tmp_path, product):
    with products.open_workspace(tmp_path / "north.creditdesk", create=True) as opened:
        products.adopt(opened, product.policy, product.model, None, "")
        branch_names.set_name(opened, "=North")
        yield opened


@pytest.fixture
def decide(north, workspace, product, applications):
    """Logs a decision at the branch, on a day of 2020."""
    like = desk.record(workspace, product, None, applications[0], Verdict.DECLINE, "Why")

    def decide(month, advice, decision, amount, follows=None, chain=north.chain):
        entry = replace(
            like.entry,
            recorded_at=datetime(2020, month, 15, tzinfo=UTC),
            recommendation=Verdict(advice),
            decision=Verdict(decision),
            figures=replace(like.entry.figures, amount=amount, expected_value=amount / 10),
            follows=follows,
        )
        with north.writing() as db:
            return log.append(db, chain, [(entry, like.personal)])[0]

    return decide


@pytest.fixture
def send(north, workspace, tmp_path):
    def send(**wanted):
        audit.export(north, tmp_path / "log.xlsx", Filter(**wanted))
        import_log(workspace, read_export(tmp_path / "log.xlsx"))
        return {row.branch: row for row in branches.report(workspace)}

    return send


def test_an_application_counts_once_at_its_branch(workspace, product, decide, send, tmp_path):
    decide(2, "refer", "approve", 1000, follows=decide(1, "refer", "refer", 1000))
    decide(1, "decline", "approve", 300)
    decide(1, "decline", "decline", 50)
    decide(2, "refer", "refer", 70, chain="a second computer")
    send()
    rows = send()
    assert {name: row.totals.decisions for name, row in rows.items()} == {"=North": 4, workspace.name: 1}
    assert rows["=North"].totals == Totals(4, 2, 1, 1, 1300, 130)
    assert (rows["=North"].missing, rows["=North"].policy) == (0, "Version 1, active")

    products.activate(workspace, product, product.policy.changed({"loan.term": 6}), "")
    period = date(2020, 1, 1), date(2020, 1, 31)
    january = branches.report(workspace, *period)
    assert january[0].totals == rows["=North"].by_month["2020-01"] == Totals(2, 1, 0, 1, 300, 30)
    branches.export(workspace, january, *period, tmp_path / "report.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "report.xlsx")["Branches"][2]
    assert [cell.value for cell in cells[3:11]] == [2, 1, 0, 0.5, 300, 30, 1, "Version 1, outdated"]
    assert cells[0].data_type == "s"


def test_a_filtered_export_brings_the_name_and_shows_its_gaps(workspace, north, decide, send):
    decide(1, "decline", "decline", 50)
    decide(1, "approve", "approve", 300)
    assert send(decision=Verdict.APPROVE)["=North"].missing == 2  # the activation and the decline
    branch_names.set_name(north, "Harbour")
    assert send(search="nobody")["Harbour"].totals.decisions == 1
    assert (send()["Harbour"].missing, audit.verify(workspace).faults) == (0, [])
