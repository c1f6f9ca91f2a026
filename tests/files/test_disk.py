import os
import shutil
from codecs import BOM_UTF8

import pandas as pd
import pytest

import creditdesk
from creditdesk.files import signing
from creditdesk.files.csv_out import write_csv
from creditdesk.files.disk import Draft, replacing, write_text
from creditdesk.files.tables import read_table
from creditdesk.workflows.admin import backups


def test_nothing_replaces_a_workspace_a_backup_or_a_key(workspace, model, tmp_path):
    backup, key = backups.back_up(workspace), signing.key_path()
    signing.own_key()
    (tmp_path / "damaged.CreditDesk").write_bytes(b"?" * 100)
    (backup.parent / "erasures.json").write_text("{}")
    (tmp_path / "link.json").symlink_to(workspace.path)
    (tmp_path / "link to damaged.json").symlink_to(tmp_path / "damaged.CreditDesk")
    targets = [workspace.path, backup, key, backup.parent / "erasures.json", *tmp_path.glob("link*")]
    targets += [tmp_path / f"branch.creditdesk-{ending}" for ending in ("journal", "wal", "shm")]
    targets += [shutil.copy(each, tmp_path / f"{number}.json") for number, each in enumerate(targets[:3])]
    for target in targets:
        before = target.exists() and target.read_bytes()
        with pytest.raises(creditdesk.CreditDeskError, match="will not be replaced"):
            creditdesk.save_model(model, target)
        assert (target.exists() and target.read_bytes()) == before


def test_a_workspace_that_appears_meanwhile_is_spared(workspace, tmp_path):
    with pytest.raises(creditdesk.CreditDeskError, match="is a workspace"), replacing(tmp_path / "out"):
        shutil.copy(workspace.path, tmp_path / "out")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no pipes among files")
def test_only_an_ordinary_file_is_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(creditdesk.CreditDeskError, match="ordinary"):
        write_text(tmp_path / "pipe", "New")


@pytest.mark.parametrize("has_links", [True, False])
def test_a_published_file_is_taken_back_if_the_block_fails(has_links, tmp_path, monkeypatch):
    def no_links(*_):
        raise OSError

    def publish_and_fail():
        with Draft(target) as draft:
            draft.path.write_text("New")
            draft.publish()
            raise KeyError(target.read_text())

    if not has_links:
        monkeypatch.setattr(type(tmp_path), "hardlink_to", no_links)
    target = tmp_path / "out.csv"
    target.write_text("Old")
    with pytest.raises(KeyError, match="New"):
        publish_and_fail()
    assert [each.read_text() for each in tmp_path.iterdir()] == ["Old"]


def test_csv_is_marked_for_excel_and_reads_back(tmp_path):
    frame, path = pd.DataFrame({"id": ["Zoë", "Łukasz"], "score": [600, 610]}), tmp_path / "out.csv"
    write_csv(frame, path)
    assert path.read_bytes().startswith(BOM_UTF8 + b"id,")
    assert pd.read_csv(path).equals(frame)
    assert list(read_table(path).texts("id").values) == ["Zoë", "Łukasz"]
