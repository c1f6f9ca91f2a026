import io
import shutil
import subprocess
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from zipfile import ZipFile

import openpyxl
import pytest
import xlsxwriter
from PIL import Image
from python_calamine import CalamineWorkbook

from creditdesk import CreditDeskError
from creditdesk.engine.decision.checks import Verdict
from creditdesk.files import form_workbook
from creditdesk.reports.form_values import OF_THE_CASE
from creditdesk.workflows.admin import users
from creditdesk.workflows.applications import appraisal_form, desk
from tests.conftest import PASSWORD
from tests.workflows.applications.test_paperwork import PLAIN

EXAMPLE = Path(__file__).parents[3] / "resources" / "synthetic-appraisal-form.xlsx"


@pytest.fixture
def form_with(tmp_path):
    def form_with(cells, more=lambda book, sheet: None):
        with xlsxwriter.Workbook(path := tmp_path / "form.xlsx") as book:
            sheet = book.add_worksheet("Form")
            sheet.write_column("A1", cells)
            more(book, sheet)
        return path

    return form_with


@pytest.fixture
def fill(workspace, careful, tmp_path):
    def fill(form, application):
        appraisal_form.keep_form(workspace, appraisal_form.inspect(workspace, form))
        logged = desk.record(workspace, careful, None, application, Verdict.APPROVE, "Known to us")
        return (path := tmp_path / "filled.xlsx"), appraisal_form.fill(workspace, logged.hash, path, PLAIN)

    return fill


def test_the_example_is_filled_and_keeps_its_formats_and_formulas(fill, couple):
    path, unknown = fill(EXAMPLE, couple)
    blank, sheet = (openpyxl.load_workbook(each).active for each in (EXAMPLE, path))
    values = [sheet[cell].value for cell in ("B5", "B6", "D6", "B7", "B8", "B11", "B12", "B13", "D17", "B18")]
    born = datetime(1980, 2, 29)
    assert values == [
        couple.name,
        couple.address,
        born,
        "Jo Joint",
        "Gus Guarantor",
        3000,
        0.135,
        143.33,
        4000,
        9000,
    ]
    assert (sheet["A27"].value, unknown) == ("Decision: Approved", [])
    for before in (cell for row in blank.iter_rows() for cell in row):
        after = sheet[before.coordinate]
        looks = [(each.number_format, repr(each.font), each.fill.fgColor.rgb) for each in (before, after)]
        assert looks[0] == looks[1]
        assert after.value == before.value or ("{" in before.value and "{" not in str(after.value))
    assert sheet.merged_cells.ranges == blank.merged_cells.ranges
    assert (len(sheet.conditional_formatting), len(sheet.data_validations.dataValidation)) == (1, 1)


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_the_examples_formulas_compute_in_libreoffice(fill, couple, tmp_path):
    path, _ = fill(EXAMPLE, replace(couple, name="=1+1"))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "out", path]
    subprocess.run(command, check=True, capture_output=True, timeout=180)
    sheet, today = openpyxl.load_workbook(tmp_path / "out" / path.name, data_only=True).active, date.today()
    age = today.year - 1980 - (today.month < 3 and (today.month, today.day) != (2, 29))
    computed = [sheet[cell].value for cell in ("D7", "B20", "D20", "D29")]
    assert computed == pytest.approx([age, 9000 - 500 - 1200 - 143.33, (500 + 143.33) / 9000, 14])
    assert sheet["B5"].value == "=1+1"


@pytest.mark.parametrize("name", ['=HYPERLINK("x") {amount}', "#N/A", "007", "_x0041_ <b>&\x07\uffff"])
def test_a_customers_text_stays_text(fill, form_with, couple, name):
    def in_two_fonts(book, sheet):
        sheet.write_rich_string("A3", book.add_format({"bold": True}), "Name: ", "{name}")

    path, _ = fill(
        form_with(["{name}", "{Applicant} asks for {amount}"], in_two_fonts), replace(couple, name=name)
    )
    kept, sheet = name.rstrip("\x07\uffff"), openpyxl.load_workbook(path, rich_text=True).active
    read = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    assert read == [[kept], [f"{kept} asks for 3000"], [f"Name: {kept}"]]
    assert [cell.data_type for cell in sheet["A"]] == ["s"] * 3
    assert sheet["A3"].value[0].font.b


def test_every_placeholder_fills_and_unknown_figures_are_named(workspace, careful, fill, form_with, couple):
    listed = list(appraisal_form.placeholders(workspace))
    alone = replace(couple, parties=(), details=couple.details | {"Years in job": None})
    path, unknown = fill(form_with(listed), alone)
    cells = dict(
        zip(
            listed,
            (openpyxl.load_workbook(path).active[f"A{n + 1}"] for n in range(len(listed))),
            strict=True,
        )
    )
    assert {f"{{{name}}}" for name in OF_THE_CASE} <= cells.keys()
    points = [
        cell.value or 0 for name, cell in cells.items() if name.startswith(("{points", "{starting_points"))
    ]
    assert sum(points) == cells["{score}"].value > 0
    assert (cells["{rate}"].number_format, cells["{today}"].is_date) == ("0.00%", True)
    assert f"Form!{cells['{answer: Years in job}'].coordinate} {{answer: Years in job}}" in unknown
    assert (cells["{answer: Years in job}"].value, cells["{joint name}"].value) == (None, None)
    assert not any("joint" in each for each in unknown)


def test_faults_are_named_by_cell(workspace, product, form_with):
    cells = [
        "{amount}",
        "{amuont}",
        "x {answer: Monthly incme}",
        '="Dear {name}"',
        "=SUM({1,2})",
        "{joint amount}",
    ]
    with pytest.raises(CreditDeskError) as refusal:
        appraisal_form.inspect(
            workspace, form_with(cells, lambda _, sheet: sheet.set_footer("&C{reference}"))
        )
    faults = dict(line.split(": ", 1) for line in str(refusal.value).splitlines()[1:])
    assert list(faults) == ["Form!A2", "Form!A3", "Form!A4", "Form!A6", "Form"]
    assert ("'amount'" in faults["Form!A2"], "'Monthly income'" in faults["Form!A3"]) == (True, True)


def test_what_would_be_lost_is_named_and_a_logo_is_kept(workspace, fill, form_with, couple):
    def extras(book, sheet):
        Image.new("RGB", (4, 4)).save(logo := io.BytesIO(), "png")
        sheet.insert_image("C1", "logo.png", {"image_data": logo})
        other = book.add_worksheet("Extras")
        other.insert_textbox("C1", "Stamp here")
        other.add_sparkline("A5", {"range": "A1:A4"})
        other.insert_button("F1", {"caption": "Go"})

    assert appraisal_form.inspect(workspace, EXAMPLE).losses == ()
    path, _ = fill(form_with(["{amount}", "/slicer <sp >"], extras), couple)
    assert appraisal_form.kept_form(workspace).losses == (
        "Shapes, lines and text boxes, on “Extras”",
        "Buttons, tick boxes and other controls, on “Extras”",
        "Sparklines, on “Extras”",
    )
    assert "xl/media/image1.png" in ZipFile(path).namelist()


def test_bad_files_and_roles_are_refused_and_the_form_stays(staffed, form_with, tmp_path):
    appraisal_form.keep_form(staffed, form := appraisal_form.inspect(staffed, EXAMPLE))
    for content in (b"", b"name,amount\n", EXAMPLE.read_bytes()[:2000]):
        (path := tmp_path / "bad.xlsx").write_bytes(content)
        with pytest.raises(CreditDeskError, match=r"cannot be read as a form|it seems to be empty"):
            appraisal_form.inspect(staffed, path)
    with pytest.raises(CreditDeskError, match="no placeholders"):
        appraisal_form.inspect(staffed, form_with(["Name"]))
    with pytest.raises(CreditDeskError, match="merges whole"):
        appraisal_form.inspect(
            staffed, form_with(["{name}"], lambda _, sheet: sheet.merge.append([1, 0, 2**20 - 1, 9]))
        )
    users.sign_in(staffed, "officer", PASSWORD)
    with pytest.raises(CreditDeskError, match="may not"):
        appraisal_form.keep_form(staffed, None)
    assert appraisal_form.kept_form(staffed) == form


def test_a_workbook_that_says_nothing_of_calculation_is_calculated_on_opening():
    book = openpyxl.Workbook()
    book.active["A1"], book.calculation = "{amount}", None
    book.save(blank := io.BytesIO())
    filled = form_workbook.filled(blank.getvalue(), lambda _: form_workbook.Filling(5.0, "5"))
    book = openpyxl.load_workbook(io.BytesIO(filled))
    assert (book.active["A1"].value, book.calculation.fullCalcOnLoad) == (5, True)
