from dataclasses import replace
from itertools import permutations

import openpyxl
import pytest

from creditdesk import CreditDeskError
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Personal
from creditdesk.engine.decision.policy import Policy
from creditdesk.store import log
from creditdesk.store.log import Filter
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import products
from creditdesk.workflows.admin import erasure
from creditdesk.workflows.admin.person import find
from creditdesk.workflows.applications import desk
from creditdesk.workflows.log import audit, log_reading
from creditdesk.workflows.log.log_import import Merged, import_log, read_export
from creditdesk.workflows.log.replay import replay_entry, replay_log

DECISIONS = [Verdict.APPROVE, Verdict.DECLINE, Verdict.APPROVE, Verdict.REFER, Verdict.DECLINE]


@pytest.fixture
def logged(workspace, product, applications):
    named = [replace(item, name=" =Zoë\x01 <r>\n") for item in applications]
    return [
        desk.record(workspace, product, None, item, decision, "Why")
        for item, decision in zip(named, DECISIONS, strict=False)
    ]


@pytest.fixture
def head_office(tmp_path):
    with products.open_workspace(tmp_path / "head.creditdesk", create=True) as opened:
        yield opened


def exported(workspace, folder, wanted=None):
    audit.export(workspace, folder / "log.xlsx", wanted or Filter())
    return read_export(folder / "log.xlsx")


def contents(workspace):
    return {
        item.hash: (item.entry, item.personal)
        for item in log_reading.entries(workspace, Filter(), "recorded_at", False, 0, 99)
    }


def test_a_log_arrives_whole_once_and_can_be_replayed_there(workspace, logged, head_office, tmp_path):
    export = exported(workspace, tmp_path)
    assert [import_log(head_office, export) for _ in range(2)] == [Merged(5, 0), Merged(0, 5)]
    assert import_log(workspace, export) == Merged(0, 5)
    assert contents(head_office) == contents(workspace)
    assert (audit.verify(head_office).faults, replay_log(head_office, Filter()).matched) == ([], 5)


def test_filtered_exports_merge_in_any_order(workspace, logged, tmp_path):
    parts = [exported(workspace, tmp_path, Filter(decision=verdict)) for verdict in Verdict]
    for number, order in enumerate(permutations(parts)):
        with products.open_workspace(tmp_path / f"{number}.creditdesk", create=True) as target:
            for part in order:
                import_log(target, part)
                assert audit.verify(target).faults == []
            assert contents(target) == contents(workspace)


def test_a_merged_log_can_be_passed_on(workspace, logged, head_office, tmp_path):
    import_log(head_office, exported(workspace, tmp_path))
    with products.open_workspace(tmp_path / "auditor.creditdesk", create=True) as auditor:
        assert import_log(auditor, exported(head_office, tmp_path)) == Merged(5, 0)
        assert audit.verify(auditor).faults == []


def test_removing_an_imported_entry_is_found(workspace, logged, head_office, tmp_path):
    import_log(head_office, exported(workspace, tmp_path))
    with head_office.writing() as db:
        for statement in (
            "DROP TRIGGER entries_no_delete",
            "DELETE FROM personal WHERE entry_id = 3",
            "DELETE FROM customer_entries WHERE entry_id = 3",
            "DELETE FROM entries WHERE id = 3",
        ):
            db.exec_driver_sql(statement)
    assert "not those that were imported" in audit.verify(head_office).faults[0]


@pytest.fixture(scope="module")
def workbook(tmp_path_factory, model, unchanging_applications):
    """An export of four decisions."""
    folder = tmp_path_factory.mktemp("exported")
    with Workspace(folder / "branch.creditdesk", "tests", create=True) as workspace:
        product = products.adopt(workspace, Policy(), model, None, "First")
        for item in unchanging_applications[:4]:
            desk.record(workspace, product, None, item, Verdict.DECLINE, "Why")
        audit.export(workspace, folder / "log.xlsx", Filter())
    return folder / "log.xlsx"


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda book: None, None),
        (lambda book: book["Decisions"].cell(3, 6, "approve"), "'Decision' in row 3"),
        (lambda book: book["Decisions"].cell(2, 9, 1), "'Amount' in row 2"),
        (lambda book: book["Decisions"].delete_rows(4), "is missing"),
        (
            lambda book: book["Records"].cell(book["Records"].max_row, 3, "e30="),
            "personal data that was changed",
        ),
        (lambda book: book["Records"].cell(2, 3, "not base 64"), "does not match its hash"),
        (lambda book: book["Records"].delete_rows(book["Records"].max_row - 2, 3), "added or removed"),
        (lambda book: book.remove(book["Records"]), "no sheet 'Records'"),
        (lambda book: book["Decisions"].append(["Made up", "Nobody"]), "row 6 of 'Decisions' has no record"),
        (lambda book: book["Decisions"].append([cell.value for cell in book["Decisions"][2]]), "row 6 of"),
        (lambda book: book["Decisions"].cell(1, 6, "Verdict"), "columns of the sheet 'Decisions'"),
        (lambda book: book["Decisions"].delete_cols(6), "columns of the sheet 'Decisions'"),
        (lambda book: book["Inputs"].cell(3, 5, 1e6), "row 3 of the sheet 'Inputs'"),
        (lambda book: book["Inputs"].cell(3, 1, "Another"), "'Reference' in row 3 of the sheet 'Inputs'"),
        (lambda book: book["Inputs"].cell(1, 5, "Another"), "columns of the sheet 'Inputs'"),
        (lambda book: book["Inputs"].delete_rows(2), "a row of the sheet 'Inputs' is missing"),
        (lambda book: book["Inputs"].move_range("A2:ZZ2", rows=4), None),
        (lambda book: book.remove(book["Inputs"]), "no sheet 'Inputs'"),
        (lambda book: book["Inputs"].cell(1_048_576, 16_384, "x"), "now reaches XFD1048576"),
        (lambda book: book["Decisions"].cell(2, 17, "paid out"), "customer or state"),
        (lambda book: book["By month"].cell(2, 2, 9), "row 2 of the sheet 'By month'"),
        (lambda book: book["About"].cell(3, 2, "Another workspace"), "of the sheet 'About'"),
        (lambda book: book["About"].cell(4, 2, 40), "'Decisions' in row 4 of the sheet 'About'"),
    ],
)
def test_a_workbook_may_be_saved_again_but_not_edited(workbook, tmp_path, edit, message):
    book = openpyxl.load_workbook(workbook)
    edit(book)
    book.save(tmp_path / "log.xlsx")
    if message is None:
        assert read_export(tmp_path / "log.xlsx").decisions == 4
    else:
        with pytest.raises(CreditDeskError, match=message):
            read_export(tmp_path / "log.xlsx")


def test_a_restored_copy_catches_up_but_one_that_went_its_own_way_is_refused(
    workspace, product, applications, logged, tmp_path
):
    backup = workspace.path.read_bytes()
    desk.record(workspace, product, None, applications[7], Verdict.REFER, "Why")
    export = exported(workspace, tmp_path)
    for name in ("restored", "forked"):
        (tmp_path / name).write_bytes(backup)
    with (
        products.open_workspace(tmp_path / "restored") as restored,
        products.open_workspace(tmp_path / "forked") as forked,
    ):
        assert (import_log(restored, export), audit.verify(restored).faults) == (Merged(1, 5), [])
        desk.record(forked, product, None, applications[8], Verdict.REFER, "Why")
        with pytest.raises(CreditDeskError, match="does not fit"):
            import_log(forked, export)


def test_replay_uses_the_policy_of_the_day_and_shows_a_difference(workspace, product, logged):
    products.activate(workspace, product, product.policy.changed({"economics.cost_of_capital": 0.3}), "")
    assert all(item.matches for item in replay_entry(workspace, logged[0]))
    wrong = replace(logged[0].entry, figures=replace(logged[0].entry.figures, expected_value=1.0))
    with workspace.writing() as db:
        log.append(db, workspace.chain, [(wrong, Personal(logged[0].personal.application))])
        db.exec_driver_sql(f"DELETE FROM personal WHERE entry_id = {logged[1].number}")
        last = log.newest(db)[0]
    result = replay_log(workspace, Filter())
    assert (result.ok, result.decisions, result.matched, result.missing) == (False, 6, 4, 1)
    assert [(item.entry, item.name) for item in result.differences] == [(last, "expected_value")]


def test_a_lenders_column_may_be_called_as_one_of_ours(workspace, product, applications, tmp_path):
    details = applications[0].details | {"Entry": "By the door", "Reference": 5.0}
    desk.record(workspace, product, None, replace(applications[0], details=details), Verdict.REFER, "Why")
    assert exported(workspace, tmp_path).decisions == 1


def test_an_erasure_travels_with_a_log_and_a_deletion_does_not(workspace, logged, head_office, tmp_path):
    reference = logged[0].personal.application.reference
    plan = erasure.plan_person(workspace, reference, find(workspace, reference))
    erasure.erase(workspace, plan, knowingly=True)
    import_log(head_office, exported(workspace, tmp_path, Filter(logged[0].entry.officer)))  # with no events
    result = audit.verify(head_office)
    assert (result.faults, result.erased, replay_log(head_office, Filter()).ok) == ([], 1, True)
    for each in (workspace, head_office):
        with each.writing() as db:
            db.exec_driver_sql("DELETE FROM personal WHERE entry_id = (SELECT max(entry_id) FROM personal)")
        assert ["has lost its personal data" in fault for fault in audit.verify(each).faults] == [True]
        with pytest.raises(CreditDeskError, match="without being erased"):
            exported(each, tmp_path)


def test_an_export_does_not_lose_a_person_on_the_way(workspace, logged, tmp_path):
    exported(workspace, tmp_path)
    book = openpyxl.load_workbook(tmp_path / "log.xlsx")
    book["Records"].delete_rows(book["Records"].max_row - 1, 2)
    book["Inputs"].delete_rows(6)
    book["People"].delete_rows(6)
    for cell in book["Decisions"][6]:
        if cell.value in ("Why", book["Decisions"].cell(2, 2).value):
            cell.value = None
    book["Decisions"].cell(6, 1, "(erased)")
    book.save(tmp_path / "log.xlsx")
    with pytest.raises(CreditDeskError, match="'Erased decisions'"):
        read_export(tmp_path / "log.xlsx")
