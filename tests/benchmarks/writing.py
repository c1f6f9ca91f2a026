"""Times the workbook writer against pandas, in one run: python -m tests.benchmarks.writing (Unix only)"""

import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd

from creditdesk.reports.workbook import Heading, Sheet, write_workbook

ROWS = 100_000
KINDS = ["text"] * 6 + ["money"] * 7 + ["percent"] * 3 + ["whole"] * 3 + ["time"]


def rows(count):
    start = datetime(2020, 1, 1)
    for row in range(count):
        yield (
            f"A-{row}",
            f"Synthetic {row}",
            *(f"Category {row % size}" for size in (3, 5, 8, 13)),
            *(row * 37 % (9973 + column) + 0.25 for column in range(7)),
            *(row % size / size for size in (97, 101, 103)),
            *(row % size for size in (60, 700, 9000)),
            start + timedelta(minutes=row),
        )


def write(engine, count):
    """Processor seconds, and the growth of peak memory in MB. Only our time includes making the rows."""
    frame = pd.DataFrame(rows(count)) if engine else None
    with tempfile.TemporaryDirectory() as folder:
        path, before, start = Path(folder, "book.xlsx"), peak_memory(), time.process_time()
        if engine:
            frame.to_excel(path, engine=engine, index=False)
        else:
            headings = [Heading(f"Column {number}", kind) for number, kind in enumerate(KINDS)]
            write_workbook(path, [Sheet("Data", headings, rows(count))])
        return time.process_time() - start, peak_memory() - before


def peak_memory():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    ours = None
    for engine, count in [(None, ROWS // 10), (None, ROWS), ("xlsxwriter", ROWS), ("openpyxl", ROWS)]:
        with ProcessPoolExecutor(1) as own_process:
            seconds, memory = own_process.submit(write, engine, count).result()
        ours = ours if engine else seconds
        name = f"to_excel, {engine}" if engine else "CreditDesk"
        print(
            f"{name:22}{count:>8,} rows {seconds:6.1f} s  {seconds / ours:.2f} x ours  +{memory:.0f} MB",
            flush=True,
        )
