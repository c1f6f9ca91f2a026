from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

from creditdesk import CreditDeskError
from creditdesk.cli.template import template
from creditdesk.engine.progress import Cancelled
from creditdesk.files.tables import ReadOptions, Table, read_table
from creditdesk.store.queue import Status
from creditdesk.workflows.applications import desk, import_preview, whole_queue
from creditdesk.workflows.applications.advice import advise
from creditdesk.workflows.applications.cautions import UNTRIED_TERM
from creditdesk.workflows.applications.template import save_template
from creditdesk.workflows.importing.stand_ins import blanks_filled


@pytest.fixture
def look(workspace, product):
    def look(table):
        matches, _ = import_preview.propose_matches(workspace, product, table)
        return import_preview.preview(workspace, product, table, matches)

    return look


@pytest.fixture
def bring(workspace, product, look):
    return lambda frame, **how: desk.import_applications(
        workspace, product, look(Table.from_frame(frame)).intake, **how
    )


@pytest.fixture
def queued(workspace, product):
    return lambda status=None: desk.waiting(workspace, product, status, "", None, 1000)[::-1]


def test_changed_details_are_shown_and_update_only_an_open_application_of_that_name(
    workspace, product, applicants, look, bring, queued
):
    frame = applicants[:4].assign(Name=list("ABCD"))
    bring(frame)
    decided = queued()[1]
    verdict = advise(decided.application, product.model, product.policy).verdict
    desk.record(workspace, product, decided, decided.application, verdict)
    frame.loc[:2, "Monthly income"] = 9999
    frame.loc[2, "Name"] = "Someone else"
    problems = look(Table.from_frame(frame)).problems(updating=False)
    assert {problem.row for problem in problems} == {0, 1, 2}
    assert (problems[0].column, "9,999 here" in problems[0].cause) == ("Monthly income", True)
    assert bring(frame) == desk.Imported(0, 1, updated=0, clashing=3)
    assert bring(frame, updating=True) == desk.Imported(0, 1, updated=1, clashing=2)
    assert [item.application.details["Monthly income"] == 9999 for item in queued()] == [True] + [False] * 3


def test_rows_to_mend_stay_problems_until_mended_and_keep_their_numbers(product, applicants, look, tmp_path):
    frame = applicants[:8].astype(object).assign(Rate=["13,5"] * 7 + ["1,25%"], Amount="1.500,50")
    frame.loc[7, "Amount"], frame.loc[7, "Purpose"], frame.loc[7, "Term"] = "1.500", "#REF!", "long"
    frame.to_csv(tmp_path / "new.csv", sep=";", index=False, decimal=",")
    first = look(read_table(tmp_path / "new.csv"))
    path = tmp_path / "mend.xlsx"
    import_preview.save_rows_to_mend(path, first.intake, first.problems(updating=False))
    assert {problem.column for problem in look(read_table(path)).problems(updating=False)} == {
        "Purpose",
        "Term",
    }
    book = openpyxl.load_workbook(path)
    cells = {head.value: cell for head, cell in zip(*book.active.rows, strict=True)}
    cells["Purpose"].value, cells["Term"].value = applicants["Purpose"][7], 12
    book.save(path)
    [arrival] = look(read_table(path)).arrivals.new
    assert (arrival.application.amount, arrival.application.rate) == (1500, 0.0125)


def test_the_sheet_is_remembered_only_while_it_has_the_same_headers(workspace, product, applicants, tmp_path):
    def found(today):
        with pd.ExcelWriter(path) as book:
            applicants[:20].add_prefix("Old ").to_excel(book, sheet_name="Archive", index=False)
            today.to_excel(book, sheet_name="Today", index=False)
        return read_table(path)

    path = tmp_path / "new.xlsx"
    first = found(applicants[:2])
    chosen = read_table(path, ReadOptions(sheet="Today"))
    matches, _ = import_preview.propose_matches(workspace, product, chosen)
    import_preview.remember(workspace, product, first, chosen, matches)
    assert import_preview.as_last_time(workspace, product, path, found(applicants[2:5])).sheet == "Today"
    assert (
        import_preview.as_last_time(workspace, product, path, found(applicants[:2][["Age"]])).sheet
        == "Archive"
    )


@pytest.mark.parametrize("size", [1, 5])
def test_a_filled_template_imports_back(product, applicants, applications, look, tmp_path, size):
    path = tmp_path / "blank.xlsx"
    save_template(path, product.model, product.policy)
    book = openpyxl.load_workbook(path)
    page = book.active
    headers = [cell.value for cell in page[1]]
    for row in applicants[:size].to_dict("records"):
        page.append([value if (value := row.get(header)) == value else None for header in headers])
    book.save(path)
    assert [item.application for item in look(read_table(path)).arrivals.new] == applications[:size]
    formats = {cell.value: page.column_dimensions[cell.column_letter].number_format for cell in page[1]}
    assert (formats["Reference"], formats["Rate"]) == ("@", "0.00#%")
    assert {rule.type for rule in page.data_validations.dataValidation} >= {"list", "whole", "decimal"}


def test_the_template_command_uses_the_active_model(workspace, product, tmp_path):
    arguments = ["--workspace", str(workspace.path), "--out", str(tmp_path / "blank.xlsx")]
    assert CliRunner().invoke(template, arguments).exit_code == 0
    assert "Purpose" in [cell.value for cell in openpyxl.load_workbook(tmp_path / "blank.xlsx").active[1]]


def test_the_whole_queue_is_decided_as_the_form_would(workspace, product, applicants, bring, queued):
    bring(applicants[:60])
    desk.save(workspace, product, None, replace(queued()[0].application, reference="X", amount="lots"))
    batch = whole_queue.recommend_all(workspace, product)
    one_by_one = [advise(item.application, product.model, product.policy).verdict for item in batch.queued]
    whole_queue.record_all(workspace, batch)
    assert [batch.decisions.verdict(row) for row in range(60)] == one_by_one
    statuses = [Status.REFERRED if verdict == "refer" else Status.DECIDED for verdict in one_by_one]
    assert [item.status for item in queued()] == [*statuses, Status.OPEN]
    assert batch.incomplete == 1


def test_a_cancelled_or_stale_batch_records_nothing(workspace, product, applicants, bring, queued):
    def cancel(_):
        raise Cancelled

    bring(applicants[:5])
    batch = whole_queue.recommend_all(workspace, product)
    with pytest.raises(Cancelled):
        whole_queue.record_all(workspace, batch, cancel)
    desk.save(workspace, product, batch.queued[4].queued, replace(batch.queued[4].application, amount=77.0))
    with pytest.raises(CreditDeskError, match="changed or decided meanwhile"):
        whole_queue.record_all(workspace, batch)
    assert len(queued(Status.OPEN)) == 5


def test_a_blank_rate_is_said_to_take_the_usual_one(applicants, look):
    intake = look(Table.from_frame(applicants[:3].assign(Rate=[0.1, None, None]))).intake
    assert blanks_filled(intake) == ["Rows with a blank rate, which take the policy's usual one: 2."]


def test_the_queue_flags_a_term_that_no_past_loan_had(workspace, product, applications):
    for term in (24, 120):
        desk.save(workspace, product, None, replace(applications[0], reference=f"R-{term}", term=term))
    assert whole_queue.recommend_all(workspace, product).cautions == {1: [UNTRIED_TERM]}
