"""Servers that do not speak English, and poolers, played by a stand-in on loopback."""

import socket
import struct
import threading
from contextlib import contextmanager

import pytest
import sqlalchemy as sa

from creditdesk import CreditDeskError
from creditdesk.store import tables
from creditdesk.store.address import Address
from creditdesk.store.refusals import PasswordNeeded, Unreachable
from creditdesk.workflows.products import open_workspace

WRONG_PASSWORD = "Passwort-Authentifizierung für Benutzer »ann« fehlgeschlagen"
# All that PgBouncer accepts at start-up, unless it is told otherwise.
POOLED = {
    *("user", "database", "application_name", "client_encoding"),
    *("datestyle", "timezone", "standard_conforming_strings"),
}


def message(kind, body):
    return kind + struct.pack("!I", len(body) + 4) + body


def fatal(state, words, encoding="utf-8"):
    return message(b"E", f"SSCHWERWIEGEND\0VFATAL\0C{state}\0M{words}\0\0".encode(encoding))


@contextmanager
def stand_in(answer, *, asks_password=True, password="hunter2"):
    """Yields its address, and the start-up parameters once they have come."""
    parameters = {}

    def serve():
        client, _ = listener.accept()
        with client, client.makefile("rb") as sent:
            (size,) = struct.unpack("!I", sent.read(4))
            words = sent.read(size - 4)[4:-2].decode().split("\0")
            parameters.update(zip(words[::2], words[1::2], strict=True))
            if asks_password:
                client.sendall(message(b"R", struct.pack("!I", 3)))
                if not (head := sent.read(5)):
                    return
                sent.read(int.from_bytes(head[1:]) - 4)
            client.sendall(answer)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(60)
        server = threading.Thread(target=serve)
        server.start()
        port = listener.getsockname()[1]
        yield Address("127.0.0.1", "loans", "ann", port, password, {"sslmode": "disable"}), parameters
        server.join()


@pytest.fixture(autouse=True)
def no_stored_password(monkeypatch, tmp_path):
    monkeypatch.delenv("PGPASSWORD", raising=False)
    monkeypatch.setenv("PGPASSFILE", str(tmp_path / "none"))


@pytest.mark.parametrize(
    ("answer", "how", "kind", "said"),
    [
        (fatal("28P01", WRONG_PASSWORD), {}, PasswordNeeded, f"the password .* It said: {WRONG_PASSWORD}"),
        (fatal("28P01", WRONG_PASSWORD, "cp1252"), {}, PasswordNeeded, "It said: Passwort-Auth"),
        (b"", {"password": ""}, PasswordNeeded, "wants a password"),
        (
            fatal("57P03", "das Datenbanksystem startet"),
            {"asks_password": False},
            Unreachable,
            "turned the connection away.* das Datenbanksystem startet",
        ),
        (b"", {}, Unreachable, "does not answer"),
    ],
    ids=["wrong password", "in a code page", "no password", "starting", "hangs up"],
)
def test_a_refusal_is_understood_in_any_language(answer, how, kind, said):
    with stand_in(answer, **how) as (address, _), pytest.raises(kind, match=said) as refused:
        open_workspace(address)
    assert "hunter2" not in str(refused.value)


def test_nothing_is_sent_at_start_up_that_a_pooler_refuses(monkeypatch):
    monkeypatch.setenv("PGOPTIONS", "-c synchronous_commit=off")
    with stand_in(fatal("28P01", WRONG_PASSWORD)) as (address, sent), pytest.raises(CreditDeskError):
        open_workspace(address)
    assert {"user", "database"} <= sent.keys() <= POOLED


@pytest.mark.parametrize("engine", ["postgresql"])
def test_a_transaction_brings_its_own_settings_and_leaves_nothing_in_the_session(workspace):
    for transaction in (workspace.reading, workspace.writing) * 6:
        with transaction() as db:
            db.execute(sa.select(tables.facts).where(tables.facts.c[0] == "none"))
            assert db.scalar(sa.text("SHOW lock_timeout")) == "30s"
            assert db.scalar(sa.text("SELECT count(*) FROM pg_prepared_statements")) == 0
            session = db.connection.driver_connection
    assert session.execute("SHOW lock_timeout").fetchone() == ("0",)
