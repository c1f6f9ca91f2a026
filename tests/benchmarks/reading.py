"""Times the table reader against pandas, in one run: python -m tests.benchmarks.reading"""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter

from creditdesk.files.tables import read_table

ROWS, COLUMNS, ERROR_EVERY = 100_000, 20, 1_000
DATA = Path(os.environ.get("CREDITDESK_DATA", Path(__file__).parents[3] / "shared" / "data"))


def best_time(work, repeats):
    """In processor seconds, which other work on the machine disturbs least."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def read_and_convert(path):
    """Convert every column, and count the problems."""
    table = read_table(path)
    parsed = [(table.numbers if table.kind(c) == "number" else table.texts)(c) for c in table.columns]
    return sum(len(column.problems) for column in parsed)


def write_workbook(path):
    random = np.random.default_rng(0)
    columns = [
        [f"A{row:06}" for row in range(ROWS)],
        *(random.uniform(0, 50_000, ROWS).round(2).tolist() for _ in range(7)),
        *(random.integers(0, 100, ROWS).tolist() for _ in range(8)),
        *(random.choice(["own", "rent", "other"], ROWS).tolist() for _ in range(4)),
    ]
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for position, values in enumerate(columns):
            sheet.write_column(0, position, [f"field_{position}", *values])
        for row in range(1, ROWS, ERROR_EVERY):
            sheet.write_formula(row, 1, "=1/0", None, "#DIV/0!")


def time_workbook():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "loans.xlsx"
        write_workbook(path)
        assert read_and_convert(path) == ROWS // ERROR_EVERY, "error cells were missed"
        ours = best_time(lambda: read_and_convert(path), 2)
        theirs = best_time(lambda: pd.read_excel(path, engine="openpyxl"), 1)
    print(
        f"xlsx, {ROWS:,} x {COLUMNS}: {ours:.2f} s against {theirs:.2f} s for read_excel, "
        f"{theirs / ours:.1f} times as fast (target 4: {'met' if theirs >= 4 * ours else 'MISSED'})"
    )


def time_text():
    path = DATA / "card_payment_history.csv"
    if not path.exists():
        print(f"CSV: skipped, as there is no {path}")
        return
    turns = [
        (best_time(lambda: read_and_convert(path), 1), best_time(lambda: pd.read_csv(path), 1))
        for _ in range(15)
    ]
    ours, theirs = np.min(turns, axis=0)
    print(
        f"{path.name}: {ours:.2f} s against {theirs:.2f} s for read_csv, "
        f"{ours / theirs:.2f} times the cost (target under 2: {'met' if ours < 2 * theirs else 'MISSED'})"
    )


if __name__ == "__main__":
    time_text()
    time_workbook()
