"""What head office sends to a branch that is not connected to it."""

from datetime import date
from typing import Literal

from pydantic import AwareDatetime, Field

from creditdesk.engine.records import Record

PACK_FORMAT = 1


class Issue(Record):
    """Which pack it is."""

    serial: int = Field(ge=1, le=10**9)
    effective: date
    issued_at: AwareDatetime
    issued_by: str
    office: str

    def __str__(self) -> str:
        return f"pack {self.serial} from {self.office}"


class Contents(Record):
    """What is signed. The policy and the model are their exact texts, so their hashes are the same everywhere."""

    format: Literal[1] = 1
    issue: Issue
    synthetic: bool
    policy: str
    model: str
