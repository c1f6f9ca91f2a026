"""Whatever was stored in any format still opens, and means the same. The folders come from freeze.py."""

import gzip
import json
from pathlib import Path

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
from tests.formats.freeze import PASSWORD, row_counts

FOLDERS = sorted(path.parent for path in Path(__file__).parent.glob("*/expected.json"))


@pytest.fixture(params=FOLDERS, ids=lambda folder: folder.name)
def folder(request):
    return request.param


@pytest.fixture
def expected(folder):
    return json.loads((folder / "expected.json").read_text())


@pytest.fixture
def stored(folder, tmp_path):
    path = tmp_path / "stored.creditdesk"
    path.write_bytes(gzip.decompress((folder / "workspace.gz").read_bytes()))
    with products.open_workspace(path) as workspace:
        users.sign_in(workspace, "manager", PASSWORD)
        yield workspace


def test_todays_formats_have_a_folder(workspace):
    assert json.loads((FOLDERS[-1] / "model.json").read_text())["format"] == MODEL_FORMAT
    assert f"format = {POLICY_FORMAT}\n" in (FOLDERS[-1] / "policy.toml").read_text()
    frozen = json.loads((FOLDERS[-1] / "expected.json").read_text())["rows"]
    assert frozen.keys() == row_counts(workspace.path).keys()


def test_a_workspace_opens_whole_and_replays(stored, expected):
    rows = row_counts(stored.path)
    assert {table: rows[table] for table in expected["rows"]} == expected["rows"]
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
