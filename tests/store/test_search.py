import random
from dataclasses import replace
from datetime import UTC, datetime

from creditdesk.engine.customers.case import Step, StepKind
from creditdesk.engine.decision.decide import decide
from creditdesk.engine.decision.entries import Application, Personal
from creditdesk.engine.decision.people import Capacity, Customer, Party
from creditdesk.store import erasure, log, search_index, steps
from creditdesk.store.log import Filter
from creditdesk.workflows.applications.columns import as_batch
from creditdesk.workflows.applications.recording import entries_of

NAMES = ["Zoë O'Neil", 'Al "Bo" Straße', "李 小龍文", "100%_sure", "Ann-Marie NEAR Or", "Oscar Annan"]


def one_entry(product, applications):
    batch, _ = as_batch(applications[:1], product.model.inputs)
    return next(entries_of(decide(batch, product.model, product.policy), product.policy_hash))


def found(db, words, offset=0, limit=500):
    return [each.hash for each in log.page(db, Filter(words), "recorded_at", True, offset, limit)]


def test_a_search_finds_what_reading_every_entry_would(workspace, product, applications):
    chance, entry = random.Random(21), one_entry(product, applications)
    records = [
        (
            replace(entry, officer=chance.choice(["", "Annie", "Bob"])),
            Personal(Application(f"R-{number:04d}", chance.choice(NAMES))),
        )
        for number in range(150)
    ]
    texts = [f"{each.application.reference} {each.application.name} {made.officer}" for made, each in records]
    searches = [
        "r-001",
        "0",
        "ANN",
        "ann r-00",
        "bob annie",
        "STRASSE",
        '"bo"',
        "%_s",
        "小龍文",
        "李",
        "near or",
        "r-*",
    ]
    with workspace.writing() as db:
        hashes = log.append(db, workspace.chain, records)
        for words in [*searches, "\0\0\0", *(text[chance.randrange(9) :][:8] for text in texts[:15])]:
            truth = [
                name
                for name, text in zip(hashes, texts, strict=True)
                if all(word in text.casefold() for word in words.casefold().split())
            ][::-1]
            assert found(db, words) == truth, words
            assert found(db, words, 1, 2) == truth[1:3], words
            assert [item.hash for item in log.after(db, Filter(words), 0, 500).values()] == truth[::-1]


def test_anyone_on_an_application_is_found_by_name_or_number(workspace, product, applications):
    entry, joint = one_entry(product, applications), Party(Capacity.JOINT, Customer("C-77", "Bo Second"))
    together, older = (
        Application("R-1", "Al First", customer="C-66", parties=(joint,)),
        Application("R-2", "Al First"),
    )
    with workspace.writing() as db:
        first, second = log.append(
            db, workspace.chain, [(entry, Personal(each)) for each in (together, older)]
        )
        assert [found(db, words) for words in ("second", "c-77", "C-66")] == [[first]] * 3
        linked = Step(StepKind.LINKED, datetime.now(UTC), "", what=Capacity.APPLICANT.value, about=second)
        steps.append(db, workspace.chain, [(linked, replace(older, customer="C-66"))])
        assert found(db, "c-66") == [second, first]


def test_the_index_keeps_no_three_letters_of_an_erased_name(workspace, product, applications):
    def letters_held():
        if not workspace.path:
            return found(db, "qxz")
        db.exec_driver_sql(
            f"CREATE VIRTUAL TABLE IF NOT EXISTS temp.letters USING fts5vocab(main, {search_index.NAME}, row)"
        )
        blocks = b"".join(db.exec_driver_sql(f"SELECT block FROM {search_index.NAME}_data").scalars())
        return b"qxz" in blocks or db.exec_driver_sql("SELECT 1 FROM letters WHERE term = 'xzw'").all()

    entry = one_entry(product, applications)
    with workspace.writing() as db:
        people = (Application("R-1", "Qxzwy"), Application("R-2", "Other"))
        gone, kept = log.append(db, workspace.chain, [(entry, Personal(each)) for each in people])
        assert letters_held()
        erasure.erase(db, erasure.Held({gone}))
        assert not letters_held()
        assert found(db, "other") == [kept]
