"""What each case gave when it was frozen, and whether it still does.

    python -m tests.formats.outputs CASE...                    freezes new cases
    python -m tests.formats.outputs CASE... --reason "Why."    records a result that was corrected on purpose

A frozen file is never rewritten. Corrections go to corrections.json, where a reviewer can read them.
"""

import csv
import gzip
import inspect
import json
import math
import os
import re
import tempfile
import tomllib
from contextlib import suppress
from functools import reduce
from itertools import takewhile
from operator import getitem
from pathlib import Path
from zipfile import ZipFile

import click
import pandas as pd
from python_calamine import CalamineWorkbook

import creditdesk
from creditdesk.cli.main import creditdesk as root_command
from tests.formats.cases import CASES
from tests.formats.running import run_command, working_in

HERE = Path(__file__).parent
FROZEN, CORRECTIONS = HERE / "outputs", HERE / "corrections.json"
INTERFACE = "interface"
GONE = "<gone>"

_MAY_GROW = {"warnings", "notes", "assumptions", "printed", "below", "flags", "choices"}
_TOLERANCE = 1e-6
_RECENT = re.compile(r"20(2[6-9]|[3-9]\d)-\d\d-\d\d([T ]\d\d:?\d\d[\d:.]*(Z|\+00:00)?)?")
_VERSION = re.compile(r"\b\d+\.\d+\.\d+\w*")
_KEY = re.compile(r"\b(?<![.\d])[0-9a-f]{12,}\b|\b[0-9A-F]{4}(-[0-9A-F]{4}){5}\b")


def run_case(name, folder, database=None):
    """What the case gives now, as plain data without times and random keys."""
    if name == INTERFACE:
        return interface()
    with ZipFile(HERE / "1" / "branch.zip") as archive:
        archive.extractall(folder)
    stored = (folder / "branch.creditdesk").read_bytes() + (folder / "branch.json").read_bytes()
    fingerprint = json.loads((folder / "branch.json").read_text())["fingerprint"]

    def steady(text):
        text = _VERSION.sub("<version>", text.replace(f"{folder.resolve()}{os.sep}", ""))
        text = _KEY.sub(lambda key: key[0] if key[0].encode() in stored else "<key>", text)
        return _RECENT.sub("<time>", text)

    with working_in(folder):
        if callable(case := CASES[name]):
            return _plain(case(), steady)
        lines = (
            line.replace("FINGERPRINT", fingerprint).replace("DATABASE", database or "") for line in case
        )
        return _plain([_output_of(line) for line in lines], steady)


def interface():
    """The flags of each command, and the arguments of each function."""

    def described(command):
        flags = [flag for each in command.params for flag in (*each.opts, *each.secondary_opts)]
        choices = [
            f"{each.opts[0]} {choice}"
            for each in command.params
            for choice in getattr(each.type, "choices", ())
        ]
        return {"flags": [flag for flag in flags if flag.startswith("-")], "choices": choices}

    def arguments(function):
        return {
            name: {
                "position": None if each.kind is each.KEYWORD_ONLY else position,
                "default": "<required>" if each.default is each.empty else repr(each.default),
            }
            for position, (name, each) in enumerate(inspect.signature(function).parameters.items())
        }

    public = {name: getattr(creditdesk, name) for name in creditdesk.__all__}
    return {
        "commands": {name: described(command) for name, command in commands()},
        "python": {
            name: arguments(each) if inspect.isfunction(each) else {} for name, each in public.items()
        },
    }


def commands(command=root_command, name=""):
    yield name, command
    if isinstance(command, click.Group):
        context = click.Context(command)
        for word in command.list_commands(context):
            yield from commands(command.get_command(context, word), f"{name} {word}".strip())


def _output_of(line):
    before = set(Path().iterdir())
    result = run_command(line)
    output = {"status": result.exit_code}
    if "--json" in line and result.stdout:
        output["json"] = json.loads(result.stdout)
        # Where things are kept differs between computers.
        if "backups" in output["json"]:
            output["json"]["backups"] = len(output["json"]["backups"])
        if "copy" in line.split():
            output["json"]["workspace"] = bool(output["json"]["workspace"])
    elif result.stdout:
        output["printed"] = [" ".join(each.split()) for each in result.stdout.splitlines()]
    readers = {".csv": _csv, ".xlsx": _workbook, ".toml": lambda path: tomllib.loads(path.read_text("utf-8"))}
    for path in sorted(set(Path().iterdir()) - before):
        if path.suffix in readers:
            output[path.name] = readers[path.suffix](path)
    return output


def _csv(path):
    def cell(text):
        with suppress(ValueError):
            return float(text)
        return text

    with path.open(encoding="utf-8-sig", newline="") as file:
        titles, *rows = csv.reader(file)
    return _columns(titles, [list(map(cell, row)) for row in rows])


def _workbook(path):
    with CalamineWorkbook.from_path(path) as book:
        # A log's records encode the time of each export. test_formats.py imports them instead.
        names = [name for name in book.sheet_names if name != "Records"]
        return {name: _sheet(*book.get_sheet_by_name(name).to_python()) for name in names}


def _sheet(titles=(), *rows):
    table = list(takewhile(lambda row: any(cell != "" for cell in row), rows))
    below = [cell for row in rows[len(table) :] for cell in row if cell != ""]
    if titles == ["Item", "Value"]:  # a list of facts, which may gain some
        return {item: {"notes": [value for name, value in table if name == item]} for item, _ in table}
    return {**_columns(titles, table), "below": below}


def _columns(titles, rows):
    columns = {}
    for position, title in enumerate(map(str, titles)):
        columns[f"{title} ({position})" if title in columns else title] = [row[position] for row in rows]
    return columns


def _plain(value, steady):
    if isinstance(value, pd.DataFrame):
        value = value.reset_index().astype(object).to_dict("list")
    if isinstance(value, dict):
        return {steady(key): _plain(item, steady) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, steady) for item in value]
    if pd.isna(value):
        return None
    if isinstance(value, float):
        return float(f"{value:.10g}")
    return value if isinstance(value, int) else steady(str(value))


def differences(then, now, place=()):
    """Each (place, then, now) at which `now` fails to hold what `then` did. It may hold more."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, item in then.items():
            yield from differences(item, now.get(key, GONE), (*place, key))
    elif isinstance(then, list) and isinstance(now, list) and place and place[-1] in _MAY_GROW:
        if not all(any(not any(differences(item, each)) for each in now) for item in then):
            yield place, then, now
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for position, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, (*place, position))
    elif not _is_same(then, now):
        yield place, then, now


def _is_same(then, now):
    if {type(then), type(now)} in ({float}, {float, int}):
        return math.isclose(then, now, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)
    return type(then) is type(now) and then == now


def frozen(name):
    """With its corrections."""
    output = json.loads(gzip.decompress((FROZEN / f"{name}.json.gz").read_bytes()))
    for correction in json.loads(CORRECTIONS.read_text("utf-8")):
        if correction["case"] == name:
            *outer, last = correction["at"]
            reduce(getitem, outer, output)[last] = correction["now"]
    return output


def record(name, output, reason):
    path = FROZEN / f"{name}.json.gz"
    if not path.exists():
        path.write_bytes(gzip.compress(json.dumps(output).encode(), mtime=0))
        return
    corrections = json.loads(CORRECTIONS.read_text("utf-8"))
    for place, then, now in differences(frozen(name), output):
        if not reason:
            raise click.UsageError(f"{name} is frozen. Say with --reason why its result was wrong.")
        if not place:
            raise click.UsageError(f"{name} has other steps than when it was frozen. Add a new case instead.")
        corrections.append({"case": name, "at": place, "was": then, "now": now, "reason": reason})
    CORRECTIONS.write_text("[" + ",".join(f"\n{json.dumps(each)}" for each in corrections) + "\n]\n", "utf-8")


@click.command(help=__doc__)
@click.argument("names", nargs=-1, required=True, type=click.Choice([INTERFACE, *CASES]), metavar="CASE...")
@click.option("--reason", default="", help="Why the frozen result was wrong.")
@click.option("--database", help="The address of an empty database, for the case that needs one.")
def main(names, reason, database):
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            record(name, run_case(name, Path(folder), database), reason)


if __name__ == "__main__":
    main()
