"""Each speed target beside its peer, in one run, as the table of docs/performance.md.

    python -m tests.benchmarks.speed DATA_FOLDER [fit decide computed secured typing start scaling log]

Needs the `bench` extra. Without a display, the window is drawn off screen.
"""

import os
import subprocess
import sys
import tempfile
import time
import timeit
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import creditdesk
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.decide import decide
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.reasons import MOST_REASONS
from creditdesk.files.tables import Table, read_table
from creditdesk.gui import start
from creditdesk.gui.tasks import Runner
from creditdesk.workflows import products
from creditdesk.workflows.applications import batch
from creditdesk.workflows.importing.intake import read_applications
from creditdesk.workflows.samples import sample
from creditdesk.workflows.samples.synthetic import BAD, synthetic_loans
from tests.benchmarks import log as long_log
from tests.benchmarks.datasets import FOUR_SETS, folds, hmeq
from tests.benchmarks.scorecard import Optbinning, Ours, measure

BARE_START = """
import os, pandas, pyqtgraph, sqlalchemy
app = pyqtgraph.mkQApp()
plot = pyqtgraph.plot([1, 2, 3])
app.processEvents()
os._exit(0)
"""
OUR_START = """
import os, sys
def leave_after_the_first_paint(event, details):  # importing Qt here would change the order of imports
    if event == "import" and details[0] == "creditdesk.gui.window":
        sys.modules["PySide6.QtWidgets"].QApplication.exec = lambda app: (app.processEvents(), os._exit(0))
sys.addaudithook(leave_after_the_first_paint)
from creditdesk.cli.main import main
main()
"""


FIVE_COMPUTED = {
    "Payment share": "loan.payment / [Monthly income]",
    "All income": "[Monthly income] + blank_as([Other monthly income], 0)",
    "Spare income": "[All income] - [Monthly payments] - loan.payment",
    "Debt to income": "([Total debt] + loan.amount) / (12 * [All income])",
    "Spare a head": "max([Spare income], 0) / (1 + [Dependents])",
}


def with_five_computed(policy):
    for name, formula in FIVE_COMPUTED.items():
        policy = policy.with_field(name, formula=formula)
    return policy


def best(work, repeat=3):
    return min(timeit.repeat(work, number=1, repeat=repeat))


def peak(work):
    tracemalloc.start()
    work()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most


def report(work, ours, theirs, peer, most):
    """`most` is the highest ratio that meets the target, if there is one."""
    ratio = ours / theirs
    target = f"{most:g} | {'Met' if ratio <= most else '**Missed**'}" if most else " | "
    print(f"| {work} | {shown(ours)} | {shown(theirs)} ({peer}) | {ratio:.2f} | {target} |", flush=True)


def shown(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def fitting(data, scratch):
    sets = [folds(load(data)) for load in FOUR_SETS.values()]
    for method in (Ours, Optbinning):
        method(sets[0][0][0])  # so that neither is timed importing
    ours, theirs = (np.array([measure(method, each) for each in sets]) for method in (Ours, Optbinning))
    work = f"Fit on the four sets (AUC {ours[:, 0].mean():.3f} against {theirs[:, 0].mean():.3f})"
    report(work, ours[:, 3].sum(), theirs[:, 3].sum(), "optbinning", 0.2)


def with_reasons(applications, model, policy):
    decisions = decide(applications, model, policy)
    return decisions.verdicts(), [decisions.reasons.column(rank) for rank in range(MOST_REASONS)]


def computing(data, scratch):
    loans = synthetic_loans(5000, seed=1)
    model, plain = creditdesk.fit(loans, outcome="Outcome", bad=BAD), Policy()
    computed = with_five_computed(plain)
    read = read_applications(Table.from_frame(loans), model.asked, computed).applications
    million = read.take(np.arange(1_000_000) % len(read))
    report(
        "A million decisions with five computed fields",
        best(lambda: with_reasons(million, model, computed)),
        best(lambda: with_reasons(million, model, plain)),
        "without them",
        1.3,
    )


def securing(data, scratch):
    loans = synthetic_loans(5000, seed=1)
    model, plain = creditdesk.fit(loans, outcome="Outcome", bad=BAD), Policy()
    fees = [{"fixed": 25, "share": 0.02}, {"fixed": 2, "paid": "each-instalment"}]
    secured = plain.with_field("Car value", kind="number").changed(
        {"fees": fees, "security": {"value": "[Car value]"}}
    )
    table = Table.from_frame(loans.assign(**{"Car value": 1.2 * loans["Amount"]}))
    read = read_applications(table, model.asked, secured).applications
    million = read.take(np.arange(1_000_000) % len(read))
    held = sum(values.nbytes for values in million.details.values())
    gigabytes = (held + peak(lambda: with_reasons(million, model, secured))) / 1e9
    report(
        f"A million loans with fees and security ({gigabytes:.2f} GB, {'under' if gigabytes < 2 else '**over**'} 2)",
        best(lambda: with_reasons(million, model, secured)),
        best(lambda: with_reasons(million, model, plain)),
        "plain ones",
        2,
    )


def deciding(data, scratch):
    past, new = folds(hmeq(data))[0]
    model, peer, policy = Ours(past).model, Optbinning(past), Policy()

    def times(rows, repeat):
        loans, blank = new.take(np.arange(rows) % len(new)), np.full(rows, np.nan)
        details = {name: values for name, values in loans.columns.items() if name != "LOAN"}
        applications, frame = (
            Applications(loans.columns["LOAN"], blank, blank, blank, details),
            peer.prepare(loans),
        )

        return best(lambda: with_reasons(applications, model, policy), repeat), best(
            lambda: peer.score(frame), repeat
        )

    report("Decide a million HMEQ rows, with reasons", *times(1_000_000, 3), "optbinning, scoring only", 1)
    report("Decide one application", *times(1, 200), "optbinning, scoring only", 0.25)


def typing(data, scratch):
    window = start.MainWindow(sample.open_sample())
    window.show()
    QTest.qWait(500)
    desk = window.show_desk()

    def keystroke(number, settled):
        line = desk.form.fields["amount"].line
        line.setText(str(300 + 17 * number))
        began = time.perf_counter()
        QTest.keyClick(line, "0")
        QApplication.processEvents()
        while not settled():
            time.sleep(0.0005)
            QApplication.processEvents()
        return time.perf_counter() - began

    report(
        "Keystroke to repaint",
        np.median([keystroke(n, lambda: True) for n in range(40)]),
        0.016,
        "a frame",
        1,
    )
    desk.panel.tabs.setCurrentWidget(desk.panel.offers)
    runners = desk.panel.offers.findChildren(Runner)
    waits = [keystroke(n, lambda: not any(runner.is_busy for runner in runners)) for n in range(20)]
    report("Keystroke to offers", np.median(waits), 0.15, "the target", 1)

    session = desk.session
    products.activate(session.workspace, session.product, with_five_computed(session.product.policy), "")
    session.refresh()
    QTest.qWait(500)
    assert len(desk.form.computed) >= len(FIVE_COMPUTED)
    times = [keystroke(n, lambda: True) for n in range(40)]
    report("Keystroke with five computed fields", np.median(times), 0.016, "a frame", 1)
    window.close()


def starting(data, scratch):
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled
    sample.open_sample().close()

    def seconds(script):
        return best(lambda: subprocess.run([sys.executable, "-c", script], check=True), 1)

    in_turns = [(seconds(OUR_START), seconds(BARE_START)) for _ in range(7)]
    report("Start to a usable Desk", *np.median(in_turns, axis=0), "a bare plot", 1.5)


def scaling(data, scratch):
    def jobs(rows):
        path = scratch / f"{rows}.csv"
        (loans := synthetic_loans(rows, seed=1)).to_csv(path, index=False)
        model, table = creditdesk.fit(loans[:2000], outcome="Outcome", bad=BAD), read_table(path)
        decided = batch.decide_table(table, model, Policy())
        return {
            "import": lambda: read_table(path),
            "fit": lambda: creditdesk.fit(loans, outcome="Outcome", bad=BAD),
            "decide": lambda: batch.decide_table(table, model, Policy()),
            "export": lambda: batch.write_results(decided, scratch / "out.xlsx", ".xlsx"),
        }

    few, many = jobs(5_000), jobs(50_000)
    for name in few:
        few[name]()  # so that a first call's imports count for neither
        work = f"{name.capitalize()} 50,000 rows (memory {peak(many[name]) / peak(few[name]):.1f} times)"
        report(work, best(many[name], 2), best(few[name], 2), "5,000 rows", 12)


def browsing(data, scratch):
    product = products.active(sample.open_sample(), 1)
    logs = [long_log.filled(scratch / str(n), product, n) for n in (1000, 1_000_000)]
    month = long_log.filled(scratch / "month", product, 1_000_000, [long_log.MONTHS - 1])
    report("Monitor a month of a million", *map(long_log.monitoring, (logs[1], month)), "the month alone", 2)
    short, long = map(long_log.timings, logs)
    for name in short:
        report(
            f"Log of a million: {name}",
            long[name],
            short[name],
            "a thousand",
            2 if name.startswith(("open", "search")) else None,
        )


PARTS = {
    "fit": fitting,
    "decide": deciding,
    "computed": computing,
    "secured": securing,
    "typing": typing,
    "start": starting,
    "scaling": scaling,
    "log": browsing,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["CREDITDESK_HOME"] = folder
        start.prepare(QApplication())
        print("| Work | CreditDesk | Beside | Ratio | At most | Target |\n|---|---|---|---|---|---|")
        for part in sys.argv[2:] or PARTS:
            PARTS[part](Path(sys.argv[1]), Path(folder))
