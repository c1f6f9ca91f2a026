"""The Log page on a long log, against a log of a thousand entries. All the entries are synthetic.

python -m tests.benchmarks.log [ENTRIES]
"""

import os
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtWidgets import QApplication

from creditdesk.engine.decision.entries import Personal
from creditdesk.files.tables import Table
from creditdesk.gui import start
from creditdesk.gui.pages.log.page import LogPage
from creditdesk.gui.pages.stack import PageStack
from creditdesk.store import log
from creditdesk.workflows import products
from creditdesk.workflows.applications import batch
from creditdesk.workflows.applications.recording import entries_of
from creditdesk.workflows.samples import sample
from creditdesk.workflows.samples.synthetic import synthetic_loans


def filled(path, product, size):
    workspace = products.open_workspace(path, create=True)
    product = products.adopt(workspace, product.policy, product.model, None, "")
    decided = batch.decide_table(
        Table.from_frame(synthetic_loans(1000, seed=3)), product.model, product.policy
    )
    records = list(
        zip(entries_of(decided.decisions, product.policy_hash), decided.intake.singly(), strict=True)
    )
    with workspace.writing() as db:
        for first in range(0, size, len(records)):
            named = [
                (entry, Personal(replace(item, reference=f"SYN-{first + n:07d}")))
                for n, (entry, item) in enumerate(records)
            ]
            log.append(db, workspace.chain, named)
    return workspace


def timings(workspace):
    def timed(act):
        began = time.perf_counter()
        act()
        while page.rows.runner.is_busy:
            time.sleep(0.0005)
            QApplication.processEvents()
        page.repaint()
        return time.perf_counter() - began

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
        "search": lambda: page.search.setText("syn-00007"),
    }
    runs = [{name: timed(job) for name, job in jobs.items()} for _ in range(3)]
    stack.retire()
    return {name: min(run[name] for run in runs) for name in jobs}


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    size = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    with tempfile.TemporaryDirectory() as folder:
        os.environ["CREDITDESK_HOME"] = folder
        start.prepare(QApplication())
        product = products.active(sample.open_sample(), 1)
        short, long = (
            timings(filled(Path(folder) / str(entries), product, entries)) for entries in (1000, size)
        )
    for name in short:
        print(
            f"{name:<10}{short[name] * 1000:>7.0f} ms{long[name] * 1000:>7.0f} ms{long[name] / short[name]:>7.1f} times"
        )
