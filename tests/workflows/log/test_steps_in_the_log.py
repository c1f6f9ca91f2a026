from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from itertools import permutations

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from creditdesk import CreditDeskError
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.people import Capacity, Customer, Party
from creditdesk.files import exported_log, spool
from creditdesk.store import steps
from creditdesk.store.log import Filter
from creditdesk.workflows import products
from creditdesk.workflows.admin import users
from creditdesk.workflows.applications import casework
from creditdesk.workflows.applications.cases import case_of
from creditdesk.workflows.customers import records
from creditdesk.workflows.customers.file import file_of
from creditdesk.workflows.log import audit, log_reading
from creditdesk.workflows.log.log_import import Merged, import_log, read_export
from tests.workflows.customers.lending import approvable, decided, number_of

LETTER = "Dear Ada, " + "é" * 40_000
TOMORROW = datetime.now(UTC) + timedelta(days=1)


class Later(datetime):
    @classmethod
    def now(cls, tz=None):
        return TOMORROW + timedelta(hours=1)


@pytest.fixture
def cases(workspace, product, applications, monkeypatch):
    """A guaranteed loan, paid out on a later day, and a decline that is then found to be the same person's."""
    good = next(approvable(applications, product, name="Ada Example", born="1980-02-03", address="1 Elm Row"))
    guarantor = Party(Capacity.GUARANTOR, Customer(name="Gil Sample", contact="555 0100"))
    loan = decided(workspace, product, replace(good, parties=(guarantor,)))
    other = replace(good, name="A. Example", born=None, address="")
    decline = decided(workspace, product, other, Verdict.DECLINE, "Why")
    casework.add_note(workspace, loan, "=Rang on Monday")
    casework.add_condition(workspace, loan, "Payslips")
    casework.keep_letter(workspace, loan, "approval", LETTER)
    with monkeypatch.context() as patch:
        patch.setattr(steps, "datetime", Later)
        casework.tick(workspace, loan, "Payslips")
        casework.pay_out(workspace, loan, date.today(), 500)
        records.unlink(workspace, decline, number_of(decline))
        records.link(workspace, decline, number_of(loan))
    return loan, decline


def exported(workspace, folder, wanted=None):
    audit.export(workspace, folder / "log.xlsx", wanted or Filter())
    return read_export(folder / "log.xlsx")


def as_held(workspace, cases):
    here = [log_reading.entry(workspace, logged.hash) for logged in cases]
    return (
        [(case.state, case.steps, case.conditions) for case in (case_of(workspace, each) for each in here)],
        [sorted(records.linked_to(workspace, each)) for each in here],
        file_of(workspace, number_of(cases[0])).history,
    )


def sheet(path, name):
    titles, *rows = CalamineWorkbook.from_path(path).get_sheet_by_name(name).to_python()
    return dict(zip(titles, map(list, zip(*rows, strict=True)), strict=True))


def test_cases_arrive_whole_in_any_order_and_any_number_of_times(workspace, cases, tmp_path):
    filters = (Filter(since=TOMORROW), Filter(decision=Verdict.DECLINE), Filter(search="gil"))
    parts = [exported(workspace, tmp_path, wanted) for wanted in filters]
    assert [part.decisions for part in parts] == [0, 1, 1]
    empty = tmp_path / "head.creditdesk"
    products.open_workspace(empty, create=True).close()
    for number, order in enumerate(permutations(parts)):
        (path := tmp_path / f"{number}.creditdesk").write_bytes(empty.read_bytes())
        with products.open_workspace(path) as head_office:
            assert sum(import_log(head_office, part).added for part in (*order, order[0])) == 2
            assert as_held(head_office, cases) == as_held(workspace, cases)
            assert audit.verify(head_office).faults == []
    assert case_of(workspace, cases[0]).letters[0].text == LETTER
    assert import_log(workspace, exported(workspace, tmp_path)) == Merged(0, 2)


@pytest.mark.parametrize("is_on_a_server", [False, True])
def test_a_log_is_read_and_merged_in_parts(workspace, cases, tmp_path, monkeypatch, request, is_on_a_server):
    place = request.getfixturevalue("database") if is_on_a_server else tmp_path / "head.creditdesk"
    monkeypatch.setattr(exported_log, "_BYTES_AT_A_TIME", 3000)
    monkeypatch.setattr(spool, "_ITEMS_A_PART", 2)
    monkeypatch.setattr(audit, "_ROWS_A_READ", 3)
    export = exported(workspace, tmp_path, Filter(until=TOMORROW))
    with products.open_workspace(place, create=True) as head_office:
        assert import_log(head_office, export) == Merged(2, 0)
        assert as_held(head_office, cases) == as_held(workspace, cases)
        assert audit.verify(head_office).faults == []


def test_the_workbook_shows_people_and_steps_and_refuses_an_edit_to_them(workspace, cases, tmp_path):
    exported(workspace, tmp_path)
    path, number = tmp_path / "log.xlsx", number_of(cases[0])
    assert sheet(path, "Decisions")["Customer number"] == [number, number]
    assert sheet(path, "Decisions")["State"] == ["paid out", "declined"]
    assert sheet(path, "People")["Name"] == ["Ada Example", "Gil Sample", "A. Example"]
    taken = sheet(path, "Steps")
    assert list(zip(taken["Step"], taken["Text"], taken["Amount"], strict=True))[:5] == [
        ("note", "=Rang on Monday", ""),
        ("condition", "Payslips", ""),
        ("letter: approval", "A copy is kept.", ""),
        ("condition met", "Payslips", ""),
        ("paid out", "", 500),
    ]
    for edit, said in (
        (lambda book: book["Steps"].cell(2, 6, "Never rang"), "'Text' in row 2 of the sheet 'Steps'"),
        (lambda book: book["Steps"].delete_rows(3), "a row of the sheet 'Steps' is missing"),
        (lambda book: book.remove(book["People"]), "a row of the sheet 'People' is missing"),
        (lambda book: book["People"].cell(2, 8, "2 Elm Row"), "'Address' in row 2"),
        (lambda book: book["Decisions"].cell(2, 16, "Another"), "customer or state"),
    ):
        book = openpyxl.load_workbook(path)
        edit(book)
        book.save(tmp_path / "edited.xlsx")
        with pytest.raises(CreditDeskError, match=said):
            read_export(tmp_path / "edited.xlsx")


def test_a_filter_sends_nobody_elses_steps(workspace, cases, tmp_path):
    export = exported(workspace, tmp_path, Filter(decision=Verdict.DECLINE))
    assert [item.content()["kind"] for item in export.entries] == ["decision", "unlinked", "linked"]


@pytest.mark.parametrize("engine", ["sqlite", "postgresql"])
@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("UPDATE personal SET body = replace(body, 'Monday', 'Friday')", "personal data that was changed"),
        ("DELETE FROM personal", "has lost its personal data"),
    ],
)
def test_an_edited_or_deleted_note_shows(workspace, cases, tmp_path, change, said):
    assert "note" not in [event.kind for event in users.events(workspace, 0, 99)]
    with workspace.writing() as db:
        db.exec_driver_sql(f"{change} WHERE entry_id IN (SELECT id FROM entries WHERE kind = 'note')")
    result = audit.verify(workspace)
    assert ([said in fault for fault in result.faults], result.erased) == ([True], 0)
    with pytest.raises(CreditDeskError, match="Verify the log"):
        exported(workspace, tmp_path)
