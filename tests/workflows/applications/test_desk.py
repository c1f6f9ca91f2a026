from dataclasses import replace

import pandas as pd
import pytest

from creditdesk import CreditDeskError
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.progress import Cancelled
from creditdesk.files.tables import Table
from creditdesk.store.queue import Status
from creditdesk.workflows import products
from creditdesk.workflows.applications import desk
from creditdesk.workflows.applications.advice import advise
from creditdesk.workflows.importing.intake import read_applications
from creditdesk.workflows.log import log_reading
from creditdesk.workflows.samples import sample


@pytest.fixture
def sound(applications, product):
    return next(
        item
        for item in applications
        if advise(item, product.model, product.policy).verdict is Verdict.APPROVE
    )


def intake_of(frame, product):
    return read_applications(Table.from_frame(frame), product.model.inputs, product.policy)


def test_an_entry_holds_what_decided(workspace, product, sound):
    logged = desk.record(workspace, product, None, sound, Verdict.APPROVE)
    assert logged.personal.application == sound
    assert logged.entry.figures == advise(sound, product.model, product.policy).figures
    assert (logged.entry.policy_hash, logged.entry.model_hash) == (product.policy_hash, product.policy.model)
    assert logged.entry.recorded_at.utcoffset().total_seconds() == 0


def test_an_override_needs_a_reason_which_the_customer_is_given(workspace, product, sound):
    with pytest.raises(CreditDeskError, match="Give your reason"):
        desk.record(workspace, product, None, sound, Verdict.DECLINE, "  ")
    logged = desk.record(workspace, product, None, sound, Verdict.DECLINE, "Income could not be verified")
    assert (logged.number, logged.entry.is_override) == (2, True)
    assert logged.reasons_given == ("Income could not be verified",)


def test_a_correction_is_a_new_entry_and_a_stale_one_is_refused(workspace, product, sound):
    queued = desk.save(workspace, product, None, sound)
    first = desk.record(workspace, product, queued, sound, Verdict.APPROVE)
    with pytest.raises(CreditDeskError, match="decided by someone else"):
        desk.record(workspace, product, queued, sound, Verdict.APPROVE)
    second = desk.record(
        workspace, product, desk.reread(workspace, queued), sound, Verdict.DECLINE, "Wrong person"
    )
    assert second.entry.follows == first.hash
    assert log_reading.entry(workspace, first.hash) == first


def test_a_policy_activated_meanwhile_is_noticed(workspace, product, sound):
    products.activate(workspace, product, product.policy.changed({"loan.rate": 0.2}), "")
    with pytest.raises(desk.PolicyChanged):
        desk.record(workspace, product, None, sound, Verdict.APPROVE)


def test_a_draft_keeps_wrong_text_but_cannot_be_recorded(workspace, product, sound):
    queued = desk.save(workspace, product, None, replace(sound, amount="two thousand"))
    assert desk.reread(workspace, queued).application.amount == "two thousand"
    with pytest.raises(CreditDeskError, match="cannot be decided"):
        desk.record(workspace, product, queued, queued.application, Verdict.APPROVE)


@pytest.mark.parametrize("dropped", [[], ["Reference"]])
def test_importing_again_adds_only_what_is_new(workspace, product, applicants, dropped):
    frame = applicants.drop(columns=dropped)
    twins = pd.concat([frame[:10], frame[:1]])
    # Twins with no reference may be two people; one reference is one application.
    first = desk.Imported(11, 0) if dropped else desk.Imported(10, 0, clashing=1)
    assert desk.import_applications(workspace, product, intake_of(twins, product)) == first
    assert desk.import_applications(workspace, product, intake_of(frame[:15], product)) == desk.Imported(
        5, 10
    )


def test_a_cancelled_import_leaves_nothing(workspace, product, applicants, monkeypatch):
    def cancel_half_way(share):
        if share > 0.5:
            raise Cancelled

    monkeypatch.setattr(desk, "ROWS_AT_A_TIME", 20)
    with pytest.raises(Cancelled):
        desk.import_applications(workspace, product, intake_of(applicants, product), cancel_half_way)
    assert desk.queue_sizes(workspace, product)[Status.OPEN] == 0


def test_the_sample_is_marked_plausible_and_ready(sample_file):
    with products.open_workspace(sample_file) as opened:
        product = products.active(opened, 1)
        waiting = desk.waiting(opened, product, Status.OPEN, "", None, 100)
        assert sample.is_sample(opened)
    assert 0.04 < product.model.lifetimes.default_rate < 0.06
    assert {advise(item.application, product.model, product.policy).verdict for item in waiting} == set(
        Verdict
    )
