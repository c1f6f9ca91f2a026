"""The Log page on a long log against a log of a thousand entries, and Monitor on its last month against a log of
that month alone. All the entries are synthetic, and times are the processor's.

nice python -m tests.benchmarks.log [ENTRIES [FOLDER]]

Logs that are built in FOLDER are kept for the next run.
"""

import os
import sys
import tempfile
import time
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import numpy as np
from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtWidgets import QApplication

from creditdesk.engine.customers.case import Step, StepKind
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Personal
from creditdesk.engine.monitoring.cases import LoanState, Outcome
from creditdesk.files.tables import Table
from creditdesk.gui import start
from creditdesk.gui.pages.log.page import LogPage
from creditdesk.gui.pages.stack import PageStack
from creditdesk.gui.tasks import Runner
from creditdesk.store import log, outcomes, steps
from creditdesk.workflows import products
from creditdesk.workflows.applications import batch
from creditdesk.workflows.applications.recording import entries_of
from creditdesk.workflows.monitoring.monitoring import monitor
from creditdesk.workflows.samples import sample
from creditdesk.workflows.samples.synthetic import synthetic_loans

DECISIONS, PAID_OUT, MONTHS = 800, 200, 50
"""A thousand entries at a time, over this many months."""
LAST_MONTH = (date(2025, 6, 1), date(2025, 6, 30))


def filled(path, product, size, months=range(MONTHS)):
    """`months` are those to keep, of a log of that size."""
    if path.exists():
        return products.open_workspace(path)
    workspace = products.open_workspace(path, create=True)
    product = products.adopt(workspace, product.policy, product.model, None, "")
    decided = batch.decide_table(
        Table.from_frame(synthetic_loans(DECISIONS, seed=3)), product.model, product.policy
    )
    records = list(
        zip(entries_of(decided.decisions, product.policy_hash), decided.intake.singly(), strict=True)
    )
    approvals = [n for n, (entry, _) in enumerate(records) if entry.decision is Verdict.APPROVE][:PAID_OUT]
    lots = size // (DECISIONS + PAID_OUT)
    with workspace.writing() as db:
        for lot in (lot for lot in range(lots) if lot * MONTHS // lots in months):
            back = MONTHS - 1 - lot * MONTHS // lots
            day = (np.datetime64(LAST_MONTH[0], "M") - back).astype(date).replace(day=15)
            moment = datetime.combine(day, datetime.min.time(), UTC) + timedelta(seconds=lot)
            when = {"recorded_at": moment, "due_on": (day + timedelta(30)).isoformat()}
            named = [
                (replace(entry, **when), Personal(replace(item, reference=f"SYN-{n:07d}", name=name_of(n))))
                for n, (entry, item) in enumerate(records, start=lot * DECISIONS)
            ]
            first, hashes = log.newest(db).number + 1, log.append(db, workspace.chain, named)
            paid = Step(StepKind.PAID_OUT, moment, "", day=day, amount=1000.0)
            whose = ((replace(paid, about=hashes[n]), named[n][1].application) for n in approvals)
            steps.append(db, workspace.chain, whose)
            outcomes.keep(db, {first + n: Outcome(LoanState.OPEN, as_of=LAST_MONTH[1]) for n in approvals})
    return workspace


def name_of(number):
    """Of nonsense syllables: 1,000 first names and 100,000 surnames."""
    digits = f"{number * 61_803_399 % 10**8:08d}"
    syllables = ["bdfgklmnrs"[int(digit)] + "aeiou"[(int(digit) + n) % 5] for n, digit in enumerate(digits)]
    return f"{''.join(syllables[:3])} {''.join(syllables[3:])}".title()


def monitoring(workspace):
    def timed():
        began = time.process_time()
        monitor(workspace, None, *LAST_MONTH)
        return time.process_time() - began

    return min(timed() for _ in range(3))


def timings(workspace):
    def timed(act):
        began = time.process_time()
        act()
        while any(runner.is_busy for runner in page.findChildren(Runner)):
            time.sleep(0.01)
            QApplication.processEvents()
        page.repaint()
        return time.process_time() - began

    def open_page():
        nonlocal page
        page = LogPage(stack.session)
        stack.addWidget(page)
        stack.setCurrentWidget(page)

    stack, page = PageStack(workspace, 1), None
    stack.resize(1240, 700)
    stack.show()
    jobs = {
        "open": open_page,
        "next page": lambda: page.rows.fetchMore(QModelIndex()),
        "filter": lambda: (page.kind.setCurrentIndex(3), page.reload()),
        "sort": lambda: page.table.horizontalHeader().setSortIndicator(5, Qt.SortOrder.AscendingOrder),
        "search, filtered": lambda: page.search.setText("syn-00007"),
        "open again": open_page,
        "search a reference": lambda: page.search.setText("syn-0000712"),
        "search a name": lambda: page.search.setText(name_of(712)),
        "search in vain": lambda: page.search.setText("nobody"),
        "search as typed": lambda: page.search.setText("syn"),
        "search the oldest": lambda: page.search.setText("syn-000"),
    }
    runs = [{name: timed(job) for name, job in jobs.items()} for _ in range(7)]
    stack.retire()
    return {name: min(run[name] for run in runs) for name in jobs if name != "open again"}


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    size = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[2] if len(sys.argv) > 2 else scratch)
        os.environ["CREDITDESK_HOME"] = str(folder)
        start.prepare(QApplication())
        product = products.active(sample.open_sample(), 1)
        logs = [filled(folder / str(entries), product, entries) for entries in (1000, size)]
        short, long = map(timings, logs)
        short["monitor a month"] = monitoring(
            filled(folder / f"{size}, a month", product, size, [MONTHS - 1])
        )
        long["monitor a month"] = monitoring(logs[1])
    for name in short:
        print(
            f"{name:<20}{short[name] * 1000:>7.0f} ms{long[name] * 1000:>7.0f} ms{long[name] / short[name]:>7.1f} times"
        )
