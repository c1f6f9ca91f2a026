"""What every command leaves behind when it fails. A new command must be listed here."""

import errno
import os
import shlex
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path
from zipfile import ZipFile

import click
import pandas as pd
import pytest

import creditdesk
from creditdesk.cli import main, shared
from creditdesk.files import signing
from creditdesk.files.packs import read_pack
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.admin import users
from creditdesk.workflows.applications import batch
from tests.formats.cases import AT_BRANCH, AT_NEW, CASES, CASH, HISTORY, MODEL, POINTS, STORED
from tests.formats.inputs import FIT, USE
from tests.formats.outputs import HERE, commands
from tests.formats.running import run_command, working_in

READ_ONLY = {"value", "backtest", "assess", "users list", "log verify", "log replay", "pack show"}
DECIDE = f"decide new.csv {STORED} {AT_NEW} --out old.csv"
WRITERS = [
    f"fit loans.csv {FIT} {USE} --method logistic --out m.json",
    f"score new.csv {MODEL} --out old.csv",
    DECIDE,
    f"economics loans.csv {STORED} {CASH} --out p.toml",
    f"policy propose loans.csv {MODEL} --out p.toml",
    f"chain {HISTORY} --out c.json",
    f"template {MODEL} --out old.xlsx",
    "scorecard import points.csv --out m.json",
    f"scorecard export {MODEL} --out old.xlsx",
    f"learn {AT_NEW} --draft",
    f"review {HISTORY} --policy cards.toml --out old.csv",
    "limit accounts.csv --policy cards.toml --out old.csv",
    f"provision loans.csv {STORED} --running Repaid --start-date Started --named-dates-only --out old.csv",
    f"monitor {AT_BRANCH} --outcomes outcomes.csv --out old.xlsx --summary summary.xlsx",
    f"log export {AT_BRANCH} --out old.xlsx",
    f"log import log.xlsx {AT_NEW}",
    f"pack export {AT_BRANCH} --product 'Credit cards' --out p.cdpack",
    f"pack trust head.cdpack {AT_NEW} --fingerprint FINGERPRINT",
    "pack import head.cdpack --workspace trusting.creditdesk --accept-warnings",
    f"users add trainee {AT_BRANCH}",
    f"users change analyst --role auditor --new-password {AT_BRANCH}",
    f"workspace backup {AT_BRANCH} --keep 3",
    "workspace backup --workspace trusting.creditdesk",
    f"workspace restore {AT_BRANCH} --yes",
    f"workspace erase {AT_BRANCH} --person CORRECTED --even-if-recent --yes",
    f"workspace export-person {AT_BRANCH} --person CORRECTED --out old.xlsx",
    f"workspace name-branch North {AT_BRANCH}",
    f"workspace branches {AT_BRANCH} --out old.xlsx",
    f"workspace copy DATABASE {AT_BRANCH}",
]
PARTLY = {
    "decide": "The decisions are recorded",
    "monitor": "The outcomes are imported",
    "workspace backup": "The new settings are kept",
    "workspace copy": "The workspace is copied",
}
"""The only commands that may be left half done, and what each then says."""
COMMANDS = {name: command for name, command in commands() if not isinstance(command, click.Group)}


def name_of(line):
    words = line.split()
    return words[0] if words[0] in COMMANDS else " ".join(words[:2])


def filled(line):
    return line.replace("FINGERPRINT", read_pack(Path("head.cdpack")).fingerprint)


@pytest.fixture(scope="module")
def branch(tmp_path_factory):
    folder = tmp_path_factory.mktemp("branch")
    with ZipFile(HERE / "1" / "branch.zip") as archive:
        archive.extractall(folder)
    with working_in(folder):
        trust = filled("pack trust head.cdpack --workspace trusting.creditdesk --fingerprint FINGERPRINT")
        for line in (trust, f"workspace backup {AT_BRANCH}"):
            run_command(line, must_succeed=True)
    shutil.copy(POINTS, folder / "points.csv")
    for name in ("old.csv", "old.xlsx"):
        (folder / name).write_text("Last month's")
    return folder


@pytest.fixture
def here(branch, tmp_path):
    with working_in(shutil.copytree(branch, tmp_path / "work")):
        yield


def everything():
    """Each file's content, and each workspace's rows, but for the count of tries at signing in."""

    def content(path):
        if path.suffix != ".creditdesk":
            return path.is_file() and path.read_bytes()
        with closing(sqlite3.connect(path)) as db:
            return sorted(db.iterdump())

    return {str(path): content(path) for path in Path().rglob("*")}


def changes(before):
    now = everything()
    return sorted(name for name in before | now if before.get(name) != now.get(name))


@contextmanager
def failing(step):
    """Fails that commit or renaming, counted from 1, and gives the list of those that were reached."""
    reached, writing, rename, sign_in = [], Workspace.writing, Path.replace, users.sign_in

    def reach(error):
        reached.append(error)
        if len(reached) == step:
            raise error

    @contextmanager
    def commit(workspace):
        with writing(workspace) as db:
            yield db
            reach(creditdesk.CreditDeskError("The disk is full."))

    def replace(source, target):
        reach(OSError(errno.ENOSPC, "No space left"))
        return rename(source, target)

    def sign_in_safely(*given):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Workspace, "writing", writing)
            sign_in(*given)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Workspace, "writing", commit)
        patch.setattr(Path, "replace", replace)
        patch.setattr(users, "sign_in", sign_in_safely)
        yield reached


def test_every_command_is_listed():
    assert {name_of(line) for line in WRITERS} == COMMANDS.keys() - READ_ONLY
    for name, command in COMMANDS.items():
        for option in command.params:
            if option.name in shared.OUTPUTS:
                assert name not in READ_ONLY
            if option.name in shared.OUTPUTS or isinstance(option.type, click.Path):
                assert option.type is shared.FILE, f"{name}: {option.name} would pass the guards"


@pytest.mark.parametrize("line", WRITERS, ids=name_of)
def test_whichever_step_fails_status_2_means_that_nothing_changed(line, branch, tmp_path, request):
    statuses = []
    if "DATABASE" in line:
        line = line.replace("DATABASE", request.getfixturevalue("database"))
    if name_of(line) == "learn":
        with working_in(branch := shutil.copytree(branch, tmp_path / "with outcomes")):
            for lending in CASES["learn"][:2]:
                assert run_command(lending).exit_code in (0, 3)
    for step in range(1, 12):
        with working_in(shutil.copytree(branch, tmp_path / str(step))):
            before = everything()
            with failing(step) as reached:
                result = run_command(filled(line))
            changed = changes(before)
        if len(reached) < step or result.exit_code in (0, 3):  # what remains is not essential
            break
        statuses.append(result.exit_code)
        assert result.output.count("Error:") == 1
        assert not [name for name in changed if ".part" in name]
        if result.exit_code == 2:
            assert changed == [], result.output
        else:
            assert result.exit_code == 4
            assert PARTLY[name_of(line)] in result.output
            if name_of(line) == "workspace copy":
                return
            assert changed
    assert statuses[0] == 2
    assert result.exit_code in (0, 3), result.output
    assert changed


@pytest.mark.parametrize("line", [line for line in WRITERS if "--out " in line], ids=name_of)
def test_no_output_replaces_a_workspace_or_an_input(line, here):
    words = shlex.split(line)
    out = words.index("--out") + 1
    ending = Path(words[out]).suffix
    shutil.copy("branch.creditdesk", f"disguised{ending}")
    targets = {f"disguised{ending}": "is a workspace"}
    for number, word in enumerate(words):
        if number != out and Path(word).is_file():
            Path(f"link{number}{ending}").hardlink_to(word)
            targets[f"home/../link{number}{ending}"] = "is also an input|is a workspace"
    before = everything()
    for target, why in targets.items():
        result = run_command(shlex.join([*words[:out], target, *words[out + 1 :]]))
        assert result.exit_code == 2
        assert any(words in result.output for words in why.split("|")), result.output
    assert changes(before) == []


@pytest.mark.parametrize(
    "line",
    [
        f"economics loans.csv {MODEL} {CASH} --out combined.toml --policy combined.toml",
        f"decide new.csv {STORED} --workspace same.csv --out same.csv",
        f"monitor {AT_BRANCH} --out same.xlsx --summary same.xlsx",
        f"monitor {AT_BRANCH} --outcomes outcomes.csv --out missing/out.xlsx",
        f"pack trust head.cdpack {AT_NEW} --fingerprint 1234",
        f"users change analyst --role auditor --new-password {AT_BRANCH}",
    ],
)
def test_everyday_slips_change_nothing(line, here, monkeypatch):
    before = everything()
    with monkeypatch.context() as patch:
        patch.setenv("CREDITDESK_NEW_PASSWORD", "short")
        assert run_command(line).exit_code == 2
    assert changes(before) == []


def test_a_file_that_excel_holds_is_found_before_anything_is_recorded(here, monkeypatch):
    before, opening = everything(), Path.open

    def held(path, mode="r", *others, **named):
        if path.name == "old.csv" and "+" in mode:
            raise PermissionError(errno.EACCES, "Sharing violation")
        return opening(path, mode, *others, **named)

    monkeypatch.setattr(Path, "open", held)
    result = run_command(DECIDE)
    assert (result.exit_code, changes(before)) == (2, [])
    assert "open in another program" in result.output


def test_running_a_batch_again_gives_the_file_that_failed(here):
    with failing(3):
        failed = run_command(DECIDE)
    assert failed.exit_code == 4
    assert "run the same command again" in failed.output
    before = everything()
    run_command(DECIDE, must_succeed=True)
    assert changes(before) == ["old.csv"]
    assert pd.read_csv("old.csv")["decision"].notna().sum() == len(pd.read_csv("new.csv"))


def test_an_upgrade_spares_the_copy_of_an_earlier_one(here):
    earlier = Path("branch.creditdesk.format-1.backup").read_bytes()
    with ZipFile(HERE / "1" / "branch.zip") as archive:
        archive.extract("branch.creditdesk")
    run_command(f"users list {AT_BRANCH}", must_succeed=True)
    assert Path("branch.creditdesk.format-1.backup").read_bytes() == earlier
    assert Path("branch.creditdesk.format-1 (2).backup").exists()


def test_a_failed_pack_leaves_a_key_that_was_there(here):
    key = signing.own_key().private_bytes_raw()
    with failing(2):
        assert run_command(f"pack export {AT_BRANCH} --product 'Credit cards' --out p.cdpack").exit_code == 2
    assert signing.own_key().private_bytes_raw() == key


@pytest.mark.parametrize("step", [1, 2])
def test_a_refusal_in_python_leaves_no_new_workspace(step, here):
    before = everything()
    with failing(step), pytest.raises(creditdesk.CreditDeskError, match="full"):
        creditdesk.decide("new.csv", creditdesk.load_model("model.json"), workspace="new.creditdesk")
    assert changes(before) == []


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_has_its_own_status_and_leaves_nothing(number, status, here, monkeypatch):
    before, handler = everything(), signal.getsignal(signal.SIGTERM)
    monkeypatch.setattr(batch, "write_csv", lambda *_: signal.raise_signal(number))
    former = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        result = run_command(DECIDE)
    finally:
        signal.signal(signal.SIGINT, former)
    assert (result.exit_code, changes(before)) == (status, [])
    assert signal.getsignal(signal.SIGTERM) is handler


def in_a_process(line, prelude="", stdout=subprocess.PIPE, **environment):
    code = f"from creditdesk.cli.main import main\n{prelude}\nmain()"
    environment = os.environ | {"PYTHONPATH": str(Path(creditdesk.__file__).parents[1])} | environment
    arguments = [sys.executable, "-B", "-c", code, *shlex.split(line)]
    return subprocess.run(arguments, stdout=stdout, stderr=subprocess.PIPE, env=environment, check=False)


@pytest.mark.skipif(sys.platform != "linux", reason="simulates a full disk as Linux can")
def test_a_full_disk_gives_one_message(here):
    before = everything()
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))"
    ended = in_a_process(f"score new.csv {MODEL} --out old.xlsx", limit)
    assert (ended.returncode, changes(before)) == (2, [])
    assert ended.stderr.decode().splitlines() == [
        "Error: Cannot write old.xlsx: the disk is full. Free some space or choose another folder."
    ]
    with Path("/dev/full").open("wb") as full:
        ended = in_a_process("value --amount 2000 --term 24 --json", stdout=full)
    [message] = ended.stderr.decode().splitlines()
    assert ended.returncode == 4
    assert "the disk is full" in message


def test_names_survive_a_narrow_code_page(here):
    applications = pd.read_csv("new.csv", dtype=str).head(2).assign(Reference=["Łódź-1", "申請-2"])
    applications.to_csv("申請.csv", index=False)
    ended = in_a_process(f"decide 申請.csv {STORED} --out 結果.csv --json", PYTHONIOENCODING="cp437")
    assert ended.returncode == 0, ended.stderr
    assert list(pd.read_csv("結果.csv")["id"]) == ["Łódź-1", "申請-2"]


def status_of(line, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["creditdesk", *shlex.split(line)])
    monkeypatch.setattr(sys, "unraisablehook", sys.unraisablehook)
    with monkeypatch.context() as patch:
        for stream in ("stdin", "stdout", "stderr"):
            patch.setattr(sys, stream, None)
        with pytest.raises(SystemExit) as ended:
            main.main()
    return ended.value.code


def test_commands_need_no_console(here, monkeypatch):
    assert status_of(f"{DECIDE} --json", monkeypatch) == 0
    assert status_of(f"workspace restore {AT_BRANCH}", monkeypatch) == 2
    with monkeypatch.context() as patch:
        patch.delenv("CREDITDESK_PASSWORD")
        assert status_of(f"log verify {AT_BRANCH}", patch) == 2


def test_windows_does_not_take_a_name_for_a_pattern(here, monkeypatch):
    class OnWindows:
        name = "nt"

        def __getattr__(self, name):
            return getattr(os, name)

    rows = pd.read_csv("new.csv")
    rows.head(2).to_csv("new[1].csv", index=False)
    rows.head(3).to_csv("new1.csv", index=False)
    monkeypatch.setattr(click.core, "os", OnWindows())
    assert status_of(f"score new[1].csv {MODEL} --out out.csv", monkeypatch) == 0
    assert len(pd.read_csv("out.csv")) == 2
