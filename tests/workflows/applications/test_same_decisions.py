"""The same applications, however they were saved, are decided the same."""

import csv

import openpyxl
import pandas as pd
import pytest

from creditdesk.engine.decision.policy import Policy
from creditdesk.files.tables import Table, read_table
from creditdesk.workflows.applications.batch import decide_table


def text(edit=lambda frame: frame, *, before="", after="", encoding="utf-8", **how):
    return lambda frame, path: path.write_bytes(
        (before + edit(frame).to_csv(index=False, **how) + after).encode(encoding)
    )


def spelled(column, spell, **how):
    return text(lambda frame: frame.assign(**{column: frame[column].map(spell, na_action="ignore")}), **how)


def sheet(edit=lambda frame: frame):
    def save(frame, path):
        with path.open("wb") as file:
            edit(frame).to_excel(file, index=False, engine="openpyxl")

    return save


def as_a_report(frame, path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    page = book.create_sheet("Applications")
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    for row in [["Branch report"], [], ["Applicant", "Loan"], list(frame), *rows[:9], [], *rows[9:]]:
        page.append([None, *row])
    page.merge_cells("C3:E3")
    for row in [["Total", frame["Amount"].sum()], [], ["Printed on Monday"]]:
        page.append([None, *row])
    book.save(path)


FORMS = {
    "commas": text(),
    "semicolons and decimal commas": text(sep=";", decimal=","),
    "tabs": text(sep="\t"),
    "pipes": text(sep="|"),
    "spaces": text(sep=" ", quoting=csv.QUOTE_ALL),
    "sep line": text(sep=";", before="sep=;\n"),
    "utf-8 with a mark": text(encoding="utf-8-sig", lineterminator="\r\n"),
    "utf-16": text(encoding="utf-16", sep="\t"),
    "code page": text(encoding="cp1252", before="Demandes reçues à l'agence\n\n", lineterminator="\r"),
    "notes below": text(after="\nPrinted on Monday\n"),
    "headers in another case and order": text(
        lambda frame: frame.rename(columns=lambda n: f" {n.upper()} ").iloc[:, ::-1]
    ),
    "categories in another case": spelled("Purpose", lambda value: f" {value.upper()} "),
    "dollars": spelled("Amount", "${:,.2f}".format),
    "points for thousands": spelled(
        "Amount", lambda value: f"{value:,.0f}".replace(",", ".") + ",00", sep=";", decimal=","
    ),
    "spaces for thousands": spelled(
        "Amount", lambda value: f"{value:,.0f}".replace(",", " ") + ",0", sep=";", decimal=","
    ),
    "months": spelled("Term", " {:.0f} months".format),
    "rate as 13.5": spelled("Rate", lambda rate: f"{rate * 100:g}"),
    "rate as 13.5%": spelled("Rate", lambda rate: f"{rate * 100:g}%"),
    "n/a": text(
        lambda frame: frame.fillna(dict.fromkeys(frame.select_dtypes("number"), -7)).replace(-7, "n/a")
    ),
    "workbook": sheet(),
    "numbers stored as text": sheet(lambda frame: frame.map(str, na_action="ignore")),
    "a report on a later sheet": as_a_report,
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_identical_decisions(applicants, model, tmp_path, form):
    frame = applicants[:40].assign(Reference=[f"{number:017}" for number in range(123, 163)])
    FORMS[form](frame, tmp_path / "saved")
    clean = decide_table(Table.from_frame(frame), model, Policy()).results
    saved = decide_table(read_table(tmp_path / "saved"), model, Policy()).results
    assert clean["decision"].nunique() > 1
    pd.testing.assert_frame_equal(saved, clean, check_exact=True)
