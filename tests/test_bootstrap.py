import ast
import importlib.util
import tomllib
from pathlib import Path
from types import SimpleNamespace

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


@pytest.mark.parametrize(
    ("version", "bits", "cause"),
    [((3, 10, 9), 64, "3.10, is too old"), ((3, 15, 0), 64, "3.15, is too new"), ((3, 12, 1), 32, "32-bit")],
)
def test_an_unsupported_python_is_named_as_the_cause(bootstrap, monkeypatch, version, bits, cause):
    said = []
    monkeypatch.setattr(bootstrap, "sys", SimpleNamespace(version_info=version, maxsize=2 ** (bits - 1) - 1))
    monkeypatch.setattr(bootstrap, "say", said.append)
    assert bootstrap.main(["run"]) == 2
    assert cause in said[0]


def test_an_old_python_can_read_the_script_far_enough_to_be_told(bootstrap):
    assert ast.parse(Path(bootstrap.__file__).read_bytes(), feature_version=(3, 7)).body


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        (("Linux", "x86_64", "2.4"), "glibc 2.34 or later, and this system has 2.4"),
        (("Linux", "x86_64", ""), "this system has none"),
        (("macOS", "x86_64", "15.1"), "not built for macOS on x86_64"),
        (("macOS", "arm64", "13.6"), "macOS 14 or later"),
        (("Windows", "amd64", "6.3.9600"), "Windows 10 or later"),
    ],
)
def test_an_unsupported_system_is_named_as_the_cause(bootstrap, monkeypatch, capsys, system, cause):
    monkeypatch.setattr(bootstrap, "unsupported_python", lambda: "")
    monkeypatch.setattr(bootstrap, "this_system", lambda: system)
    assert bootstrap.main(["run"]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("cores", "given", "passed"),
    [(2, [], "-n 2 --dist loadfile"), (64, [], "-n 4 --dist loadfile"), (8, ["-k", "log"], "-k log")],
)
def test_the_whole_suite_is_shared_among_the_cores(bootstrap, monkeypatch, cores, given, passed):
    calls = []
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    monkeypatch.setattr(bootstrap, "unsupported_python", lambda: "")
    monkeypatch.setattr(bootstrap, "this_system", lambda: ("Windows", "amd64", "10.0.26100"))
    monkeypatch.setattr(bootstrap, "usable_cores", lambda: cores)
    monkeypatch.setattr(bootstrap, "provide_qt_libraries", lambda: True)
    monkeypatch.setattr(bootstrap, "prepare_environment", lambda for_tests: None)
    monkeypatch.setattr(bootstrap.subprocess, "call", lambda command, cwd, env: calls.append((command, env)))
    bootstrap.main(["test", *given])
    ((command, variables),) = calls
    assert " ".join(command).endswith(f"pytest {passed}")
    assert variables["OPENBLAS_NUM_THREADS"] == "1"
