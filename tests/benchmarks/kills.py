"""Kill a child process at seeded random moments, and check what it leaves. Needs fork.

python -m tests.benchmarks.kills [KILLS]
"""

import json
import os
import random
import shutil
import signal
import sqlite3
import sys
import tempfile
import time
import traceback
from collections import Counter
from contextlib import closing, contextmanager
from pathlib import Path
from unittest.mock import patch
from zipfile import ZipFile

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import Role
from creditdesk.files.tables import Table
from creditdesk.store import migrate, tables
from creditdesk.store.log import Filter
from creditdesk.workflows import products
from creditdesk.workflows.applications import desk
from creditdesk.workflows.importing.intake import read_applications
from creditdesk.workflows.log import audit, log_import
from creditdesk.workflows.models import column_mapping, fitting
from creditdesk.workflows.products import open_workspace
from creditdesk.workflows.samples.synthetic import BAD, KNOWN_AFTERWARDS, synthetic_loans

ROWS, DECISIONS, OWN = 300, 20, 3
LATER = str(int(tables.FORMAT) + 1)
LATER_MIGRATION = f"""
from alembic import op
revision, down_revision = "{LATER}", "{tables.FORMAT}"
def upgrade():
    op.execute("ALTER TABLE applications ADD COLUMN later TEXT")
    op.execute("UPDATE applications SET later = entry_hash")
    op.execute("CREATE TABLE later AS SELECT a.body FROM entries a, entries b, entries c, entries d")
"""


def query(path, sql):
    with closing(sqlite3.connect(path)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return [row[0] for row in db.execute(sql)]


def dump(path):
    """Every row. The customers' edition is a random word."""
    names = query(path, "SELECT name FROM sqlite_master WHERE type = 'table'")
    with closing(sqlite3.connect(path)) as db:
        return {
            name: [row for row in db.execute(f"SELECT * FROM {name}") if "customers' edition" not in row]
            for name in names
        }


def as_released(folder):
    with ZipFile(Path(__file__).parents[1] / "formats" / "1" / "branch.zip") as archive:
        return Path(archive.extract("branch.creditdesk", folder))


class Jobs:
    """Each job has work for the child, which calls `acknowledge`, and a check of what was left."""

    names = ("recording", "queue_import", "log_import", "first_migration", "upgrade", "later_migration")

    def __init__(self, folder):
        table = Table.from_frame(synthetic_loans(1500, seed=1))
        mapping = column_mapping.mapping_from_names(table, {Role.OUTCOME: ["Outcome"]}, [BAD])
        fitted = fitting.fit_and_check(fitting.read_sample(table, mapping), "scorecard", {})
        new = Table.from_frame(synthetic_loans(ROWS, seed=2).drop(columns=KNOWN_AFTERWARDS))
        self.intake = read_applications(new, fitted[0].inputs, Policy())
        self.applications = list(self.intake.singly())
        self.start, self.scripts = folder / "start.creditdesk", folder / "migrations"
        for path, count in ((folder / "other.creditdesk", DECISIONS), (self.start, OWN)):
            with open_workspace(path, create=True) as workspace:
                self.product = products.adopt(workspace, Policy(), *fitted, "First", knowingly=True)
                self.own = {self.record(workspace, each) for each in self.applications[:count]}
                audit.export(workspace, path.with_suffix(".xlsx"), Filter())
        self.export = log_import.read_export(folder / "other.xlsx")
        self.released = as_released(folder / "released")
        with open_workspace(shutil.copy(self.released, folder / "upgraded.creditdesk")) as workspace:
            self.upgraded = dump(workspace.path)
        shutil.copytree(migrate.SCRIPTS, self.scripts)
        (self.scripts / "versions" / "later.py").write_text(LATER_MIGRATION)

    def record(self, workspace, application):
        return desk.record(workspace, self.product, None, application, Verdict.DECLINE, "A test").hash

    @contextmanager
    def later_version(self):
        with patch.object(migrate, "SCRIPTS", self.scripts), patch.object(tables, "FORMAT", LATER):
            yield

    def decisions(self, path):
        with open_workspace(path) as workspace:
            assert audit.verify(workspace).faults == []
        return set(query(path, "SELECT hash FROM entries JOIN personal ON entry_id = id"))

    def recording(self, path, acknowledge):
        with open_workspace(path) as workspace:
            for application in self.applications[OWN : OWN + 8]:
                acknowledge(self.record(workspace, application))

    def check_recording(self, path, acknowledged):
        logged = self.decisions(path)
        assert logged >= self.own | set(acknowledged)
        assert len(logged) - OWN - len(acknowledged) in (0, 1)
        assert sorted(query(path, "SELECT entry_hash FROM applications")) == sorted(logged)

    def queue_import(self, path, acknowledge):
        with open_workspace(path) as workspace, patch.object(desk, "ROWS_AT_A_TIME", 20):
            acknowledge(desk.import_applications(workspace, self.product, self.intake).added)

    def check_queue_import(self, path, acknowledged):
        assert self.decisions(path) == self.own
        queued = len(query(path, "SELECT id FROM applications"))
        assert queued == ROWS or (queued == OWN and not acknowledged)

    def log_import(self, path, acknowledge):
        with open_workspace(path) as workspace:
            acknowledge(log_import.import_log(workspace, self.export).added)

    def check_log_import(self, path, acknowledged):
        logged = self.decisions(path)
        assert logged >= self.own
        assert len(logged) == OWN + DECISIONS or (len(logged) == OWN and not acknowledged)

    def first_migration(self, path, acknowledge):
        open_workspace(path, create=True).close()
        acknowledge("made")

    def check_first_migration(self, path, acknowledged):
        listing, whole = "SELECT name FROM sqlite_master WHERE type = 'table'", set(tables.metadata.tables)
        found = set(query(path, listing))
        assert found >= whole or not (found or acknowledged)
        open_workspace(path, create=True).close()
        assert self.decisions(path) == set()

    def upgrade(self, path, acknowledge):
        open_workspace(path).close()
        acknowledge("upgraded")

    def check_upgrade(self, path, acknowledged):
        assert dump(path) == self.upgraded or (dump(path) == dump(self.released) and not acknowledged)
        open_workspace(path).close()
        assert dump(path) == self.upgraded

    def later_migration(self, path, acknowledge):
        with self.later_version():
            open_workspace(path).close()
        acknowledge("migrated")

    def check_later_migration(self, path, acknowledged):
        backup = path.with_name(f"{path.name}.format-{tables.FORMAT}.backup")
        is_migrated = query(path, "SELECT version_num FROM alembic_version") == [LATER]
        assert is_migrated == bool(query(path, "SELECT name FROM sqlite_master WHERE name = 'later'"))
        assert is_migrated or not acknowledged
        if is_migrated or backup.exists():
            assert self.decisions(backup) == self.own
        with self.later_version():
            assert self.decisions(path) == self.own
        assert set(query(path, "SELECT later FROM applications")) == self.own


def run_child(work, path, seconds):
    """What the child acknowledged, and whether the kill found it still at work."""
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        try:
            work(path, lambda text: os.write(writing, f"{text}\n".encode()))
            os._exit(0)
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(1)
    os.close(writing)
    if seconds is not None:
        time.sleep(seconds)
        os.kill(child, signal.SIGKILL)  # not yet waited for, so the number is still this child's
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, -signal.SIGKILL), "the child failed by itself"
    with os.fdopen(reading) as said:
        return said.read().split(), status != 0


def run(kills, folder):
    """A child that finished before its kill is checked too, but not counted."""
    jobs, chance, spans = Jobs(folder), random.Random(1), {}
    counts = {name: Counter() for name in jobs.names}
    done = 0
    while done < kills:
        name = jobs.names[done % len(jobs.names)]
        with tempfile.TemporaryDirectory(dir=folder) as place:
            path = Path(place) / "branch.creditdesk"
            if name != "first_migration":
                shutil.copy(jobs.released if name == "upgrade" else jobs.start, path)
            seconds, started = chance.uniform(0, spans[name]) if name in spans else None, time.perf_counter()
            acknowledged, was_killed = run_child(getattr(jobs, name), path, seconds)
            spans.setdefault(name, time.perf_counter() - started)
            counts[name].update(
                kills=int(was_killed),
                left_a_journal=int(Path(f"{path}-journal").exists()),
                acknowledged=len(acknowledged) * was_killed,
            )
            getattr(jobs, f"check_{name}")(path, acknowledged)
            done += was_killed
    return counts


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["CREDITDESK_HOME"] = scratch
        print(json.dumps(run(int(sys.argv[1]) if sys.argv[1:] else 200, Path(scratch)), indent=2))
