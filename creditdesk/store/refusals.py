"""The ways in which a workspace can fail that callers tell apart."""

from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr


def unforeseen(error: object, code: object) -> str:
    """The cause, for a database's error that has no words of ours. Its own might quote a customer's data."""
    if "append-only" in str(error):
        return tr("the decision log is append-only")
    return tr("the database reported an error ({code}). Check it for damage by verifying the log", code=code)


class DamagedWorkspace(CreditDeskError):
    """What is stored is not what was written."""


class ReadOnlyWorkspace(CreditDeskError):
    """It can be read but not changed."""


class Unreachable(CreditDeskError):
    """The server does not answer now, and may do so later."""


class PasswordNeeded(CreditDeskError):
    """The server wants a password, or another one."""
