import json
import os
from datetime import date, timedelta

import pytest

from creditdesk import CreditDeskError
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.delinquency.reference import REFERENCE_CHAIN
from creditdesk.files import signing
from creditdesk.files.packs import pack_from_text, read_pack, signed_text
from creditdesk.store.workspace import set_fact
from creditdesk.workflows import products
from creditdesk.workflows.access import NotAllowed
from creditdesk.workflows.admin import packs, users
from creditdesk.workflows.log import audit, branch_names
from tests.conftest import PASSWORD, ROLES
from tests.engine.scoring.samples import simulated
from tests.engine.scoring.test_methods import fitted as fit


@pytest.fixture
def path(tmp_path):
    return tmp_path / "policy.cdpack"


@pytest.fixture
def issue(workspace, product, path):
    def issue(changes=None, effective=None):
        if changes:
            active = products.active(workspace, product.id)
            products.activate(workspace, active, active.policy.changed(changes), "")
        packs.export(workspace, product.id, path, effective or date.today())
        return read_pack(path)

    return issue


@pytest.fixture
def branch(tmp_path, issue):
    """Empty, and trusting head office."""
    with products.open_workspace(tmp_path / "north.creditdesk", create=True) as opened:
        packs.trust(opened, issue(), packs.own_fingerprint().lower().replace("-", " "))
        yield opened


def test_an_empty_branch_gets_the_very_same_policy_and_model(workspace, product, issue, branch):
    pack = issue({"wording": {"Income": "Revenu trop élevé"}, "chain": REFERENCE_CHAIN})
    assert packs.review(branch, pack) == packs.PackReview(None, ())
    there, here = packs.activate(branch, pack), products.active(workspace, product.id)
    assert (there.policy_hash, there.model) == (here.policy_hash, here.model)
    assert audit.verify(branch).faults == []


def test_the_key_stays_private(workspace, issue, path):
    issue()
    secret = signing.key_path().read_bytes()
    assert secret not in path.read_bytes() + workspace.path.read_bytes()
    assert os.name == "nt" or signing.key_path().stat().st_mode & 0o777 == 0o600
    signing.key_path().write_bytes(secret[:10])
    with pytest.raises(CreditDeskError, match=r"signing key .* is damaged"):
        issue()


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda file: {"contents": file["contents"].replace("0.135", "0.035")}, "was changed after"),
        (lambda file: {"contents": file["contents"] + " "}, "was changed after"),
        (lambda file: {"signature": None}, "is not signed"),
        (lambda file: {"format": 2}, "from a newer CreditDesk"),
        (lambda file: {"kind": "model"}, "not a policy pack"),
    ],
)
def test_an_edited_pack_is_refused_by_name(issue, path, edit, message):
    issue()
    file = json.loads(path.read_text("utf-8"))
    with pytest.raises(CreditDeskError, match=message):
        pack_from_text(json.dumps(file | edit(file)), "it")


def test_only_a_trusted_key_counts(issue, branch):
    first, trusted = issue(), packs.own_fingerprint()
    signing.key_path().unlink()
    other = issue()
    with pytest.raises(CreditDeskError, match="not signed by the key with that fingerprint"):
        packs.trust(branch, other, trusted)
    packs.withdraw_trust(branch, trusted)
    for pack in (first, other):
        with pytest.raises(packs.Untrusted):
            packs.activate(branch, pack)


def test_packs_go_only_forwards_and_not_before_their_day(issue, branch):
    first, mistake, undone = issue(), issue({"loan.rate": 0.5}), issue({"loan.rate": 0.135})
    for pack in (first, undone):
        packs.activate(branch, pack)
    early = issue(effective=date.today() + timedelta(days=2))
    for pack, message in ((mistake, "is older"), (undone, "already active"), (early, "not effective until")):
        with pytest.raises(CreditDeskError, match=message):
            packs.activate(branch, pack)


def test_a_serial_that_starts_again_and_a_draft_are_flagged(issue, branch):
    product = packs.activate(branch, issue())
    products.save_draft(branch, product, product.policy.changed({"loan.term": 6}))
    restarted = issue().contents.changed({"issue.serial": 1})
    pack = pack_from_text(signed_text(restarted.model_dump_json(), signing.own_key()), "it")
    with pytest.raises(CreditDeskError, match=r"(?s)may be older.*discards"):
        packs.activate(branch, pack)
    assert packs.activate(branch, pack, packs.review(branch, pack).warnings).version == 2


def test_the_samples_pack_is_refused_elsewhere(workspace, issue, branch):
    with workspace.writing() as db:
        set_fact(db, "synthetic", "yes")
    with pytest.raises(CreditDeskError, match="synthetic"):
        packs.activate(branch, issue())


def test_customer_rows_leave_only_knowingly(workspace, path):
    product = products.adopt(workspace, Policy(), fit(simulated(400), "neighbours"), None, "")
    with pytest.raises(CreditDeskError, match="past customers' data"):
        packs.export(workspace, product.id, path, date.today())
    assert not path.exists()
    assert packs.export(workspace, product.id, path, date.today(), with_customer_rows=True).serial == 1


def test_every_role_but_a_manager_is_refused(staffed, product, issue, path):
    pack = issue()
    packs.trust(staffed, pack, pack.fingerprint)
    for role in ROLES[1:]:
        users.sign_in(staffed, role, PASSWORD)
        for act, *arguments in (
            (packs.export, product.id, path, date.today()),
            (packs.trust, pack, pack.fingerprint),
            (packs.withdraw_trust, pack.fingerprint),
            (packs.activate, pack),
            (branch_names.set_name, "North"),
        ):
            with pytest.raises(NotAllowed):
                act(staffed, *arguments)
