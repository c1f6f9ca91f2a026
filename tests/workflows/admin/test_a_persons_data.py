"""One person among others, in every place that can hold them: exported, erased, and erased again."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import numpy as np
import pytest
import sqlalchemy as sa
from python_calamine import CalamineWorkbook

from creditdesk import CreditDeskError
from creditdesk.engine.customers.case import State
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.people import Capacity, Customer, Party
from creditdesk.reports.document import Document, text
from creditdesk.reports.letter import Letter
from creditdesk.store import accounts, tables
from creditdesk.store.log import Filter
from creditdesk.workflows import products
from creditdesk.workflows.access import NotAllowed
from creditdesk.workflows.admin import backups, erasure, person, person_export, users
from creditdesk.workflows.admin.restoring import Restoration
from creditdesk.workflows.admin.workspace_copy import copy_workspace
from creditdesk.workflows.applications import casework, desk, recording
from creditdesk.workflows.applications.cases import case_of
from creditdesk.workflows.customers import matches, records
from creditdesk.workflows.customers.customers import keep_accounts
from creditdesk.workflows.customers.file import file_of
from creditdesk.workflows.log import audit, log_reading
from creditdesk.workflows.log.log_import import import_log, read_export
from creditdesk.workflows.samples.synthetic_accounts import synthetic_accounts
from tests.workflows.customers.lending import approvable, decided, lent

ZED = Customer("ZQ-4471", "Zebulon Quixote", "1961-07-23", "9 Windmill Lane", "555 0199")
EARLIER = Customer("ZQ-9052", "Zebulon Quixotte")
WRITTEN = ("lance repairs", "horse's papers", "dear knight", "tilting", "rocinante", "acc-0077")
TRACES = ("zebulon", "quixot", "zq-4471", "zq-9052", "1961-07-23", "windmill", "555 0199", *WRITTEN)
BOTH = pytest.mark.parametrize("engine", ["sqlite", "postgresql"])


def letter_to(name, words):
    return Letter(Document("Letter", text(name) + text(words), "", False), name, "").as_text()


@pytest.fixture
def world(workspace, product, applications):
    sound = approvable(applications, product)

    def of(applicant, *parties):
        return replace(next(sound), parties=parties).with_person(0, applicant)

    portfolio = synthetic_accounts(2, seed=1)
    whose = {"Name": ["Ann Lee", ZED.name], "Customer number": ["K-1", ZED.number]}
    portfolio = replace(
        portfolio,
        ids=np.array(["ACC-0076", "ACC-0077"], dtype=object),
        late=portfolio.late * 0,
        details={name: np.array(values, dtype=object) for name, values in whose.items()},
    )
    keep_accounts(workspace, product, portfolio)
    partner = Party(Capacity.JOINT, Customer("K-2", "Dulcinea Toboso", "1970-01-02"), next(sound).details)
    own = lent(workspace, product, of(ZED, partner))
    casework.add_note(workspace, own, "For lance repairs")
    casework.keep_letter(workspace, own, "approval", letter_to(ZED.name, "Dear knight & friend"))
    duplicate = decided(workspace, product, of(EARLIER), Verdict.DECLINE, "Tilting")
    casework.add_condition(workspace, duplicate, "The horse's papers")
    records.merge(workspace, EARLIER.number, ZED.number)
    own_draft = desk.save(workspace, product, None, of(ZED))
    casework.add_note(workspace, own_draft, "Asked about Rocinante")

    guarantor = Party(Capacity.GUARANTOR, ZED)
    guaranteed = lent(
        workspace, product, of(Customer("K-3", "Sancho Panza", address="2 Island Road"), guarantor)
    )
    casework.add_note(workspace, guaranteed, "Wants an island")
    casework.keep_letter(workspace, guaranteed, "approval", letter_to("Sancho Panza", "Dear squire"))
    draft = desk.save(workspace, product, None, of(Customer(name="Teresa Cascajo"), guarantor))
    for note in ("Zebulon will sign on Friday", "Keeps goats"):
        casework.add_note(workspace, draft, note)
    mistaken = decided(workspace, product, replace(of(ZED), name="Alonso Quixote"), Verdict.DECLINE, "No")
    records.unlink(workspace, mistaken, ZED.number)
    neighbour = decided(workspace, product, of(Customer("K-4", "Pero Perez")), Verdict.DECLINE, "No")
    for note in ("Zebulon Quixote's priest", "Reads a great deal"):
        casework.add_note(workspace, neighbour, note)
    return SimpleNamespace(own=own, guaranteed=guaranteed, draft=draft, neighbour=neighbour)


def traces_in(workspace):
    """In a file's bytes, or in every table of a server; and in the accounts, which are compressed."""
    with workspace.reading() as db:
        held = repr([[*map(tuple, db.execute(sa.select(table)))] for table in tables.metadata.sorted_tables])
        held += repr([accounts.get(db, key) for key in accounts.products_with_accounts(db)])
    held = held.lower().replace("\\", "").encode() + (
        workspace.path.read_bytes().lower() if workspace.path else b""
    )
    return [trace for trace in TRACES if trace.encode() in held]


def erase(workspace):
    erasure.erase(workspace, plan := erasure.plan_customer(workspace, ZED.number), knowingly=True)
    return plan


def assert_the_others_are_kept(workspace, world):
    assert (audit.verify(workspace).faults, file_of(workspace, ZED.number)) == ([], None)
    for number in ("K-2", "K-3"):
        assert file_of(workspace, number).history.running == 1
    assert file_of(workspace, "K-3").customer.address == "2 Island Road"
    assert [note.text for note in case_of(workspace, world.neighbour).notes] == ["Reads a great deal"]
    case = case_of(workspace, world.own)
    assert (case.state, case.payout.amount) == (State.PAID_OUT, world.own.entry.figures.amount)


@BOTH
def test_no_trace_is_left_and_what_others_lose_is_said_first(workspace, product, world, tmp_path):
    assert traces_in(workspace) == list(TRACES)
    assert [match.customer for match in matches.likely(workspace, ZED)][:1] == [ZED]
    audit.export(workspace, tmp_path / "log.xlsx", Filter())
    by_name = erasure.plan_person(workspace, "zebulon", person.find(workspace, "zebulon"))
    assert person.are_one_person(person.find(workspace, "zebulon"))
    plan = erase(workspace)
    assert by_name.counts == plan.counts
    said = dict(part.split(":", 1) for part in plan.reach.split("\n\n"))
    people = ["Zebulon Quixote", "Sancho Panza", "Teresa Cascajo", "Pero Perez", "Dulcinea Toboso"]
    assert [name in text for name, text in zip(people, said.values(), strict=True)] == [True] * 5
    assert "Alonso Quixote" in said["Other people's applications that name them"]

    import_log(workspace, read_export(tmp_path / "log.xlsx"))
    assert traces_in(workspace) == []
    assert matches.likely(workspace, ZED) == []
    assert_the_others_are_kept(workspace, world)
    [draft] = desk.waiting(workspace, product, None, "teresa", None, 9)
    assert draft.application == replace(world.draft.application, parties=())
    assert [note.text for note in case_of(workspace, draft).notes] == ["Keeps goats"]
    assert file_of(workspace, "K-1").debts[0].reference == "ACC-0076"


def test_a_restore_brings_the_cases_back_and_erases_again(workspace, world, tmp_path):
    backup = backups.back_up(workspace)
    erase(workspace)
    with Restoration(workspace, backup) as restoration:
        assert "lose all their notes" in " ".join(restoration.compare().notes)
        restoration.finish()
    with products.open_workspace(workspace.path) as restored:
        assert traces_in(restored) == []
        assert_the_others_are_kept(restored, world)
    receipts = (backup.parent / backups.RECEIPTS).read_text().lower()
    assert [trace for trace in TRACES if trace in receipts] == []


def test_head_office_takes_an_erased_log_and_keeps_its_own_erasure(workspace, world, tmp_path):
    def send(target):
        audit.export(workspace, tmp_path / "log.xlsx", Filter())
        import_log(target, read_export(tmp_path / "log.xlsx"))
        assert (traces_in(target), audit.verify(target).faults) == ([], [])

    with products.open_workspace(tmp_path / "head.creditdesk", create=True) as head_office:
        audit.export(workspace, tmp_path / "log.xlsx", Filter())
        import_log(head_office, read_export(tmp_path / "log.xlsx"))
        erase(head_office)
        casework.add_note(workspace, world.own, "More tilting")
        send(head_office)
    erase(workspace)
    with products.open_workspace(tmp_path / "auditor.creditdesk", create=True) as auditor:
        send(auditor)
        assert case_of(auditor, log_reading.entry(auditor, world.own.hash)).state is State.PAID_OUT


def test_a_copy_to_a_server_carries_customers_and_cases(workspace, world, database):
    with products.open_workspace(database, create=True) as server:
        copy_workspace(workspace, server)
    with products.open_workspace(database) as server:
        assert file_of(server, EARLIER.number) == file_of(workspace, ZED.number)
        assert case_of(server, world.draft) == case_of(workspace, world.draft)
        newcomer = records.link(server, log_reading.entries(server, Filter("alonso"), "id", False, 0, 1)[0])
        assert (file_of(server, newcomer.number).customer, audit.verify(server).faults) == (newcomer, [])


@BOTH
def test_old_cases_expire_with_their_steps_and_a_customer_with_their_last(
    workspace, product, applications, monkeypatch
):
    good, entries_of = next(approvable(applications, product)), recording.entries_of
    returning, long_ago = Customer("K-1", "Ann Lee"), datetime.now(UTC) - timedelta(days=800)
    with monkeypatch.context() as patch:
        patch.setattr(
            recording, "entries_of", lambda *given: [replace(*entries_of(*given), recorded_at=long_ago)]
        )
        old = [
            decided(workspace, product, good.with_person(0, each), Verdict.DECLINE, "Tilting")
            for each in (ZED, returning)
        ]
    casework.add_note(workspace, old[0], "For lance repairs")
    recent = decided(workspace, product, good.with_person(0, returning))
    casework.add_note(workspace, recent, "Stays")
    plan = erasure.plan_expired(workspace, trust_clock=True)
    assert [plan.counts[name] for name in ("decisions", "steps", "customers")] == [2, 1, 1]
    erasure.erase(workspace, plan)
    assert (traces_in(workspace), audit.verify(workspace).faults) == ([], [])
    [only] = file_of(workspace, "K-1").applications
    assert (only.case.standing, only.case.notes[0].text) == (recent, "Stays")


def test_a_wrong_link_that_was_undone_does_not_erase_the_other_customer(workspace, product, applications):
    good = next(approvable(applications, product))
    own = decided(workspace, product, good.with_person(0, ZED))
    mistaken = decided(workspace, product, replace(good.with_person(0, ZED), name="Alonso Quixote"))
    records.unlink(workspace, mistaken, ZED.number)
    plan = erasure.plan_person(workspace, "alonso", person.find(workspace, "alonso"))
    assert (plan.held.decisions, plan.held.customers) == ({mistaken.hash}, set())
    erasure.erase(workspace, plan, knowingly=True)
    assert [each.case.standing for each in file_of(workspace, ZED.number).applications] == [own]


def test_a_guarantor_who_was_named_by_mistake_reads_nothing_of_the_loan(
    workspace, product, applications, tmp_path
):
    good = next(
        approvable(applications, product, name="Sancho Panza", parties=(Party(Capacity.GUARANTOR, ZED),))
    )
    records.unlink(workspace, decided(workspace, product, good), ZED.number)
    person_export.export_customer(workspace, ZED.number, path := tmp_path / "person.xlsx")
    _, *rows = CalamineWorkbook.from_path(path).get_sheet_by_name("Applications").to_python()
    assert [row[1:] for row in rows] == [["Your part", "None: it named you by mistake"]]


def test_a_person_reads_all_that_is_theirs_and_nothing_of_anyone_elses(workspace, world, tmp_path):
    person_export.export_customer(workspace, ZED.number, path := tmp_path / "person.xlsx")
    with CalamineWorkbook.from_path(path) as book:
        sheets = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    held = " ".join(str(cell) for rows in sheets.values() for row in rows for cell in row).lower()
    assert [trace for trace in TRACES if trace not in held] == []
    others = ("1970-01-02", "island", "squire", "goats", "great deal", "ann lee", "alonso", "perez", "k-3")
    assert [words for words in others if words in held] == []
    assert sheets["Letters"][2][2] == "Dear knight & friend"
    of_the_guarantee = {
        item: value
        for about, item, value in sheets["Applications"]
        if about == world.guaranteed.personal.application.reference
    }
    assert (of_the_guarantee["Your part"], "Credit score" in of_the_guarantee) == ("Guarantor", False)
    assert of_the_guarantee["Amount"] == world.guaranteed.entry.figures.amount
    assert users.events(workspace, 0, 1)[0].facts == {"what": "Everything held on one person"}


def test_only_a_manager_exports_a_person(staffed, tmp_path):
    with pytest.raises(CreditDeskError, match="no customer K-9"):
        person_export.export_customer(staffed, "K-9", tmp_path / "person.xlsx")
    for staffed.signed_in in ("officer", "analyst", "auditor"):
        with pytest.raises(NotAllowed):
            person_export.export_customer(staffed, "K-9", tmp_path / "person.xlsx")
    assert not (tmp_path / "person.xlsx").exists()
