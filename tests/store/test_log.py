import json
import random
from dataclasses import replace

import pytest

from creditdesk import CreditDeskError
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.progress import unwatched
from creditdesk.store import log
from creditdesk.store.address import Address
from creditdesk.store.log import Filter
from creditdesk.store.verify import verify
from creditdesk.store.workspace import Workspace, set_fact
from creditdesk.workflows import products
from creditdesk.workflows.admin import erasure
from creditdesk.workflows.admin.person import find
from creditdesk.workflows.applications import desk
from creditdesk.workflows.log import audit, log_reading
from creditdesk.workflows.log.replay import replay_log

NAMES = ["Zoë 100%", "b_c", "Third", "Fourth", "Fifth"]


@pytest.fixture
def product(workspace, model):
    """Without its past loans, which the log does not need."""
    return products.adopt(workspace, Policy(), model, None, "First")


@pytest.fixture
def logged(workspace, product, applications):
    """Entries 2 to 6: the first is the activation."""
    named = [replace(item, name=name) for item, name in zip(applications, NAMES, strict=False)]
    return [desk.record(workspace, product, None, item, Verdict.DECLINE, "A private note") for item in named]


def tamper(workspace, *statements):
    with workspace.writing() as db:
        on = " ON entries" if workspace.path is None else ""
        for statement in (
            f"DROP TRIGGER entries_no_update{on}",
            f"DROP TRIGGER entries_no_delete{on}",
            "DELETE FROM customer_entries",  # or they would hold their entries in place
            *statements,
        ):
            db.exec_driver_sql(statement)


def listed(workspace, wanted=Filter(), sort_key="recorded_at"):  # noqa: B008
    return log_reading.entries(workspace, wanted, sort_key, False, 0, 100)


def test_an_untouched_log_verifies(workspace, logged):
    result = audit.verify(workspace)
    assert (result.ok, result.decisions, result.latest_hash) == (True, 5, logged[-1].hash)


@pytest.mark.parametrize("statement", ["UPDATE entries SET score = 1", "DELETE FROM entries"])
def test_the_log_is_append_only(workspace, logged, statement):
    with pytest.raises(CreditDeskError, match="append-only"), workspace.writing() as db:
        db.exec_driver_sql(statement)


@pytest.mark.parametrize(
    ("statements", "fault"),
    [
        (
            ["UPDATE entries SET body = replace(body, 'decline', 'approve') WHERE id = 3"],
            "Entry 3 was changed",
        ),
        (["UPDATE entries SET decision = 'approve' WHERE id = 3"], "Entry 3 was changed"),
        (["UPDATE entries SET amount = amount + 1 WHERE id = 5"], "Entry 5 was changed"),
        (
            ["UPDATE personal SET body = replace(body, 'Third', 'Other')"],
            "Entry 4 has personal data that was changed",
        ),
        (["UPDATE personal SET search = 'hidden' WHERE entry_id = 2"], "Entry 2 has personal data"),
        (
            ["DELETE FROM personal WHERE entry_id = 3", "DELETE FROM entries WHERE id = 3"],
            "Entry 4 does not follow",
        ),
        (
            ["DELETE FROM personal WHERE entry_id = 6", "DELETE FROM entries WHERE id = 6"],
            "last entries are missing",
        ),
        (["DELETE FROM personal", "UPDATE entries SET id = 9 WHERE id = 3"], "does not follow"),
        (
            ["UPDATE documents SET body = body || ' ' WHERE kind = 'policy'"],
            "policy or model that is now missing",
        ),
    ],
)
def test_damage_is_found_and_placed(workspace, logged, statements, fault):
    tamper(workspace, *statements)
    assert fault in " ".join(audit.verify(workspace).faults)


def test_a_changed_entry_is_not_shown_as_if_it_were_sound(workspace, logged):
    tamper(workspace, "UPDATE entries SET body = replace(body, 'decline', 'approve') WHERE id = 3")
    with pytest.raises(CreditDeskError, match="entry 3 was changed"):
        listed(workspace)


def test_the_chain_holds_no_personal_data_and_survives_erasure(workspace, logged):
    with workspace.writing() as db:
        chained = str(db.exec_driver_sql("SELECT * FROM entries").all())
    plan = erasure.plan_person(workspace, "Third", find(workspace, "Third"))
    erasure.erase(workspace, plan, knowingly=True)
    assert not any(text in chained for text in ("Third", "SYN-00003", "private note", 'Mortgage or rent":'))
    result = audit.verify(workspace)
    assert (result.ok, result.erased) == (True, 1)
    assert listed(workspace)[2].personal is None


@pytest.mark.parametrize("with_a_receipt", [False, True])
def test_personal_data_deleted_by_sql_is_no_erasure(workspace, logged, with_a_receipt):
    with workspace.writing() as db:
        db.exec_driver_sql("DELETE FROM personal WHERE entry_id = 4")
        if with_a_receipt:
            set_fact(db, "erasure:made up", json.dumps({"entries": [logged[2].hash]}))
    result, replayed = audit.verify(workspace), replay_log(workspace, Filter())
    assert ([fault[:36] for fault in result.faults], result.erased) == (
        ["Entry 4 has lost its personal data, "],
        0,
    )
    assert (replayed.ok, replayed.matched, replayed.erased, replayed.missing) == (False, 4, 0, 1)


def test_each_installation_keeps_its_own_chain(workspace, product, logged, applications):
    with Workspace(workspace.path or Address.parse(workspace.location), "another computer") as elsewhere:
        desk.record(elsewhere, product, None, applications[9], Verdict.REFER, "Why")
    desk.record(workspace, product, None, applications[10], Verdict.REFER, "Why")
    with workspace.reading() as db:
        sequences = db.exec_driver_sql("SELECT sequence FROM entries ORDER BY id").scalars().all()
    assert sequences == [1, 2, 3, 4, 5, 6, 1, 7]
    assert audit.verify(workspace).ok


@pytest.mark.parametrize(
    ("search", "found"),
    [("ZOË", [2]), ("%", [2]), ("b_", [3]), ("syn-00003 third", [4]), ("\0", []), ("' OR 1=1 --", [])],
)
def test_search_takes_text_literally(workspace, logged, search, found):
    assert [item.number for item in listed(workspace, Filter(search))] == found


def test_the_database_sorts_and_filters(workspace, logged):
    scores = [item.entry.figures.score for item in listed(workspace, sort_key="score")]
    assert scores == sorted(item.entry.figures.score for item in logged)
    assert (
        listed(workspace, Filter(overrides_only=True))
        == [item for item in logged if item.entry.is_override]
        != []
    )
    assert listed(workspace, Filter(until=logged[0].entry.recorded_at)) == []
    assert listed(workspace, Filter(since=logged[0].entry.recorded_at, decision=Verdict.DECLINE)) == logged


def test_a_tail_cut_with_its_head_is_found_by_an_earlier_hash(workspace, logged):
    tamper(
        workspace,
        "DELETE FROM personal WHERE entry_id = 6",
        "DELETE FROM entries WHERE id = 6",
        f"UPDATE heads SET sequence = 5, hash = '{logged[-2].hash}'",
    )
    for kept in (None, logged[-2].hash, logged[0].hash[:12].upper()):
        assert verify(workspace, unwatched, kept).ok
    assert "cut off or rewritten" in verify(workspace, unwatched, logged[-1].hash[:12]).faults[0]
    with pytest.raises(CreditDeskError, match="first 12"):
        verify(workspace, unwatched, logged[0].hash[:11])


def test_any_text_is_kept_exactly(workspace, product, applications):
    long = random.Random(1).randbytes(5000).hex()
    odd = replace(applications[0], reference=f"A\0{long}", name=f"Nul\0l {long}", customer=f"K\0{long}")
    desk.record(workspace, product, None, odd, Verdict.REFER, "Wh\0y")
    [found] = listed(workspace, Filter("nul\0l"))
    assert (found.personal.application, found.personal.note) == (odd, "Wh\0y")
    assert audit.verify(workspace).ok


def test_blanks_sort_lowest_and_text_by_its_bytes(workspace, product, logged):
    entry, private = logged[0].entry, logged[0].personal
    blank = replace(entry, figures=replace(entry.figures, amount=None))
    with workspace.writing() as db:
        log.append(db, "other", [(replace(blank, officer=name), private) for name in ("é", "Z", "a")])
    amounts = [item.entry.figures.amount for item in listed(workspace, sort_key="amount")]
    assert amounts[:3] == [None] * 3
    assert (
        log_reading.entries(workspace, Filter(), "amount", True, 0, 1)[0].entry.figures.amount == amounts[-1]
    )
    officers = [item.entry.officer for item in listed(workspace, sort_key="officer")]
    assert officers == sorted(officers)
