"""The people on an application, and what the lender's records showed of them."""

from dataclasses import dataclass, field
from enum import StrEnum

from creditdesk.language import tr

Value = float | str | None
"""A number, a category, or None for unknown. In a draft, text may stand where a number belongs."""


@dataclass(frozen=True)
class Customer:
    """One person, across products."""

    number: str = ""
    """Blank until they have a record."""
    name: str = ""
    born: str | None = None
    """In ISO text."""
    address: str = ""
    contact: str = ""


@dataclass(frozen=True)
class History:
    """What the records showed when an application was decided. It is logged, so that a replay never changes."""

    repaid: int = 0
    running: int = 0
    owed: float = 0.0
    payments: float = 0.0
    """A month's worth, on the running loans."""
    in_arrears: bool = False
    has_defaulted: bool = False

    @property
    def is_adverse(self) -> bool:
        return self.in_arrears or self.has_defaulted


class Capacity(StrEnum):
    """In which a person is on an application."""

    APPLICANT = "applicant"
    JOINT = "joint"
    GUARANTOR = "guarantor"

    @property
    def label(self) -> str:
        return {
            Capacity.APPLICANT: tr("Applicant"),
            Capacity.JOINT: tr("Joint applicant"),
            Capacity.GUARANTOR: tr("Guarantor"),
        }[self]


@dataclass(frozen=True)
class Party:
    """A joint applicant or a guarantor."""

    capacity: Capacity
    customer: Customer = field(default_factory=Customer)
    details: dict[str, Value] = field(default_factory=dict)
    """A joint applicant's own answers. A guarantor's count for nothing."""
    history: History | None = None
    """Their own."""
