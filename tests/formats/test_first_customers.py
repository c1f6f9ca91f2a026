"""Bringing format 1 up to date makes customers of its accounts, and links only what is certain."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from creditdesk.engine.records import content_hash
from creditdesk.store import customers, erased, first_customers, migrate, queue
from creditdesk.store.address import Address
from creditdesk.store.encoding import pack_columns, to_json, unpack_columns
from creditdesk.store.log import Filter
from creditdesk.store.on_server import OnServer
from creditdesk.store.workspace import set_fact
from creditdesk.workflows import products
from creditdesk.workflows.admin import erasure
from creditdesk.workflows.admin.person import find
from creditdesk.workflows.admin.restoring import Restoration
from creditdesk.workflows.customers.file import file_of
from creditdesk.workflows.log import audit, log_reading
from creditdesk.workflows.log.replay import replay_log

STARTED = {"History with us": "12 months, never late"}
CARDS = 2
# Reference, name, further details, and the customer whose it certainly is.
OLD = [
    ("C-0001", "Zebulon Quixote", STARTED, "C-0001"),
    ("C-0002", "Someone Else", STARTED, None),
    ("C-0003", "Ann Lee", {}, None),
    ("R-1", "Zebulon Quixote", {}, None),
    ("R-2", "Bo Berg", {"Customer No.": "K-7"}, "K-7"),
    ("R-3", "B. Berg", {"customer_number": "k-7"}, "K-7"),
    ("R-4", "Someone Else", {"Customer No.": "K-7"}, None),
    ("Gone", "Ann Lee", STARTED, None),
]


@pytest.fixture
def released(tmp_path):
    """The release's branch, with names on its accounts, and with `OLD` decided and in the queue as it kept them."""
    with ZipFile(Path(__file__).parent / "1" / "branch.zip") as archive:
        path = Path(archive.extract("branch.creditdesk", tmp_path))
    with closing(sqlite3.connect(path)) as db, db:
        db.row_factory = sqlite3.Row
        db.execute("DELETE FROM users")
        columns, about = unpack_columns(db.execute("SELECT body FROM portfolios").fetchone()[0])
        names = ["Zebulon Quixote", "Cy Doe", "Ann Lee", *[None] * 117]
        packed = pack_columns(columns | {"details.Name": np.array(names, dtype=object)}, about)
        db.execute("UPDATE portfolios SET body = ?", [packed])
        card = dict(db.execute("SELECT * FROM entries WHERE product = 'Credit cards'").fetchone())
        given = json.loads(
            db.execute("SELECT body FROM personal WHERE entry_id = ?", [card["id"]]).fetchone()[0]
        )
        for reference, name, details, _ in OLD:
            application = given["application"] | {"reference": reference, "name": name}
            log_as_released(db, card, application | {"details": application["details"] | details})
    return path


def log_as_released(db, like, application):
    def insert(table, **row):
        marks = ", ".join("?" * len(row))
        return db.execute(
            f"INSERT INTO {table} ({', '.join(row)}) VALUES ({marks})", [*row.values()]
        ).lastrowid

    head = db.execute("SELECT * FROM heads WHERE chain = ?", [like["chain"]]).fetchone()
    private, sequence = to_json({"application": application, "note": ""}), head["sequence"] + 1
    sealed = {"sequence": sequence, "previous": head["hash"], "personal": content_hash("salt" + private)}
    name = content_hash(body := to_json(json.loads(like["body"]) | sealed))
    number = insert("entries", **like | {"id": None, "hash": name, "sequence": sequence, "body": body})
    search = f"{application['reference']}\n{application['name']}".casefold()
    insert(
        "personal",
        entry_id=number,
        salt="salt",
        body=private,
        reference=application["reference"],
        search=search,
    )
    insert("applications", product_id=CARDS, status="open", search=search, body=to_json(application))
    db.execute("UPDATE heads SET sequence = ?, hash = ? WHERE chain = ?", [sequence, name, like["chain"]])


def rows_of(engine, like=None):
    """With `like`, only the tables and columns that it has."""
    (found := sa.MetaData()).reflect(engine, only=like and list(like))
    with engine.connect() as db:
        return {
            table.name: [
                dict(row) for row in db.execute(sa.select(table).order_by(*table.primary_key)).mappings()
            ]
            for table in found.sorted_tables
            if table.name != "alembic_version"
        }


@pytest.fixture
def stored(released, engine, request):
    """Where that workspace is kept, and a plain way in."""
    file = sa.create_engine(f"sqlite:///{released}", poolclass=sa.NullPool)
    if engine == "sqlite":
        yield released, file
        return
    address = request.getfixturevalue("database")
    server = OnServer(Address.parse(address)).engine
    with server.begin() as db:
        db.exec_driver_sql("BEGIN")
        config = Config(attributes={"connection": db})
        config.set_main_option("script_location", str(migrate.SCRIPTS))
        command.upgrade(config, "1")
        (made := sa.MetaData()).reflect(db)
        for name, rows in rows_of(file).items():
            if rows:
                db.execute(sa.insert(made.tables[name]), rows)
    yield address, server
    server.dispose()


@pytest.mark.parametrize("engine", ["sqlite", "postgresql"])
def test_an_upgrade_is_whole_or_nothing_and_links_only_by_number(stored, monkeypatch):
    location, plain = stored
    before = rows_of(plain)
    with monkeypatch.context() as patch:
        find = first_customers.find
        patch.setattr(first_customers, "find", lambda db: (find(db), 1 / 0))
        with pytest.raises(ZeroDivisionError):
            products.open_workspace(location)
    assert rows_of(plain) == before

    with products.open_workspace(location) as workspace:
        logged = list(log_reading.in_order(workspace, Filter(), 1000, lambda _: None))
        with workspace.reading() as db:
            linked = customers.on_entries(db, [each.number for each in logged])
            drafts = queue.listed(db, CARDS, queue.Status.OPEN, "", None, 99)[::-1]
            assert (customers.count(db), len(customers.holders(db, CARDS))) == (121, 120)
        certain = {reference: number for reference, _, _, number in OLD if number}
        assert {
            each.personal.application.reference: linked[each.number][0][1].number
            for each in logged
            if each.number in linked
        } == certain
        assert {
            each.application.reference: each.application.customer.upper()
            for each in drafts
            if each.application.customer
        } == certain
        file = file_of(workspace, "C-0001")
        assert (file.customer.name, len(file.applications)) == ("Zebulon Quixote", 1)
        assert "C-0001" in [debt.reference for debt in file.debts]
        assert (audit.verify(workspace).faults, replay_log(workspace, Filter()).ok) == ([], True)

    after = rows_of(plain, before)
    for row in after["applications"]:
        row["body"] = to_json(
            {key: value for key, value in json.loads(row["body"]).items() if key != "customer"}
        )
        row["search"] = "\n".join(row["search"].split("\n")[:2])
    for name, rows in before.items():
        kept = [{column: row[column] for column in rows[0]} for row in after[name]] if rows else []
        assert [row for row in rows if row not in kept] == [], name


@pytest.mark.parametrize("erased_by", ["this version", "the release"])
def test_restoring_a_backup_of_format_1_erases_again_the_customer_that_it_makes(
    released, tmp_path, erased_by
):
    backup = shutil.copy(released, tmp_path / "old.creditdesk")
    with products.open_workspace(released) as workspace:
        plan = erasure.plan_person(workspace, "zebulon", find(workspace, "zebulon"))
        erasure.erase(workspace, plan, knowingly=True)
        if erased_by == "the release":
            with workspace.writing() as db:
                for name, text in erased.receipts(db).items():
                    older = {key: json.loads(text)[key] for key in ("entries", "applications", "products")}
                    set_fact(db, name, to_json(older))
        with Restoration(workspace, backup) as restoration:
            restoration.finish()
    assert [trace for trace in (b"zebulon", b"c-0001") if trace in released.read_bytes().lower()] == []
    with products.open_workspace(released) as restored:
        assert (audit.verify(restored).faults, file_of(restored, "K-7").customer.name) == ([], "Bo Berg")
