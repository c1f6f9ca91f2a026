"""Every command and Python function still gives what it gave when it was frozen. See outputs.py."""

import json

import click
import pytest

from tests.formats import outputs
from tests.formats.cases import CASES, NEEDS_A_SERVER
from tests.formats.outputs import GONE, INTERFACE, commands, differences, frozen, record, run_case


@pytest.mark.parametrize("name", [INTERFACE, *CASES])
def test_an_output_still_holds(name, tmp_path, request):
    database = request.getfixturevalue("database") if name == NEEDS_A_SERVER else None
    found = differences(frozen(name), run_case(name, tmp_path, database))
    lines = [f"{list(place)} was {then!r:.300}, and is now {now!r:.300}" for place, then, now in found]
    advice = f"If the frozen result was wrong: python -m tests.formats.outputs {name} --reason WHY"
    assert not lines, "\n".join([*lines[:20], advice])


def test_every_command_has_a_case_in_which_it_succeeds():
    done = [
        line
        for name, case in CASES.items()
        if not callable(case)
        for line, output in zip(case, frozen(name), strict=True)
        if output["status"] == 0
    ]
    names = [name for name, command in commands() if not isinstance(command, click.Group)]
    assert [name for name in names if not any(line.startswith(f"{name} ") for line in done)] == []


def test_no_frozen_case_was_dropped():
    assert {path.name.removesuffix(".json.gz") for path in outputs.FROZEN.iterdir()} == {INTERFACE, *CASES}


def test_every_correction_has_its_reason():
    corrections = json.loads(outputs.CORRECTIONS.read_text("utf-8"))
    assert [each for each in corrections if not each["reason"].strip() or each["was"] == each["now"]] == []


THEN = {"value": 12.5, "rows": [1, 2], "warnings": ["Few loans."], "apr": None, "ok": True}


def test_an_output_may_gain_keys_and_warnings_and_round_differently():
    now = THEN | {"value": 12.5 + 1e-9, "fees": 0, "warnings": ["Old loans.", "Few loans."]}
    assert not list(differences(THEN, now))


@pytest.mark.parametrize(
    "change",
    [
        {"value": 12.501},
        {"value": "12.5"},
        {"rows": [1, 2, 3]},
        {"rows": [2, 1]},
        {"warnings": []},
        {"apr": 0},
        {"ok": 1},
    ],
)
def test_any_other_change_is_found(change):
    assert {place[0] for place, _, _ in differences(THEN, THEN | change)} == change.keys()


def test_a_lost_key_is_found():
    assert list(differences({"apr": None}, {})) == [(("apr",), None, GONE)]


def test_a_result_is_corrected_only_with_a_reason(tmp_path, monkeypatch):
    monkeypatch.setattr(outputs, "FROZEN", tmp_path)
    monkeypatch.setattr(outputs, "CORRECTIONS", tmp_path / "corrections.json")
    outputs.CORRECTIONS.write_text("[]")
    record("case", THEN, "")
    first, mended = (tmp_path / "case.json.gz").read_bytes(), THEN | {"rows": [1, 5]}
    with pytest.raises(click.UsageError, match="--reason"):
        record("case", mended, "")
    record("case", mended, "A row was counted twice.")
    assert frozen("case") == mended
    assert (tmp_path / "case.json.gz").read_bytes() == first
