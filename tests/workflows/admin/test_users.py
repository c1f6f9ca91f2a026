import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

import creditdesk
from creditdesk import CreditDeskError
from creditdesk.cli.main import creditdesk as command
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.users import AccessRules, User
from creditdesk.store.log import Filter
from creditdesk.workflows import products
from creditdesk.workflows.access import NotAllowed
from creditdesk.workflows.admin import users
from creditdesk.workflows.applications import desk
from creditdesk.workflows.applications.advice import advise
from creditdesk.workflows.log import audit, log_reading
from tests.conftest import PASSWORD, ROLES


@pytest.fixture
def cases(applications, product):
    return {advise(item, product.model, product.policy).verdict: item for item in applications[:40]}


def acts(workspace, product, cases):
    """Each action, and who may do it besides a manager."""
    workspace.signed_in = "manager"
    referred = desk.save(workspace, product, None, replace(cases[Verdict.APPROVE], reference="Referred"))
    desk.record(workspace, product, referred, referred.application, Verdict.REFER, "Why")
    referred, other = desk.reread(workspace, referred), product.policy.changed({"loan.term": 36})
    return [
        ({"officer"}, lambda: desk.save(workspace, product, None, cases[Verdict.APPROVE])),
        ({"officer"}, lambda: desk.record(workspace, product, None, cases[Verdict.APPROVE], Verdict.APPROVE)),
        (set(), lambda: desk.record(workspace, product, referred, referred.application, Verdict.APPROVE)),
        ({"analyst"}, lambda: products.save_draft(workspace, product, other)),
        ({"analyst"}, lambda: products.store_model(workspace, product.model, None)),
        (set(), lambda: products.add_product(workspace, other, "Cars")),
        (set(), lambda: products.activate(workspace, product, other, "")),
        (set(), lambda: users.add_user(workspace, User(name="new"), PASSWORD)),
        (set(), lambda: users.change_user(workspace, User(name="officer", role="manager"))),
        (set(), lambda: users.set_password(workspace, "new", PASSWORD)),
        (set(), lambda: users.set_safeguards(workspace, AccessRules(idle_minutes=1))),
        (set(ROLES), lambda: users.events(workspace, 0, 1)),
    ]


@pytest.mark.parametrize("role", [*ROLES, None])
def test_every_role_is_refused_what_is_not_its_own(staffed, product, cases, role):
    listed = acts(staffed, product, cases)
    staffed.signed_in = role
    for allowed, act in listed:
        before = audit.verify(staffed).latest_hash
        if role == "manager" or role in allowed:
            act()
        else:
            with pytest.raises(NotAllowed):
                act()
            assert audit.verify(staffed).latest_hash == before


def test_no_workflow_writes_past_the_check():
    folder = Path(creditdesk.__file__).parent
    unchecked = {
        path.name
        for part in ("workflows", "gui", "cli")
        for path in (folder / part).rglob("*.py")
        if re.search(r"\.writing\(\)", path.read_text(encoding="utf-8"))
    }
    assert unchecked <= {
        "access.py",
        "users.py",
        "sample_cases.py",
        "sample_contents.py",
        "sample_past.py",
        "workspace_copy.py",
    }


@pytest.mark.parametrize("role", ROLES)
def test_the_command_line_and_python_obey_roles(staffed, applicants, tmp_path, monkeypatch, role):
    def run(*arguments):
        return CliRunner().invoke(
            command, ["--user", role, "--workspace", staffed.location, *map(str, arguments)]
        )

    applicants[:3].to_csv(tmp_path / "new.csv", index=False)
    (tmp_path / "lax.toml").write_text("[decision]\nvaluation = 'none'")
    decide = ["decide", tmp_path / "new.csv", "--out", tmp_path / "out.csv"]
    assert "CREDITDESK_PASSWORD" in run("log", "verify").output
    monkeypatch.setenv("CREDITDESK_PASSWORD", PASSWORD)
    monkeypatch.setenv("CREDITDESK_NEW_PASSWORD", PASSWORD)
    decides, manages = role in ("officer", "manager"), role == "manager"
    done = [
        run(*each).exit_code == 0
        for each in (decide, [*decide, "--policy", tmp_path / "lax.toml"], ["users", "add", "new"])
    ]
    assert done == [decides, manages, manages]
    assert run("log", "export", "--out", tmp_path / "log.xlsx").exit_code == 0
    assert json.loads(run("log", "verify", "--json").stdout)["decisions"] == 3 * decides
    assert (users.events(staffed, 0, 1)[0].kind, users.events(staffed, 0, 1)[0].officer) == ("export", role)

    with pytest.raises(CreditDeskError, match="password is wrong"):
        creditdesk.decide(applicants[:1], workspace=staffed.location)
    if decides:
        creditdesk.decide(applicants[3:4], workspace=staffed.location, user=role, password=PASSWORD)
        assert log_reading.entries(staffed, Filter(), "recorded_at", True, 0, 1)[0].entry.officer == role
    else:
        with pytest.raises(CreditDeskError, match="may not"):
            creditdesk.decide(applicants[:1], workspace=staffed.location, user=role, password=PASSWORD)


def test_an_officer_keeps_within_limits_and_can_always_refer_or_decline(staffed, product, cases):
    sound, weak = cases[Verdict.APPROVE], cases[Verdict.DECLINE]
    users.change_user(
        staffed, User(name="officer", approval_limit=sound.amount, override_limit=weak.amount - 1)
    )
    staffed.signed_in = "officer"
    desk.record(staffed, product, None, sound, Verdict.APPROVE)
    for application, message in (
        (replace(sound, amount=sound.amount + 1), "may approve loans of up to"),
        (weak, "loans of up to"),
    ):
        with pytest.raises(NotAllowed, match=message):
            desk.record(staffed, product, None, application, Verdict.APPROVE, "Why")
        for decision in (Verdict.REFER, Verdict.DECLINE):
            desk.record(staffed, product, None, replace(application, reference=""), decision, "Why")


def test_wrong_passwords_bring_a_delay_and_none_is_stored_in_clear(staffed, monkeypatch):
    assert PASSWORD.encode() not in staffed.path.read_bytes()
    assert b"$argon2id$" in staffed.path.read_bytes()
    for _ in range(3):
        with pytest.raises(NotAllowed, match="wrong"):
            users.sign_in(staffed, "officer", "a guess")
    now = users.time.time()
    monkeypatch.setattr(users.time, "time", lambda: now)
    with pytest.raises(NotAllowed, match="Try again in"):
        users.sign_in(staffed, "officer", PASSWORD)
    now += 6
    users.sign_in(staffed, " OFFICER", PASSWORD)
    assert staffed.signed_in == "officer"


def test_the_last_manager_stays_and_someone_turned_off_is_out_at_once(staffed, product, cases):
    with pytest.raises(CreditDeskError, match="no manager"):
        users.change_user(staffed, User(name="manager", role="auditor"))
    users.change_user(staffed, User(name="officer", is_active=False))
    staffed.signed_in = "officer"
    with pytest.raises(NotAllowed, match="active"):
        desk.save(staffed, product, None, cases[Verdict.APPROVE])


def test_a_second_person_must_activate(staffed, product):
    users.set_safeguards(staffed, AccessRules(second_person=True))
    first, second = (product.policy.changed({"loan.term": term}) for term in (12, 36))
    products.save_draft(staffed, product, first)
    for attempt in (
        lambda: products.activate(staffed, product, first, ""),
        lambda: products.add_product(staffed, first, "Cars"),
    ):
        with pytest.raises(NotAllowed, match="second person"):
            attempt()
    products.save_draft(staffed, product, product.policy)
    staffed.signed_in = "analyst"
    products.save_draft(staffed, product, first)
    staffed.signed_in = "manager"
    with pytest.raises(NotAllowed, match="second person"):
        products.activate(staffed, product, second, "")
    products.activate(staffed, product, first, "Checked")
    assert users.events(staffed, 0, 1)[0].facts["note"] == "Checked"
    assert audit.verify(staffed).ok
