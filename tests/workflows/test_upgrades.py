"""What an earlier release stored keeps its hashes and its meaning when a record gains a field."""

import json
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest
import tomli_w
from click.testing import CliRunner

import creditdesk
from creditdesk.cli.main import creditdesk as command
from creditdesk.engine.arrays import Columns, Floats
from creditdesk.engine.decision.entries import Application, Entry, Figures
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.records import content_hash
from creditdesk.engine.users import AccessRules, User
from creditdesk.files.documents import hash_of, read_model, write_model, write_policy
from creditdesk.files.packs import read_pack
from creditdesk.files.tables import Table
from creditdesk.store import catalogue, encoding, log
from creditdesk.store.log import Filter
from creditdesk.workflows import products
from creditdesk.workflows.access import NotAllowed
from creditdesk.workflows.admin import packs, users
from creditdesk.workflows.applications import batch, batch_record, desk, recording, whole_queue
from creditdesk.workflows.importing.intake import read_applications
from creditdesk.workflows.log import audit, log_import, replay

PASSWORD = "correct horse"


def earlier_text(policy):
    """Without a setting that today's text spells out."""
    return tomli_w.dumps(policy.model_dump(mode="json", exclude_none=True, exclude={"wording"}))


@pytest.fixture
def todays(model):
    return model.model_copy(update={"warnings": ()})


@pytest.fixture
def old(workspace, todays):
    """A product whose stored model and policy each lack a field."""
    with workspace.writing() as db:
        model_hash = catalogue.keep_document(db, "model", todays.model_dump_json(exclude={"warnings"}))
        policy = Policy(model=model_hash)
        policy_hash = catalogue.keep_document(db, "policy", earlier_text(policy))
        product_id = catalogue.add_product(db, policy.name)
        catalogue.activate(db, product_id, policy.name, policy_hash, datetime.now(UTC), "manager", "")
    assert model_hash != hash_of(todays)
    assert policy_hash != hash_of(policy)
    return products.active(workspace, product_id)


@pytest.fixture
def staffed(workspace, old, quick_passwords):
    for name, role in (("manager", "manager"), ("second", "manager"), ("officer", "officer")):
        users.add_user(workspace, User(name=name, role=role), PASSWORD)
    return workspace


@pytest.fixture
def branch(tmp_path):
    with products.open_workspace(tmp_path / "other.creditdesk", create=True) as opened:
        yield opened


def logged_hashes(workspace):
    with workspace.reading() as db:
        found = log.page(db, Filter(), "recorded_at", False, 0, 1000)
    return {(item.entry.policy_hash, item.entry.model_hash) for item in found}


def stored_hashes(workspace):
    with workspace.reading() as db:
        return {*catalogue.document_hashes(db, "model"), *catalogue.document_hashes(db, "policy")}


def record_some(workspace, product, applicants):
    decided = batch.decide_table(Table.from_frame(applicants[:10]), product.model, product.policy)
    batch_record.record_batch(workspace, decided)


@pytest.mark.parametrize("given", ["nothing", "model", "policy", "model and policy"])
def test_an_officers_batch_is_logged_under_the_activated_hashes(staffed, old, todays, applicants, given):
    model, policy = (todays if "model" in given else None), (Policy() if "policy" in given else None)
    creditdesk.decide(
        applicants[:10], model, policy, workspace=staffed.path, user="officer", password=PASSWORD
    )
    assert logged_hashes(staffed) == {(old.policy_hash, old.policy.model)}
    assert stored_hashes(staffed) == {old.policy_hash, old.policy.model}


def test_so_is_one_from_files_that_equal_the_active_ones(staffed, old, todays, applicants, tmp_path):
    applicants[:10].to_csv(tmp_path / "in.csv", index=False)
    write_model(todays, tmp_path / "model.json")
    write_policy(Policy(), tmp_path / "policy.toml")
    files = {"--model": "model.json", "--policy": "policy.toml", "--out": "out.xlsx"}
    arguments = ["--user", "officer", "decide", str(tmp_path / "in.csv"), "--workspace", str(staffed.path)]
    arguments += [f"{flag}={tmp_path / name}" for flag, name in files.items()]
    result = CliRunner().invoke(command, arguments, env={"CREDITDESK_PASSWORD": PASSWORD})
    assert result.exit_code == 0, result.output
    assert logged_hashes(staffed) == {(old.policy_hash, old.policy.model)}
    about = pd.read_excel(tmp_path / "out.xlsx", "About", index_col="Item", engine="calamine")["Value"]
    assert (about["Policy"], about["Model"]) == (old.policy_hash, old.policy.model)


def test_an_officers_batch_by_another_policy_or_model_is_still_refused(staffed, old, todays, applicants):
    users.sign_in(staffed, "officer", PASSWORD)
    other_model = todays.model_copy(update={"base_points": todays.base_points + 1})
    for other in (
        replace(old, policy=old.policy.changed({"loan.rate": 0.2})),
        replace(old, model=other_model),
    ):
        with pytest.raises(NotAllowed, match="activate"):
            record_some(staffed, other, applicants)
    assert not logged_hashes(staffed)
    assert stored_hashes(staffed) == {old.policy_hash, old.policy.model}


def test_storing_the_same_model_and_policy_again_adds_nothing(workspace, old, todays):
    assert products.store_model(workspace, todays, None) == old.policy.model
    changed = products.activate(workspace, old, old.policy.changed({"loan.rate": 0.2}), "")
    assert changed.policy_hash != old.policy_hash
    assert products.adopt(workspace, Policy(), todays, None, "Back again").policy_hash == old.policy_hash


def test_a_model_keeps_its_hash_through_a_file_but_a_changed_copy_does_not(old, branch, tmp_path):
    write_model(old.model, tmp_path / "model.json")
    assert products.store_model(branch, read_model(tmp_path / "model.json"), None) == old.policy.model
    assert hash_of(old.model.model_copy(update={"base_points": 1})) != old.policy.model
    assert hash_of(old.policy.changed({"name": "Other"})) != old.policy_hash


def test_an_earlier_draft_needs_only_its_second_person(staffed, old):
    users.set_safeguards(staffed, AccessRules(second_person=True))
    edited = old.policy.changed({"loan.rate": 0.2})
    products.save_draft(staffed, old, edited)
    with staffed.writing() as db:
        catalogue.set_draft(db, old.id, earlier_text(edited))
    with pytest.raises(NotAllowed, match="second person"):
        products.activate(staffed, old, edited, "")
    users.sign_in(staffed, "second", PASSWORD)
    products.save_draft(staffed, old, products.draft(staffed, old))  # unchanged, so this makes no author
    assert products.activate(staffed, old, products.draft(staffed, old), "").policy == edited


def test_a_pack_carries_the_stored_texts_and_the_branch_keeps_them(workspace, old, todays, branch, tmp_path):
    packs.export(workspace, old.id, tmp_path / "a.cdpack", date.today())
    pack = read_pack(tmp_path / "a.cdpack")
    assert content_hash(pack.contents.policy) == old.policy_hash
    products.adopt(branch, Policy(), todays, None, "The same, in today's words")
    packs.trust(branch, pack, pack.fingerprint)
    activated = packs.activate(branch, pack)
    assert (activated.policy_hash, activated.policy.model) == (old.policy_hash, old.policy.model)
    with pytest.raises(creditdesk.CreditDeskError, match="already active"):
        packs.review(branch, pack)


@dataclass(frozen=True, kw_only=True)
class LaterFigures(Figures):
    added_figure: float | None = None


@dataclass(frozen=True, kw_only=True)
class FiguresAsLaterRecorded(LaterFigures):
    added_figure: float | None = 1.5


@dataclass(frozen=True)
class LaterEntry(Entry):
    added_words: tuple[str, ...] = ()


@dataclass(frozen=True)
class EntryAsLaterRecorded(LaterEntry):
    added_words: tuple[str, ...] = ("new",)


@dataclass(frozen=True)
class LaterApplication(Application):
    added_text: str = ""


@pytest.fixture
def add_fields(monkeypatch):
    def add_fields():
        monkeypatch.setattr(log, "Figures", LaterFigures)
        monkeypatch.setattr(log, "Entry", LaterEntry)
        monkeypatch.setattr(log, "_FIGURES_FIELDS", log._FIGURES_FIELDS | {"added_figure"})
        monkeypatch.setattr(log, "_ENTRY_FIELDS", log._ENTRY_FIELDS | {"added_words"})
        monkeypatch.setattr(encoding, "Application", LaterApplication)
        monkeypatch.setattr(recording, "Figures", FiguresAsLaterRecorded)
        monkeypatch.setattr(recording, "Entry", EntryAsLaterRecorded)

    return add_fields


def test_old_entries_verify_replay_and_import_after_fields_are_added(
    workspace, old, branch, applicants, add_fields, tmp_path
):
    record_some(workspace, old, applicants)
    audit.export(workspace, tmp_path / "log.xlsx", Filter())
    add_fields()
    record_some(workspace, old, applicants)
    record_some(workspace, old, applicants[10:])
    assert log_import.import_log(branch, log_import.read_export(tmp_path / "log.xlsx")).added == 10
    for place, count in ((workspace, 20), (branch, 10)):
        assert not audit.verify(place).faults
        assert replay.replay_log(place, Filter()).matched == count
        assert logged_hashes(place) == {(old.policy_hash, old.policy.model)}
    with workspace.reading() as db:
        first, *_, last = log.page(db, Filter(), "recorded_at", False, 0, 20)
    assert (first.entry.added_words, last.entry.added_words) == ((), ("new",))
    assert "added_figure" not in [item.name for item in replay.replay_entry(workspace, first)]
    assert "added_figure" in [item.name for item in replay.replay_entry(workspace, last)]


def test_an_old_queue_is_decided_after_fields_are_added(workspace, old, applicants, add_fields):
    intake = read_applications(Table.from_frame(applicants[:10]), old.model.asked, old.policy)
    desk.import_applications(workspace, old, intake)
    add_fields()
    whole_queue.record_all(workspace, whole_queue.recommend_all(workspace, old))
    assert replay.replay_log(workspace, Filter()).matched == 10
    assert logged_hashes(workspace) == {(old.policy_hash, old.policy.model)}


def test_an_imported_row_keeps_its_fingerprint_while_an_added_field_is_blank(monkeypatch):
    monkeypatch.setattr(encoding, "_LATER_BLANKS", [*encoding._LATER_BLANKS, ("added_text", "")])
    format_1 = (
        '{"amount":5.0,"details":{},"name":"","rate":null,"reference":"","repaid_loans":null,"term":null}'
    )
    assert encoding.fingerprint_text(LaterApplication(amount=5.0)) == format_1
    assert json.loads(encoding.fingerprint_text(LaterApplication(added_text="x")))["added_text"] == "x"


@dataclass(frozen=True, kw_only=True)
class LaterBook(LoanBook):
    added_column: Floats
    added_optional: Floats | None = None
    added_group: Columns = field(default_factory=dict)
    added_fact: str = "none"


def test_a_book_gains_fields_and_an_old_one_takes_their_defaults(fitted):
    book = fitted[1]
    read = encoding.unpack_record(LaterBook, encoding.pack_record(book))
    np.testing.assert_array_equal(read.score, book.score)
    assert len(read.added_column) == len(book)
    assert np.isnan(read.added_column).all()
    assert (read.added_optional, read.added_group, read.added_fact) == (None, {}, "none")
    filled = replace(read, added_optional=book.score, added_group={"a": book.score}, added_fact="some")
    again = encoding.unpack_record(LaterBook, encoding.pack_record(filled))
    np.testing.assert_array_equal([again.added_optional, again.added_group["a"]], [book.score] * 2)
    assert again.added_fact == "some"
