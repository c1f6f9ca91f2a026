"""Which database on which server. A mistyped address may hold a password anywhere, so no refusal quotes it."""

import re
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr

USUAL_PORT = 5432
_OPTIONS = ("sslmode", "sslrootcert", "sslcert", "sslkey")
_FORM = tr(
    "Write a server's address as postgresql://USER@SERVER:PORT/DATABASE, without the password. "
    "Its only options are {options}.",
    options=", ".join(_OPTIONS),
)


def is_address(location: object) -> bool:
    """Whether it is meant as one, however badly written."""
    return re.search(r"://|^\s*postgres(ql)?:|\bpassword\s*=", str(location), re.IGNORECASE) is not None


@dataclass(frozen=True)
class Address:
    host: str
    database: str
    user: str
    port: int = USUAL_PORT
    password: str = field(default="", repr=False)
    options: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[\w.-]+|[0-9a-fA-F.]*(:[0-9a-fA-F.]*){2,}", self.host):
            raise CreditDeskError(tr("Give the name or number of one server, such as db.example.org."))
        if not (self.database and self.user):
            raise CreditDeskError(tr("Give both the name of the database and its user."))
        if not 0 < self.port < 2**16:
            raise CreditDeskError(
                tr("A port is a number from 1 to 65535, usually {usual_port}.", usual_port=USUAL_PORT)
            )

    @classmethod
    def parse(cls, text: str) -> Self:
        try:
            parts = urlsplit(text.strip())
            options = dict(parse_qsl(parts.query, strict_parsing=True))
            password = options.pop("password", unquote(parts.password or ""))
            port = USUAL_PORT if parts.port is None else parts.port
        except ValueError:
            raise CreditDeskError(_FORM) from None
        database = parts.path.removeprefix("/")
        if (
            parts.scheme not in ("postgresql", "postgres")
            or not (parts.hostname and parts.username and database)
            or "@" in parts.path + parts.query  # the rest of a password that holds / or ?
            or re.search("[&=]", database)
            or parts.fragment
            or options.keys() - _OPTIONS
        ):
            raise CreditDeskError(_FORM)
        return cls(parts.hostname, unquote(database), unquote(parts.username), port, password, options)

    def __str__(self) -> str:
        """Never with the password."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        user, database = quote(self.user, safe=""), quote(self.database, safe="")
        options = f"?{urlencode(self.options)}" if self.options else ""
        return f"postgresql://{user}@{host}:{self.port}/{database}{options}"
