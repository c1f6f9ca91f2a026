"""The template, an import, the questions worth asking and the exports all follow the fields' descriptions."""

from dataclasses import replace
from datetime import date

import openpyxl
import pytest

from creditdesk.engine.decision.information import questions_for
from creditdesk.engine.decision.policy import Policy
from creditdesk.files.tables import read_table
from creditdesk.store.log import Filter
from creditdesk.workflows import products
from creditdesk.workflows.applications import batch, desk, import_preview, paperwork, template
from creditdesk.workflows.applications.advice import advise
from creditdesk.workflows.applications.form_fields import asked_of
from creditdesk.workflows.log import audit, log_import
from tests.workflows.applications.test_paperwork import PLAIN

POLICY = Policy(currency="$").changed(
    {
        "fields": {
            "Monthly income": {"required": True, "unit": "money a month"},
            "Years in job": {"range": (2, 5)},
            "Deposit": {"kind": "number", "unit": "percent", "range": (0, 0.9)},
            "Started": {"kind": "date"},
            "Channel": {"kind": "category"},
            "Years trading": {"formula": "years_since([Started])"},
            "Outgoings": {"formula": "[Monthly payments] + 100"},
        },
        "affordability": {"income": "[Monthly income]", "commitments": "[Outgoings]"},
        "rules": [
            {
                "name": "New business",
                "action": "decline",
                "wording": "Too short a time in business",
                "if_unknown": "pass",
                "conditions": [{"field": "Years trading", "comparison": "<", "value": 2}],
            }
        ],
        "economics.cost_of_capital": 0.02,
    }
)


@pytest.fixture
def product(workspace, fitted):
    return products.adopt(workspace, POLICY, *fitted, "First")


@pytest.fixture
def application(applications):
    details = {"Monthly income": 2000.0, "Monthly payments": 400.0, "Years in job": None}
    first = applications[0]
    return replace(first, amount=2000.0, term=24.0, rate=0.135, details=first.details | details)


def test_the_budget_holds_what_affordability_reads_even_through_a_formula(model):
    asked = list(asked_of(model, POLICY).values())
    assert {field.name for field in asked[:3]} == {"Monthly income", "Monthly payments", "Outgoings"}
    assert [field.group for field in asked[2:4]] == ["Budget", "Details"]


def test_questions_stay_within_ranges_and_try_dates(application, model):
    advice = advise(application, model, POLICY)
    questions = {item.name: item for item in questions_for(advice.application, model, POLICY)}
    assert {"Years in job", "Deposit", "Channel"} <= set(questions)
    assert "Years trading" not in questions
    assert (questions["Started"].could_change, questions["Deposit"].could_change) == (True, False)


def test_a_filled_template_imports_and_its_rows_to_mend_keep_their_dates(workspace, product, tmp_path):
    template.save_template(path := tmp_path / "blank.xlsx", product.model, POLICY)
    book = openpyxl.load_workbook(path)
    page = book["Applications"]
    headers = [cell.value for cell in page[1]]
    assert not {"Years trading", "Outgoings"} & set(headers)
    rules = {rule.promptTitle: rule for rule in page.data_validations.dataValidation}
    assert (rules["Deposit"].formula2, rules["Started"].type) == ("0.9", "date")
    assert "0% to 90%" in rules["Deposit"].prompt
    assert "($ a month). It is required" in rules["Monthly income"].prompt
    row = {"Amount": 900, "Monthly income": 2000, "Started": date(2020, 3, 4)}
    for deposit in (0.45, 0.95):
        page.append(
            [(row | {"Deposit": deposit, "Application date": date(2021, 5, 6)}).get(h) for h in headers]
        )
    book.save(path)

    def previewed(path):
        table = read_table(path)
        matches = import_preview.propose_matches(workspace, product, table).matches
        return import_preview.preview(workspace, product, table, matches)

    found = previewed(path)
    [arrival], [problem] = found.arrivals.new, found.intake.problems
    read = arrival.application
    assert (read.details["Started"], read.details["Deposit"], read.applied_on) == (
        "2020-03-04",
        0.45,
        "2021-05-06",
    )
    assert problem.cause == "95% is not from 0% to 90%"
    import_preview.save_rows_to_mend(tmp_path / "mend.xlsx", found.intake, [problem])
    again = previewed(tmp_path / "mend.xlsx").intake
    assert [each.cause for each in again.problems] == [problem.cause]
    assert again.applications.details["Started"][0] == found.intake.applications.details["Started"][1]

    batch.write_results(batch.decide_table(read_table(path), product.model, POLICY), path, ".xlsx")
    shown = {
        top.value: cell.number_format for top, cell, _ in openpyxl.load_workbook(path)["Results"].columns
    }
    assert {shown[name] for name in ("rate", "apr", "share_of_income")} == {"0.00%"}
    assert shown["payment"] == shown["left_each_month"] == shown["expected_value"]


def test_affordability_is_printed_and_exported(workspace, product, application, tmp_path):
    verdict = advise(application, product.model, POLICY).verdict
    logged = desk.record(workspace, product, None, application, verdict)
    html = paperwork.sheet_for(workspace, logged.hash, PLAIN).html
    assert all(part in html for part in ("29.78% (at most 45.00%", "1404.45", "8372.00"))
    audit.export(workspace, path := tmp_path / "log.xlsx", Filter())
    cells = {top.value: cell.value for top, cell in openpyxl.load_workbook(path)["Decisions"].columns}
    figures = [cells[title] for title in ("Income on payments", "Left each month", "Largest affordable")]
    assert figures == pytest.approx([595.55 / 2000, 1404.45, 8372])
    assert log_import.read_export(path).decisions == 1
