import importlib.util
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

PROJECT = Path(__file__).parents[1]


@pytest.fixture
def bootstrap():
    spec = importlib.util.spec_from_file_location("bootstrap", PROJECT / "packaging" / "bootstrap.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_every_dependency_has_a_tested_version(bootstrap):
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = {
        canonicalize_name(Requirement(text).name)
        for text in project["dependencies"] + project["optional-dependencies"]["dev"]
    }
    assert declared <= {line.split("==")[0] for line in bootstrap.TESTED_VERSIONS.read_text().splitlines()}


def test_without_rights_it_prints_the_exact_command(bootstrap, monkeypatch, capsys):
    monkeypatch.setattr(bootstrap, "loads", lambda name: name != "libxcb-cursor.so.0")
    monkeypatch.setattr(bootstrap, "has_font", lambda: True)
    monkeypatch.setattr(bootstrap, "is_root", lambda: False)
    monkeypatch.setattr(bootstrap, "succeeds", lambda command: False)
    monkeypatch.setattr(bootstrap.shutil, "which", lambda name: name == "apt-get")
    assert not bootstrap.provide_qt_libraries()
    assert "sudo apt-get update && sudo apt-get install -y libxcb-cursor0\n" in capsys.readouterr().err


def test_only_the_window_needs_qt(bootstrap):
    assert all(map(bootstrap.opens_window, ([], ["--workspace", "w"], ["--workspace=w"])))
    assert not any(
        map(bootstrap.opens_window, (["--help"], ["value"], ["--workspace", "w", "log", "verify"]))
    )
