"""Recording a batch, exporting its log and importing that, beside an earlier release. All the data is synthetic.

    git archive RELEASE | tar -x -C FOLDER
    python -m tests.benchmarks.month_end FOLDER [DECISIONS]

Each is a whole command in a process of its own, timed by the processor (Unix only).
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from creditdesk.workflows.samples.synthetic import BAD, synthetic_loans

HERE = Path(__file__).parents[2]
WORK = {
    "Record": "decide {size}.csv --model model.json --out out.csv --workspace {size}.creditdesk",
    "Export": "log export --workspace {size}.creditdesk --out {size}.xlsx",
    "Import": "log import {size}.xlsx --workspace head-{size}.creditdesk",
}


def run(tree, folder, *words):
    """Processor seconds, and peak memory in MB."""
    process = subprocess.Popen(
        [sys.executable, "-c", "from creditdesk.cli.main import main; main()", *words],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(tree), "CREDITDESK_HOME": str(folder)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, used = os.wait4(process.pid, 0)
    assert status == 0, words
    return used.ru_utime + used.ru_stime, used.ru_maxrss / 1024


def prepare(tree, folder, sizes):
    synthetic_loans(3000, seed=1).to_csv(folder / "past.csv", index=False)
    run(tree, folder, "fit", "past.csv", "--outcome", "Outcome", "--bad", BAD, "--out", "model.json")
    for size in sizes:
        synthetic_loans(size, seed=2).drop(columns="Outcome").to_csv(folder / f"{size}.csv", index=False)


if __name__ == "__main__":
    release, size = Path(sys.argv[1]).resolve(), int(sys.argv[2]) if len(sys.argv) > 2 else 100_000
    with tempfile.TemporaryDirectory() as ours, tempfile.TemporaryDirectory() as theirs:
        prepare(HERE, Path(ours), [size // 5, size])
        prepare(release, Path(theirs), [size])
        print("| Work | CreditDesk | The release | Ratio | Memory (for a fifth) | The release's |")
        for name, line in WORK.items():
            _, small = run(HERE, ours, *line.format(size=size // 5).split())
            seconds, memory = run(HERE, ours, *line.format(size=size).split())
            before, held = run(release, theirs, *line.format(size=size).split())
            print(
                f"| {name} | {seconds:.1f} s | {before:.1f} s | {seconds / before:.2f} "
                f"| {memory:.0f} MB ({small:.0f}) | {held:.0f} MB |",
                flush=True,
            )
