from dataclasses import replace

import pytest

from creditdesk import CreditDeskError
from creditdesk.engine.decision.checks import Verdict
from creditdesk.store.log import Filter
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import audit, desk

NAMES = ["Zoë 100%", "b_c", "Third", "Fourth", "Fifth"]


@pytest.fixture
def logged(workspace, product, applications):
    named = [replace(item, name=name) for item, name in zip(applications, NAMES, strict=False)]
    return [desk.record(workspace, product, None, item, Verdict.DECLINE, "A private note") for item in named]


def tamper(workspace, *statements):
    with workspace.writing() as db:
        for statement in ("DROP TRIGGER entries_no_update", "DROP TRIGGER entries_no_delete", *statements):
            db.exec_driver_sql(statement)


def listed(workspace, wanted=Filter(), sort_key="recorded_at"):  # noqa: B008
    return audit.entries(workspace, wanted, sort_key, False, 0, 100)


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
            ["UPDATE entries SET body = replace(body, 'decline', 'approve') WHERE id = 2"],
            "Entry 2 was changed",
        ),
        (["UPDATE entries SET decision = 'approve' WHERE id = 2"], "Entry 2 was changed"),
        (["UPDATE entries SET amount = amount + 1 WHERE id = 4"], "Entry 4 was changed"),
        (
            ["UPDATE personal SET body = replace(body, 'Third', 'Other')"],
            "Entry 3 has personal data that was changed",
        ),
        (["UPDATE personal SET search = 'hidden' WHERE entry_id = 1"], "Entry 1 has personal data"),
        (
            ["DELETE FROM personal WHERE entry_id = 2", "DELETE FROM entries WHERE id = 2"],
            "Entry 3 does not follow",
        ),
        (
            ["DELETE FROM personal WHERE entry_id = 5", "DELETE FROM entries WHERE id = 5"],
            "last entries are missing",
        ),
        (["DELETE FROM personal", "UPDATE entries SET id = 9 WHERE id = 2"], "does not follow"),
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
    tamper(workspace, "UPDATE entries SET body = replace(body, 'decline', 'approve') WHERE id = 2")
    with pytest.raises(CreditDeskError, match="entry 2 was changed"):
        listed(workspace)


def test_the_chain_holds_no_personal_data_and_survives_erasure(workspace, logged):
    with workspace.writing() as db:
        chained = str(db.exec_driver_sql("SELECT * FROM entries").all())
        db.exec_driver_sql("DELETE FROM personal WHERE entry_id = 3")
    assert not any(text in chained for text in ("Third", "SYN-00003", "private note", 'Mortgage or rent":'))
    result = audit.verify(workspace)
    assert (result.ok, result.erased) == (True, 1)
    assert listed(workspace)[2].personal is None


def test_each_installation_keeps_its_own_chain(workspace, product, logged, applications):
    with Workspace(workspace.path, "another computer") as elsewhere:
        desk.record(elsewhere, product, None, applications[9], Verdict.REFER, "Why")
    desk.record(workspace, product, None, applications[10], Verdict.REFER, "Why")
    with workspace.reading() as db:
        assert db.exec_driver_sql("SELECT sequence FROM entries ORDER BY id").scalars().all() == [
            1,
            2,
            3,
            4,
            5,
            1,
            6,
        ]
    assert audit.verify(workspace).ok


@pytest.mark.parametrize(
    ("search", "found"),
    [("ZOË", [1]), ("%", [1]), ("b_", [2]), ("syn-00003 third", [3]), ("' OR 1=1 --", [])],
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
