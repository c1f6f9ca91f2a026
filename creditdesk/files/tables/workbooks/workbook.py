"""What every workbook format provides."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Protocol

from creditdesk.files.tables.cells import Value
from creditdesk.language import tr

ENCRYPTED = tr("it is protected by a password. Save a copy without one.")

Corner = tuple[int, int]
"""A row and a column, from 0."""


@dataclass
class Survey:
    """What calamine does not tell: a sheet's extent before it is loaded, and the cells it would misreport."""

    rows: int = 0
    columns: int = 0
    corrections: dict[Corner, Value] = field(default_factory=dict)


@dataclass(frozen=True)
class SheetCells:
    rows: Sequence[Sequence[object]]
    """From cell A1, all of one length."""
    corrections: dict[Corner, Value]
    merged: Sequence[tuple[Corner, Corner]]


class Workbook(Protocol):
    sheets: dict[str, bool]
    """Each worksheet's name, and whether it is visible."""
    epoch: date

    def load(self, name: str) -> SheetCells: ...


class Surveyor(Protocol):
    epoch: date

    def survey(self, name: str) -> Survey: ...
