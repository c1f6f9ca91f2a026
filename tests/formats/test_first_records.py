"""What format 1 logged is recognised, and its erasures are told from deletions."""

import json
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile

import pytest

from creditdesk.engine.records import content_hash
from creditdesk.store.encoding import to_json
from tests.formats.branch import BRANCH, LOANS, decisions
from tests.formats.inputs import applicants
from tests.formats.running import run_command, working_in

FIRST = Path(__file__).parent / "1"


@pytest.fixture(autouse=True)
def branch(tmp_path):
    with ZipFile(FIRST / "branch.zip") as archive:
        archive.extractall(tmp_path)
    with working_in(tmp_path):
        yield


def answer(line, workspace=BRANCH):
    return json.loads(run_command(f"{line} --workspace {workspace} --json").stdout)


def delete_the_last_persons_data(workspace=BRANCH):
    with closing(sqlite3.connect(workspace)) as db, db:
        db.execute("DELETE FROM personal WHERE entry_id = (SELECT max(entry_id) FROM personal)")


def test_a_batch_under_an_earlier_policy_is_not_decided_again():
    before, rows = decisions(BRANCH), applicants(6, seed=12)
    rows.to_csv("again.csv", index=False)
    line = f"--user officer decide again.csv --product '{LOANS}' --out out.csv"
    assert (answer(line)["set_aside"], decisions(BRANCH)) == (0, before)
    rows.assign(Amount=777).to_csv("again.csv", index=False)
    assert (answer(line)["set_aside"], decisions(BRANCH)) == (6, before)
    assert (
        "corrected: 6"
        in run_command(f"{line.replace('officer', 'manager')} --correct --workspace {BRANCH}").stderr
    )
    assert {entry["follows"] for entry in list(decisions(BRANCH).values())[-6:]} <= before.keys()


def test_a_deletion_from_before_the_upgrade_is_told_from_the_erasure():
    delete_the_last_persons_data()
    verified, replayed = answer("log verify"), answer("log replay")
    assert (len(verified["faults"]), verified["erased"]) == (1, 1)
    assert (replayed["ok"], replayed["erased"], replayed["missing"]) == (False, 1, 1)


def test_an_erased_decision_that_format_1_imported_stays_valid():
    """The branch's entries are put in a file of format 1 as its import put them: with no word of the erased."""
    with closing(sqlite3.connect(BRANCH)) as db, db:
        stretches = db.execute(
            "SELECT chain, min(sequence), max(sequence) FROM entries GROUP BY chain"
        ).fetchall()
        db.execute("DELETE FROM heads")
        db.execute("DELETE FROM facts WHERE name LIKE 'erasure:%'")
    content = {"kind": "import", "recorded_at": "2020-01-01T00:00:00+00:00", "officer": "manager"}
    place = {"chain": "head office", "sequence": 1}
    body = to_json(content | place | {"previous": "", "personal": None, "facts": {"stretches": stretches}})
    row = content | place | {"body": body, "hash": content_hash(body)}
    with closing(sqlite3.connect(BRANCH)) as db, db:
        db.execute(f"INSERT INTO entries ({', '.join(row)}) VALUES (:{', :'.join(row)})", row)
        db.execute("INSERT INTO heads (chain, sequence, hash) VALUES (:chain, :sequence, :hash)", row)
    verified = answer("log verify")
    assert (verified["faults"], verified["erased"]) == ([], 1)
    delete_the_last_persons_data()
    assert len(answer("log verify")["faults"]) == 1


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("is_upgraded", [False, True])
def test_a_read_only_workspace_with_users_is_verified_replayed_and_exported(is_upgraded):
    shutil.copy(BRANCH, "warm.creditdesk")
    reading = ("log verify", "log replay", "log export --out out.xlsx")
    expected = [
        answer(f"--user auditor {line}", "warm.creditdesk") for line in reading
    ]  # and all is imported
    if is_upgraded:
        answer("log verify")
    with TemporaryDirectory() as name:  # pytest's own folders are closed to other users
        (archive := Path(name, "archive")).mkdir()
        path = Path(shutil.copy(BRANCH, archive))
        for each, mode in ((path, 0o444), (archive, 0o555), (Path(name), 0o777)):
            each.chmod(mode)
        before = path.read_bytes()
        if (child := os.fork()) == 0:
            try:
                os.chdir(name)
                os.environ["CREDITDESK_HOME"] = name
                if os.geteuid() == 0:
                    os.setuid(65534)
                said = [run_command(f"--user auditor {line} --workspace {path} --json") for line in reading]
                said.append(run_command(f"workspace name-branch North --workspace {path}"))
                Path("said.json").write_text(json.dumps([[each.stdout, each.stderr] for each in said]))
            finally:
                os._exit(0)
        os.waitpid(child, 0)
        archive.chmod(0o700)
        *answers, (_, refusal) = json.loads(Path(name, "said.json").read_text())
        assert [json.loads(out) if out else error for out, error in answers] == expected
        assert "read-only" in refusal
        assert (list(archive.iterdir()), path.read_bytes() == before) == ([path], True)
