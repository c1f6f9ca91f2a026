"""Whatever was stored in any format still opens, and means the same. The folders come from freeze.py."""

import gzip
import json
from itertools import takewhile
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest

from creditdesk.engine.decision.policy import POLICY_FORMAT
from creditdesk.engine.scoring.contract import MODEL_FORMAT
from creditdesk.files.chains import read_study
from creditdesk.files.documents import read_model, read_policy, tried_model
from creditdesk.files.packs import read_pack
from creditdesk.store.log import Filter
from creditdesk.store.workspace import set_fact
from creditdesk.workflows import products
from creditdesk.workflows.admin import packs, users
from creditdesk.workflows.customers import customers
from creditdesk.workflows.delinquency import studies
from creditdesk.workflows.log import audit, log_import, replay
from tests.formats.branch import BRANCH, decisions, held_in, row_counts, sheet_figures
from tests.formats.freeze import freeze
from tests.formats.outputs import differences
from tests.formats.running import PASSWORD, run_command, working_in

FOLDERS = sorted(path.parent for path in Path(__file__).parent.glob("*/expected.json"))


@pytest.fixture(
    scope="module", params=[*FOLDERS, None], ids=lambda folder: folder.name if folder else "today"
)
def folder(request, tmp_path_factory):
    if request.param:
        return request.param
    fresh = tmp_path_factory.mktemp("frozen") / "today"
    freeze(fresh)
    return fresh


@pytest.fixture
def branch(folder, tmp_path):
    """What was true of the branch's workspace, which is now in the current folder."""
    with ZipFile(folder / "branch.zip") as archive:
        archive.extractall(tmp_path)
    with working_in(tmp_path):
        yield json.loads(Path("branch.json").read_text("utf-8"))


def assert_no_row_is_lost_or_added(path, frozen):
    """SQLite's own table of counters has a row for each table that counts, and a migration may add one."""
    rows, tables = row_counts(path), frozen.keys() - {"sqlite_sequence"}
    assert {table: rows[table] for table in tables} == {table: frozen[table] for table in tables}


def answer(line, workspace=BRANCH):
    return json.loads(run_command(f"{line} --workspace {workspace} --json", must_succeed=True).stdout)


@pytest.fixture
def expected(folder):
    return json.loads((folder / "expected.json").read_text("utf-8"))


@pytest.fixture
def stored(folder, tmp_path):
    path = tmp_path / "stored.creditdesk"
    path.write_bytes(gzip.decompress((folder / "workspace.gz").read_bytes()))
    with products.open_workspace(path) as workspace:
        users.sign_in(workspace, "manager", PASSWORD)
        yield workspace


def test_todays_formats_have_a_folder(workspace):
    assert json.loads((FOLDERS[-1] / "model.json").read_text("utf-8"))["format"] == MODEL_FORMAT
    assert f"format = {POLICY_FORMAT}\n" in (FOLDERS[-1] / "policy.toml").read_text("utf-8")
    frozen = json.loads((FOLDERS[-1] / "expected.json").read_text("utf-8"))["rows"]
    assert frozen.keys() == row_counts(workspace.path).keys()


def test_a_workspace_opens_whole_and_replays(stored, expected):
    assert_no_row_is_lost_or_added(stored.path, expected["rows"])
    found = audit.verify(stored, expected=expected["latest_hash"])
    assert (found.faults, found.decisions) == ([], expected["decisions"])
    assert replay.replay_log(stored, Filter()).matched == expected["decisions"]
    assert len(customers.review_product(stored, products.active(stored, 2)).accounts) == 40


def test_a_model_policy_and_chain_are_those_of_the_workspace(stored, folder):
    product = products.active(stored, 1)
    assert read_policy(folder / "policy.toml") == product.policy
    assert read_model(folder / "model.json").model_dump() == product.model.model_dump()
    assert read_study(folder / "chain.json").chain == studies.latest(stored, product).chain


def test_a_pack_and_an_exported_log_are_taken_in(folder, expected, workspace):
    with workspace.writing() as db:
        set_fact(db, "synthetic", "yes")
    pack = read_pack(folder / "pack.cdpack")
    packs.trust(workspace, pack, expected["fingerprint"])
    assert packs.activate(workspace, pack).policy == read_policy(folder / "policy.toml")
    merged = log_import.import_log(workspace, log_import.read_export(folder / "log.xlsx"))
    assert merged.added == expected["decisions"]


def test_a_model_of_each_method_gives_the_same_risks(folder):
    frozen = json.loads(gzip.decompress((folder / "methods.json.gz").read_bytes()))
    applicants = {
        name: np.array(values, dtype=object if name == "home" else float)
        for name, values in frozen["applicants"].items()
    }
    for method, kept in frozen["models"].items():
        risks = tried_model(kept["text"], method).score(applicants).default_probability
        assert risks == pytest.approx(kept["risks"], abs=1e-6), method


def test_a_branch_opens_whole(branch):
    entries = decisions(BRANCH)
    with products.open_workspace(BRANCH) as workspace:
        assert_no_row_is_lost_or_added(BRANCH, branch["rows"])
        users.sign_in(workspace, "manager", PASSWORD)
        held = held_in(workspace)
    assert decisions(BRANCH) == entries
    assert not list(differences({key: branch[key] for key in held}, held))


def test_a_branch_holds_one_of_everything(branch):
    entries = decisions(BRANCH)
    steps = {(each["recommendation"], each["decision"], bool(each["follows"])) for each in entries.values()}
    settled, overridden = (
        {("refer", "approve", True), ("refer", "decline", True)},
        ("decline", "approve", False),
    )
    assert steps >= {*settled, overridden}
    assert any(
        entries[each["follows"]]["decision"] == "approve" for each in entries.values() if each["follows"]
    )
    assert {status for _, status in branch["queue"]} == {"open", "referred", "decided"}
    assert branch["rows"]["personal"] == len(entries) - 1
    assert all(branch["rows"][table] for table in ("users", "outcomes", "portfolios"))
    assert 0 < len(branch["challengers"]) < len(branch["balances"])


def test_a_branch_verifies_and_replays(branch):
    count = len(branch["sheets"])
    verified, replayed = answer(f"log verify --expect {branch['latest_hash']}"), answer("log replay")
    assert (verified["faults"], verified["decisions"], verified["erased"]) == ([], count, 1)
    assert (replayed["differences"], replayed["matched"]) == ([], count - 1)


@pytest.mark.parametrize("user", ["officer", "manager"])
def test_a_batch_is_logged_under_the_hashes_that_were_activated(branch, user):
    for product, hashes in branch["active"].items():
        before = decisions(BRANCH)
        rows = answer(f"--user {user} decide new.csv --product '{product}' --out out.csv")["rows"]
        added = [entry for key, entry in decisions(BRANCH).items() if key not in before]
        logged = [[entry["officer"], entry["policy_hash"], entry["model_hash"]] for entry in added]
        assert logged == [[user, *hashes]] * rows != []
    assert row_counts(BRANCH)["documents"] == branch["rows"]["documents"]
    assert answer("log verify")["ok"]
    assert answer("log replay --search SYN-2-")["matched"] == 2 * rows


def test_a_pack_carries_the_hashes_that_were_activated(branch):
    fingerprint = answer("pack export --product 'Personal loans' --out new.cdpack")["fingerprint"]
    for pack, key in (("head", branch["fingerprint"]), ("new", fingerprint)):
        for line in (f"pack trust {pack}.cdpack --fingerprint {key}", f"pack import {pack}.cdpack"):
            run_command(f"{line} --workspace {pack}.creditdesk", must_succeed=True)
        answer("decide new.csv --out out.csv", f"{pack}.creditdesk")
        logged = {
            (each["policy_hash"], each["model_hash"]) for each in decisions(f"{pack}.creditdesk").values()
        }
        assert logged == {tuple(branch["active"]["Personal loans"])}


def test_a_branch_exports_its_log_whole(branch):
    assert answer("log export --out again.xlsx")["decisions"] == len(branch["sheets"])
    for name in ("log", "again"):
        answer(f"log import {name}.xlsx", f"{name}.creditdesk")
        assert decisions(f"{name}.creditdesk") == decisions(BRANCH)
        assert answer("log verify", f"{name}.creditdesk")["ok"]


def test_decision_sheets_are_reprinted_with_the_same_figures(branch):
    with products.open_workspace(BRANCH) as workspace:
        users.sign_in(workspace, "auditor", PASSWORD)
        logged = decisions(BRANCH)
        for entry_hash, figures in branch["sheets"].items():
            if logged[entry_hash]["decision"] == "decline":  # its plan, from row 1 on, is no longer printed
                figures = [*takewhile(lambda figure: figure not in ("1", "1–12"), figures)]
            reprinted = iter(sheet_figures(workspace, entry_hash))
            # In their order, though a sheet may gain others between them.
            assert [figure for figure in figures if figure not in reprinted] == [], entry_hash
