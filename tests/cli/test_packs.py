from creditdesk.workflows.products import open_workspace
from tests.conftest import PASSWORD, ROLES


def test_a_pack_goes_to_a_new_branch(run, workspace, product):
    sent = run(f"pack export --workspace {workspace.path.name} --out p.cdpack --json")
    assert "not signed by" in run("pack trust p.cdpack --workspace north --fingerprint 1234", 2)
    assert "no workspace" in run("pack import p.cdpack --workspace north", 2)
    open_workspace("north", create=True).close()
    assert "not trusted" in run("pack import p.cdpack --workspace north", 2)
    run(f"pack trust p.cdpack --workspace north --fingerprint {sent['fingerprint']}")
    assert run("pack show p.cdpack --workspace north --json")["changes"] == {"product": "new"}
    assert "Activated pack 1" in run("pack import p.cdpack --workspace north")
    run("workspace name-branch North --workspace north")
    assert run("workspace branches --workspace north --out b.xlsx --json")["branches"][0]["branch"] == "North"


def test_every_role_but_a_manager_is_refused(run, staffed, monkeypatch):
    monkeypatch.setenv("CREDITDESK_PASSWORD", PASSWORD)
    here, export = f"--workspace {staffed.path.name}", "pack export --out p.cdpack"
    run(f"--user manager {export} {here}")
    for role in ROLES[1:]:
        for command in (
            export,
            "pack trust p.cdpack --fingerprint 1",
            "pack import p.cdpack",
            "workspace name-branch N",
        ):
            assert "may not" in run(f"--user {role} {command} {here}", 2)
