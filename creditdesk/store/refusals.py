"""The ways in which a workspace can fail that callers tell apart."""

from creditdesk.engine.errors import CreditDeskError


class DamagedWorkspace(CreditDeskError):
    """What is stored is not what was written."""


class ReadOnlyWorkspace(CreditDeskError):
    """It can be read but not changed."""


class Unreachable(CreditDeskError):
    """The server does not answer now, and may do so later."""


class PasswordNeeded(CreditDeskError):
    """The server wants a password, or another one."""
