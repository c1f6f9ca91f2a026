import errno
import json

import pandas as pd
import pytest

import creditdesk
from creditdesk import CreditDeskError
from creditdesk.engine.decision.policy import Policy
from creditdesk.files.csv_out import write_csv
from creditdesk.files.disk import replacing
from creditdesk.files.documents import policy_from_text, read_policy, write_policy


def test_a_policy_survives_its_file(tmp_path):
    policy = Policy().changed(
        {"name": 'Prêts "rapides"', "decision.min_score": 540, "wording": {"a.b c": "Why"}}
    )
    write_policy(policy, tmp_path / "policy.toml")
    assert read_policy(tmp_path / "policy.toml") == policy


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_policy_opens_as_any_editor_saves_it(tmp_path, encoding):
    (tmp_path / "p.toml").write_bytes('name = "Crédit"\r\n[loan]\r\nrate = "12.5%"\r\n'.encode(encoding))
    assert read_policy(tmp_path / "p.toml") == Policy.checked(
        {"format": 1, "name": "Crédit", "loan": {"rate": 0.125}}
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[economics]\ncost_of_captial = 0.1",
            "economics.cost_of_captial: unknown key. Did you mean 'cost_of_capital'",
        ),
        ("[economy]", "economy: unknown key. Did you mean 'economics'"),
        ("[economics]\ncost_of_capital = 10", "cost_of_capital: must be at most 1, not 10"),
        ("[loan]\nterm = 2.5", "loan.term: must be a whole number, not 2.5"),
        ("[limits]\nterms = 12", r"limits.terms: must be a list, in square brackets, not 12\.$"),
        ("loan = [1, 2]", "loan: must be a section of settings, not a list of 2"),
        ("[loan]\nterm = 6\nterm = 9\n", "line 3 cannot be read.\nterm = 9\n"),
        ("[loan]\nrate = nan", "loan.rate"),
        ("[decision]\nvaluation = 'best'", "'single-loan'"),
        ("[decision]\ndecline_below = 5", "decline_below .5. must not be more than approve_above"),
        ("format = 3", "format 3, from a newer CreditDesk"),
        ("[loan\n", "line 1"),
    ],
)
def test_a_wrong_policy_is_refused_by_key(text, message):
    with pytest.raises(CreditDeskError, match=message):
        policy_from_text(text, "policy.toml")


def test_a_model_survives_its_file(model, tmp_path):
    creditdesk.save_model(model, tmp_path / "model.json")
    assert creditdesk.load_model(tmp_path / "model.json") == model


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:500], "damaged"),
        (lambda text: "[]", "names no method"),
        (lambda text: json.dumps(json.loads(text) | {"format": 7}), "format 7, from a newer"),
        (lambda text: json.dumps(json.loads(text) | {"base_points": "many"}), "base_points"),
    ],
)
def test_a_damaged_model_is_refused(model, tmp_path, damage, message):
    (tmp_path / "model.json").write_text(damage(model.model_dump_json()), encoding="utf-8")
    with pytest.raises(CreditDeskError, match=message):
        creditdesk.load_model(tmp_path / "model.json")


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (OSError(errno.ENOSPC, "full"), "the disk is full"),
        (PermissionError(errno.EACCES, "no"), "open in another"),
    ],
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, error, message):
    def write_half():
        with replacing(tmp_path / "report.xlsx") as temporary:
            temporary.write_text("half")
            raise error

    (tmp_path / "report.xlsx").write_text("old")
    with pytest.raises(CreditDeskError, match=message):
        write_half()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"report.xlsx": "old"}


def test_csv_text_is_no_formula_and_numbers_stay_plain(tmp_path):
    write_csv(
        pd.DataFrame({"id": ["=1+1", "@x", "007", None], "value": [-1.5, 1 / 3, 2, None]}),
        tmp_path / "out.csv",
    )
    assert (tmp_path / "out.csv").read_text("utf-8-sig").split() == [
        "id,value",
        "'=1+1,-1.5",
        f"'@x,{1 / 3}",
        "007,2.0",
        ",",
    ]
