"""Running an exported scorecard in the programs that it is written for. Each gives a row for each applicant."""

import csv
import json
import os
import re
import shutil
import sqlite3
import subprocess
from contextlib import closing
from datetime import date

import openpyxl
import pandas as pd
import pytest
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils.escape import unescape

RESULTS = ["score", "default_probability"]


def require(is_there, reason):
    if not is_there:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def _cells(frame):
    return frame.astype(object).where(frame.notna(), None).to_numpy().tolist()


def _create(frame, mark):
    def column(name):
        is_date = any(isinstance(value, date) for value in frame[name])
        kind = {"f": "DOUBLE PRECISION", "i": "BIGINT"}.get(
            frame[name].dtype.kind, "DATE" if is_date else "TEXT"
        )
        return '"' + name.replace('"', '""') + f'" {kind}'

    return (
        f"CREATE TEMPORARY TABLE applications ({', '.join(map(column, frame))})",
        f"INSERT INTO applications VALUES ({', '.join([mark] * frame.shape[1])})",
    )


def _selected(cursor):
    return pd.DataFrame(cursor.fetchall(), columns=[column[0] for column in cursor.description])


def in_sqlite(path, frame):
    create, insert = _create(frame, "?")
    with closing(sqlite3.connect(":memory:")) as db:
        db.execute(create)
        db.executemany(insert, ([str(v) if isinstance(v, date) else v for v in row] for row in _cells(frame)))
        return _selected(db.execute(path.read_bytes().decode()))


def in_postgresql(server, path, frame):
    frame = frame.assign(place=range(len(frame)))  # it keeps rows in no order
    create, insert = _create(frame, "%s")
    with server.transaction(force_rollback=True), server.cursor() as cursor:
        cursor.execute(create)
        cursor.executemany(insert, _cells(frame))
        found = _selected(cursor.execute(path.read_bytes().decode()))
    return found.sort_values("place") if "place" in found else found


def in_pypmml(path, frame):
    require(shutil.which("java"), "no Java: install it, as .ci/run does")
    try:
        from pypmml import Model
    except ImportError:
        require(False, "no pypmml: install the extra 'oracles', as .ci/run does")
    rows = [[str(value) if isinstance(value, date) else value for value in row] for row in _cells(frame)]
    # As one JSON text, which keeps every digit and crosses to Java once.
    found = json.loads(Model.fromFile(str(path)).predict(json.dumps({"columns": [*frame], "data": rows})))
    return pd.DataFrame(found["data"], columns=found["columns"])


def in_libreoffice(path, frame, edit=lambda book: None):
    """Each applicant is typed into a copy of the two sheets that score one."""
    require(shutil.which("soffice"), "no LibreOffice Calc: install it, as .ci/run does")
    book = openpyxl.load_workbook(path)
    edit(book)
    results = book.create_sheet("Results", 0)
    for number, row in enumerate(_cells(frame)):
        pair = {name: book.copy_worksheet(book[name]) for name in ("Applicant", "Working")}
        for name, sheet in pair.items():
            sheet.title = f"{name}_{number}"
            for cell in (cell for cells in sheet.iter_rows() for cell in cells if cell.data_type == "f"):
                cell.value = re.sub(r"(Applicant|Working)!", rf"\1_{number}!", cell.value)
        answers = dict(zip(frame, row, strict=True))
        for question, answer in pair["Applicant"].iter_rows(min_row=8, max_col=2):
            if question.value is None:
                break
            if isinstance(value := answers[unescape(question.value)], str):
                answer.value = ILLEGAL_CHARACTERS_RE.sub(lambda sign: f"_x{ord(sign[0]):04X}_", value)
                answer.data_type = "s"
            else:
                answer.value = value
        results.append([f'=Applicant_{number}!{cell}&""' for cell in ("B3", "B4", "A5")])
    book.active = 0
    book.save(filled := path.with_name("filled.xlsx"))
    profile = f"-env:UserInstallation={(path.parent.parent / 'libreoffice').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "csv", "--outdir", path.parent, filled]
    subprocess.run(
        command, check=True, capture_output=True, timeout=300, env=os.environ | {"LC_ALL": "C.UTF-8"}
    )
    with filled.with_suffix(".csv").open(encoding="utf-8") as file:
        found = pd.DataFrame(csv.reader(file), columns=[*RESULTS, "status"])
    return found.assign(**{name: pd.to_numeric(found[name].replace("Not known", "")) for name in RESULTS})
