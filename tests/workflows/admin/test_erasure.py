import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
import sqlalchemy as sa

import creditdesk
from creditdesk import CreditDeskError
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import Role
from creditdesk.files.tables import Table
from creditdesk.store import accounts, erased, tables
from creditdesk.store.log import Filter
from creditdesk.store.workspace import set_fact
from creditdesk.workflows import products
from creditdesk.workflows.admin import backups, erasure, users
from creditdesk.workflows.admin.person import find
from creditdesk.workflows.admin.restoring import Restoration
from creditdesk.workflows.applications import desk, recording
from creditdesk.workflows.customers import customers
from creditdesk.workflows.importing.intake import read_applications
from creditdesk.workflows.log import audit, log_import
from creditdesk.workflows.models import column_mapping, fitting
from creditdesk.workflows.samples.synthetic import BAD, KNOWN_AFTERWARDS
from creditdesk.workflows.samples.synthetic_accounts import synthetic_accounts

NOTHING = dict.fromkeys(
    ("decisions", "applications", "accounts", "past_loans", "customers", "steps", "places"), 0
)


@pytest.fixture
def record(workspace, product, applications, monkeypatch):
    entries_of = recording.entries_of

    def record(reference, name="", *, days_ago=0, correcting=None, term=None):
        when = datetime.now(UTC) - timedelta(days=days_ago)
        monkeypatch.setattr(
            recording, "entries_of", lambda *given: [replace(*entries_of(*given), recorded_at=when)]
        )
        queued = correcting and desk.waiting(workspace, product, None, correcting, None, 1)[0]
        application = replace(applications[0], reference=reference, name=name, term=term)
        return desk.record(
            workspace,
            product,
            queued,
            application,
            Verdict.APPROVE if term else Verdict.DECLINE,
            f"About {name}",
        )

    return record


def plan_for(workspace, words):
    return erasure.plan_person(workspace, words, find(workspace, words))


def test_no_trace_is_left_and_an_old_export_does_not_bring_it_back(
    workspace, product, applicants, record, tmp_path
):
    intake = read_applications(Table.from_frame(applicants), product.model.inputs, product.policy)
    desk.import_applications(workspace, product, intake)
    imported = desk.waiting(workspace, product, None, "", None, 200)[100]
    imported = desk.save(workspace, product, imported, replace(imported.application, name="Zebulon Quixote"))
    record("QX-77", "Zebullon Quixotte")
    for number in range(12):
        record(f"R-{number}", "Someone Else")
    record("QX-78", "Zebulon Quixote", correcting="QX-77")
    portfolio = synthetic_accounts(3, seed=1)
    names = np.array(["Ann", "Zebulon Quixote", "Bo"], dtype=object)
    customers.keep_accounts(workspace, product, replace(portfolio, details={"Name": names}))
    with workspace.writing() as db:
        set_fact(db, "import columns:1:x", json.dumps({"name": "Zebulon Quixote"}))
        queued, blob = tables.applications.c, db.scalar(sa.select(tables.portfolios.c.body))
        fingerprint = db.scalar(sa.select(queued.fingerprint).where(queued.id == imported.id))
    audit.export(workspace, tmp_path / "log.xlsx", Filter())
    traces = [
        b"zebul",
        b"quixot",
        b"qx-7",
        fingerprint.encode(),
        imported.application.reference.lower().encode(),
    ]
    assert all(trace in workspace.path.read_bytes().lower() for trace in traces)

    plan = plan_for(workspace, "zebulon quixote")
    assert plan.counts == NOTHING | {"decisions": 2, "applications": 2, "accounts": 1, "customers": 3}
    with pytest.raises(CreditDeskError, match="less than 25 months old: 2"):
        erasure.erase(workspace, plan)
    assert "still hold" in " ".join(erasure.erase(workspace, plan, knowingly=True))
    export = log_import.read_export(tmp_path / "log.xlsx")
    assert log_import.import_log(workspace, export).added == 0

    content = b"".join(path.read_bytes() for path in tmp_path.glob("branch.creditdesk*")).lower()
    assert [trace for trace in traces if trace in content] == []
    result = audit.verify(workspace)
    assert (result.ok, result.decisions, result.erased) == (True, 14, 2)
    assert users.events(workspace, 0, 1)[0].facts == {"of": "one person", **plan.counts}
    with workspace.reading() as db:
        assert db.scalar(sa.select(tables.portfolios.c.body)) != blob
        assert list(accounts.get(db, product.id).details["Name"]) == ["Ann", "Bo"]
        assert db.exec_driver_sql("PRAGMA freelist_count").scalar() == 0
        assert (
            sum(item.personal is not None for item in erased.without(erased.on_receipts(db), export.entries))
            == 12
        )


@pytest.mark.parametrize("engine", ["sqlite", "postgresql"])
def test_only_the_chosen_of_two_namesakes_goes(workspace, record):
    record("R-1", "Jo Bloggs"), record("R-11", "Jo Bloggs")
    erasure.erase(workspace, erasure.plan_person(workspace, "bloggs", [("R-1", "Jo Bloggs")]), knowingly=True)
    assert list(find(workspace, "bloggs")) == [("R-11", "Jo Bloggs")]
    assert find(workspace, "%") == {}
    with pytest.raises(CreditDeskError, match="Give a reference"):
        find(workspace, " ")


def test_what_changed_since_it_was_confirmed_is_not_erased(workspace, record):
    record("R-1", "Jo")
    plan = plan_for(workspace, "R-1")
    record("R-1", "Jo", correcting="R-1")
    with pytest.raises(CreditDeskError, match="changed meanwhile"):
        erasure.erase(workspace, plan, knowingly=True)


@pytest.mark.parametrize("engine", ["sqlite", "postgresql"])
def test_retention_counts_from_the_latest_decision(workspace, product, applications, record):
    desk.save(workspace, product, None, replace(applications[0], reference="C-abandoned"))
    for reference, days in (("C-0001", 765), ("C-0002", 765), ("C-corrected", 900), ("C-nearly", 755)):
        record(reference, days_ago=days)
    record("C-corrected", correcting="C-corrected")
    desk.save(workspace, product, None, replace(applications[0], reference="C-draft"))
    portfolio = replace(synthetic_accounts(3, seed=1), is_closed=np.array([True, False, True]))
    customers.keep_accounts(workspace, product, portfolio)
    plan = erasure.plan_expired(workspace, trust_clock=True)
    assert (plan.warning, plan.counts) == (
        "",
        NOTHING | {"decisions": 2, "applications": 3, "accounts": 1, "customers": 1},
    )
    erasure.erase(workspace, plan)
    left = {reference for reference, _ in find(workspace, "C-")}
    assert left == {"C-0002", "C-0003", "C-corrected", "C-nearly", "C-draft"}
    assert audit.verify(workspace).ok
    assert (
        "25 months old: 1"
        in erasure.plan_expired(workspace, erasure.Retention(months=12), trust_clock=True).warning
    )


def test_on_a_server_the_user_is_told_what_remains(workspace, record, monkeypatch):
    record("R-1")
    with monkeypatch.context() as patch:
        patch.setattr(workspace, "path", None)
        assert "VACUUM" in erasure.erase(workspace, plan_for(workspace, "R-1"), knowingly=True)[0]


def test_loans_still_running_are_counted_before_old_records_go(workspace, record):
    for reference, term in (("R-24", 24), ("R-36", 36), ("R-60", 60), ("R-ended", 60)):
        record(reference, days_ago=900, term=term)
    with workspace.writing() as db:
        last = db.scalar(sa.select(sa.func.max(tables.entries.c.id)))
        db.execute(sa.insert(tables.outcomes).values(entry_id=last, state="good"))
    record("R-36", days_ago=899, correcting="R-36")
    assert "may still be running: 1." in erasure.plan_expired(workspace, trust_clock=True).caution


@pytest.mark.parametrize("typed", ["jose nunez", "NÚÑEZ, José", "Nun\u0303ez", "obrien-nunez", "O'Brien"])
def test_a_name_is_found_however_it_is_spelt(workspace, record, typed):
    record("R-1", "José O\u2019Brien Núñez"), record("R-2", "Someone Else")
    assert [who.reference for who in find(workspace, typed)] == ["R-1"]


@pytest.mark.parametrize("engine", ["sqlite", "postgresql"])
def test_a_person_is_followed_through_their_reference_and_namesakes_are_named(
    workspace, product, applicants, record
):
    products.add_product(workspace, product.policy, "Cars")
    creditdesk.decide(applicants[1:2].assign(Reference="r-1"), workspace=workspace.location, product="Cars")
    record("R-1", "Søren Berg"), record("R-1", "Someone Else"), record("R-2", "BERG Soren")
    plan = erasure.plan_person(workspace, "soren", [("R-1", "Søren Berg")])
    assert "'R-1 Someone Else', 'R-2 BERG Soren'" in plan.caution
    erasure.erase(workspace, plan, knowingly=True)
    assert list(find(workspace, "R-")) == [("R-1", "Someone Else"), ("R-2", "BERG Soren")]
    result = audit.verify(workspace)
    assert (result.faults, result.erased) == ([], 2)


def test_past_loans_go_by_number_or_values_even_after_a_restore_and_a_models_rows_are_named(
    workspace, past_loans
):
    loans = past_loans[:600].assign(Customer=[f"K{row // 2}" for row in range(600)])
    table = Table.from_frame(loans)
    mapping = column_mapping.mapping_from_names(
        table, {Role.OUTCOME: ["Outcome"], Role.CUSTOMER: ["Customer"]}, [BAD]
    )
    fitted = fitting.fit_and_check(fitting.read_sample(table, mapping), "neighbours", {})
    product = products.adopt(workspace, Policy(), *fitted, "First", knowingly=True)
    creditdesk.decide(
        loans[:1].drop(columns=[*KNOWN_AFTERWARDS, "Customer"]).assign(Name="Ann Lee"),
        workspace=workspace.path,
    )
    backup = backups.back_up(workspace)
    for words, count in (("k7", 2), ("Ann Lee", 1)):
        plan = plan_for(workspace, words)
        assert plan.counts["past_loans"] == count
        assert product.policy.model[:12] in " ".join(erasure.erase(workspace, plan, knowingly=True))
    with Restoration(workspace, backup) as restoration:
        restoration.finish()
    with products.open_workspace(workspace.path) as restored:
        left = products.book(restored, product.policy.model).others["Customer"]
        assert list(left) == list(loans["Customer"].drop([0, 14, 15]))
        assert audit.verify(restored).faults == []
