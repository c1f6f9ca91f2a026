"""A workspace in a PostgreSQL database."""

import re
import sys
from typing import Any

import sqlalchemy as sa

from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr
from creditdesk.store.address import Address
from creditdesk.store.refusals import (
    DamagedWorkspace,
    PasswordNeeded,
    ReadOnlyWorkspace,
    Unreachable,
    unforeseen,
)

_WRITERS_LOCK = int.from_bytes(b"CredDesk")
# Set in each transaction: a pooler such as PgBouncer refuses them at start-up, and shares its sessions.
_SETTINGS = {
    "synchronous_commit": "on",
    "lock_timeout": "30s",
    # So that the server soon frees the lock of a writer whose computer has vanished.
    "tcp_keepalives_idle": 10,
    "tcp_keepalives_interval": 2,
    "tcp_keepalives_count": 5,
}
_SET = "; ".join(f"SET LOCAL {name} = '{value}'" for name, value in _SETTINGS.items())
_CONNECTION = {
    "application_name": "CreditDesk",
    "client_encoding": "utf8",
    "options": "",  # nor those of PGOPTIONS
    "prepare_threshold": None,  # a pooler may give the next transaction to another session
    # A silent network is given up within seconds, not the system's quarter of an hour.
    "connect_timeout": 4,
    "keepalives_idle": 2,
    "keepalives_interval": 1,
    "keepalives_count": 3,
    "tcp_user_timeout": 5000,
    # Nothing in the environment may lead to another computer than the one named.
    "hostaddr": "",
    "gssencmode": "disable",
}

_Cause = tuple[type[CreditDeskError], str]
_BY_STATE: dict[str, _Cause] = {
    "25006": (ReadOnlyWorkspace, tr("it is read-only. Connect to the main server, not to a standby")),
    "42501": (
        ReadOnlyWorkspace,
        tr("this database user lacks a right. Ask whoever runs the server to make it the database's owner"),
    ),
    "3F000": (
        CreditDeskError,
        tr("it has no schema for the tables. Ask whoever runs the server to create the schema 'public'"),
    ),
    "53100": (
        CreditDeskError,
        tr("the server's disk is full. Ask whoever runs the server to free some space"),
    ),
    "55P03": (CreditDeskError, tr("someone else is making a long change. Try again in a moment")),
    "XX001": (
        DamagedWorkspace,
        tr("the database is damaged. Ask whoever runs the server to restore it from a backup"),
    ),
}
# libpq keeps the code of a failure to connect to itself. Where the words are English, they give finer advice
# than its flags. The first that is found counts.
_BY_WORDS: dict[str, _Cause] = {
    "authentication failed": (
        PasswordNeeded,
        tr("the user or password was refused. Check both and try again"),
    ),
    "pg_hba.conf": (
        CreditDeskError,
        tr("this computer is not let in. Ask whoever runs the server to allow it in pg_hba.conf"),
    ),
    'role "': (
        CreditDeskError,
        tr("this user cannot sign in. Check its name. Ask whoever runs the server to create it if it is new"),
    ),
    "not currently accepting": (Unreachable, tr("the database is closed for now. Try again later")),
    "permission denied for": (
        CreditDeskError,
        tr("this user is not let in. Ask whoever runs the server to grant it CONNECT"),
    ),
    'database "': (
        CreditDeskError,
        tr("there is no such database. Check its name. Ask whoever runs the server to create it if new"),
    ),
    "too many": (
        Unreachable,
        tr("the server is full. Try again. Ask whoever runs the server to raise max_connections if it lasts"),
    ),
    "certificate": (CreditDeskError, tr("a certificate is missing or not trusted. Check the ssl options")),
    "sslmode": (CreditDeskError, tr("sslmode is not understood. Use require or verify-full")),
    "support ssl": (
        CreditDeskError,
        tr("the server offers no encryption. Ask whoever runs the server to turn on ssl"),
    ),
    "resolve host": (Unreachable, tr("no server has that name. Check its spelling, and your network")),
}
_SERVERS_WORDS = re.compile(r"\S:  (.+)")  # in any language, libpq puts two spaces after the severity
_SILENT: _Cause = (
    Unreachable,
    tr(
        "the server does not answer. Check its name and port, your network and that it is running, "
        "then try again"
    ),
)
_LOST: _Cause = (
    Unreachable,
    tr("the connection was lost. Check your network, see whether your last change was kept, then try again"),
)


class OnServer:
    begin_reading = f"SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY; {_SET}"
    # Read committed, so that a writer who has waited for the lock sees what the one before has written.
    begin_writing = f"{_SET}; SELECT pg_advisory_xact_lock({_WRITERS_LOCK})"

    def __init__(self, address: Address) -> None:
        self._address = address
        self.location, self.name = str(address), f"{address.database} on {address.host}"
        try:
            self.engine = sa.create_engine(
                "postgresql+psycopg://",
                creator=self._connect,
                isolation_level="READ COMMITTED",
                pool_pre_ping=True,
                hide_parameters=True,
            )
        except ImportError as error:
            raise CreditDeskError(
                tr(
                    "A workspace on PostgreSQL needs the extra 'postgres'. In CreditDesk's folder, run: "
                    "{python} -m pip install '.[postgres]'",
                    python=sys.executable,
                )
            ) from error

    def refusal(self, error: sa.exc.DBAPIError) -> CreditDeskError:
        if error.connection_invalidated:
            return self._refusal(*_LOST)
        state = getattr(error.orig, "sqlstate", None) or ""
        return self._refusal(*_BY_STATE.get(state, (CreditDeskError, unforeseen(error.orig, state))))

    def _refusal(self, kind: type[CreditDeskError], cause: str) -> CreditDeskError:
        return kind(tr("Cannot use the workspace {name}: {cause}.", name=self.name, cause=cause))

    def _connect(self) -> Any:
        import psycopg

        address = self._address
        settings: dict[str, Any] = {
            **_CONNECTION,
            **address.options,
            "host": address.host,
            "port": address.port,
            "dbname": address.database,
            "user": address.user,
            "password": address.password or None,
        }
        try:
            connection = psycopg.connect(**settings)
        except (psycopg.Error, UnicodeError) as error:
            raise self._refusal(*_why_not_connected(error)) from None  # the driver's error holds the password
        if connection.info.parameter_status("server_encoding") != "UTF8":
            connection.close()
            raise self._refusal(
                CreditDeskError,
                tr(
                    "it cannot hold every name. Ask whoever runs the server to create it with ENCODING 'UTF8'"
                ),
            )
        return connection


def _why_not_connected(error: Exception) -> _Cause:
    attempt = getattr(error, "pgconn", None)
    if attempt and attempt.needs_password:
        return PasswordNeeded, tr("the server wants a password. Give the database user's")
    for words, cause in _BY_WORDS.items():
        if words in str(error).lower():
            return cause
    if not (said := _SERVERS_WORDS.search(str(error))):
        return _SILENT
    if attempt and attempt.used_password:
        return PasswordNeeded, tr(
            "the server answered, but refused the user, the password or the database's name. Check them and "
            "try again. It said: {words}",
            words=said[1].rstrip("."),
        )
    return Unreachable, tr(
        "the server turned the connection away. Try again, or ask whoever runs it. It said: {words}",
        words=said[1].rstrip("."),
    )
