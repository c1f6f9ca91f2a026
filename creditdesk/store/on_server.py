"""A workspace in a PostgreSQL database."""

import sys
from typing import Any

import sqlalchemy as sa

from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr
from creditdesk.store.address import Address
from creditdesk.store.refusals import DamagedWorkspace, PasswordNeeded, ReadOnlyWorkspace, Unreachable

_WRITERS_LOCK = int.from_bytes(b"CredDesk")
_SESSION = {
    "synchronous_commit": "on",
    "lock_timeout": "30s",
    # So that the server soon frees the lock of a writer whose computer has vanished.
    "tcp_keepalives_idle": 10,
    "tcp_keepalives_interval": 2,
    "tcp_keepalives_count": 5,
}
_CONNECTION = {
    "application_name": "CreditDesk",
    "client_encoding": "utf8",
    "options": " ".join(f"-c {name}={value}" for name, value in _SESSION.items()),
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
# A failure to connect has no code, only words. The first that is found counts.
_BY_WORDS: dict[str, _Cause] = {
    "no password supplied": (PasswordNeeded, tr("the server wants a password. Give the database user's")),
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
    begin_reading = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"
    # Read committed, so that a writer who has waited for the lock sees what the one before has written.
    begin_writing = f"SELECT pg_advisory_xact_lock({_WRITERS_LOCK})"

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
        first_line = str(error.orig).partition("\n")[0].rstrip(".")  # the details may quote a customer's data
        state = getattr(error.orig, "sqlstate", None) or ""
        return self._refusal(*_BY_STATE.get(state, (CreditDeskError, first_line)))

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
            said = str(error).lower()
            cause = next((cause for words, cause in _BY_WORDS.items() if words in said), _SILENT)
            raise self._refusal(*cause) from None  # the driver's error holds the password
        if connection.info.parameter_status("server_encoding") != "UTF8":
            connection.close()
            raise self._refusal(
                CreditDeskError,
                tr(
                    "it cannot hold every name. Ask whoever runs the server to create it with ENCODING 'UTF8'"
                ),
            )
        return connection
